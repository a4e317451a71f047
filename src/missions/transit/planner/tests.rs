use super::propagation::BeliefPropagator;
use super::route::Corner;
use super::*;
use crate::geometry::Vec2;
use crate::missions::transit::Transit;
use crate::testing::scenario;
use crate::world::city::Aids;

/// A street 24 m wide along the x axis, whose roofs are a little above the aircraft.
const STREET: &str = "safety: {clearance_m: 2, vertical_clearance_m: 3}
vehicles: [{kind: multicopter, altitude_m: 15}]
obstacles:
  - {polygon: [[0, 12], [300, 12], [300, 60], [0, 60]], height_m: 28}
  - {polygon: [[0, -60], [300, -60], [300, -12], [0, -12]], height_m: 28}
mission: {kind: transit, goal: [350, 0], speed_mps: 8}";

/// The belief after hovering at a place with these aids, and an error growing to `sigma_m`.
fn belief_after(
    overrides: &[&str],
    at_m: [f64; 2],
    aids: Aids<bool>,
    sigma_m: f64,
) -> (TransitSetup, NavigationBelief) {
    let onboard = scenario(STREET, overrides).setups.remove(0);
    let setup = onboard.missions.of_type::<Transit>().unwrap().planner_setup();
    let mut situation = onboard.rehearsal(0.0, at_m.into());
    let mut belief = NavigationBelief::new(&setup.transit.city);
    for tick in 0..=40 {
        situation.time_s = 0.25 * f64::from(tick);
        situation.aids = aids;
        situation.position_sigma_m = 1.0 + (sigma_m - 1.0) * f64::from(tick) / 40.0;
        belief.observe(&setup, &situation);
    }
    (setup, belief)
}

fn assess(setup: &TransitSetup, belief: &NavigationBelief, ends_m: [[f64; 2]; 2]) -> Assessment {
    let corners =
        ends_m.map(|at_m| Corner { at_m: Vec2::from(at_m).push(15.0), is_by_wall: false });
    BeliefPropagator::reviewing(setup, belief, corners[0].at_m).assess(&corners, drop)
}

const GPS: Aids<bool> = Aids { gps: true, landmark: false, wall: false };

#[test]
fn under_an_open_sky_the_corridor_costs_its_length_and_there_is_no_risk() {
    let (setup, belief) = belief_after(&[], [-100.0, 0.0], GPS, 1.0);
    let assessment = assess(&setup, &belief, [[-100.0, 0.0], [-100.0, 400.0]]);
    assert!(
        (assessment.cost_m / 400.0 - 1.0).abs() < 0.03 && assessment.risk == 0.0,
        "{assessment:?}"
    );
}

#[test]
fn a_fix_that_is_seen_in_the_street_makes_the_rest_of_it_safer_and_none_riskier() {
    let risk_after = |at_m, aids| {
        let (setup, belief) = belief_after(&[], at_m, aids, 1.0);
        (assess(&setup, &belief, [[30.0, 0.0], [290.0, 0.0]]).risk, belief.has_changed())
    };
    let [with, unknown, without] = [
        risk_after([30.0, 0.0], GPS),
        risk_after([-200.0, 0.0], GPS),
        risk_after([60.0, 0.0], Aids::default()),
    ];
    assert!(
        with.0 < 0.5 * unknown.0 && without.0 > 1.3 * unknown.0 && !unknown.1,
        "{with:?} {unknown:?} {without:?}"
    );
}

#[test]
fn not_having_collided_moves_the_belief_away_from_the_wall() {
    let (_, belief) = belief_after(
        &["obstacles.0.height_m=90", "obstacles.1.height_m=90"],
        [150.0, 9.0],
        Aids::default(),
        4.0,
    );
    let at_m = belief.position_m();
    assert!((3.0..8.0).contains(&at_m.y) && (at_m.x - 150.0).abs() < 1.0, "{at_m:?}");
}

fn active_route(
    setup: &TransitSetup,
    belief: &NavigationBelief,
    objective: Objective,
    north_m: f64,
) -> ActiveRoute {
    let ends_m = [belief.position_m(), belief.position_m() + north_m * Vec3::y()];
    let corners = ends_m.map(|at_m| Corner { at_m, is_by_wall: false });
    ActiveRoute::assessed(TransitRoute::new(corners.into()), objective, setup, belief)
}

#[test]
fn a_safe_route_to_the_goal_replaces_a_shorter_one_to_a_refuge_but_not_to_the_goal() {
    let (setup, belief) = belief_after(&[], [-100.0, 0.0], GPS, 1.0);
    let new = active_route(&setup, &belief, Objective::Goal, 300.0);
    let replaces =
        |objective| new.is_better_than(&active_route(&setup, &belief, objective, 20.0), &setup);
    assert_eq!([Objective::Refuge, Objective::Goal].map(replaces), [true, false]);
}

#[test]
fn a_refuge_that_turns_out_to_have_no_fix_is_given_up_for_another() {
    for (left_m, next) in [(30.0, None), (1.0, Some(Objective::Refuge))] {
        let (setup, mut belief) = belief_after(&[], [-100.0, 0.0], Aids::default(), 2.0);
        belief.mark_as_used();
        let active_route = Some(active_route(&setup, &belief, Objective::Refuge, left_m));
        let at_m = belief.position_m();
        let last_search = Some(LastSearch { ended_s: 0.0, has_failed: true });
        let mut planner =
            TransitPlanner { belief, active_route, last_search, ..TransitPlanner::new(setup, 0) };
        planner.review(at_m);
        assert_eq!(planner.next_objective(), next);
    }
}
