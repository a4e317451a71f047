"""The topics and services of the first release. Add to these; change nothing."""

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
