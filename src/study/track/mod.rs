//! The track planner against its rivals, and the dissertation's comparisons again.

mod pair;
mod worlds;

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub(crate) use pair::pair;

use super::Campaign;
use super::statistics::Estimate;
use crate::autonomy::{Channel, Watch};
use crate::estimate::{OwnState, Viewpoint};
use crate::formats::InputError;
use crate::formats::scenario::Scenario;
use crate::sim::{self, Claims, Delivery, Judge, Stage};
use worlds::World;

/// Errors count from then on, when the aircraft has reached its target.
const SETTLED_S: f64 = 15.0;
/// One core of the machine in the manual does about this many rounds in a millisecond.
const ROUNDS_PER_MS: f64 = 5.0;
const BUDGET_MS: f64 = 2.0;
const BUDGETS_MS: [f64; 5] = [1.0, 3.0, 10.0, 30.0, 100.0];
/// The flights at each budget are this share of the runs, since the longest take so long.
const BUDGET_SHARE: usize = 20;

/// Each is a world, a name and its overrides. The first of a world is what the rest are set against.
const CASES: [(World, &str, &[&str]); 15] = [
    (World::Open, "default", &[]),
    (World::Open, "nbo", &["planner.algorithm=nbo"]),
    (World::Open, "paper", &["planner.algorithm=paper"]),
    (World::Open, "orbit", &["planner.algorithm=orbit"]),
    (World::Obstacles, "default", &[]),
    (World::Obstacles, "nbo", &["planner.algorithm=nbo"]),
    (World::Obstacles, "paper", &["planner.algorithm=paper"]),
    (
        World::Obstacles,
        "paper, uniform sampling",
        &["planner.algorithm=paper", "planner.rivals.sampling=uniform"],
    ),
    (World::Obstacles, "orbit", &["planner.algorithm=orbit"]),
    (World::Wind, "default", &[]),
    (World::Wind, "paper", &["planner.algorithm=paper"]),
    (
        World::Wind,
        "paper, no wind compensation",
        &["planner.algorithm=paper", "planner.rivals.wind=false"],
    ),
    (World::Threats, "default", &[]),
    (
        World::Threats,
        "paper, unguarded",
        &["planner.algorithm=paper", "planner.rivals.penalty=0.02", "sim.guard=false"],
    ),
    (
        World::Threats,
        "paper, unguarded, no threat penalty",
        &["planner.algorithm=paper", "planner.rivals.threats=false", "sim.guard=false"],
    ),
];
/// The dissertation's Tables 6.1 to 6.4: what it claims to be better, and what than, among the cases.
const TABLES: [(&str, usize, usize); 4] = [
    ("6.1: P-UAV against NBO", 6, 5),
    ("6.2: groups against uniform", 6, 7),
    ("6.3: wind compensation", 10, 11),
    ("6.4: threat avoidance", 13, 14),
];

#[derive(Clone, Copy, Deserialize, Serialize)]
struct Run {
    rmse_m: f64,
    violations: u64,
    tick_ms: f64,
}

fn root_mean_square(errors_m: &[f64]) -> f64 {
    (errors_m.iter().map(|it| it * it).sum::<f64>() / errors_m.len().max(1) as f64).sqrt()
}

fn scenario(
    campaign: &Campaign,
    world: World,
    seed: u64,
    own: &[&str],
    budget_ms: f64,
) -> Result<Scenario, InputError> {
    // The tick is charged the same in all, so that only the amount of search differs.
    let rounds = format!("sim.rounds_per_ms={}", ROUNDS_PER_MS * budget_ms / 100.0);
    let overrides =
        own.iter().map(|it| it.to_string()).chain([rounds]).chain(campaign.terms.overrides.clone());
    worlds::scenario(world, seed, &overrides.collect::<Vec<_>>())
}

fn fly(scenario: &Scenario, seed: u64) -> Result<Run, InputError> {
    let mut errors_m = Vec::new();
    let summary = sim::fly(&scenario.setups, &scenario.truth()?, seed, |tick| {
        errors_m.extend(tick.track_errors_m[0].filter(|_| tick.scene.time_s >= SETTLED_S));
        ControlFlow::Continue(())
    });
    Ok(Run {
        rmse_m: root_mean_square(&errors_m),
        violations: summary.violations,
        tick_ms: summary.tick_ms.p50,
    })
}

