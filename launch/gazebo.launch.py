"""A scenario in Gazebo Harmonic: its world, the bridge to it, and every vehicle's onboard nodes.

The aircraft are Goshawk's own models. With `px4:=PATH` they are PX4's, and this file also starts
PX4 and its agent, and takes off. Everything stops when the flight is over.
"""

import os
import shutil
import sys
from datetime import datetime
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
)

sys.path.append(str(Path(__file__).parent))
from goshawk_launch import PX4_PRESETS, Flight, common_arguments, is_true, run_goshawk  # noqa: E402
from px4_sitl import Px4Build  # noqa: E402

# The gimbal of `gz_x500_gimbal` would be a second one.
AIRFRAMES = ["gz_rc_cessna", "gz_advanced_plane", "gz_x500"]


def need_program(name: str, remedy: str) -> None:
    if not shutil.which(name):
        raise RuntimeError(f"`{name}` is not on the path: {remedy}")


def vacated(bag: Path) -> Path:
    """`bag` must be the flight that the report is of, and an older one is not ours to delete."""
    if bag.exists():
        bag.rename(f"{bag}_{datetime.fromtimestamp(bag.stat().st_mtime):%Y%m%d_%H%M%S}")
    return bag


def processes(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    need_program("gz", "install Gazebo Harmonic")
    px4 = Px4Build(Path(given["px4"]), given["airframe"]) if given["px4"] else None
    default = PX4_PRESETS[given["airframe"]] if px4 else "gazebo_plane"
    flight = Flight(context, given["scenario"] or default)
    out = Path(given["out"]).resolve()
    out.mkdir(parents=True, exist_ok=True)
    flight.record = flight.record or str(vacated(out / "bag"))

    sdf = str(out / "world.sdf")
    options = ["--out", sdf, "--seed", flight.seed, "--speed", given["speed"]]
    options += ["--px4-model", str(px4.model)] if px4 else []
    world = run_goshawk("world", flight.scenario, *options)
    namespaces = flight.vehicle_namespaces()

    # Gazebo keeps to this computer, and apart from any other Gazebo on it.
    private = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"goshawk_{os.getpid()}"}
    started: list[Action] = [
        SetEnvironmentVariable(name, os.environ.get(name, value)) for name, value in private.items()
    ]
    bridge = ["--out", str(out)]
    if px4:
        need_program(
            given["agent"], "install the Micro XRCE-DDS Agent, or give its path as `agent`"
        )
        started += px4.processes(world, namespaces, given["agent"], out)
        started += [flight.node("px4", namespace, {"activate": True}) for namespace in namespaces]
        bridge += ["--set", "sim.external_aircraft=true"]
    if is_true(given["window"]):
        started.append(ExecuteProcess(cmd=["gz", "sim", "-g"], name="window", output="log"))
    gazebo = ["gz", "sim", "-s", "-r", "--headless-rendering", sdf]
    return [
        *started,
        ExecuteProcess(cmd=gazebo, name="gz", output="log", on_exit=Shutdown()),
        *(flight.onboard(namespace) for namespace in namespaces),
        flight.node("gazebo", flight.namespace, arguments=bridge),
    ]


def generate_launch_description() -> LaunchDescription:
    arguments = [
        ("scenario", "", "a scenario file, or a built-in name"),
        ("window", "false", "open Gazebo's window"),
        ("speed", "1", "simulated time over real time, at most"),
        ("out", "flight", "a folder for the world, the summary, the bags and the report"),
        ("px4", "", "a PX4-Autopilot folder in which px4_sitl has been built"),
        ("agent", "MicroXRCEAgent", "the uXRCE-DDS agent, with px4"),
    ]
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value=default, description=description)
                for name, default, description in arguments
            ),
            DeclareLaunchArgument(
                "airframe",
                default_value="gz_rc_cessna",
                choices=AIRFRAMES,
                description="with px4: PX4's model, which also picks the default scenario",
            ),
            *common_arguments(use_sim_time="true"),
            OpaqueFunction(function=processes),
        ]
    )
