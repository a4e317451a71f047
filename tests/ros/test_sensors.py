"""Sensors that contradict each other, as `status` and the doctor tell of them."""

import json
import math
import signal

import pytest
from geometry_msgs.msg import TwistWithCovarianceStamped
from goshawk.msg import State, Status
from sensor_msgs.msg import Imu
from stranger import GRAVITY, ORIGIN, Stranger, orientation

GROUND = ORIGIN | {"altitude_m": 0, "altitude_datum": "ellipsoid"}


class Rewritten:
    """Stands in for a publisher, and sends what `rewrite` makes of each message."""

    def __init__(self, publisher, rewrite):
        self.publisher, self.rewrite = publisher, rewrite

    def publish(self, message):
        self.publisher.publish(self.rewrite(message))


class Circling(Stranger):
    """Its autopilot holds a left turn, whatever Goshawk sends."""

    def fly(self, bank, acceleration):
        self.bank = -0.4
        super().fly(self.bank, 0.0)

    def imu_with(self, yaw, up):
        imu = Imu(orientation=orientation(self.bank, yaw))
        imu.linear_acceleration.z = up * GRAVITY / math.cos(self.bank)
        return self.stamped(imu)


def warnings(statuses):
    return " ".join(statuses[-1].warnings) if statuses else ""


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (lambda heading: (heading - math.pi / 2, 1), "yaw from north"),
        (lambda heading: (math.pi / 2 - heading, -1), "north-east-down"),
    ],
)
def test_an_imu_in_the_wrong_frame_is_named_and_not_flown_on(bench, frame, cause):
    scenario = bench.scenario(origin=GROUND)
    bench.start("navigator", scenario)
    bench.start("planner", scenario)
    statuses = bench.listen(Status, "status")
    aircraft = Circling(bench, position=(0.0, 0.0), target=(300.0, 0.0))
    aircraft.imu = Rewritten(aircraft.imu, lambda _: aircraft.imu_with(*frame(aircraft.heading)))

    bench.spin_until(lambda: cause in warnings(statuses))
    assert statuses[-1].mode == "waiting" and "frame" in statuses[-1].reason
    status, findings = bench.doctor(scenario)
    assert status == 1 and findings["imu"]["level"] == "error"
    assert cause in findings["imu"]["finding"] and "east-north-up" in findings["imu"]["remedy"]
    assert not aircraft.setpoints


def test_the_doctor_checks_the_sensors_with_no_node_running(bench):
    aircraft = Circling(bench, position=(0.0, 0.0), target=None)
    up = [1]
    aircraft.imu = Rewritten(aircraft.imu, lambda _: aircraft.imu_with(aircraft.heading, up[0]))
    scenario = bench.scenario(origin=GROUND)
    assert bench.doctor(scenario)[1]["sensors"]["level"] == "ok"
    up[0] = -1
    assert "-z axis" in bench.doctor(scenario)[1]["imu"]["finding"]


def test_a_wild_wind_and_a_step_of_the_stamps_are_warned_of_and_flown_through(bench):
    bench.drive_clock()
    bench.start("onboard", bench.scenario(origin=GROUND))
    statuses, states = bench.listen(Status, "status"), bench.listen(State, "state")
    winds = bench.node.create_publisher(TwistWithCovarianceStamped, "wind", 10)
    aircraft = Circling(bench, position=(0.0, 0.0), target=(300.0, 0.0))
    bench.spin_until(lambda: aircraft.setpoints and winds.get_subscription_count())

    gale = aircraft.stamped(TwistWithCovarianceStamped())
    gale.twist.twist.linear.x = 60.0
    winds.publish(gale)
    bench.spin_until(lambda: "a wind of 60 m/s is not used" in warnings(statuses))
    assert statuses[-1].mode != "waiting" and max(state.wind.x for state in states) < 20

    def five_seconds_slow(message):
        Stranger.stamped(aircraft, message).header.stamp.sec -= 5
        return message

    aircraft.stamped = five_seconds_slow
    for topic in ("imu", "gps/fix", "detections"):
        bench.spin_until(lambda it=topic: f"`{it}`: its stamps keep" in warnings(statuses))
    bench.spin_for(7)
    bench.spin_until(lambda: statuses[-1].mode == "plan")


def test_of_two_planners_in_one_namespace_both_say_so_and_the_later_sends_nothing(bench):
    scenario = bench.scenario(origin=GROUND)
    _, _, first = (bench.start(name, scenario) for name in ("navigator", "tracker", "planner"))
    statuses = bench.listen(Status, "status")
    Circling(bench, position=(0.0, 0.0), target=(300.0, 0.0))
    bench.spin_until(lambda: statuses and statuses[-1].ticks > 50)
    bench.start("planner", scenario)

    def modes(words):
        return {status.mode for status in statuses if words in " ".join(status.warnings)}

    bench.spin_until(lambda: "plan" in modes("this one flies on") and modes("sends none"))
    assert modes("sends none") == {"waiting"}
    # On a busy machine the doctor may not have discovered both in time.
    verdicts = (bench.doctor(scenario)[1]["setpoint"] for _ in range(4))
    assert any(it["level"] == "error" and "another planner" in it["finding"] for it in verdicts)

    first.send_signal(signal.SIGINT)
    first.wait(5)
    bench.spin_until(lambda: statuses[-1].mode == "plan" and not statuses[-1].warnings)


def test_the_doctor_fails_until_the_role_of_an_area_inside_another_is_stated(bench):
    def square(half_deg, **properties):
        corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
        ring = [[ORIGIN["lon"] + x * half_deg, ORIGIN["lat"] + y * half_deg] for x, y in corners]
        geometry = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "properties": properties, "geometry": geometry}

    def fence_finding(**inner):
        areas = {"type": "FeatureCollection", "features": [square(0.03), square(0.01, **inner)]}
        (bench.folder / "site.geojson").write_text(json.dumps(areas))
        return bench.doctor(bench.scenario(origin=ORIGIN, fence="site.geojson"))[1]["fence"]

    assert fence_finding()["level"] == "error"
    assert fence_finding(inclusion=False)["level"] != "error"
