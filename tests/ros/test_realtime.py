"""How the planner shares the computer."""

import os
from pathlib import Path

from goshawk.msg import Setpoint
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
