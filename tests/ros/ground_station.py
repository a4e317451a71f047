"""Listens to the aircraft whose namespace it is given, and says when it has heard both nodes."""

import sys

import rclpy
from goshawk.msg import State
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu

rclpy.init()
node = rclpy.create_node("ground_station", namespace=sys.argv[1])
heard = set()
for kind, topic in [(Imu, "imu"), (State, "state")]:
    node.create_subscription(kind, topic, lambda it: heard.add(type(it)), qos_profile_sensor_data)
while len(heard) < 2:
    rclpy.spin_once(node)
print("heard", flush=True)
rclpy.spin(node)
