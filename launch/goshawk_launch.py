"""What the launch files share."""

import json
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from ament_index_python.packages import get_package_prefix
from launch import LaunchContext
from launch.actions import DeclareLaunchArgument, Shutdown
from launch_ros.actions import Node


def is_true(text: str) -> bool:
    return text.lower() in ("true", "1")


def common_arguments() -> list[DeclareLaunchArgument]:
    return [
        DeclareLaunchArgument(
            "namespace", default_value="", description="a fleet's vehicles go below it"
        ),
        DeclareLaunchArgument("use_sim_time", default_value="false", description="follow /clock"),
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
        goshawk = Path(get_package_prefix("goshawk")) / "lib/goshawk/goshawk"
        command = [str(goshawk), "check", self.scenario, "--json"]
        checked = subprocess.run(command, capture_output=True, text=True)
        if checked.returncode != 0:
            raise RuntimeError(checked.stderr)
        vehicles = json.loads(checked.stdout)["vehicles"]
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
            on_exit=Shutdown() if name == "sim" else None,
        )
