use rand::RngExt;

use super::graph::Configuration;
use super::*;
use crate::geometry::Vec2;
use crate::missions::search::Search;
use crate::model::VehicleState;
use crate::testing::{random, scenario};

/// The best reward of the levels from `level` on, by trying everything. On the way it checks that
/// the heuristic never promises less.
fn exhaust(
    graph: &mut MotionGraph,
    from: &Configuration,
    mut unobserved: Vec<f32>,
    level: usize,
    depth: usize,
) -> f64 {
    if level == depth {
        return 0.0;
    }
    graph.observe(&mut unobserved, from, level.checked_sub(1));
    let masses = graph.propagate(&mut unobserved, level);
    let future_masses = graph.future_masses(&unobserved, level, depth);
    let mut best: f64 = 0.0;
    for motion in graph.motions(from, level) {
        let rest = exhaust(graph, &motion.end, unobserved.clone(), level + 1, depth);
        let bound = graph.bound(&motion.end, level, depth, &masses, &future_masses);
        assert!(bound >= rest * (1.0 - 1e-6), "{bound} < {rest} at level {level}");
        best = best.max(graph.reward(&masses, &motion.end, level) + rest);
    }
    best
}

#[test]
fn a_star_finds_what_exhaustive_search_does_and_its_heuristic_is_admissible() {
    let mut random = random(1);
    for (discount, exploration, depth) in
        [(0.1, 1.0, 5), (0.9, 1.0, 4), (1.0, 0.8, 4), (0.5, 0.0, 3)]
    {
        let tuning = format!("planner.search={{discount: {discount}, exploration: {exploration}}}");
        let small = ["map={generate: dense, size_m: 450}", "camera.range_m=130", &tuning];
        let setup = scenario("search_paper", &small).setups[0]
            .missions
            .of_type::<Search>()
            .unwrap()
            .planner_setup();
        let belief: Vec<f32> = (0..setup.motion_model.state_count())
            .map(|_| random.random::<f32>().powi(8) / 300.0)
            .collect();
        let position_m = Vec2::from_fn(|_, _| random.random_range(-150.0..150.0));
        let vehicle = VehicleState {
            position_m,
            heading_rad: random.random_range(0.0..6.0),
            airspeed_mps: 40.0,
            bank_rad: 0.0,
        };
        let situation =
            Situation { vehicle, wind_mps: Vec2::new(5.0, -3.0), ..Situation::default() };

        let mut graph = MotionGraph::new(&setup, &situation, &belief);
        let mut search = AStar::new(&graph, depth);
        let start = graph.start;
        let found = std::iter::repeat_with(|| search.step(&mut graph))
            .find(|step| !matches!(step, AStarStep::Searching));
        let Some(AStarStep::Found(route)) = found else { panic!("no route") };
        let best = exhaust(&mut graph, &start, belief, 0, depth);
        assert!(
            best > 0.0 && (route.reward / best - 1.0).abs() < 1e-6,
            "{} for {best}",
            route.reward
        );
    }
}
