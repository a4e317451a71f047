"""pomdp-py's POUCT on the track model: 24 steps of flight and of the target's covariance.

It has less to do than ours: no obstacles, a random rollout, and the same covariance on both axes.
"""

import math
import random
import timeit
from dataclasses import dataclass
from typing import Any

import pomdp_py

STEPS = 24
STEP_S = 1.0
SIMULATIONS = 1000
ROLL_SHARE = 1 - math.exp(-STEP_S / 0.5)
HEIGHT_M = 100.0
MANOEUVRE_DENSITY = 2.25
DETECTIONS_A_STEP = 9.0
NOISE_RAD = math.radians(0.5)


@dataclass(eq=False)
class Situation(pomdp_py.State):  # type: ignore[misc]
    from_target_m: complex
    heading_rad: float
    speed_mps: float
    bank_rad: float
    covariance: tuple[float, float, float]

    def __hash__(self) -> int:
        return id(self)


@dataclass(frozen=True)
class Command(pomdp_py.Action):  # type: ignore[misc]
    bank_rad: float
    acceleration_mps2: float


COMMANDS = [Command(bank, push) for bank in (-0.6, 0.0, 0.6) for push in (-3.0, 0.0, 3.0)]
NOMINAL = pomdp_py.SimpleObservation("nominal")


def seen_once_more(
    covariance: tuple[float, float, float], distance_m: float
) -> tuple[float, float, float]:
    position, cross, velocity = covariance
    position += STEP_S * (2 * cross + STEP_S * velocity) + MANOEUVRE_DENSITY * STEP_S**3 / 3
    cross += STEP_S * velocity + MANOEUVRE_DENSITY * STEP_S**2 / 2
    velocity += MANOEUVRE_DENSITY * STEP_S
    noise_m2 = (1 + (distance_m**2 + HEIGHT_M**2) * NOISE_RAD**2) / DETECTIONS_A_STEP
    kept = noise_m2 / (position + noise_m2)
    return position * kept, cross * kept, velocity - cross**2 / (position + noise_m2)


class Flight(pomdp_py.BlackboxModel):  # type: ignore[misc]
    def sample(self, now: Situation, command: Command) -> tuple[Situation, Any, float, int]:
        bank_rad = now.bank_rad + ROLL_SHARE * (command.bank_rad - now.bank_rad)
        speed_mps = min(max(now.speed_mps + command.acceleration_mps2 * STEP_S, 12.0), 25.0)
        heading_rad = now.heading_rad - 9.81 * math.tan(bank_rad) / speed_mps * STEP_S
        velocity_mps = speed_mps * complex(math.cos(heading_rad), math.sin(heading_rad))
        from_target_m = now.from_target_m + velocity_mps * STEP_S
        covariance = seen_once_more(now.covariance, abs(from_target_m))
        cost = math.sqrt(2 * covariance[0]) + 0.6 * bank_rad**2
        return (
            Situation(from_target_m, heading_rad, speed_mps, bank_rad, covariance),
            NOMINAL,
            -cost,
            1,
        )


class AnyCommand(pomdp_py.RolloutPolicy):  # type: ignore[misc]
    def get_all_actions(self, state: Any = None, history: Any = None) -> list[Command]:
        return COMMANDS

    def rollout(self, state: Situation, history: Any = None) -> Command:
        return random.choice(COMMANDS)


def simulation_s() -> float:
    def plan() -> None:
        start = pomdp_py.Histogram({Situation(-250j, 0.0, 18.0, 0.0, (4.0, 0.0, 4.0)): 1.0})
        pomdp_py.POUCT(
            max_depth=STEPS,
            discount_factor=0.95,
            num_sims=SIMULATIONS,
            planning_time=-1,
            exploration_const=10,
            rollout_policy=AnyCommand(),
        ).plan(pomdp_py.Agent(start, AnyCommand(), blackbox_model=Flight()))

    return min(timeit.repeat(plan, number=1, repeat=9)) / SIMULATIONS
