"""Sets a simulated PX4's parameters, arms it and takes off, once Goshawk's mode is registered.

    px4_sitl_pilot.py PX4_BIN_FOLDER INSTANCE NAMESPACE [PARAMETER=VALUE]...

This is the only code of Goshawk's that arms. It does so through the shell of a PX4 SITL on this
computer, which no real autopilot has.
"""

import contextlib
import subprocess
import sys
import time
from pathlib import Path

import rclpy
from rclpy.executors import ExternalShutdownException
from std_msgs.msg import String

RETRY_S = 3.0
MAX_ATTEMPTS = 60


def take_off(programs: Path, instance: str, namespace: str, parameters: list[str]) -> None:
    def shell(program: str, *words: str) -> str:
        command = [str(programs / f"px4-{program}"), "--instance", instance, *words]
        return subprocess.run(command, capture_output=True, text=True).stdout

    rclpy.init(args=[])
    node = rclpy.create_node("sitl_pilot", namespace=namespace)
    phases = [""]

    def hear(phase: String) -> None:
        phases[0] = phase.data

    node.create_subscription(String, "autopilot/phase", hear, 1)
    while phases[0] != "awaiting_take_off":
        rclpy.spin_once(node)
    # PX4 lets an airframe's default replace a value from the environment that equals its own.
    for parameter in parameters:
        shell("param", "set", *parameter.split("="))
    for _ in range(MAX_ATTEMPTS):
        shell("commander", "takeoff")
        retry_s = time.monotonic() + RETRY_S
        while time.monotonic() < retry_s:
            rclpy.spin_once(node, timeout_sec=0.1)
            if phases[0] in ("awaiting_altitude", "awaiting_selection", "active"):
                return
    sys.exit("PX4 would not arm: its reasons are in the launch's log")


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        take_off(Path(sys.argv[1]), sys.argv[2], sys.argv[3], sys.argv[4:])
