//! The track planner against its rivals, and the dissertation's comparisons again.

mod cases;
mod flight;
mod pair;
mod plot;
mod worlds;

use serde_json::{Value, json};

pub(crate) use pair::pair;
pub(crate) use plot::budget_svg;

use super::Campaign;
use super::statistics::Estimate;
use crate::error::InputError;
use cases::{COMPARISONS, DEFAULT, PlannerVariant, TABLES};
use flight::{Run, floor_m, fly};
use worlds::TrackWorld;

/// Little, for the sake of 200 seeds. The sweep shows what more would gain.
const BUDGET_MS: f64 = 2.0;
const BUDGETS_MS: [f64; 6] = [0.2, 1.0, 3.0, 10.0, 30.0, 100.0];
const FLOORS: [TrackWorld; 3] = [TrackWorld::Open, TrackWorld::Towers, TrackWorld::Town];
/// The sweep flies one seed in this many, since its longest flights take so long.
const SWEEP_SHARE: usize = 20;

pub(crate) fn compare(campaign: &Campaign) -> Result<(Value, bool), InputError> {
    let seeds = campaign.seeds(200);
    let overrides = &campaign.parameters.overrides;
    let cases: Vec<_> = COMPARISONS
        .iter()
        .flat_map(|(world, field)| field.iter().map(|it| (*world, *it)))
        .collect();
    let flights: Vec<_> =
        cases.iter().flat_map(|&case| seeds.iter().map(move |&seed| (case, seed))).collect();
    let runs = campaign.run_all("track", &flights, |&((world, variant), seed)| {
        fly(&variant.scenario(world, seed, BUDGET_MS, overrides)?, seed)
    })?;
    let places: Vec<_> =
        FLOORS.iter().flat_map(|&world| seeds.iter().map(move |&seed| (world, seed))).collect();
    let floors_m = campaign.run_all("floor", &places, |&(world, seed)| {
        floor_m(&DEFAULT.scenario(world, seed, BUDGET_MS, overrides)?, seed)
    })?;

    let runs_of = |world: TrackWorld, variant: PlannerVariant| {
        let own = flights.iter().zip(&runs).filter(move |((case, _), _)| *case == (world, variant));
        own.map(|(_, run)| run)
    };
    let errors_m = |world, variant| runs_of(world, variant).map(|run| run.rmse_m);
    // By the geometric mean of the pairs, which a few lost targets cannot sway.
    let ratio =
        |world, one, other| Estimate::ratio(errors_m(world, one).zip(errors_m(world, other)));
    let row = |&(world, variant): &(TrackWorld, PlannerVariant)| {
        let runs = || runs_of(world, variant);
        json!({
            "world": world,
            "algorithm": variant.name,
            "mean_rmse_m": Estimate::mean(errors_m(world, variant)),
            "median_rmse_m": Estimate::median(errors_m(world, variant)).value,
            "default_over_this": ratio(world, DEFAULT, variant),
            "violations": runs().map(|run| run.violations).sum::<u64>(),
            "mean_bank_deg": Estimate::mean(runs().map(|run| run.mean_bank_deg)).value,
            "tick_ms": Estimate::median(runs().map(|run| run.tick_ms)).value,
        })
    };
    let floor = |(floors_m, world): (&[f64], TrackWorld)| {
        let pairs_m = errors_m(world, DEFAULT).zip(floors_m.iter().copied());
        json!({
            "world": world,
            "mean_rmse_m": Estimate::mean(floors_m.iter().copied()),
            "default_over_this": Estimate::ratio(pairs_m),
        })
    };
    let tables = TABLES.map(|(table, world, one, other)| json!({"table": table, "error_ratio": ratio(world, one, other)}));
    let result = json!({
        "study": "track",
        "runs": seeds.len(),
        "cases": cases.iter().map(row).collect::<Vec<_>>(),
        "tables": tables,
        "floors": floors_m.chunks(seeds.len()).zip(FLOORS).map(floor).collect::<Vec<_>>(),
        "by_budget": sweep(campaign, &seeds)?,
    });
    Ok((result, true))
}

/// The default's error among the towers, at each budget.
fn sweep(campaign: &Campaign, seeds: &[u64]) -> Result<Vec<Value>, InputError> {
    let seeds = || seeds.iter().step_by(SWEEP_SHARE);
    let flights: Vec<_> =
        BUDGETS_MS.iter().flat_map(|&it| seeds().map(move |&seed| (it, seed))).collect();
    let runs = campaign.run_all("budget", &flights, |&(budget_ms, seed)| {
        fly(
            &DEFAULT.scenario(
                TrackWorld::Towers,
                seed,
                budget_ms,
                &campaign.parameters.overrides,
            )?,
            seed,
        )
    })?;
    let row = |(runs, budget_ms): (&[Run], f64)| {
        json!({
            "budget_ms": budget_ms,
            "tick_ms": Estimate::median(runs.iter().map(|run| run.tick_ms)).value,
            "mean_rmse_m": Estimate::mean(runs.iter().map(|run| run.rmse_m)),
        })
    };
    Ok(runs.chunks(seeds().len()).zip(BUDGETS_MS).map(row).collect())
}
