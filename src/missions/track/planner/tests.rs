use approx::assert_relative_eq;

use super::rollout::{Batch, LANES};
use super::tree::BankGroup;
use super::*;
use crate::estimate::{Intent, Traffic};
use crate::geometry::{Extremes, TimedPath, Vec2};
use crate::model::{Camera, Mount};
use crate::plan::{Budget, search};
use crate::testing::{eastbound, plane, random, rectangle, track_at, world_of};
use crate::world::{Airspace, Safety};

fn setup() -> TrackSetup {
    let blocks =
        [rectangle([150.0, -40.0], [220.0, 60.0]), rectangle([60.0, 120.0], [300.0, 160.0])];
    let world = world_of(blocks, 200.0);
    TrackSetup {
        airframe: plane(),
        camera: Default::default(),
        airspace: Airspace::new(&world, 100.0, Safety::default()).into(),
        world: world.into(),
        tuning: TrackTuning::default(),
        stand_off_m: 40.0,
        manoeuvre_mps2: 1.5,
    }
}

/// Every term of the cost has a part in this.
fn busy_situation() -> Situation {
    let path = TimedPath {
        start_s: 0.0,
        step_s: 30.0,
        points_m: vec![Vec2::new(0.0, -250.0), Vec2::new(150.0, 50.0)],
    };
    Situation {
        time_s: 0.37,
        vehicle: eastbound([0.0, 0.0], 18.0),
        wind_mps: Vec2::new(3.0, -5.0),
        targets: vec![track_at([330.0, 10.0], [-2.0, 3.0]), track_at([-40.0, -200.0], [5.0, 5.0])],
        peers: vec![Intent { altitude_m: 100.0, path: path.clone(), ..Intent::default() }],
        traffic: Traffic {
            threats: vec![track_at([100.0, 400.0], [0.0, -25.0])],
            level_peers: vec![Intent { path, ..Intent::default() }],
            ..Traffic::default()
        },
        ..Situation::default()
    }
}

fn plan(workers: usize, arithmetic: Arithmetic, rounds: u32) -> Plan {
    let mut planner = TrackPlanner::new(setup(), workers, arithmetic, 3);
    search(&mut planner, &busy_situation(), &Budget::Rounds(rounds), drop).plan.unwrap()
}

fn total(plan: &Plan) -> f64 {
    plan.diagnostics.costs.iter().map(|(_, cost)| cost).sum()
}

#[test]
fn the_kernel_agrees_with_the_plain_reference_in_every_term() {
    assert_kernel_agrees(setup());
    let mount = Some(Mount { yaw_deg: 70.0, down_deg: 30.0, ..Mount::default() });
    assert_kernel_agrees(TrackSetup { camera: Camera { mount, ..Camera::default() }, ..setup() });
}

fn assert_kernel_agrees(setup: TrackSetup) {
    let problem = ProblemBuilder::new(setup).build(&busy_situation(), None).unwrap();
    let mut batch = Batch::default();
    let mut random = random(0);
    let mut terms_met = [false; 7];
    let groups = [BankGroup::Zero, BankGroup::Left, BankGroup::Right];
    for branch in 0..27 {
        let branch = [branch % 3, branch / 3 % 3, branch / 9].map(|group| groups[group]);
        sampling::sample_branch(&mut batch, &problem, &branch, &mut random);
        batch.score(&problem, Arithmetic::widest());
        for lane in 0..LANES {
            let plain = reference::fly(&problem, &batch.controls(lane));
            assert_relative_eq!(f64::from(batch.cost[lane]), total(&plain), max_relative = 2e-3);
            terms_met
                .iter_mut()
                .zip(&plain.diagnostics.costs)
                .for_each(|(met, (_, cost))| *met |= *cost > 1.0);
        }
    }
    assert_eq!(terms_met, [true; 7]);
}

#[test]
fn scalar_and_vector_instructions_give_the_very_same_plan() {
    let scalar = plan(2, Arithmetic::Scalar, 6);
    assert_eq!(plan(2, Arithmetic::widest(), 6), scalar);
    assert_eq!(plan(2, Arithmetic::Vector(fearless_simd::Level::baseline()), 6), scalar);
}

#[test]
fn more_search_never_gives_a_worse_plan_and_finds_a_much_better_one() {
    let costs = [0, 1, 4, 16, 64].map(|rounds| total(&plan(2, Arithmetic::widest(), rounds)));
    assert!(costs.is_sorted_by(|earlier, later| *later <= earlier * 1.001), "{costs:?}");
    assert!(costs[4] < 0.9 * costs[0], "{costs:?}");
}

#[test]
fn steps_down_the_gradient_lower_the_cost() {
    let problem = ProblemBuilder::new(setup()).build(&busy_situation(), None).unwrap();
    let mut batch = Batch::default();
    let mut plan = Controls::LEVEL;
    let mut costs = Vec::new();
    batch.script_all(&plan);
    for _ in 0..5 {
        batch.score(&problem, Arithmetic::widest());
        let best = (0..LANES).min_by_score(|&it| batch.cost[it]).unwrap();
        let cost = batch.cost[best];
        plan = batch.controls(best);
        costs.push(cost);
        gradient::descend(&mut batch, &problem, Arithmetic::widest(), (&plan, cost));
    }
    assert!(costs.is_sorted_by(|a, b| b < a) && costs[4] < 0.5 * costs[0], "{costs:?}");
}

#[test]
fn the_warm_start_keeps_the_last_ticks_work() {
    let mut planner = TrackPlanner::new(setup(), 2, Arithmetic::widest(), 3);
    let mut situation = busy_situation();
    let first = search(&mut planner, &situation, &Budget::Rounds(64), drop).plan.unwrap();
    situation.time_s += 0.1;
    situation.command = first.commands.at(situation.time_s).unwrap();
    situation.vehicle =
        plane().step(&situation.vehicle, situation.command, situation.wind_mps, 0.1);
    let second = search(&mut planner, &situation, &Budget::Rounds(0), drop).plan.unwrap();
    assert_eq!(second.commands.0[1..], first.commands.0[1..]);
}
