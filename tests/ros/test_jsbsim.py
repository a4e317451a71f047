"""A closed-loop flight of JSBSim's Piper Cub, an aircraft model that we did not write."""

import json
import math
import random
import time

import jsbsim
import rclpy
from geometry_msgs.msg import Point
from goshawk.msg import Detection, DetectionArray, Setpoint, Status, TrackArray
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, NavSatFix
from stranger import METRES_PER_DEGREE, ORIGIN, orientation

FOOT_M = 0.3048
ALTITUDE_M, WIND_MPS, FENCE_M = 150.0, (4.0, -3.0), 700.0
STEP_S, SPEED_UP = 1 / 100, 4


class Cub:
    """With a plain autopilot that holds height and speed, and follows a bank."""

    def __init__(self):
        self.model = model = jsbsim.FGFDMExec(jsbsim.__path__[0])
        model.set_debug_level(0)
        model.load_model("J3Cub")
        model.set_dt(STEP_S)
        start = {"lat-geod-deg": ORIGIN["lat"], "long-gc-deg": ORIGIN["lon"], "psi-true-deg": 0}
        for name, value in (start | {"h-sl-ft": ALTITUDE_M / FOOT_M, "vc-kts": 55}).items():
            model[f"ic/{name}"] = value
        model.run_ic()
        model["fcs/mixture-cmd-norm"], model["propulsion/set-running"] = 1, -1
        model["simulation/do_simple_trim"] = 1
        model["atmosphere/wind-east-fps"] = WIND_MPS[0] / FOOT_M
        model["atmosphere/wind-north-fps"] = WIND_MPS[1] / FOOT_M
        self.pitch, self.throttle = model["attitude/theta-rad"], model["fcs/throttle-cmd-norm"]

    def step(self, bank):
        model = self.model
        low_m = ALTITUDE_M - model["position/h-sl-meters"]
        pitch = self.pitch + 0.004 * low_m - 0.004 * model["velocities/h-dot-fps"]
        roll_error = bank - model["attitude/phi-rad"]
        model["fcs/aileron-cmd-norm"] = 2 * roll_error - 0.4 * model["velocities/p-rad_sec"]
        model["fcs/elevator-cmd-norm"] = 3 * (model["attitude/theta-rad"] - pitch)
        model["fcs/rudder-cmd-norm"] = -3 * model["aero/beta-rad"]
        slow_kts = 55 - model["velocities/vc-kts"]
        model["fcs/throttle-cmd-norm"] = min(
            max(self.throttle + 0.08 * slow_kts + 0.01 * low_m, 0), 1
        )
        model.run()

    def fix(self):
        place = (
            self.model[f"position/{name}"]
            for name in ("lat-geod-deg", "long-gc-deg", "h-sl-meters")
        )
        return NavSatFix(**dict(zip(("latitude", "longitude", "altitude"), place, strict=True)))

    def position(self):
        fix = self.fix()
        east, north = fix.longitude - ORIGIN["lon"], fix.latitude - ORIGIN["lat"]
        return east * METRES_PER_DEGREE[0], north * METRES_PER_DEGREE[1]

    def imu(self):
        model = self.model
        return Imu(
            orientation=orientation(
                model["attitude/phi-rad"], math.pi / 2 - model["attitude/psi-rad"]
            )
        )


def test_the_cub_tracks_a_target_in_wind_and_keeps_the_fence_that_the_target_leaves(bench):
    corners = [
        (east * FENCE_M, north * FENCE_M) for east, north in ((1, 1), (-1, 1), (-1, -1), (1, -1))
    ]
    ring = [
        [ORIGIN["lon"] + x / METRES_PER_DEGREE[0], ORIGIN["lat"] + y / METRES_PER_DEGREE[1]]
        for x, y in corners
    ]
    (bench.folder / "fence.geojson").write_text(
        json.dumps({"type": "Polygon", "coordinates": [ring]})
    )
    limits = {
        "min_speed_mps": 28,
        "max_speed_mps": 29,
        "max_bank_deg": 30,
        "roll_time_constant_s": 0.8,
    }
    scenario = bench.scenario(
        origin=ORIGIN,
        fence="fence.geojson",
        vehicles=[limits | {"altitude_m": ALTITUDE_M}],
        camera={"range_m": 900},
    )
    setpoints, tracks = bench.listen(Setpoint, "setpoint"), bench.listen(TrackArray, "tracks")
    statuses = bench.listen(Status, "status")
    topics = {Clock: "/clock", NavSatFix: "gps/fix", Imu: "imu", DetectionArray: "detections"}
    out = {kind: bench.node.create_publisher(kind, topic, 10) for kind, topic in topics.items()}
    bench.start("onboard", scenario, use_sim_time=True)
    bench.spin_until(lambda: all(publisher.get_subscription_count() for publisher in out.values()))

    cub, noise, began = Cub(), random.Random(1), time.monotonic()
    farthest_m, errors_m, heights_m = 0.0, [], []
    for step in range(round(120 / STEP_S)):
        time_s = step * STEP_S
        cub.step(setpoints[-1].bank if setpoints else 0.0)
        if step % 4:
            continue
        stamp, target = Time(seconds=100 + time_s).to_msg(), (200 + 5 * time_s, 100.0)
        out[Clock].publish(Clock(clock=stamp))
        messages = [cub.imu()]
        if step % 20 == 0:
            seen = Detection(
                position=Point(x=noise.gauss(target[0], 3), y=noise.gauss(target[1], 3))
            )
            in_range = math.dist(cub.position(), target) < 880
            messages += [cub.fix(), DetectionArray(detections=[seen] * in_range)]
            heights_m.append(messages[1].altitude)
        for message in messages:
            message.header.stamp = stamp
            out[type(message)].publish(message)

        # Simulated time waits for the nodes, so that a slow machine changes nothing.
        def has_caught_up(time_s=time_s):
            reported = Time.from_msg(statuses[-1].header.stamp).nanoseconds / 1e9 if statuses else 0
            return time.monotonic() - began > time_s / SPEED_UP and (
                time_s < 1 or reported > 100 + time_s - 0.25
            )

        rclpy.spin_once(bench.node, timeout_sec=0)
        bench.spin_until(has_caught_up)
        farthest_m = max(farthest_m, *map(abs, cub.position()))
        if time_s > 5:
            [track] = tracks[-1].targets
            errors_m.append(math.dist((track.position.x, track.position.y), target))

    assert FENCE_M - 200 < farthest_m < FENCE_M < target[0]
    assert math.sqrt(sum(error**2 for error in errors_m) / len(errors_m)) < 8
    assert all(abs(height_m - ALTITUDE_M) < 30 for height_m in heights_m)
