"""Our own plane and quadcopter in Gazebo, flown as `scripts/demo gazebo` does and judged by it."""

import csv
import json
import shutil
import subprocess
import time
from pathlib import Path

import pytest
from clocks import seconds
from goshawk.msg import Status
from vision_msgs.msg import Detection2DArray

FLY = Path(__file__).parents[2] / "scripts/lib/fly-gazebo"

pytestmark = pytest.mark.skipif(not shutil.which("gz"), reason="there is no Gazebo")


@pytest.fixture(autouse=True)
def partition(monkeypatch, bench):
    monkeypatch.setenv("GZ_IP", "127.0.0.1")
    monkeypatch.setenv("GZ_PARTITION", bench.namespace.strip("/"))


def fly(bench, scenario, duration_s, *options):
    command = [FLY, scenario, "--out", bench.folder, "--set", f"duration_s={duration_s}", "--json"]
    flight = subprocess.Popen([*command, *options], stdout=subprocess.PIPE, text=True)
    bench.processes.append(flight)
    return flight


def control_world(request):
    """As the buttons of Gazebo's window do."""
    command = ["gz", "service", "-s", "/world/goshawk/control", "--timeout", "30000"]
    types = ["--reqtype", "gz.msgs.WorldControl", "--reptype", "gz.msgs.Boolean"]
    assert "true" in subprocess.check_output([*command, *types, "--req", request], text=True)


def has_planned(statuses, ticks):
    return sum(status.mode == "plan" for status in statuses) >= ticks


def check(summary, duration_s):
    assert summary["judged_by"] == "gazebo" and round(summary["duration_s"]) == duration_s
    assert summary["violations"] == 0 and summary["closest_m"]["obstacle"] < 100
    assert summary["position_error_m"]["max"] < 2
    assert summary["track_rmse_m"] < 5 and summary["targets"][0]["seen_share"] > 0.8


@pytest.mark.parametrize("scenario", ["gazebo_plane", "gazebo_quad"])
def test_it_tracks_a_van_among_buildings_in_wind_from_the_cameras_boxes(bench, scenario):
    frames = bench.listen(Detection2DArray, "/camera/detections")
    summary = bench.summary_of(fly(bench, scenario, 45))
    check(summary, 45)
    assert summary["altitude_error_m"] < 3 and not summary["sensor_findings"]
    assert sum(len(frame.detections) for frame in frames) > 200

    assert json.loads((bench.folder / "summary.json").read_text()) == summary
    assert (bench.folder / "report.html").stat().st_size > 10_000
    with (bench.folder / "flight.csv").open() as table:
        assert float(list(csv.DictReader(table))[-1]["east_m"]) > 50
    replayed = subprocess.check_output(["goshawk", "replay", bench.folder, "--json"])
    assert json.loads(replayed)["setpoints"] > 400


@pytest.mark.parametrize("scenario", ["gazebo_plane", "gazebo_quad"])
def test_it_does_as_well_at_half_speed_and_through_a_pause(bench, scenario):
    statuses = bench.listen(Status, "/status")
    flight = fly(bench, scenario, 25, "--speed", "0.5")
    bench.spin_until(lambda: has_planned(statuses, 80))
    control_world("pause: true")
    first, end = len(statuses), time.monotonic() + 10
    bench.spin_until(lambda: time.monotonic() > end)
    stamps_s = [seconds(status.header.stamp) for status in statuses[first:]]
    assert len(stamps_s) < 20
    control_world("pause: false")

    check(bench.summary_of(flight), 25)
    assert "waiting" not in {status.mode for status in statuses[first : first + 100]}


@pytest.mark.parametrize("scenario", ["gazebo_plane", "gazebo_quad"])
def test_a_reset_of_the_world_starts_the_flight_afresh(bench, scenario):
    statuses = bench.listen(Status, "/status")
    flight = fly(bench, scenario, 15, "--speed", "2")
    bench.spin_until(lambda: has_planned(statuses, 20))
    control_world("reset: {all: true}")
    check(bench.summary_of(flight), 15)
    stamps_s = [seconds(status.header.stamp) for status in statuses]
    assert stamps_s != sorted(stamps_s)


def test_the_doctor_finds_a_gazebo_whose_clock_is_not_followed(bench):
    world, path = bench.folder / "world.sdf", bench.scenario()
    world.write_text('<sdf version="1.9"><world name="own"/></sdf>')
    bench.processes.append(subprocess.Popen(["gz", "sim", "-s", "-r", world]))
    bench.spin_until(lambda: "Gazebo is running" in bench.doctor(path)[1]["clock"]["finding"])
    bench.start("clock", path)
    bench.spin_until(lambda: bench.doctor(path, use_sim_time=True)[1]["clock"]["level"] == "ok")
