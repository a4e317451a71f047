"""The onboard nodes, driven by an aircraft that is not our simulator."""

import math
import signal

from clocks import seconds
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point
from goshawk.msg import Detection, DetectionArray, State, Status, TrackArray
from nav_msgs.msg import Path
from stranger import ORIGIN, Stranger


def test_a_strangers_aircraft_is_steered_to_its_target(bench):
    bench.drive_clock()
    bench.start("onboard", bench.scenario(origin=ORIGIN))
    states, tracks = bench.listen(State, "state"), bench.listen(TrackArray, "tracks")
    plans, statuses = bench.listen(Path, "plan"), bench.listen(Status, "status")
    diagnostics = bench.listen(DiagnosticArray, "/diagnostics")
    # The target is behind it and to its right.
    aircraft = Stranger(bench, position=(0.0, 0.0), target=(-150.0, -250.0), wind=(3.0, 2.0))

    bench.spin_until(lambda: aircraft.distance() < 80, patience_s=300)

    assert max(setpoint.bank for setpoint in aircraft.setpoints) > 0.3
    assert all(abs(setpoint.bank) <= math.radians(35) for setpoint in aircraft.setpoints)
    assert aircraft.setpoints[-1].altitude == 100 and 12 <= aircraft.setpoints[-1].airspeed <= 25
    assert math.dist((states[-1].wind.x, states[-1].wind.y), aircraft.wind) < 3
    [track] = tracks[-1].targets
    assert math.dist((track.position.x, track.position.y), aircraft.target) < 8
    assert len(plans[-1].poses) > 10 and plans[-1].header.frame_id == "map"
    assert statuses[-1].mode == "plan" and statuses[-1].search_end == "deadline"
    assert "tracking" in [cost.name for cost in statuses[-1].costs]
    doing, warning = diagnostics[-1].status[0].message.split("; ", 1)
    assert doing == "plan (track)" and "the height is assumed" in warning


def test_bad_messages_are_dropped_and_counted(bench):
    bench.drive_clock()
    onboard = bench.start("onboard", bench.scenario(origin=ORIGIN))
    statuses = bench.listen(Status, "status")
    aircraft = Stranger(bench, position=(0.0, 0.0), target=(300.0, 0.0))
    bench.spin_until(lambda: statuses and statuses[-1].mode == "plan")

    def misbehave():
        nowhere, old, late = (aircraft.stamped(aircraft.fix()) for _ in range(3))
        nowhere.latitude = math.nan
        old.header.stamp.sec -= 60
        newer = aircraft.stamped(aircraft.fix())
        for fix in (nowhere, old, newer, late):
            aircraft.gps.publish(fix)
        endless = Detection(position=Point(x=math.inf))
        aircraft.camera.publish(aircraft.stamped(DetectionArray(detections=[endless])))

    def all_counted():
        dropped = statuses[-1].dropped
        return dropped.invalid >= 6 and dropped.stale >= 3 and dropped.out_of_order >= 3

    bench.node.create_timer(0.3, misbehave)
    bench.spin_until(all_counted)
    assert onboard.poll() is None and statuses[-1].mode == "plan"
    assert all(math.isfinite(setpoint.bank) for setpoint in aircraft.setpoints)


def test_setpoints_stop_with_the_sensors_and_status_says_why(bench):
    bench.drive_clock()
    bench.start("onboard", bench.scenario(origin=ORIGIN))
    statuses = bench.listen(Status, "status")
    aircraft = Stranger(bench, position=(0.0, 0.0), target=(300.0, 0.0))
    bench.spin_until(lambda: aircraft.setpoints)

    aircraft.timer.cancel()
    bench.spin_until(lambda: statuses and "stale" in statuses[-1].reason)
    stale_s = seconds(statuses[-1].header.stamp)
    bench.spin_for(1)
    assert seconds(aircraft.setpoints[-1].header.stamp) < stale_s

    aircraft.timer.reset()
    bench.spin_until(lambda: statuses[-1].mode == "plan")


def test_ctrl_c_stops_every_node_cleanly_within_a_second(bench):
    names = ("navigator", "tracker", "belief", "planner", "sim")
    nodes = [bench.start(name, "search") for name in names]
    nodes.append(bench.start("onboard", "track", below="/idle"))
    flying, idle = bench.listen(Status, "status"), bench.listen(Status, "idle/status")
    bench.spin_until(lambda: idle and flying and flying[-1].mode == "plan")
    for node in nodes:
        node.send_signal(signal.SIGINT)
        assert node.wait(timeout=1) == 0
