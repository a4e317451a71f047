"""What the launch files share."""

import json
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_prefix
from launch import LaunchContext
from launch.actions import DeclareLaunchArgument, Shutdown
from launch_ros.actions import Node

# For each of PX4's simulated airframes, the built-in scenario that has its limits.
PX4_PRESETS = {
    "sihsim_airplane": "px4_plane",
    "gz_rc_cessna": "px4_plane",
    "gz_advanced_plane": "px4_plane",
    "sihsim_quadx": "px4_quad",
    "gz_x500": "px4_quad",
    "gz_x500_gimbal": "px4_quad",
}


def is_true(text: str) -> bool:
    return text.lower() in ("true", "1")


def run_goshawk(*arguments: str) -> Any:
    """Gives what the command prints, or raises its error."""
    goshawk = Path(get_package_prefix("goshawk")) / "lib/goshawk/goshawk"
    ran = subprocess.run([str(goshawk), *arguments, "--json"], capture_output=True, text=True)
    if ran.returncode != 0:
        raise RuntimeError(ran.stderr)
    return json.loads(ran.stdout)


def common_arguments(use_sim_time: str = "false") -> list[DeclareLaunchArgument]:
    return [
        DeclareLaunchArgument(
            "namespace", default_value="", description="a fleet's vehicles go below it"
        ),
        DeclareLaunchArgument(
            "use_sim_time", default_value=use_sim_time, description="follow /clock"
        ),
        DeclareLaunchArgument("seed", default_value="0", description="of the search and the noise"),
        DeclareLaunchArgument("record", default_value="", description="a folder for the bags"),
    ]


class Flight:
    """Makes the nodes of one scenario."""

    def __init__(self, context: LaunchContext, scenario: str) -> None:
        self.scenario = scenario
        self.namespace: str = context.launch_configurations["namespace"]
        self.seed: str = context.launch_configurations["seed"]
        self.use_sim_time = is_true(context.launch_configurations["use_sim_time"])
        self.record: str = context.launch_configurations["record"]

    def vehicle_namespaces(self) -> list[str]:
        vehicles = run_goshawk("check", self.scenario)["vehicles"]
        below = [f"{self.namespace.rstrip('/')}/{vehicle}" for vehicle in vehicles]
        return below if len(vehicles) > 1 else [self.namespace]

    def onboard(self, namespace: str) -> Node:
        # Each vehicle of a fleet has a bag of its own.
        bag = self.record + namespace.removeprefix(self.namespace.rstrip("/"))
        return self.node("onboard", namespace, arguments=["--record", bag] if self.record else [])

    def node(
        self,
        name: str,
        namespace: str,
        parameters: Mapping[str, object] | None = None,
        arguments: Sequence[str] = (),
    ) -> Node:
        return Node(
            package="goshawk",
            executable="goshawk",
            namespace=namespace,
            arguments=["node", name, "--scenario", self.scenario, "--seed", self.seed, *arguments],
            parameters=[{"use_sim_time": self.use_sim_time, **(parameters or {})}],
            output="screen",
            on_exit=Shutdown() if name in ("sim", "gazebo") else None,
        )
