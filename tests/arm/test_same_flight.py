"""A flight on an emulated ARM is the flight on this processor, and its recording replays here."""

import json
import os
import subprocess
from pathlib import Path

import pytest

FOR_ARM = os.environ.get("GOSHAWK_FOR_ARM")
# Its map, fence and drive are in degrees, which each processor converts for itself.
ON_A_MAP = Path(__file__).parents[1] / "released/format_1/track.yaml"

pytestmark = pytest.mark.skipif(not FOR_ARM, reason="there is no build for ARM")


def summary_of(*command):
    return json.loads(subprocess.run([*command, "--json"], stdout=subprocess.PIPE).stdout)


@pytest.mark.parametrize(
    "scenario",
    ["track", "search", "patrol", "inspect", "transit", pytest.param(ON_A_MAP, id="map")],
)
def test_a_minute_of_each_mission_is_the_same_and_replays_to_the_bit(scenario, tmp_path):
    # Vector code is slow to emulate, and two rounds a tick run all that eight would.
    keys = ["--set", "duration_s=60", "--set", "sim.rounds_per_ms=0.04"]
    keys += ["--set", "duration_s=8"] * (scenario == ON_A_MAP)
    flight = ["run", scenario, "--seed", "3", *keys, "--out"]
    there = summary_of("qemu-aarch64", FOR_ARM, *flight, tmp_path / "arm")
    summary_of("goshawk", *flight, tmp_path / "here")
    assert (tmp_path / "arm/flight.csv").read_bytes() == (tmp_path / "here/flight.csv").read_bytes()

    replayed = summary_of("goshawk", "replay", tmp_path / "arm")
    assert replayed["ticks"] == there["ticks"] >= 40 and replayed["setpoints"] >= there["ticks"] / 2
    assert replayed["setpoints_differing"] == 0 and not replayed["warnings"]
