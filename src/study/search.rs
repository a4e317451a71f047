//! How soon a vehicle is found.

use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use serde_json::{Value, json};

use super::statistics::Estimate;
use super::{Campaign, memory_mb};
use crate::error::InputError;
use crate::estimate::Belief;
use crate::formats::scenario::Scenario;
use crate::missions::search::{Search, SearchResults};
use crate::sim::{self, Summary, Tick};
use crate::world::roads::CELL_M;

const DENSITIES: [&str; 3] = ["sparse", "medium", "dense"];
const FALSE_ALARM_RATES: [f64; 3] = [0.164, 0.268, 0.329];
const ALGORITHMS: [&str; 4] = ["default", "paper", "tour", "lawnmower"];
/// A find further than this from the vehicle is wrong.
const WRONG_BEYOND_M: f64 = 25.0;
const FULL_DEPTH: u32 = 7;

#[derive(serde::Deserialize, serde::Serialize)]
struct SearchRun {
    summary: Summary,
    /// For each tick on which the planner searched: the seconds it took, and the depth it reached.
    searches: Vec<(f64, u32)>,
}

impl SearchRun {
    /// Ends at the first find.
    fn fly(scenario: &Scenario, seed: u64) -> Result<Self, InputError> {
        let mut searches = Vec::new();
        let summary = sim::fly(&scenario.setups, &scenario.truth()?, seed, |tick: &Tick| {
            let first = &tick.aircraft[0];
            if first.belief.as_ref().and_then(Belief::found).is_some() {
                return ControlFlow::Break(());
            }
            let searched =
                first.search.as_ref().map(|it| &it.answer).filter(|answer| answer.rounds > 0);
            searches.extend(searched.and_then(|answer| {
                Some((first.computing_s, answer.plan.as_ref().ok()?.diagnostics.depth))
            }));
            ControlFlow::Continue(())
        });
        Ok(Self { summary, searches })
    }

    fn is_wrong(&self) -> bool {
        self.summary
            .results
            .get::<SearchResults>()
            .is_some_and(|finding| finding.found_error_m > Some(WRONG_BEYOND_M))
    }

    /// Infinite if it was never found, or wrongly.
    fn time_s(&self) -> f64 {
        self.summary
            .results
            .get::<SearchResults>()
            .and_then(|finding| finding.found_at_s)
            .filter(|_| !self.is_wrong())
            .unwrap_or(f64::INFINITY)
    }
}

fn describe<'a>(mut row: Value, runs: impl Iterator<Item = &'a SearchRun> + Clone) -> Value {
    row["found"] = json!(Estimate::share(runs.clone().map(|run| run.time_s().is_finite())));
    row["median_s"] = json!(Estimate::median(runs.clone().map(SearchRun::time_s)));
    row["wrong"] = json!(Estimate::share(runs.map(SearchRun::is_wrong)));
    row
}

/// Every planner meets the same cities and drives, and each run has its own.
pub(crate) fn compare(campaign: &Campaign) -> Result<(Value, bool), InputError> {
    let seeds = campaign.seeds(50);
    let cells =
        DENSITIES.into_iter().flat_map(|density| FALSE_ALARM_RATES.map(|rate| (density, rate)));
    let cases: Vec<_> =
        cells.flat_map(|cell| seeds.iter().map(move |&seed| (cell, seed))).collect();
    let results = campaign.run_all("search", &cases, |&((density, rate), seed)| {
        // Each rate gets other drives, so that a density's three cells are independent.
        let drive = seed + (rate * 1e9) as u64;
        let mut overrides = vec![
            format!("map={{generate: {density}, seed: {seed}}}"),
            format!("camera.false_alarms_per_frame={rate}"),
        ];
        overrides.extend(campaign.parameters.overrides.clone());
        let mut visibility = None;
        let fly = |algorithm: &&str| {
            let rounds_per_ms = if *algorithm == "paper" { 20.0 } else { 0.4 };
            let own = [
                format!("planner.algorithm={algorithm}"),
                format!("sim.rounds_per_ms={rounds_per_ms}"),
            ];
            let mut scenario =
                Scenario::open(Path::new("search_paper"), &[&own[..], &overrides].concat())?;
            let first = &mut scenario.setups[0];
            first.missions.modify(|search: &mut Search| {
                search.visibility = visibility.get_or_insert(search.visibility.clone()).clone();
            });
            SearchRun::fly(&scenario, drive)
        };
        ALGORITHMS.iter().map(fly).collect::<Result<Vec<_>, _>>()
    })?;

    let runs = |algorithm: usize, density: &'static str, rate: Option<f64>| {
        let chosen = cases
            .iter()
            .zip(&results)
            .filter(move |(((d, r), _), _)| *d == density && rate.is_none_or(|rate| rate == *r));
        chosen.map(move |(_, runs)| &runs[algorithm])
    };
    let (mut cells, mut cities) = (Vec::new(), Vec::new());
    for density in DENSITIES {
        for (index, algorithm) in ALGORITHMS.into_iter().enumerate() {
            cities.push(describe(
                json!({"density": density, "algorithm": algorithm}),
                runs(index, density, None),
            ));
            cells.extend(FALSE_ALARM_RATES.map(|rate| {
                describe(
                    json!({"density": density, "algorithm": algorithm, "false_alarms": rate}),
                    runs(index, density, Some(rate)),
                )
            }));
        }
    }
    let median_s =
        |algorithm| Estimate::median(runs(algorithm, "dense", None).map(SearchRun::time_s)).value;
    let searches = || runs(1, "dense", None).flat_map(|run| &run.searches);
    let result = json!({
        "study": "search",
        "runs": seeds.len(),
        "cells": cells,
        "by_density": cities,
        "dense_median_over_papers": median_s(0) / median_s(1),
        // The paper's planner is given all the work it wants here, so a shorter plan is one that stopped early.
        "paper_dense_done_in_50_ms": Estimate::share(searches().map(|(took_s, _)| *took_s <= 0.05)),
        "paper_dense_full_depth": Estimate::share(searches().map(|(_, depth)| *depth == FULL_DEPTH)),
        "paper_dense_median_ms": Estimate::median(searches().map(|(took_s, _)| 1000.0 * took_s)),
    });
    Ok((result, true))
}

/// The default aircraft and camera, for up to 15 minutes.
pub(crate) fn district(campaign: &Campaign) -> Result<(Value, bool), InputError> {
    let began = Instant::now();
    let usual =
        ["duration_s=900", "vehicles=[{}]", "camera={}", "wind_mps=[3, 0]"].map(String::from);
    let scenario = Scenario::open(
        Path::new("search"),
        &[&usual[..], &campaign.parameters.overrides].concat(),
    )?;
    let roads = scenario.setups[0].missions.of_type().map(Search::planner_setup);
    let ready_s = began.elapsed().as_secs_f64();
    let ready_mb = memory_mb("VmHWM:");
    let runs = campaign
        .run_all("district", &campaign.seeds(30), |&seed| SearchRun::fly(&scenario, seed))?;
    let violations: u64 = runs.iter().map(|run| run.summary.violations).sum();
    let road_km = roads.map(|it| it.motion_model.network.points_m.len() as f64 * CELL_M / 1000.0);
    let result = json!({
        "study": "district",
        "runs": runs.len(),
        "road_km": road_km,
        "ready_s": ready_s,
        "ready_memory_mb": ready_mb,
        "peak_memory_mb": memory_mb("VmHWM:"),
        "violations": violations,
    });
    Ok((describe(result, runs.iter()), violations == 0))
}
