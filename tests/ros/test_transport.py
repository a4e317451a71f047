"""No other process, and no slow link, can hold up a node's sending."""

import json
import select
import subprocess
import sys
from pathlib import Path

import pytest
from goshawk.msg import Status
from stranger import ORIGIN

from autopilot import EXTERNAL, Autopilot

PROFILE, RANGE = "FASTRTPS_DEFAULT_PROFILES_FILE", "ROS_AUTOMATIC_DISCOVERY_RANGE"
HERE = Path(__file__).parent
AIRCRAFT, GROUND = "192.0.2.1", "192.0.2.2"


def run(command):
    return subprocess.check_output(command.split(), text=True)


@pytest.fixture
def plain_ros(monkeypatch):
    """The nodes start as from a shell in which nothing is set."""
    for name in (PROFILE, RANGE, "ROS_LOCALHOST_ONLY"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def private_network():
    if len(run("ip -oneline link show up").splitlines()) > 1:
        pytest.skip("the nodes would reach a real network")


@pytest.fixture
def ground_station(private_network, plain_ros, bench):
    """In a network of its own, at the far end of the interface `radio`."""
    joining = f"""echo ready; cat; ip link set lo up && ip link set far up &&
        ip address add {GROUND}/24 dev far && until ip link show far | grep -q 'state UP'
        do sleep 0.1; done && exec "$@" """
    listening = [sys.executable, HERE / "ground_station.py", bench.namespace]
    station = subprocess.Popen(
        ["unshare", "--net", "sh", "-c", joining, "sh", *listening],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    )
    bench.processes.append(station)
    try:
        station.stdout.readline()
        run(f"ip link add name radio type veth peer name far netns {station.pid}")
        run("tc qdisc add dev radio root tbf rate 100mbit burst 1m limit 3m")
    except subprocess.CalledProcessError:
        pytest.skip("a slow link cannot be made here")
    run(f"ip address add {AIRCRAFT}/24 dev radio")
    run("ip link set radio up")
    station.stdin.close()
    bench.spin_until(lambda: "state UP" in run("ip link show radio"))
    yield station
    run("ip link delete radio")


def started_node(bench):
    said = bench.listen(Status, "status")
    node = bench.start("px4", "track")
    bench.spin_until(lambda: said)
    return node


def shares_memory(node):
    return "/dev/shm/fastrtps" in Path(f"/proc/{node.pid}/maps").read_text()


def test_by_default_a_node_shares_no_lock_with_another_process(private_network, plain_ros, bench):
    assert not shares_memory(started_node(bench))
    assert bench.doctor("track")[1]["dds"]["level"] == "ok"


@pytest.mark.parametrize(("name", "value"), [(RANGE, "LOCALHOST"), ("ROS_LOCALHOST_ONLY", "1")])
def test_kept_to_this_computer_it_shares_none_either(plain_ros, bench, monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    node = started_node(bench)
    assert not shares_memory(node)
    sockets = [it.split() for it in run("ss -uanp").splitlines() if f"pid={node.pid}," in it]
    assert {socket[3].split(":")[0] for socket in sockets} == {"127.0.0.1", "239.255.0.1"}


def test_shared_memory_that_the_user_asks_for_is_warned_of(
    private_network, plain_ros, bench, monkeypatch, capfd
):
    monkeypatch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "DEFAULT")
    assert shares_memory(started_node(bench))
    assert bench.doctor("track")[1]["dds"]["level"] == "warning"
    assert "DDS uses shared memory" in capfd.readouterr().err


@pytest.mark.parametrize("network", ["open", "listed"])
def test_a_radio_that_falls_behind_holds_up_nothing_on_board(
    bench, ground_station, monkeypatch, network
):
    if network == "listed":
        end, profile = "</interfaceWhiteList>", bench.folder / "dds.xml"
        closed = (HERE.parents[1] / "config/dds/closed.xml").read_text()
        profile.write_text(closed.replace(end, f"<address>{AIRCRAFT}</address>{end}"))
        monkeypatch.setenv(PROFILE, str(profile))
    # The clock waits only for the planner, so a navigator or a link that is held up still shows.
    bench.drive_clock()
    scenario = bench.scenario(origin=ORIGIN, px4={"gps_delay_s": 0})
    px4, statuses = Autopilot(bench), bench.listen(Status, "status")
    bench.start("onboard", scenario)
    bench.start("px4", scenario, activate=True)
    bench.spin_until(lambda: statuses and "to arm" in statuses[-1].autopilot)
    px4.armed = True
    bench.spin_until(lambda: px4.mode == EXTERNAL)
    bench.spin_until(lambda: select.select([ground_station.stdout], [], [], 0)[0])
    assert ground_station.stdout.readline() == b"heard\n"

    run("tc qdisc change dev radio root tbf rate 8kbit burst 4k limit 3m")
    bench.spin_for(8)
    [queue] = json.loads(run("tc -json -statistics qdisc show dev radio"))
    assert queue["backlog"] > 50_000
    assert px4.mode == EXTERNAL and statuses[-1].autopilot == "active"
