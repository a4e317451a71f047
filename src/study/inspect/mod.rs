//! The inspect paper's experiments, with thinking time charged and free, beside the default.

mod world;

use std::ops::ControlFlow;

use serde_json::{Value, json};

use super::Campaign;
use super::statistics::Estimate;
use crate::error::InputError;
use crate::geometry::Extremes;
use crate::missions::inspect::planner::{EVALUATIONS_PER_ROUND, InspectTuning};
use crate::missions::inspect::{Algorithm, Inspect, InspectResults};
use crate::sim::{self, Summary};

/// The charged computer's speed, in evaluations of a particle.
const CHARGED_RATE_HZ: f64 = 48_000.0;
const FIGURE_3_PARTICLES: [usize; 3] = [1, 5, 25];
/// The depths and numbers of sequences that the paper has results for.
const TABLE_2: [(usize, usize); 4] = [(1, 8), (2, 3), (3, 2), (4, 1)];
/// Points, sequences and particles.
const TABLE_3: [[usize; 3]; 3] = [[10, 15, 50], [20, 15, 50], [20, 20, 200]];

struct Case {
    experiment: &'static str,
    algorithm: Algorithm,
    tuning: InspectTuning,
}

fn cases() -> Vec<Case> {
    let usual = InspectTuning::default();
    let paper = |experiment, tuning| Case { experiment, algorithm: Algorithm::Paper, tuning };
    let mut cases = vec![
        Case { experiment: "default", algorithm: Algorithm::Default, tuning: usual },
        Case { experiment: "greedy", algorithm: Algorithm::Greedy, tuning: usual },
        paper("table 1", usual),
    ];
    for (search_particles, point_particles) in
        FIGURE_3_PARTICLES.iter().flat_map(|&a| FIGURE_3_PARTICLES.map(|b| (a, b)))
    {
        cases.push(paper("figure 3", InspectTuning { search_particles, point_particles, ..usual }));
    }
    for (depth, most) in TABLE_2 {
        cases.extend((1..=most).map(|it| {
            paper("table 2", InspectTuning { depth, observation_sequences: it, ..usual })
        }));
    }
    cases.extend(TABLE_3.map(|[points, observation_sequences, particles]| {
        let sizes = InspectTuning {
            points,
            observation_sequences,
            search_particles: particles,
            point_particles: particles,
            ..usual
        };
        paper("table 3", InspectTuning { replan_period_s: 1.0, ..sizes })
    }));
    cases
}

fn reward(run: &Summary) -> f64 {
    run.results.get::<InspectResults>().map_or(0.0, |it| it.reward)
}

/// Every case in one world: charged, and free.
fn fly_all(
    cases: &[Case],
    seed: u64,
    overrides: &[String],
) -> Result<Vec<[Summary; 2]>, InputError> {
    let mut scenario = world::random_inspection(seed, overrides)?;
    let mut truth = scenario.truth()?;
    let planner = scenario.setups[0].planner;
    let charged_rounds_per_ms = CHARGED_RATE_HZ * planner.period_s()
        / EVALUATIONS_PER_ROUND as f64
        / (1000.0 * planner.budget_s());
    let mut runs: Vec<[Summary; 2]> = Vec::new();
    for case in cases {
        let is_the_same =
            |other: &Case| (other.algorithm, other.tuning) == (case.algorithm, case.tuning);
        let flown = cases
            .iter()
            .zip(&runs)
            .find(|(other, _)| is_the_same(other))
            .map(|(_, pair)| pair.clone());
        scenario.setups[0].missions.modify(|mission: &mut Inspect| {
            mission.algorithm = case.algorithm;
            mission.tuning = case.tuning;
        });
        runs.push(flown.unwrap_or_else(|| {
            [charged_rounds_per_ms, 1e4].map(|rounds_per_ms| {
                truth.settings.rounds_per_ms = rounds_per_ms;
                sim::fly(&scenario.setups, &truth, seed, |_| ControlFlow::Continue(()))
            })
        }));
    }
    Ok(runs)
}

pub(crate) fn compare(campaign: &Campaign) -> Result<(Value, bool), InputError> {
    let cases = cases();
    let worlds = campaign.run_all("inspect", &campaign.seeds(500), |&seed| {
        fly_all(&cases, seed, &campaign.parameters.overrides)
    })?;
    let mean =
        |of: &dyn Fn(&[[Summary; 2]]) -> f64| Estimate::mean(worlds.iter().map(|runs| of(runs)));
    let free = |case: usize| mean(&|runs| reward(&runs[case][1]));
    let best_free = (0..cases.len()).max_by_score(|it| free(*it).value).unwrap_or(0);
    let row = |(index, Case { experiment, tuning, .. }): (usize, &Case)| {
        let shown = |value: usize| (index > 1).then_some(value);
        json!({
            "experiment": experiment,
            "points": shown(tuning.points),
            "depth": shown(tuning.depth),
            "sequences": shown(tuning.observation_sequences),
            "search_particles": shown(tuning.search_particles),
            "point_particles": shown(tuning.point_particles),
            "charged": mean(&|runs| reward(&runs[index][0])),
            "free": free(index),
            "default_charged_less_this": mean(&|runs| reward(&runs[0][0]) - reward(&runs[index][0])),
        })
    };
    let best = free(best_free).value;
    let violations: u64 = worlds.iter().flatten().flatten().map(|run| run.violations).sum();
    let share_of_best =
        mean(&|runs| 1.0 + (reward(&runs[0][0]) - reward(&runs[best_free][1])) / best);
    let result = json!({
        "study": "inspect",
        "runs": worlds.len(),
        "charged_evaluations_per_s": CHARGED_RATE_HZ,
        "cases": cases.iter().enumerate().map(row).collect::<Vec<_>>(),
        "best_free": cases[best_free].experiment,
        "default_charged_over_best_free": share_of_best,
        "violations": violations,
    });
    Ok((result, violations == 0))
}
