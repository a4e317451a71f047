"""The inspect and transit missions, flown by the simulator node."""

from geometry_msgs.msg import QuaternionStamped, TwistWithCovarianceStamped
from goshawk.msg import Belief, Classification, LandmarkSighting, Setpoint, State
from std_msgs.msg import String


def test_an_inspection_points_its_gimbal_classifies_and_announces_its_finish(bench):
    bench.use_sim_time()
    # Out of reach at the start, or it might be classified before the planner has aimed at it.
    cow = {"name": "cow", "role": "target", "position": [50, 0], "classify_rate_hz": 5}
    scenario = bench.scenario(
        duration_s=45,
        vehicles=[{"kind": "multicopter", "position": [0, 0], "heading_deg": 90, "altitude_m": 30}],
        targets=[{"position": [50, 10]}],
        mission={
            "kind": "inspect",
            "cue_error_m": 10,
            "agents": [cow, {"name": "dog", "role": "danger", "position": [-90, 0]}],
            "finish_areas": [{"name": "pad", "center": [80, 0]}],
        },
    )
    beliefs, finishes = bench.listen(Belief, "belief"), bench.listen(String, "finished")
    verdicts = bench.listen(Classification, "classifications")
    aims = bench.listen(QuaternionStamped, "gimbal/setpoint")
    for name in ("navigator", "tracker", "belief", "planner"):
        bench.start(name, scenario)
    bench.spin_until(lambda: bench.is_connected(["belief", "finished", "gimbal/setpoint"]))
    summary = bench.summary_of(bench.start("sim", scenario))

    # The simulator ends on the status that says so, which may be before these have come.
    bench.spin_until(lambda: finishes and beliefs[-1].layers[0].classified)
    assert (summary["classified"], summary["finished_in"]) == (1, "pad") and summary["reward"] > 70
    layers = [(it.name, len(it.weights), it.classified) for it in beliefs[-1].layers]
    assert layers == [("cow", 500, True), ("dog", 500, False)]
    assert verdicts[0].class_id == "cow" and finishes[0].data == "pad"
    # It may look west at the dog first, but it must look down and east at the cow.
    assert any(aim.quaternion.y > 0.1 and abs(aim.quaternion.z) < 0.4 for aim in aims)


def test_a_transit_flies_through_a_gps_outage_on_a_landmark_and_a_wall(bench):
    bench.use_sim_time()
    scenario = bench.scenario(
        duration_s=60,
        vehicles=[{"kind": "multicopter", "position": [0, 0], "heading_deg": 90, "altitude_m": 15}],
        obstacles=[{"polygon": [[-20, 14], [140, 14], [140, 40], [-20, 40]], "height_m": 20}],
        safety={"clearance_m": 2, "vertical_clearance_m": 3},
        navigation={"wall_range_m": 20, "landmark_range_m": 45},
        mission={
            "kind": "transit",
            "goal": [120, 0],
            "landmarks": [{"name": "statue", "position": [100, -5]}],
        },
        faults=[{"kind": "gps_lost", "at_s": 4}],
    )
    setpoints, states = bench.listen(Setpoint, "setpoint"), bench.listen(State, "state")
    sightings = bench.listen(LandmarkSighting, "landmarks")
    velocities = bench.listen(TwistWithCovarianceStamped, "wall/velocity")
    bench.start("onboard", scenario)
    summary = bench.summary_of(bench.start("sim", scenario))

    assert summary["arrived"] and not summary["collided"] and summary["goal_error_m"] < 5
    assert sightings[0].landmark == "statue" and velocities
    assert states[-1].gps_age > 8 and min(state.landmark_age for state in states) < 0.5
    modes = {setpoint.navigation_mode for setpoint in setpoints}
    assert modes == {
        Setpoint.NAVIGATION_GPS,
        Setpoint.NAVIGATION_INERTIAL,
        Setpoint.NAVIGATION_LANDMARK,
    }
