//! How much information a fleet keeps, and how long it takes to decide.

mod bound;
mod layout;

use std::ops::ControlFlow;

use serde_json::{Value, json};

use layout::random_patrol;

use super::statistics::Estimate;
use super::{Campaign, fly};
use crate::error::InputError;
use crate::missions::patrol::PatrolResults;
use crate::sim::{self, Summary};

const PLANNERS: [(&str, &str); 4] = [
    ("default", "planner.algorithm=default"),
    ("tour", "planner.algorithm=tour"),
    ("paper", "planner.algorithm=paper"),
    (
        "paper, rewarding the gain",
        "planner={rate_hz: 4, algorithm: paper, patrol: {reward: gained}}",
    ),
];

fn information(run: &Summary) -> f64 {
    run.results.get::<PatrolResults>().map_or(0.0, |it| it.mean_information)
}

/// Every planner meets the same layouts, of 2 to 4 aircraft and 8 to 16 sites.
pub(crate) fn compare(campaign: &Campaign) -> Result<(Value, bool), InputError> {
    let layouts = campaign.run_all("patrol", &campaign.seeds(100), |&seed| {
        let size = [2 + seed as usize % 3, 8 + seed as usize / 3 % 9];
        let lay_out = |choice: &str| {
            random_patrol(
                seed,
                size,
                &[&[choice.into()], &campaign.parameters.overrides[..]].concat(),
            )
        };
        let scenario = lay_out(PLANNERS[0].1)?;
        let first = &scenario.setups[0];
        let truth = scenario.truth()?;
        let fastest_mps = first.platform.airframe.max_speed_mps + truth.wind_mps.norm();
        let runs = PLANNERS.iter().map(|(_, choice)| fly(&lay_out(choice)?, seed));
        Ok((
            bound::upper_bound(&first.missions.sites(), size[0], fastest_mps),
            runs.collect::<Result<Vec<_>, _>>()?,
        ))
    })?;
    let row = |(index, (name, _)): (usize, &(&str, &str))| {
        let each = |of: &dyn Fn(f64, &[Summary]) -> f64| {
            Estimate::mean(layouts.iter().map(|(bound, runs)| of(*bound, runs)))
        };
        let sites = || {
            layouts
                .iter()
                .flat_map(|(_, runs)| runs[index].results.get::<PatrolResults>())
                .flat_map(|it| it.sites)
        };
        json!({
            "algorithm": name,
            "mean_information": each(&|_, runs| information(&runs[index])),
            "default_over_this": each(&|_, runs| information(&runs[0]) / information(&runs[index])),
            "share_of_bound": each(&|bound, runs| information(&runs[index]) / bound),
            "sites_never_visited": sites().filter(|site| site.visits == 0).count(),
            "guard_interventions": each(&|_, runs| runs[index].guard_interventions as f64).value,
            "violations": layouts.iter().map(|(_, runs)| runs[index].violations).sum::<u64>(),
        })
    };
    let broke_a_limit = layouts.iter().flat_map(|(_, runs)| runs).filter(|run| run.violations > 0);
    let failed: Vec<_> = broke_a_limit.map(|run| run.seed).collect();
    let planners: Vec<_> = PLANNERS.iter().enumerate().map(row).collect();
    let result = json!({
        "study": "patrol",
        "runs": layouts.len(),
        "planners": planners,
        "failed_seeds": failed,
    });
    Ok((result, failed.is_empty()))
}

/// Times the whole tick of each aircraft that searches, with as many rounds as it asks for. One
/// flight at a time, so that the cores are not shared.
pub(crate) fn time_decisions(campaign: &Campaign) -> Result<(Value, bool), InputError> {
    let mut rows = Vec::new();
    for (size, duration_s) in [([8, 20], 30.0), ([100, 500], 2.0)] {
        for (algorithm, choice) in [PLANNERS[0], PLANNERS[2]] {
            let mut times_ms = Vec::new();
            for seed in campaign.seeds(1) {
                let own = [
                    choice.into(),
                    format!("duration_s={duration_s}"),
                    "sim.rounds_per_ms=100".into(),
                ];
                let scenario = random_patrol(
                    seed,
                    size,
                    &[&own, &campaign.parameters.overrides[..]].concat(),
                )?;
                sim::fly(&scenario.setups, &scenario.truth()?, seed, |tick| {
                    // Until then the aircraft have not heard each other.
                    let settled = tick.aircraft.iter().filter(|_| tick.scene.time_s > 0.9);
                    let searched = settled
                        .filter(|one| one.search.as_ref().is_some_and(|it| it.answer.rounds > 0));
                    times_ms.extend(searched.map(|one| 1000.0 * one.computing_s));
                    ControlFlow::Continue(())
                });
            }
            tracing::info!("fleet: {algorithm} with {} aircraft", size[0]);
            rows.push(json!({
                "aircraft": size[0],
                "sites": size[1],
                "algorithm": algorithm,
                "decisions": times_ms.len(),
                "median_ms": Estimate::median(times_ms.iter().copied()),
                "worst_ms": times_ms.iter().copied().reduce(f64::max),
            }));
        }
    }
    Ok((json!({"study": "fleet", "decisions": rows}), true))
}
