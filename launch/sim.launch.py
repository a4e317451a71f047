"""The simulator, with the onboard nodes of every vehicle in the scenario."""

import json
import subprocess
from pathlib import Path

from ament_index_python.packages import get_package_prefix
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.substitutions import LaunchConfiguration


def vehicles_of(scenario: str) -> list[str]:
    goshawk = Path(get_package_prefix("goshawk")) / "lib/goshawk/goshawk"
    checked = subprocess.run([goshawk, "check", scenario, "--json"], capture_output=True, text=True)
    if checked.returncode != 0:
        raise RuntimeError(checked.stderr)
    return list(json.loads(checked.stdout)["vehicles"])


def nodes(context: LaunchContext) -> list[Node]:
    scenario, namespace, use_sim_time, seed = (
        LaunchConfiguration(name).perform(context)
        for name in ("scenario", "namespace", "use_sim_time", "seed")
    )

    def node(name: str, namespace: str) -> Node:
        return Node(
            package="goshawk",
            executable="goshawk",
            namespace=namespace,
            arguments=["node", name, "--scenario", scenario, "--seed", seed],
            parameters=[{"use_sim_time": use_sim_time.lower() in ("true", "1")}],
            output="screen",
            on_exit=Shutdown() if name == "sim" else None,
        )

    vehicles = vehicles_of(scenario)
    below = [f"{namespace.rstrip('/')}/{vehicle}" for vehicle in vehicles]
    onboard = [node("onboard", each) for each in (below if len(vehicles) > 1 else [namespace])]
    return [*onboard, node("sim", namespace)]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "scenario", default_value="track", description="a scenario file, or a built-in name"
            ),
            DeclareLaunchArgument(
                "namespace", default_value="", description="a fleet's vehicles go below it"
            ),
            DeclareLaunchArgument(
                "use_sim_time", default_value="false", description="the simulator publishes /clock"
            ),
            DeclareLaunchArgument("seed", default_value="0", description="of the simulated noise"),
            OpaqueFunction(function=nodes),
        ]
    )
