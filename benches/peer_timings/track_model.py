"""The track planner's model over open ground, in plain floats: NumPy is slower at this size.

The constants are those of the built-in `track` scenario. Steps last a second.
"""

import cmath
import math
from typing import NamedTuple

STEPS = 24
DISCOUNT = math.exp(-1 / 20)
ROLL_LAG_S = 0.5
ROLL_DECAY = math.exp(-1 / ROLL_LAG_S)
HEIGHT_M = 100.0
RANGE_M = math.sqrt(600.0**2 - HEIGHT_M**2)
NOISE_RAD2 = math.radians(0.5) ** 2
DETECTIONS = 9.0
MANOEUVRE = 1.5**2
BANK_COST, ROLL_RATE_COST, ACCELERATION_COST, JERK_COST = 0.06, 1.0, 0.001, 0.004

# The distinct entries of its three blocks: position, position by velocity, and velocity.
Covariance = tuple[float, float, float, float, float, float, float, float, float, float]


class State(NamedTuple):
    from_target_m: complex
    heading_rad: float
    speed_mps: float
    turn: float
    command: tuple[float, float]
    covariance: Covariance


def filtered(covariance: Covariance, offset_m: complex, distance_m: float) -> Covariance:
    pa, pb, pd, ca, cb, cc, cd, va, vb, vd = covariance
    pa, pb, pd = (
        pa + 2 * ca + va + MANOEUVRE / 3,
        pb + cb + cc + vb,
        pd + 2 * cd + vd + MANOEUVRE / 3,
    )
    ca, cb, cc, cd = ca + va + MANOEUVRE / 2, cb + vb, cc + vb, cd + vd + MANOEUVRE / 2
    va, vd = va + MANOEUVRE, vd + MANOEUVRE

    pointing_m2 = (distance_m * distance_m + HEIGHT_M * HEIGHT_M) * NOISE_RAD2 / DETECTIONS
    across_m2, stretch = pointing_m2 + 1 / DETECTIONS, pointing_m2 / (HEIGHT_M * HEIGHT_M)
    east_m, north_m = offset_m.real, offset_m.imag
    sa = pa + across_m2 + stretch * east_m * east_m
    sb = pb + stretch * east_m * north_m
    sd = pd + across_m2 + stretch * north_m * north_m
    seen = min(max((RANGE_M - distance_m) / (0.15 * RANGE_M), 0.0), 1.0)
    scale = seen / (sa * sd - sb * sb)
    wa, wb, wd = sd * scale, -sb * scale, sa * scale
    # The gains for position, and for velocity.
    ka, kb, kc, kd = pa * wa + pb * wb, pa * wb + pb * wd, pb * wa + pd * wb, pb * wb + pd * wd
    la, lb, lc, ld = ca * wa + cc * wb, ca * wb + cc * wd, cb * wa + cd * wb, cb * wb + cd * wd
    return (
        pa - ka * pa - kb * pb,
        pb - ka * pb - kb * pd,
        pd - kc * pb - kd * pd,
        ca - ka * ca - kb * cc,
        cb - ka * cb - kb * cd,
        cc - kc * ca - kd * cc,
        cd - kc * cb - kd * cd,
        va - la * ca - lb * cc,
        vb - la * cb - lb * cd,
        vd - lc * cb - ld * cd,
    )


def step(
    now: State, command: tuple[float, float], target_mps: complex, smoothness: float
) -> tuple[State, float]:
    """The command is the tangent of a bank, and an acceleration. Gives the step's cost too."""
    offset_m, heading_rad, speed_mps, turn, (last_turn, last_push), covariance = now
    new_turn, push = command
    roll, jerk = new_turn - last_turn, push - last_push
    end_turn = new_turn + (turn - last_turn) * ROLL_DECAY - roll * ROLL_LAG_S * (1 - ROLL_DECAY)
    mean_turn = (new_turn + last_turn) / 2 - ROLL_LAG_S * (end_turn - turn)
    end_mps = min(max(speed_mps + (push + last_push) / 2, 12.0), 25.0)
    mean_mps = (speed_mps + end_mps) / 2
    half_rad = -9.80665 * mean_turn / mean_mps / 2
    chord_m = mean_mps * math.sin(half_rad) / half_rad if half_rad else mean_mps
    offset_m += cmath.rect(chord_m, heading_rad + half_rad) - target_mps

    distance_m = abs(offset_m)
    covariance = filtered(covariance, offset_m, distance_m)
    error_m = math.sqrt(covariance[0] + covariance[2])
    effort = (
        BANK_COST * new_turn * new_turn
        + ROLL_RATE_COST * roll * roll
        + ACCELERATION_COST * push * push
        + JERK_COST * jerk * jerk
    )
    cost = error_m / (1 + error_m / 100) + 0.01 * max(distance_m - 0.3 * HEIGHT_M, 0.0)
    after = State(offset_m, heading_rad + 2 * half_rad, end_mps, end_turn, command, covariance)
    return after, cost + smoothness * effort
