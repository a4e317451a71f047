"""Goshawk beside PX4: the px4 node and the onboard nodes for each vehicle in the scenario.

PX4 and its uXRCE-DDS agent are started separately. By default, simulated targets are seen through a
simulated camera; with `targets:=real` the detections are yours to supply. With one of Gazebo's
airframes, every node follows Gazebo's clock.
"""

import sys
from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

sys.path.append(str(Path(__file__).parent))
from goshawk_launch import PX4_PRESETS, Flight, common_arguments, is_true  # noqa: E402


def nodes(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    flight = Flight(context, given["scenario"] or PX4_PRESETS[given["airframe"]])
    parameters = {"activate": is_true(given["activate"]), "px4_namespace": given["px4_namespace"]}
    started = []
    is_in_gazebo = given["airframe"].startswith("gz_")
    if given["use_sim_time"] == "auto":
        flight.use_sim_time = is_in_gazebo
    if is_in_gazebo and flight.use_sim_time:
        started.append(flight.node("clock", flight.namespace))
    for namespace in flight.vehicle_namespaces():
        started += [flight.node("px4", namespace, parameters), flight.onboard(namespace)]
    if given["targets"] == "simulated":
        beside_px4 = ["--set", "sim.external_aircraft=true"]
        started.append(flight.node("sim", flight.namespace, arguments=beside_px4))
    return started


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "airframe",
                default_value="sihsim_airplane",
                choices=list(PX4_PRESETS),
                description="picks a built-in scenario with this airframe's limits",
            ),
            DeclareLaunchArgument("scenario", default_value="", description="or one of your own"),
            DeclareLaunchArgument(
                "targets", default_value="simulated", choices=["simulated", "real"]
            ),
            DeclareLaunchArgument(
                "activate",
                default_value="false",
                description="switch PX4 to Goshawk once it is in the air, without the pilot",
            ),
            DeclareLaunchArgument("px4_namespace", default_value="auto"),
            *common_arguments(use_sim_time="auto"),
            OpaqueFunction(function=nodes),
        ]
    )
