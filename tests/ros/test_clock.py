"""Every node follows a simulator's clock, and says when it is on the wrong one."""

import time

from goshawk.msg import State, Status
from rosgraph_msgs.msg import Clock
from stranger import ORIGIN, Stranger

from autopilot import EXTERNAL, Autopilot


def test_beside_px4_the_link_and_the_targets_follow_the_clock_through_a_pause(bench):
    bench.drive_clock()
    target = {"position": [300, 0], "velocity_mps": [4, 0]}
    path = bench.scenario(origin=ORIGIN, duration_s=8, targets=[target], px4={"gps_delay_s": 0})
    px4, statuses = Autopilot(bench), bench.listen(Status, "status")
    states = bench.listen(State, "state")
    bench.start("onboard", path)
    bench.start("px4", path, activate=True)
    sim = bench.start("sim", path, "--set", "sim.external_aircraft=true")
    bench.spin_until(lambda: statuses and "to arm" in statuses[-1].autopilot)
    px4.armed = True
    bench.spin_until(lambda: statuses[-1].autopilot == "active" and statuses[-1].mode == "plan")

    # By the system's clock, this is longer than any of the link's time-outs.
    first, bench.clock.is_paused, end = len(statuses), True, time.monotonic() + 6
    bench.spin_until(lambda: time.monotonic() > end)
    assert sim.poll() is None
    bench.clock.is_paused = False
    summary = bench.summary_of(sim)
    assert px4.mode == EXTERNAL and {it.autopilot for it in statuses[first:]} == {"active"}
    assert abs(states[-1].position.x - px4.east) < 15

    # Only the aircraft's own estimate said where it was.
    assert summary["judged_by"] == "own_estimate" and round(summary["duration_s"]) == 8
    assert summary["violations"] is None and summary["track_rmse_m"] is None
    assert summary["by_own_estimate"]["violations"] == 0


def test_a_node_that_waits_for_a_clock_says_so(bench):
    bench.use_sim_time()
    statuses, path = bench.listen(Status, "status"), bench.scenario()
    bench.start("onboard", path)
    bench.spin_until(lambda: statuses)
    assert statuses[-1].mode == "waiting" and "nothing publishes /clock" in statuses[-1].reason
    assert bench.doctor(path, use_sim_time=True)[1]["clock"]["level"] == "error"


def test_a_node_that_ignores_a_clock_warns_and_flies_on(bench):
    statuses, path = bench.listen(Status, "status"), bench.scenario(origin=ORIGIN)
    clock = bench.node.create_publisher(Clock, "/clock", 10)
    bench.node.create_timer(0.1, lambda: clock.publish(Clock()))
    Stranger(bench, position=(0.0, 0.0), target=(300.0, 0.0))
    bench.start("onboard", path)

    def is_warned(status):
        return any("runs on the system clock" in warning for warning in status.warnings)

    bench.spin_until(lambda: statuses and is_warned(statuses[-1]) and statuses[-1].mode == "plan")
    assert "use_sim_time is not set" in bench.doctor(path)[1]["clock"]["finding"]
