"""Starts a PX4 SITL for each aircraft of a Gazebo world that is already described."""

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from launch import Action
from launch.actions import ExecuteProcess, SetEnvironmentVariable, Shutdown

AGENT_PORT = "8888"
PARAMETERS = {
    # There is no ground station, and PX4 would not arm without one.
    "NAV_DLL_ACT": 0,
    # PX4's time is Gazebo's, and must not be pulled toward the agent's.
    "UXRCE_DDS_SYNCT": 0,
    # Gazebo's magnetic field is not that of PX4's model of the Earth, so it is used only to start.
    "EKF2_MAG_TYPE": 6,
    # These two are from config/px4_safety.params.
    "COM_OBL_RC_ACT": 5,
    "COM_OF_LOSS_T": 0.5,
}


class Px4Build:
    """A PX4-Autopilot folder, or the build folder in it, and one of its Gazebo airframes."""

    def __init__(self, path: Path, airframe: str) -> None:
        path = path.expanduser().resolve()
        self.airframe = airframe
        self.build = path if (path / "bin/px4").is_file() else path / "build/px4_sitl_default"
        if not (self.build / "bin/px4").is_file():
            raise RuntimeError(f"there is no PX4 build in {path}: run `make px4_sitl` there")
        if not (self.build / "bin/px4-gz_bridge").exists():
            raise RuntimeError(f"{self.build} was built without Gazebo: build it again with it")
        self.models = self.build.parents[1] / "Tools/simulation/gz/models"
        self.model = self.models / airframe.removeprefix("gz_")

    def processes(
        self, world: Mapping[str, Any], namespaces: Sequence[str], agent: str, out: Path
    ) -> list[Action]:
        resources = [str(self.models), os.environ.get("GZ_SIM_RESOURCE_PATH", "")]
        started: list[Action] = [
            SetEnvironmentVariable("GZ_SIM_RESOURCE_PATH", ":".join(filter(None, resources))),
            ExecuteProcess(cmd=[agent, "udp4", "-p", AGENT_PORT], output="log", on_exit=Shutdown()),
        ]
        kind = "multicopter" if "x500" in self.airframe else "fixed_wing"
        for instance, vehicle in enumerate(world["vehicles"]):
            if vehicle["kind"] != kind:
                raise RuntimeError(
                    f"{vehicle['name']} is a {vehicle['kind']}, and {self.airframe} is a {kind}: "
                    "choose another `airframe`"
                )
            folder = out / f"px4_{instance}"
            started += self.autopilot(
                instance, world["world"], vehicle, namespaces[instance], folder
            )
        return started

    def autopilot(
        self, instance: int, world: str, vehicle: Mapping[str, Any], namespace: str, folder: Path
    ) -> list[Action]:
        folder.mkdir(exist_ok=True)
        # The last flight's may be another airframe's.
        for saved in folder.glob("parameters*.bson"):
            saved.unlink()
        parameters = PARAMETERS | {"MIS_TAKEOFF_ALT": vehicle["altitude_m"]}
        environment = {
            "PX4_SIM_MODEL": self.airframe,
            "PX4_GZ_STANDALONE": "1",
            "PX4_GZ_WORLD": world,
            "PX4_GZ_MODEL_NAME": vehicle["model"],
            "PX4_UXRCE_DDS_PORT": AGENT_PORT,
        } | {f"PX4_PARAM_{name}": str(value) for name, value in parameters.items()}
        px4 = [self.build / "bin/px4", "-d", "-i", instance, "-w", folder, self.build / "etc"]
        pilot = [sys.executable, Path(__file__).with_name("px4_sitl_pilot.py")]
        pilot += [self.build / "bin", str(instance), namespace or "/"]
        pilot += [f"{name}={value}" for name, value in parameters.items()]
        return [
            ExecuteProcess(
                cmd=[str(word) for word in px4],
                name="px4_sitl",
                additional_env=environment,
                output="log",
                on_exit=Shutdown(),
            ),
            ExecuteProcess(
                cmd=[str(word) for word in pilot],
                name="pilot",
                output="screen",
                on_exit=lambda exited, _: Shutdown() if exited.returncode else None,
            ),
        ]
