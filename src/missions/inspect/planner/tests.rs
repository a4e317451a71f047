use approx::assert_abs_diff_eq;

use super::graph::PointGraph;
use super::points::PointChooser;
use super::*;
use crate::estimate::{AgentBelief, Particles};
use crate::missions::inspect::Inspect;
use crate::plan::{Budget, search};
use crate::testing::{random, scenario};
use crate::world::agents::AgentState;

const FIELD: &str = "vehicles: [{kind: multicopter, altitude_m: 30}]
district: [[-300, -300], [300, 300]]
mission:
  kind: inspect
  finish_areas: [{center: [0, -250], reward: 30}]
  agents: [{role: target, top_speed_mps: 0}, {role: danger, top_speed_mps: 0}]";

fn domain(overrides: &[&str]) -> Domain {
    let setup = scenario(FIELD, overrides).setups.remove(0);
    InspectPlanner::new(
        setup.missions.of_type::<Inspect>().unwrap().planner_setup(),
        Algorithm::Paper,
        0,
    )
    .domain
}

/// With each agent known to be at one place.
fn known(places_m: [[f64; 2]; 2]) -> AgentBeliefs {
    let agent = |at_m: [f64; 2]| AgentBelief {
        name: "".into(),
        particles: Particles::even(vec![AgentState {
            position_m: at_m.into(),
            ..AgentState::default()
        }]),
        is_classified: false,
    };
    AgentBeliefs { time_s: 0.0, agents: places_m.map(agent).into() }
}

#[test]
fn a_points_utility_is_the_papers() {
    let domain = domain(&["obstacles=[{polygon: [[-100, 45], [100, 45], [100, 50], [-100, 50]]}]"]);
    let beliefs = known([[0.0, 0.0], [40.0, 20.0]]);
    let mut chooser = PointChooser::new(
        &domain.setup.inspection,
        &beliefs,
        InspectTuning::default(),
        &mut random(1),
    );
    let utility =
        |chooser: &PointChooser, at_m: [f64; 2]| chooser.utility(&domain, at_m.into(), &mut 0);
    // Half way out of the target's 40 m, and 40 m into the danger's 60.
    assert_abs_diff_eq!(utility(&chooser, [0.0, 20.0]), 50.0 / 2.0 - 4.0 / 3.0, epsilon = 1e-9);
    // Behind the wall, in a finish area, and in the wall.
    assert_eq!(
        [[40.0, 75.0], [0.0, -250.0], [0.0, 47.0]].map(|it| utility(&chooser, it)),
        [0.0, 30.0, f64::NEG_INFINITY]
    );
    chooser.chosen_m.push(Vec2::new(0.0, -220.0));
    assert!(utility(&chooser, [0.0, -200.0]) < -30.0 && utility(&chooser, [0.0, -241.0]) == 30.0);
}

#[test]
fn the_points_include_the_target_and_the_finish_and_keep_apart() {
    let domain = domain(&["district=[[-100, -270], [100, 50]]"]);
    let mut random = random(1);
    let mut chooser = PointChooser::new(
        &domain.setup.inspection,
        &known([[0.0, 0.0], [80.0, -100.0]]),
        InspectTuning::default(),
        &mut random,
    );
    while !chooser.is_done() {
        chooser.step(&domain, &mut random, &mut 0);
    }
    let near = |at_m: Vec2, within_m| {
        chooser.chosen_m.iter().filter(|it| (*it - at_m).norm() < within_m).count()
    };
    assert_eq!(
        [
            near(Vec2::zeros(), 5.0),
            near(Vec2::new(0.0, -250.0), 15.0),
            near(Vec2::new(80.0, -100.0), 50.0)
        ],
        [1, 1, 0]
    );
    assert!(chooser.chosen_m.iter().all(|at_m| near(*at_m, 30.0) == 1));
}

#[test]
fn a_path_is_pruned_if_going_by_another_point_is_under_a_tenth_longer() {
    // By a point 45 m off the middle of 200 it is 219.3 m, and by one 46 m off, 220.1.
    for (off_m, edges) in [(45.0, 1), (46.0, 2)] {
        let domain = domain(&[]);
        let mut graph = PointGraph { nodes: Vec::new() };
        [[0.0, 0.0], [100.0, off_m], [200.0, 0.0]]
            .into_iter()
            .for_each(|at_m| graph.add(&domain, at_m.into(), &mut 0));
        graph.prune(1.1, false);
        assert_eq!([0, 1, 2].map(|node| graph.nodes[node].edges.len()), [edges, 2, edges]);
    }
}

