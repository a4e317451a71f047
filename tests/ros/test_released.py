"""The first release's topics, services and the nodes' JSON. Add to these; change nothing."""

import json
import subprocess

import pytest

INPUTS = {
    "gps/fix": "sensor_msgs/msg/NavSatFix",
    "gps/velocity": "geometry_msgs/msg/TwistStamped",
    "imu": "sensor_msgs/msg/Imu",
    "airspeed": "geometry_msgs/msg/TwistStamped",
    "height": "geometry_msgs/msg/PointStamped",
    "wind": "geometry_msgs/msg/TwistWithCovarianceStamped",
    "detections": "goshawk/msg/DetectionArray",
    "threats": "goshawk/msg/DetectionArray",
    "cues": "goshawk/msg/DetectionArray",
    "camera/detections": "vision_msgs/msg/Detection2DArray",
    "camera/camera_info": "sensor_msgs/msg/CameraInfo",
    "camera/orientation": "geometry_msgs/msg/QuaternionStamped",
    "classifications": "goshawk/msg/Classification",
    "landmarks": "goshawk/msg/LandmarkSighting",
    "wall/velocity": "geometry_msgs/msg/TwistWithCovarianceStamped",
}
OUTPUTS = {
    "setpoint": "goshawk/msg/Setpoint",
    "state": "goshawk/msg/State",
    "tracks": "goshawk/msg/TrackArray",
    "belief": "goshawk/msg/Belief",
    "status": "goshawk/msg/Status",
    "plan": "nav_msgs/msg/Path",
    "gimbal/setpoint": "geometry_msgs/msg/QuaternionStamped",
    "finished": "std_msgs/msg/String",
    "markers": "visualization_msgs/msg/MarkerArray",
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
}
SERVICES = {
    "pause": "std_srvs/srv/Trigger",
    "resume": "std_srvs/srv/Trigger",
    "set_mission": "goshawk/srv/SetMission",
    "add_site": "goshawk/srv/AddSite",
    "remove_site": "goshawk/srv/RemoveSite",
}
# Beside those of `goshawk run`.
SIM_NODE_FIELDS = {
    "setpoints",
    "longest_setpoint_gap_ms",
    "missed_ticks",
    "lateness_ms",
    "mean_evaluations",
}
DEADLINE_CASE_FIELDS = {
    "subject",
    "rate_hz",
    "machine",
    "ticks",
    "missed_ticks",
    "late_median_ms",
    "late_999_ms",
    "late_worst_ms",
    "sensor_to_setpoint_median_ms",
    "sensor_to_setpoint_worst_ms",
}


@pytest.mark.parametrize(
    ("kind", "released"), [("subscriber", INPUTS), ("publisher", OUTPUTS), ("service", SERVICES)]
)
def test_the_onboard_node_still_has_each_by_name_and_type(bench, kind, released):
    bench.start("onboard", "track")
    node = ("onboard", bench.namespace)
    bench.spin_until(lambda: node in bench.node.get_node_names_and_namespaces())

    def found():
        listed = getattr(bench.node, f"get_{kind}_names_and_types_by_node")(*node)
        return {name.removeprefix(f"{bench.namespace}/"): types[0] for name, types in listed}

    bench.spin_until(lambda: released.keys() <= found().keys())
    assert released.items() <= found().items()


def test_the_sim_node_and_the_doctor_still_give_each_field(bench):
    scenario = bench.scenario(duration_s=1, targets=[{"position": [0, 200]}])
    bench.start("onboard", scenario)
    flown = bench.summary_of(bench.start("sim", scenario))
    simulated = json.loads(subprocess.check_output(["goshawk", "run", scenario, "--json"]))
    assert SIM_NODE_FIELDS | simulated.keys() <= flown.keys()

    command = ["goshawk", "doctor", "--seconds", "1", "--json"]
    examined = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout)
    assert examined["ready"] is False
    assert {"level", "check", "finding", "remedy"} <= examined["findings"][0].keys()
    assert {finding["level"] for finding in examined["findings"]} >= {"ok", "warning", "error"}


def test_the_deadline_study_still_gives_each_field():
    command = ["goshawk", "study", "deadline", "--runs=5", "--set=planner.rate_hz=20", "--json"]
    studied = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout)
    assert {"study", "cases", "missed_ticks"} <= studied.keys()
    assert [case["ticks"] >= 5 for case in studied["cases"]] == [True] * 12
    assert studied["cases"][-1].keys() >= DEADLINE_CASE_FIELDS
