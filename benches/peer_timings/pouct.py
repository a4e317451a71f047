"""pomdp-py's POUCT on the track model. Its rollouts are random, where ours also steer."""

import math
import random
import timeit
from dataclasses import dataclass
from typing import Any

import pomdp_py
from track_model import DISCOUNT, STEPS, State, step

SIMULATIONS = 1000


class Situation(pomdp_py.State):  # type: ignore[misc]
    def __init__(self, state: State) -> None:
        self.state = state

    def __hash__(self) -> int:
        return id(self)

    def __eq__(self, other: object) -> bool:
        return self is other


@dataclass(frozen=True)
class Command(pomdp_py.Action):  # type: ignore[misc]
    pair: tuple[float, float]


COMMANDS = [Command((turn, push)) for turn in (-0.66, 0.0, 0.66) for push in (-3.0, 0.0, 3.0)]
NOMINAL = pomdp_py.SimpleObservation("nominal")


class Flight(pomdp_py.BlackboxModel):  # type: ignore[misc]
    def __init__(self, case: dict[str, Any]) -> None:
        self.target_mps, self.smoothness = complex(*case["target_mps"]), case["smoothness"]

    def sample(self, now: Situation, command: Command) -> tuple[Situation, Any, float, int]:
        after, cost = step(now.state, command.pair, self.target_mps, self.smoothness)
        return Situation(after), NOMINAL, -cost, 1


class AnyCommand(pomdp_py.RolloutPolicy):  # type: ignore[misc]
    def get_all_actions(self, state: Any = None, history: Any = None) -> list[Command]:
        return COMMANDS

    def rollout(self, state: Situation, history: Any = None) -> Command:
        return random.choice(COMMANDS)


def check_the_model(flight: Flight, now: Situation, case: dict[str, Any]) -> None:
    cost = 0.0
    for number, (turn, push) in enumerate(case["commands"], 1):
        now, _, reward, _ = flight.sample(now, Command((turn, push)))
        cost -= reward * DISCOUNT**number
    if not math.isclose(cost, case["cost"], rel_tol=1e-4):
        raise SystemExit(f"the models differ: our plan costs {case['cost']}, and here {cost}")


def simulation_s(case: dict[str, Any]) -> float:
    identity = (1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 1.0)
    state = State(complex(*case["from_target_m"]), 0.0, case["speed_mps"], 0.0, (0, 0), identity)
    flight, start = Flight(case), Situation(state)
    check_the_model(flight, start, case)

    def plan() -> None:
        pomdp_py.POUCT(
            max_depth=STEPS,
            discount_factor=DISCOUNT,
            num_sims=SIMULATIONS,
            planning_time=-1,
            exploration_const=10,
            rollout_policy=AnyCommand(),
        ).plan(pomdp_py.Agent(pomdp_py.Histogram({start: 1}), AnyCommand(), blackbox_model=flight))

    return min(timeit.repeat(plan, number=1, repeat=9)) / SIMULATIONS
