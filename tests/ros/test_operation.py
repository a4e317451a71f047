"""What an operator does around a flight: the camera, the services and the doctor."""

import fcntl
import math
import os
import signal
import subprocess

import pytest
from geometry_msgs.msg import Point
from goshawk.msg import DetectionArray, Setpoint, State, Status, TrackArray
from goshawk.srv import SetMission
from rcl_interfaces.srv import GetParameters
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import CameraInfo, NavSatFix
from std_srvs.srv import Trigger
from stranger import ORIGIN, Stranger
from vision_msgs.msg import Detection2D, Detection2DArray, ObjectHypothesisWithPose


def test_boxes_from_a_fixed_camera_become_a_track_on_the_ground(bench):
    bench.drive_clock()
    camera = {"mount": {"down_deg": 20}}
    bench.start(
        "onboard", bench.scenario(origin=ORIGIN, camera=camera, detector={"classes": ["car"]})
    )
    aircraft = Stranger(bench, position=(0.0, 0.0), target=None)
    aircraft.setpoints = []  # It ignores them, and flies level toward the east.
    tracks, frames = bench.listen(TrackArray, "tracks"), bench.listen(DetectionArray, "detections")
    calibrations = bench.node.create_publisher(CameraInfo, "camera/camera_info", 10)
    boxes = bench.node.create_publisher(Detection2DArray, "camera/detections", 10)
    things = {"car": (400.0, 40.0), "cow": (380.0, -50.0)}

    def box(name):
        ahead, left = things[name][0] - aircraft.east, things[name][1]
        below = math.atan2(100, ahead) - math.radians(20)
        x, y = -left / (math.hypot(100, ahead) * math.cos(below)), math.tan(below)
        stretch = 900 * (1 - 0.2 * (x * x + y * y))
        seen = Detection2D(results=[ObjectHypothesisWithPose()])
        seen.results[0].hypothesis.class_id = name
        seen.bbox.center.position.x, seen.bbox.center.position.y = (
            640 + stretch * x,
            360 + stretch * y,
        )
        return seen

    def photograph():
        lens = CameraInfo(
            width=1280, height=720, distortion_model="plumb_bob", d=[-0.2, 0.0, 0.0, 0.0, 0.0]
        )
        lens.k = [900.0, 0.0, 640.0, 0.0, 900.0, 360.0, 0.0, 0.0, 1.0]
        calibrations.publish(lens)
        boxes.publish(aircraft.stamped(Detection2DArray(detections=[box("car"), box("cow")])))

    bench.clock.on_each_step(lambda: aircraft.steps % 5 or photograph())
    bench.spin_until(lambda: len(frames) > 25)
    [track] = tracks[-1].targets
    assert math.dist((track.position.x, track.position.y), things["car"]) < 5
    assert 1.0 < frames[-1].field_of_view[0] < 1.6 and frames[-1].sensor_position != Point()


def test_a_mission_is_paused_resumed_and_switched_in_flight(bench):
    bench.use_sim_time()
    scenario = bench.scenario(
        map={"generate": "sparse"}, mission={"kind": "track", "cues": [[3000, 0]]}
    )
    statuses = bench.listen(Status, "status")
    bench.start("onboard", scenario)
    bench.start("sim", scenario)

    def becomes(mission, mode):
        bench.spin_until(
            lambda: statuses and (statuses[-1].mission, statuses[-1].mode) == (mission, mode)
        )

    becomes("track", "plan")
    assert bench.call(Trigger, "pause").success
    becomes("track", "loiter")
    assert statuses[-1].reason == "paused"
    assert bench.call(Trigger, "resume").success
    becomes("track", "plan")
    refusal = bench.call(SetMission, "set_mission", kind="juggle")
    assert not refusal.success and "track, search" in refusal.message
    assert bench.call(SetMission, "set_mission", kind="search").success
    becomes("search", "plan")


