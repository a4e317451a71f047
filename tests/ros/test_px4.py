"""The px4 node and the onboard nodes, against a stand-in autopilot over real DDS."""

import math
import os
import signal
import statistics
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from goshawk.msg import Setpoint, State, Status
from rcl_interfaces.msg import Parameter, ParameterType, ParameterValue
from rcl_interfaces.srv import GetParameters, ListParameters, SetParameters
from stranger import ORIGIN

from autopilot import EXTERNAL, GROUND_M, HEIGHT_M, HOLD, OFFBOARD, RETURN, VOLATILE, Autopilot

ACTIVATE = Parameter(
    name="activate", value=ParameterValue(type=ParameterType.PARAMETER_BOOL, bool_value=True)
)


def scenario(bench, **px4):
    """The aircraft flies east, and its cue is far to its right."""
    mission = {"kind": "track", "cues": [[0, -3000]]}
    return bench.scenario(origin=ORIGIN, mission=mission, px4={"gps_delay_s": 0} | px4)


def take_over(bench, px4, statuses):
    bench.spin_until(lambda: statuses and "to arm" in statuses[-1].autopilot)
    assert not px4.received["vehicle_command"]
    assert not px4.received["fixed_wing_lateral_setpoint"] + px4.received["trajectory_setpoint"]
    px4.armed = True
    bench.spin_until(lambda: statuses[-1].autopilot == "active" and px4.height == HEIGHT_M)


@pytest.mark.parametrize(
    ("route", "mode"), [("auto", EXTERNAL), ("offboard", OFFBOARD), ("path", OFFBOARD)]
)
def test_each_route_turns_right_and_px4_takes_over_when_the_planner_dies(bench, route, mode):
    path = scenario(bench, route=route)
    px4, statuses = Autopilot(bench), bench.listen(Status, "status")
    diagnostics = bench.listen(DiagnosticArray, "/diagnostics")
    onboard = bench.start("onboard", path)
    bench.start("px4", path, activate=True)
    take_over(bench, px4, statuses)

    bench.spin_until(lambda: px4.bank > 0.3)
    assert px4.mode == mode
    for setpoint in px4.received["fixed_wing_longitudinal_setpoint"]:
        assert setpoint.altitude == GROUND_M + 100 and math.isnan(setpoint.throttle_direct)

    onboard.kill()
    bench.spin_until(lambda: px4.mode == HOLD)
    bench.spin_until(lambda: "handed back (no valid setpoint" in statuses[-1].autopilot)
    assert "handed back" in diagnostics[-1].status[0].message
    bench.spin_until(lambda: px4.hold_speed == 13 and px4.hold_radius)

    # A planner that comes back does not take the aircraft unasked.
    bench.start("onboard", path)
    bench.spin_until(lambda: "to be selected" in statuses[-1].autopilot)
    bench.spin_for(2)
    assert px4.mode == HOLD
    assert 400 not in [command.command for command in px4.received["vehicle_command"]]


def test_the_second_vehicle_is_found_addressed_and_answered_for_under_load(bench):
    path = scenario(bench)
    px4 = Autopilot(bench, prefix="/px4_1", system_id=2, qos=VOLATILE)
    statuses, setpoints = bench.listen(Status, "status"), bench.listen(Setpoint, "setpoint")
    states = bench.listen(State, "state")
    bench.start("onboard", path, "--set", "planner.budget_ms=90")
    bridge = bench.start("px4", path, activate=True)
    take_over(bench, px4, statuses)
    assert {command.target_system for command in px4.received["vehicle_command"]} == {2}
    assert len(px4.received["register_ext_component_request"]) == 1

    # A reset of 50 m, as the counter wraps, moves neither the state nor the bank.
    bench.spin_for(2)
    first, px4.reset_m = len(setpoints), 50.0
    bench.spin_for(3)
    assert abs(states[-1].position.y - px4.north) < 15
    banks = [setpoint.bank for setpoint in setpoints[first - 1 :]]
    assert max(abs(b - a) for a, b in zip(banks, banks[1:], strict=False)) < 0.15

    # With both cores searching, PX4 has had its answers and has kept the mode.
    assert px4.mode == EXTERNAL and statistics.median(px4.reply_delays) < 0.05
    bridge.kill()
    bench.spin_until(lambda: px4.mode == RETURN)


def test_restarted_in_flight_it_comes_back_through_offboard_when_a_parameter_asks(bench):
    path = scenario(bench)
    px4, statuses = Autopilot(bench, armed=True), bench.listen(Status, "status")
    bench.start("onboard", path)
    bridge = bench.start("px4", path)
    bench.spin_until(lambda: statuses and "Offboard to be selected" in statuses[-1].autopilot)

    assert "activate" in bench.call(ListParameters, "px4/list_parameters").result.names
    # Each request is used up, so after the pilot has had the aircraft the same one works again.
    for _ in range(2):
        px4.selected = HOLD
        bench.spin_until(lambda: "to be selected" in statuses[-1].autopilot)
        asked = bench.call(GetParameters, "px4/get_parameters", names=["activate"])
        assert not asked.values[0].bool_value
        answer = bench.call(SetParameters, "px4/set_parameters", parameters=[ACTIVATE])
        assert answer.results[0].successful
        bench.spin_until(lambda: statuses[-1].autopilot == "active")

    bridge.send_signal(signal.SIGINT)
    bench.spin_until(lambda: px4.mode == HOLD and px4.hold_speed == 13)
    assert bridge.wait(timeout=5) == 0