#[test]
fn the_camera_looks_at_what_matters_most_and_at_nothing_out_of_range() {
    let setup = domain(&[]).setup;
    let aim_m = |places_m| {
        gimbal::best_aim_m(&setup, Vec2::zeros(), &known(places_m), None)
            .map(|it| it.map(f64::round))
    };
    assert_eq!(aim_m([[50.0, 0.0], [-60.0, 0.0]]), Some(Vec2::new(50.0, 0.0)));
    assert_eq!(aim_m([[120.0, 0.0], [-60.0, 0.0]]), Some(Vec2::new(-60.0, 0.0)));
    assert_eq!(aim_m([[2000.0, 0.0], [-2000.0, 0.0]]), None);
}

#[test]
fn the_papers_planner_hovers_while_it_thinks_and_the_default_flies_on() {
    let braking_ticks = |algorithm: &str| {
        let setup = scenario(
            FIELD,
            &[algorithm, "mission.agents.0.position=[200, 0]", "mission.speed_mps=7.5"],
        )
        .setups
        .remove(0);
        let mut planner = setup.missions.initial.planner(1);
        let mut situation = setup.rehearsal(0.0, Vec2::zeros());
        let stops = |tick: &u32| {
            situation.time_s = 0.1 * f64::from(*tick);
            let plan = search(planner.as_mut(), &situation, &Budget::Rounds(1), drop).plan.unwrap();
            *tick > 30 && (plan.path.points_m[14] - plan.path.points_m[0]).norm() < 15.0
        };
        (0..100).filter(stops).count()
    };
    assert!(braking_ticks("planner.algorithm=paper") > 5);
    assert_eq!(braking_ticks("planner.algorithm=default"), 0);
}

#[test]
fn a_lost_target_is_looked_for_in_one_place_at_a_time_and_never_between_them() {
    let domain = domain(&[]);
    let mut search_goals = SearchGoals::default();
    let mut random = random(1);
    let mut goal_east_m = |easts_m: &[f64], from_east_m: f64| {
        let particle =
            |east_m: &f64| AgentState { position_m: *east_m * Vec2::x(), ..AgentState::default() };
        let particles = Particles::even(easts_m.iter().map(particle).collect());
        let agents = [AgentBelief { name: "".into(), particles, is_classified: false }].into();
        let beliefs = AgentBeliefs { time_s: 0.0, agents };
        search_goals.update(&domain, &beliefs, from_east_m * Vec2::x(), false, &mut random);
        search_goals.for_agent(0).map(|search_goal| search_goal.at_m.x)
    };
    assert_eq!(goal_east_m(&[-200.0, 200.0], 10.0), Some(200.0));
    // It is kept though the other is now nearer, until it is seen to be empty.
    assert_eq!(goal_east_m(&[-200.0, 200.0], -10.0), Some(200.0));
    assert_eq!(goal_east_m(&[-200.0, 50.0], -150.0), Some(-200.0));
    assert_eq!(goal_east_m(&[-200.0, -190.0], 0.0), None);
}

#[test]
fn it_has_finished_only_when_well_inside_the_area_or_after_flying_on_for_a_while() {
    let setup = scenario(FIELD, &[]).setups.remove(0);
    let inspect = setup.missions.of_type::<Inspect>().unwrap();
    let mut planner = InspectPlanner::new(inspect.planner_setup(), Algorithm::Greedy, 0);
    let edge_m = planner.domain.setup.inspection.finish_areas[0].bounds.high.y;
    let mut situation = Situation { position_sigma_m: 1.2, ..Situation::default() };
    let constraints = Constraints::new(&setup.platform.airspace, &situation);
    planner.choice = Some(greedy::finish(&planner.domain, &constraints, Vec2::zeros()));
    let mut has_arrived = |(time_s, inside_m): (f64, f64)| {
        situation.time_s = time_s;
        situation.vehicle.position_m = Vec2::new(0.0, edge_m - inside_m);
        planner.update_arrival(&situation).is_some()
    };
    // 3.5 standard deviations are 4.2 m.
    let moments = [(0.0, 4.3), (1.0, 1.0), (2.0, 3.5), (3.9, 3.5), (4.1, 3.5)];
    assert_eq!(moments.map(&mut has_arrived), [true, false, false, false, true]);
}
