"""An aircraft that shares no code with Goshawk, and knows only its documented topics."""

import math
import random

from geometry_msgs.msg import Point, Quaternion
from goshawk.msg import Detection, DetectionArray, Setpoint
from sensor_msgs.msg import Imu, NavSatFix

ORIGIN = {"lat": 60.0, "lon": 25.0}
METRES_PER_DEGREE = (55_800.0, 111_412.0)
GRAVITY = 9.81


def orientation(bank, heading):
    roll, yaw = bank / 2, heading / 2
    w, x, z, y = (f(yaw) * g(roll) for f in (math.cos, math.sin) for g in (math.cos, math.sin))
    return Quaternion(w=w, x=x, y=y, z=z)


class Aircraft:
    """Level flight with a roll lag."""

    def __init__(self, position, wind, clock):
        self.clock = clock
        self.east, self.north = position
        self.wind = wind
        self.heading, self.speed, self.bank = 0.0, 18.0, 0.0
        self.last_time = None

    def fly(self, bank, acceleration):
        now = self.clock.steady_s()
        step_s, self.last_time = now - (self.last_time or now), now
        self.bank += (bank - self.bank) * (1 - math.exp(-step_s / 0.4))
        self.speed = min(max(self.speed + acceleration * step_s, 12.0), 25.0)
        self.heading -= GRAVITY * math.tan(self.bank) / self.speed * step_s
        self.east += (self.speed * math.cos(self.heading) + self.wind[0]) * step_s
        self.north += (self.speed * math.sin(self.heading) + self.wind[1]) * step_s


class Stranger(Aircraft):
    """Sends GPS fixes, an IMU's orientation and detections, and nothing else."""

    def __init__(self, bench, position, target, wind=(0.0, 0.0)):
        super().__init__(position, wind, bench.clock)
        self.node, self.target = bench.node, target
        self.steps = 0
        self.random = random.Random(1)
        self.setpoints = bench.listen(Setpoint, "setpoint")
        self.gps = self.node.create_publisher(NavSatFix, "gps/fix", 10)
        self.imu = self.node.create_publisher(Imu, "imu", 10)
        self.camera = self.node.create_publisher(DetectionArray, "detections", 10)
        self.timer = self.clock.on_each_step(self.step)

    def distance(self):
        return math.dist((self.east, self.north), self.target)

    def stamped(self, message):
        message.header.stamp = self.clock.stamp()
        return message

    def step(self):
        command = self.setpoints[-1] if self.setpoints else Setpoint()
        self.fly(command.bank, command.acceleration)
        self.imu.publish(self.stamped(Imu(orientation=orientation(self.bank, self.heading))))
        if self.steps % 5 == 0:
            self.gps.publish(self.stamped(self.fix()))
            if self.target:
                self.camera.publish(self.stamped(self.look()))
        self.steps += 1

    def fix(self):
        east, north = (self.random.gauss(metres, 1.0) for metres in (self.east, self.north))
        return NavSatFix(
            latitude=ORIGIN["lat"] + north / METRES_PER_DEGREE[1],
            longitude=ORIGIN["lon"] + east / METRES_PER_DEGREE[0],
            altitude=100.0,
        )

    def look(self):
        east, north = (self.random.gauss(metres, 3.0) for metres in self.target)
        seen = Detection(position=Point(x=east, y=north), covariance=[9.0, 0.0, 0.0, 9.0])
        return DetectionArray(detections=[seen])
