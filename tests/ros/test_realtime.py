"""How the planner shares the computer."""

import os
import time
from pathlib import Path

from clocks import seconds
from diagnostic_msgs.msg import DiagnosticStatus
from freezing import frozen
from goshawk.msg import DetectionArray, Setpoint, State
from stranger import ORIGIN, Stranger


def threads_of(process):
    tasks = Path(f"/proc/{process.pid}/task").iterdir()
    return {(task / "comm").read_text().strip(): int(task.name) for task in tasks}


def test_threads_are_pinned_and_raised_and_what_is_refused_is_only_warned_of(bench, capfd):
    allowed = os.sched_getaffinity(0)
    realtime = {"priority": 10, "tick_cpus": [max(allowed)], "search_cpus": [1000]}
    scenario = bench.scenario(origin=ORIGIN, realtime=realtime, planner={"threads": 1})
    onboard, setpoints = bench.start("onboard", scenario), bench.listen(Setpoint, "setpoint")
    Stranger(bench, position=(0.0, 0.0), target=(300.0, 0.0))
    bench.spin_until(lambda: len(setpoints) > 5)

    threads, said = threads_of(onboard), capfd.readouterr().err
    assert os.sched_getaffinity(threads["tick"]) == {max(allowed)}
    assert os.sched_getaffinity(threads["search 0"]) == allowed and "search 1" not in threads
    assert "the search runs on any processor" in said
    if "the tick runs at normal priority" in said:
        assert os.sched_getscheduler(threads["tick"]) == os.SCHED_OTHER
    else:
        assert os.sched_getscheduler(threads["tick"]) == os.SCHED_FIFO
        assert os.sched_getparam(threads["tick"]).sched_priority == 10
        for name in ("navigator", "dds"):
            assert os.sched_getparam(threads[name]).sched_priority == 9
    assert os.sched_getscheduler(threads["belief"]) == os.SCHED_OTHER
    status = Path(f"/proc/{onboard.pid}/status").read_text()
    locked_kb = int(status.split("VmLck:")[1].split()[0])
    assert (locked_kb == 0) == ("memory is not locked" in said)


def test_the_autopilot_link_has_a_raised_thread_of_its_own(bench, capfd):
    node = bench.start("px4", bench.scenario(origin=ORIGIN, realtime={"priority": 10}))
    said = bench.listen(DiagnosticStatus, "px4/status")
    bench.spin_until(lambda: said)
    priority = os.sched_getparam(threads_of(node)["autopilot link"]).sched_priority
    assert priority == (0 if "normal priority" in capfd.readouterr().err else 9)


def test_setpoints_keep_their_rate_with_each_other_thread_frozen_in_turn(bench):
    bench.drive_clock()
    mission = {"kind": "search"}
    scenario = bench.scenario(
        origin=ORIGIN, map={"generate": "sparse"}, mission=mission, planner={"threads": 1}
    )
    onboard = bench.start("onboard", scenario, "--record", bench.folder / "bag")
    states = bench.listen(State, "state")
    aircraft = Stranger(bench, position=(0.0, 0.0), target=(0.0, 0.0))
    aircraft.look = DetectionArray  # Its camera sees nothing, so the search goes on.
    setpoints, clock = aircraft.setpoints, bench.clock
    bench.spin_until(lambda: setpoints and setpoints[-1].source == Setpoint.SOURCE_PLAN)
    clock.timer.cancel()
    threads = threads_of(onboard) | {"io": onboard.pid}

    def setpoint_age_s():
        return clock.steady_s() - seconds(setpoints[-1].header.stamp)

    def is_tick_asleep():
        return "nanosleep" in Path(f"/proc/{onboard.pid}/task/{threads['tick']}/wchan").read_text()

    def has_caught_up():
        is_fresh = seconds(states[-1].header.stamp) > clock.steady_s() - 0.03
        return is_fresh and setpoint_age_s() < 0.09 and is_tick_asleep()

    def step_when_caught_up(patience_s):
        """A message can be lost, and a tick that the clock has outrun rightly skips the next."""
        end = time.monotonic() + patience_s
        bench.spin_until(lambda: has_caught_up() or time.monotonic() > end)
        clock.step()

    def fly_for_one_tick():
        for _ in range(5):
            step_when_caught_up(patience_s=1.0)
            assert setpoint_age_s() < 0.35

    # The clock has been running ahead, so the ticks first get back on time.
    for _ in range(15):
        step_when_caught_up(patience_s=0.2)

    for name in ("io", "belief", "search 0", "recorder"):
        with frozen(threads[name]):
            # That is longer than the tracks, the belief or a plan last.
            before = len(setpoints)
            for _ in range(40):
                fly_for_one_tick()
            assert len(setpoints) - before >= 37, name
            is_planned = setpoints[-1].source == Setpoint.SOURCE_PLAN
            assert is_planned == (name == "recorder"), name
        for _ in range(200):
            fly_for_one_tick()
            if setpoints[-1].source == Setpoint.SOURCE_PLAN:
                break
        assert setpoints[-1].source == Setpoint.SOURCE_PLAN, f"no plan after {name} thawed"

    # With the navigator frozen the state goes stale, and the autopilot must fly.
    with frozen(threads["navigator"]):
        frozen_s = clock.steady_s()
        clock.timer.reset()
        bench.spin_for(2)
        assert clock.reported[-1].mode == "waiting" and "stale" in clock.reported[-1].reason
        assert seconds(setpoints[-1].header.stamp) < frozen_s + 0.6
