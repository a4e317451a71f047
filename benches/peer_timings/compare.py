"""Reads our inputs and times from `goshawk study peers --json`, and sets the peers' beside them."""

import json
import sys
import timeit
from collections.abc import Callable
from typing import Any

import jpda
import numpy as np
import pouct
from ompl import base
from scipy.optimize import linear_sum_assignment


def least_s(work: Callable[[], object], repeats: int = 1) -> float:
    return min(timeit.repeat(work, number=repeats, repeat=15)) / repeats


def ompl_distance_s(space: Any, pairs: list[list[list[float]]]) -> float:
    def state(pose: list[float]) -> Any:
        made = space.allocState()
        made.setX(pose[0])
        made.setY(pose[1])
        made.setYaw(pose[2])
        return made

    states = [(state(start), state(end)) for start, end in pairs]
    return least_s(lambda: [space.distance(*pair) for pair in states]) / len(pairs)


def scipy_assignment_s(costs: list[list[float]]) -> float:
    matrix = np.array(costs)
    return least_s(lambda: linear_sum_assignment(matrix), 20)


def show(what: str, ours_s: float, theirs_s: float) -> None:
    print(
        f"{what}: {1e6 * ours_s:.3f} us against {1e6 * theirs_s:.3f} us,"
        f" {theirs_s / ours_s:.2f} times as fast"
    )


ours = json.load(sys.stdin)
for case in ours["tracking"]:
    targets = f"{len(case['starts_m'])} targets {case['spacing_m']:.0f} m apart"
    if len(case["starts_m"]) <= jpda.MOST_TARGETS:
        show(f"Stone Soup (Python), a scan of {targets}", case["median_s"], jpda.scan_s(case))
    print(f"  {targets}: {case['tracks']} tracks, worst scan {1e3 * case['worst_s']:.2f} ms")

planning, pouct_s = ours["planning"], pouct.simulation_s(ours["planning"])
show("pomdp-py (Python), a simulation", 1 / planning["simulations_per_s"], pouct_s)
show("  with our two threads", 1 / planning["simulations_per_s_on_two_threads"], pouct_s)

poses = ours["dubins"]["pairs"]
# A straight-line distance through the same binding stands for the binding's cost.
binding_s = ompl_distance_s(base.SE2StateSpace(), poses)
dubins_s = ompl_distance_s(base.DubinsStateSpace(1.0), poses) - binding_s
show("OMPL (C++), a Dubins length", ours["dubins"]["each_s"], dubins_s)

for case in ours["assignments"]:
    size = f"{len(case['costs'])} x {len(case['costs'][0])}"
    show(f"SciPy (C++), an assignment of {size}", case["each_s"], scipy_assignment_s(case["costs"]))
