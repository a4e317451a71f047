"""Goshawk beside PX4: the px4 node and the onboard nodes for each vehicle in the scenario.

PX4 and its uXRCE-DDS agent are started separately. By default, simulated targets are seen through a
simulated camera; with `targets:=real` the detections are yours to supply.
"""

import sys
from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

sys.path.append(str(Path(__file__).parent))
from goshawk_launch import Flight, common_arguments, is_true  # noqa: E402

PRESETS = {
    "sihsim_airplane": "px4_plane",
    "gz_rc_cessna": "px4_plane",
    "gz_advanced_plane": "px4_plane",
    "sihsim_quadx": "px4_quad",
    "gz_x500": "px4_quad",
}


def nodes(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    flight = Flight(context, given["scenario"] or PRESETS[given["airframe"]])
    parameters = {"activate": is_true(given["activate"]), "px4_namespace": given["px4_namespace"]}
    started = []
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
                choices=list(PRESETS),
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
            *common_arguments(),
            OpaqueFunction(function=nodes),
        ]
    )