def test_after_a_stall_the_tick_works_from_the_newest_sample(bench):
    onboard = bench.start("onboard", bench.scenario(origin=ORIGIN))
    states, setpoints = bench.listen(State, "state"), bench.listen(Setpoint, "setpoint")
    aircraft = Stranger(bench, position=(0.0, 0.0), target=(900.0, 0.0))
    aircraft.timer.timer_period_ns = 10_000_000
    bench.spin_until(lambda: setpoints)
    onboard.send_signal(signal.SIGSTOP)
    bench.spin_for(1)
    sent, before = aircraft.steps, len(setpoints)
    resumed = aircraft.stamped(State()).header.stamp
    onboard.send_signal(signal.SIGCONT)

    # Two ticks later the backlog is gone, and no setpoint has been made from it.
    bench.spin_until(lambda: len(setpoints) >= before + 2)
    newest = states[-1].header.stamp
    assert aircraft.steps > sent and (newest.sec, newest.nanosec) > (resumed.sec, resumed.nanosec)


def test_the_doctor_passes_a_sound_setup_and_names_each_fault_with_a_remedy(bench):
    scenario = bench.scenario(origin=ORIGIN)
    bench.start("onboard", scenario)
    aircraft = Stranger(bench, position=(0.0, 0.0), target=(300.0, 0.0))
    status, findings = bench.doctor(scenario)
    assert status == 0 and findings["fence"]["level"] == "warning", findings

    fence = bench.folder / "far.geojson"
    fence.write_text('{"type": "Polygon", "coordinates": [[[25.1, 60], [25.2, 60], [25.1, 60.1]]]}')
    bench.node.destroy_publisher(aircraft.camera)
    aircraft.camera = bench.node.create_publisher(DetectionArray, "/detections", 10)
    bench.node.create_publisher(NavSatFix, "wind", 10)

    def an_hour_slow(message):
        Stranger.stamped(aircraft, message).header.stamp.sec -= 3600
        return message

    aircraft.stamped = an_hour_slow
    status, findings = bench.doctor(bench.scenario(origin=ORIGIN, fence=fence.name))
    causes = {
        "imu": "behind",
        "wind": "NavSatFix",
        "detections": "there is /detections",
        "fence": "outside",
    }
    for check, cause in causes.items():
        assert cause in findings[check]["finding"] and findings[check]["remedy"], findings[check]
    assert status == 1


@pytest.mark.parametrize("reader", ["gone", "stuck"])
def test_it_flies_on_whatever_becomes_of_its_log(bench, reader):
    from_node, to_reader = os.pipe()
    if reader == "gone":
        os.close(from_node)
    else:
        os.write(to_reader, bytes(fcntl.fcntl(to_reader, fcntl.F_GETPIPE_SZ)))
    bench.start("onboard", bench.scenario(origin=ORIGIN), stderr=to_reader)
    statuses = bench.listen(Status, "status")
    Stranger(bench, position=(0.0, 0.0), target=(300.0, 0.0))
    bench.spin_until(lambda: sum(status.mode == "plan" for status in statuses) > 10)


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["-r", "__ns:=uav1"], "__ns:=uav1"),
        (["-r", "__ns:=/uav-1"], "__ns:=/uav-1"),
        (["--params-file", "absent.yaml"], "absent.yaml"),
    ],
)
def test_arguments_that_ros_refuses_are_named_like_any_bad_input(arguments, cause):
    command = ["goshawk", "node", "onboard", "--scenario", "track", "--ros-args", *arguments]
    node = subprocess.run(command, capture_output=True, text=True, timeout=30)
    assert node.returncode == 2 and "panicked" not in node.stderr
    assert cause in node.stderr.split("error: ROS could not start")[1]


def test_a_client_that_cannot_be_answered_costs_nobody_else_anything(bench):
    node = bench.start("onboard", bench.scenario(origin=ORIGIN))
    # The node hears this client's requests, and can never match its reader.
    one_way = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    name, names = "onboard/get_parameters", ["use_sim_time"]
    deaf = bench.node.create_client(GetParameters, name, qos_profile=one_way)
    assert len(bench.call(GetParameters, name, names=names).values) == 1
    unanswered = deaf.call_async(GetParameters.Request(names=names))
    bench.spin_for(0.5)
    assert len(bench.call(GetParameters, name, names=names).values) == 1
    assert node.poll() is None and not unanswered.done()


def test_it_starts_where_ros_cannot_write_its_log(bench, monkeypatch):
    scenario = bench.scenario(origin=ORIGIN)
    monkeypatch.setenv("ROS_LOG_DIR", f"{scenario}/not_a_folder")
    statuses = bench.listen(Status, "status")
    node = bench.start("onboard", scenario)
    bench.spin_until(lambda: statuses or node.poll() is not None)
    assert statuses[0].mode == "waiting"