@pytest.mark.parametrize("route", ["auto", "offboard"])
def test_a_node_that_stalled_leaves_the_aircraft_in_return_until_it_is_asked(bench, route):
    path = scenario(bench, route=route)
    px4, statuses = Autopilot(bench), bench.listen(Status, "status")
    bench.start("onboard", path)
    bridge = bench.start("px4", path, activate=True)
    take_over(bench, px4, statuses)

    bridge.send_signal(signal.SIGSTOP)
    bench.spin_until(lambda: px4.reported_mode == RETURN)
    commands = len(px4.received["vehicle_command"])
    bridge.send_signal(signal.SIGCONT)
    bench.spin_until(lambda: px4.mode != RETURN or "failsafe" in statuses[-1].autopilot)
    bench.spin_for(2)
    assert px4.mode == RETURN

    bench.call(SetParameters, "px4/set_parameters", parameters=[ACTIVATE])
    bench.spin_until(lambda: statuses[-1].autopilot == "active")
    assert len(px4.received["vehicle_command"]) == commands


def test_it_waits_for_a_clear_escape_and_hands_back_when_the_gps_is_spoofed(bench):
    # The stand-in flies east from the origin, through a tower and out of its far side.
    tower = {"center": [0, 0], "radius_m": 250}
    path = bench.scenario(
        origin=ORIGIN,
        obstacles=[tower],
        vehicles=[{"position": [900, 0]}],
        px4={"gps_delay_s": 0},
    )
    px4, statuses = Autopilot(bench, armed=True), bench.listen(Status, "status")
    bench.start("onboard", path)
    bench.start("px4", path, activate=True)
    bench.spin_until(lambda: statuses and "no escape is clear" in statuses[-1].autopilot)
    assert not px4.received["vehicle_command"] + px4.received["offboard_control_mode"]
    bench.spin_until(lambda: statuses[-1].autopilot == "active")
    assert px4.east > 250

    px4.gps_flags = {"spoofing_state": 3}
    bench.spin_until(lambda: px4.mode == HOLD)


@pytest.mark.parametrize(
    ("vehicles", "present", "expected"),
    [(1, [7], 7), (2, [0, 1], 1), (2, [1, 2], None)],
    ids=["alone", "fleet", "fleet_numbered_from_one"],
)
def test_px4s_indexed_namespaces_are_found_but_never_guessed(bench, vehicles, present, expected):
    names = [f"uav{number + 1}" for number in range(vehicles)]
    fleet = [{"name": name, "altitude_m": 100 + 30 * it} for it, name in enumerate(names)]
    autopilots = {index: Autopilot(bench, prefix=f"/uav_{index}") for index in present}
    said = bench.listen(DiagnosticStatus, f"{names[-1]}/px4/status")
    bench.start("px4", bench.scenario(origin=ORIGIN, vehicles=fleet), below=f"/{names[-1]}")

    def addressed():
        return [it for it, px4 in autopilots.items() if px4.received["message_format_request"]]

    bench.spin_until(lambda: addressed() or (said and said[-1].values and expected is None))
    if expected is None:
        assert not addressed() and "set `px4_namespace`" in said[-1].values[0].value
    else:
        assert addressed() == [expected]


def test_a_renamed_topic_is_reported_with_the_one_that_is_there(bench):
    path = scenario(bench)
    Autopilot(bench, suffix="_v4")
    said = bench.listen(DiagnosticStatus, "px4/status")
    bench.start("px4", path)
    bench.spin_until(lambda: said and said[-1].values)
    warning = said[-1].values[0].value
    assert "vehicle_status_v1 is silent" in warning and "vehicle_status_v4" in warning

    status, findings = bench.doctor(path)
    assert status == 1 and "vehicle_status_v4" in findings["px4_msgs"]["finding"]


def test_with_no_autopilot_the_nodes_rest(bench):
    def processor_s(node):
        times = Path(f"/proc/{node.pid}/stat").read_text().split()[13:15]
        return sum(map(int, times)) / os.sysconf("SC_CLK_TCK")

    nodes = [bench.start(name, "track") for name in ("px4", "onboard")]
    statuses = bench.listen(Status, "status")
    bench.spin_until(lambda: statuses and "no status from PX4" in statuses[-1].autopilot)
    before = [processor_s(node) for node in nodes]
    bench.spin_for(4)
    assert all(processor_s(node) - was < 0.05 * 4 for node, was in zip(nodes, before, strict=True))
