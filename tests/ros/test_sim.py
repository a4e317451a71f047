"""The onboard nodes, flown by the simulator node."""

from itertools import groupby
from pathlib import Path

from goshawk.msg import Belief, Intent, Setpoint, Status, TrackArray


def test_two_aircraft_share_their_plans_and_what_they_see(bench):
    bench.use_sim_time()
    # Each target is beyond the other aircraft's camera.
    scenario = bench.scenario(
        duration_s=8,
        vehicles=[{"position": [0, 0]}, {"position": [1500, 0]}],
        targets=[{"position": [0, 200]}, {"position": [1500, 200]}],
        planner={"budget_ms": 20},
    )
    intents, tracks = bench.listen(Intent, "fleet/intents"), bench.listen(TrackArray, "uav1/tracks")
    for name in ("/uav1", "/uav2"):
        bench.start("onboard", scenario, below=name)
    summary = bench.summary_of(bench.start("sim", scenario))

    assert summary["tracks_held"] and summary["track_rmse_m"] < 10 and summary["violations"] == 0
    assert len(tracks[-1].targets) == 2
    goals = {intent.vehicle: intent.goals[0].x for intent in intents if intent.goals}
    assert abs(goals["uav1"]) < 50 and abs(goals["uav2"] - 1500) < 50


def test_with_sim_time_the_nodes_follow_the_clock_and_survive_its_starting_again(bench):
    scenario = bench.scenario(duration_s=4, targets=[{"position": [0, 200]}])
    setpoints = bench.listen(Setpoint, "setpoint")
    bench.start("onboard", scenario, use_sim_time=True)
    for _ in range(2):
        setpoints.clear()
        summary = bench.summary_of(bench.start("sim", scenario, use_sim_time=True))
        assert summary["tracks_held"] and summary["setpoints"] > 10
        assert summary["missed_ticks"] < 100 and summary["lateness_ms"]["max"] < 100_000
        assert all(1000 <= setpoint.header.stamp.sec <= 1004 for setpoint in setpoints)


def test_a_node_that_cannot_tell_its_vehicle_refuses_to_start(bench):
    node = bench.start("planner", "track_pair")
    assert "uav1, uav2" in bench.summary_of(node)["error"]["problem"]
    assert node.returncode == 2


def test_a_search_tracks_loses_and_finds_again(bench):
    bench.use_sim_time()
    scenario = Path(__file__).parent.parent / "scenarios/arcade.yaml"
    statuses, beliefs = bench.listen(Status, "status"), bench.listen(Belief, "belief")
    for name in ("navigator", "tracker", "belief", "planner"):
        bench.start(name, scenario)
    # The first search lasts only moments, so its statuses must not be missed.
    bench.spin_until(lambda: statuses)
    summary = bench.summary_of(bench.start("sim", scenario))

    flown = [status.mission for status in statuses if status.mode == "plan"]
    assert [mission for mission, _ in groupby(flown)] == ["search", "track", "search", "track"]
    assert (summary["finds"], summary["losses"]) == (2, 1) and summary["found_error_m"] < 15
    assert abs(sum(beliefs[-1].layers[0].weights) - 1) < 1e-3
