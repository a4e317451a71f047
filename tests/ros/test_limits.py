"""More than any camera should send."""

import random

import pytest
from geometry_msgs.msg import Point
from goshawk.msg import Detection, DetectionArray, Status
from rclpy.serialization import serialize_message
from stranger import ORIGIN, Stranger
from vision_msgs.msg import Detection2D, Detection2DArray


def frame_of(count, spread_m):
    """All within each other's gates, which is the most work for a tracker."""
    draw = random.Random(count).gauss
    places = (Point(x=draw(300, spread_m), y=draw(0, spread_m)) for _ in range(count))
    covariance = [spread_m**2, 0.0, 0.0, spread_m**2]
    detections = [Detection(position=place, covariance=covariance) for place in places]
    return serialize_message(DetectionArray(detections=detections, source="flood"))


def test_a_flood_of_detections_is_shed_and_the_setpoints_go_on(bench):
    bench.drive_clock()
    floods = [frame_of(500, 30.0), frame_of(499, 30.0)]
    bench.start("onboard", bench.scenario(origin=ORIGIN, planner={"budget_ms": 20}))
    statuses = bench.listen(Status, "status")
    aircraft = Stranger(bench, position=(0.0, 0.0), target=(300.0, 0.0))
    bench.spin_until(lambda: statuses and statuses[-1].mode == "plan")

    statuses.clear()
    bench.node.create_timer(0.02, lambda: [aircraft.camera.publish(it) for it in floods])
    bench.spin_until(lambda: len(statuses) >= 50)
    bench.spin_until(lambda: statuses[-1].dropped.stale > 50)
    assert all(status.mode != "waiting" for status in statuses)


@pytest.mark.parametrize(
    ("topic", "frame"),
    [
        ("camera/detections", Detection2DArray(detections=[Detection2D()] * 5000)),
        ("detections", DetectionArray(detections=[Detection()] * 5000)),
    ],
    ids=["boxes", "detections"],
)
def test_too_large_a_frame_is_counted(bench, topic, frame):
    bench.start("onboard", bench.scenario(origin=ORIGIN))
    statuses = bench.listen(Status, "status")
    publisher = bench.node.create_publisher(type(frame), topic, 10)
    bench.spin_until(lambda: statuses and publisher.get_subscription_count())
    assert statuses[-1].dropped.invalid == 0

    serialized = serialize_message(frame)
    bench.node.create_timer(0.2, lambda: publisher.publish(serialized))
    bench.spin_until(lambda: statuses[-1].dropped.invalid > 0)
