"""The simulator, with the onboard nodes of every vehicle in the scenario."""

import sys
from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

sys.path.append(str(Path(__file__).parent))
from goshawk_launch import Flight, common_arguments  # noqa: E402


def nodes(context: LaunchContext) -> list[Node]:
    flight = Flight(context, context.launch_configurations["scenario"])
    onboard = [flight.onboard(namespace) for namespace in flight.vehicle_namespaces()]
    return [*onboard, flight.node("sim", flight.namespace)]


def generate_launch_description() -> LaunchDescription:
    scenario = DeclareLaunchArgument(
        "scenario", default_value="track", description="a scenario file, or a built-in name"
    )
    return LaunchDescription([scenario, *common_arguments(), OpaqueFunction(function=nodes)])