/// The error of the same tracker with the camera held right above the target, where it sees best.
fn floor_m(scenario: &Scenario, seed: u64) -> Result<f64, InputError> {
    let (setup, mut truth) = (&scenario.setups[0], scenario.truth()?);
    truth.settings.external_aircraft = true;
    let (mut stage, mut judge) =
        (Stage::new(&scenario.setups, &truth, seed), Judge::new(&scenario.setups, &truth));
    let (mut watch, mut errors_m) = (Watch::new(setup), Vec::new());
    for time_s in (1..=(truth.duration_s * 10.0) as u32).map(|step| f64::from(step) / 10.0) {
        let mut own = OwnState { altitude_m: setup.airspace.altitude_m, ..OwnState::default() };
        own.vehicle.position_m = stage.scene().targets_m[0];
        stage.place(0, &own);
        stage.advance_to(time_s, |now_s, _, delivery| {
            if let Delivery::Frame { channel, mut frame } = delivery {
                frame.viewpoint =
                    Some(Viewpoint::all_round(own.vehicle.position_m, own.altitude_m))
                        .filter(|_| channel == Channel::Targets);
                watch.handle_frame(now_s, channel, &frame);
            }
        });
        let claims = Claims {
            tracks: &watch.tracks(time_s).targets,
            found: None,
            has_finished: false,
            figures: &[],
        };
        errors_m.extend(judge.watch(stage.scene(), &claims)[0].filter(|_| time_s >= SETTLED_S));
    }
    Ok(root_mean_square(&errors_m))
}

pub(crate) fn compare(campaign: &Campaign) -> Result<(Value, bool), InputError> {
    let seeds = campaign.seeds(200);
    let runs = campaign.run_all("track", &seeds, |&seed| {
        let flights = CASES
            .iter()
            .map(|(world, _, own)| fly(&scenario(campaign, *world, seed, own, BUDGET_MS)?, seed));
        Ok((
            flights.collect::<Result<Vec<_>, _>>()?,
            floor_m(&scenario(campaign, World::Open, seed, &[], BUDGET_MS)?, seed)?,
        ))
    })?;
    // By the geometric mean of the pairs, which a few lost targets cannot sway.
    let ratio = |one: usize, other: usize| {
        Estimate::ratio(
            runs.iter().map(|(flights, _)| (flights[one].rmse_m, flights[other].rmse_m)),
        )
    };
    let row = |(index, (world, name, _)): (usize, &(World, &str, &[&str]))| {
        let flights = || runs.iter().map(|(flights, _)| flights[index]);
        json!({
            "world": world,
            "algorithm": name,
            "mean_rmse_m": Estimate::mean(flights().map(|run| run.rmse_m)),
            "median_rmse_m": Estimate::median(flights().map(|run| run.rmse_m)).value,
            "default_over_this": ratio(CASES.iter().position(|it| it.0 == *world).unwrap_or(0), index),
            "violations": flights().map(|run| run.violations).sum::<u64>(),
            "tick_ms": Estimate::median(flights().map(|run| run.tick_ms)).value,
        })
    };
    let sweep: Vec<_> = BUDGETS_MS
        .iter()
        .flat_map(|&it| seeds.iter().step_by(BUDGET_SHARE).map(move |&seed| (it, seed)))
        .collect();
    let swept = campaign.run_all("budget", &sweep, |&(budget_ms, seed)| {
        fly(&scenario(campaign, World::Obstacles, seed, &[], budget_ms)?, seed)
    })?;
    let at_budget = |budget_ms: f64| {
        let flights =
            || sweep.iter().zip(&swept).filter(|(case, _)| case.0 == budget_ms).map(|(_, run)| run);
        json!({"budget_ms": budget_ms, "tick_ms": Estimate::median(flights().map(|it| it.tick_ms)).value, "mean_rmse_m": Estimate::mean(flights().map(|it| it.rmse_m))})
    };
    let result = json!({
        "study": "track",
        "runs": runs.len(),
        "cases": CASES.iter().enumerate().map(row).collect::<Vec<_>>(),
        "tables": TABLES.map(|(table, one, other)| json!({"table": table, "error_ratio": ratio(one, other)})),
        "open_default_over_floor": Estimate::ratio(runs.iter().map(|(flights, floor_m)| (flights[0].rmse_m, *floor_m))),
        "by_budget": BUDGETS_MS.map(at_budget),
    });
    Ok((result, true))
}
