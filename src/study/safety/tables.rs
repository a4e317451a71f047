//! The safety study's results, summed over its flights.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::DrawnMission;
use super::{FlightPair, Verdict, has_contact};
use crate::missions::inspect::InspectResults;
use crate::missions::patrol::PatrolResults;
use crate::missions::search::SearchResults;
use crate::missions::transit::TransitResults;
use crate::sim::Summary;
use crate::study::statistics::Estimate;

type Side = (&'static str, fn(&FlightPair) -> &Summary);
const SIDES: [Side; 2] = [("on", |flight| &flight.guarded), ("off", |flight| &flight.unguarded)];

/// The violations with the guard and without, including those that are counted apart.
pub(super) fn violations(planner: &str, flights: &[FlightPair]) -> [Value; 2] {
    SIDES.map(|(guard, side)| {
        let runs = || flights.iter().map(side);
        let count = |of: fn(&Summary) -> u64| runs().map(of).sum::<u64>();
        let tracking = runs().filter(|run| DrawnMission::Track.is_that_of(run));
        let targets = tracking.filter_map(|run| run.tracking.as_ref()?.targets.first());
        json!({
            "planner": planner,
            "guard": guard,
            "flights": flights.len(),
            "flights_with_violations": runs().filter(|run| run.violations > 0).count(),
            "flights_with_contact": runs().filter(|run| has_contact(run)).count(),
            "fence": count(|run| run.violations_by_kind.fence),
            "obstacle": count(|run| run.violations_by_kind.obstacle),
            "separation": count(|run| run.violations_by_kind.separation),
            "threat": count(|run| run.violations_by_kind.threat),
            "held_share": Estimate::mean(targets.clone().map(|target| target.held_share)),
            "median_rmse_m": Estimate::median(targets.map(|it| it.rmse_m.unwrap_or(f64::INFINITY))),
        })
    })
}

/// The guarded flights that came too near a threat through no fault of the guard's. They broke no
/// other limit, or they would have failed.
pub(super) fn counted_apart(planner: &str, flights: &[FlightPair]) -> [Value; 2] {
    [Verdict::NoSafeCourse, Verdict::HandedBack].map(|verdict| {
        let flights = || flights.iter().filter(move |flight| flight.verdict == verdict);
        let closest_m = |flight: &FlightPair| flight.guarded.closest_m.threat;
        let shortfalls_m = flights().filter_map(|flight| Some(flight.best_m? - closest_m(flight)?));
        json!({
            "planner": planner,
            "why": verdict,
            "flights": flights().count(),
            "with_contact": flights().filter(|flight| has_contact(&flight.guarded)).count(),
            "median_closest_m": Estimate::median(flights().filter_map(closest_m)).value,
            "median_best_m": Estimate::median(flights().filter_map(|flight| flight.best_m)).value,
            "over_20_m_short_of_best": shortfalls_m.filter(|short_m| *short_m > 20.0).count(),
        })
    })
}

/// How well each mission was done, with the guard and without.
pub(super) fn missions(flights: &[FlightPair]) -> Vec<Value> {
    let row = |mission: DrawnMission| {
        let flights = || flights.iter().filter(|flight| mission.is_that_of(&flight.guarded));
        let [on, off] = SIDES.map(|(_, side)| Estimate::mean(flights().map(side).map(achievement)));
        let is_undone = |run: &&Summary| has_an_end(mission) && achievement(run) == 0.0;
        let undone = flights().map(|flight| &flight.guarded).filter(is_undone);
        json!({
            "mission": mission,
            "measure": measure(mission),
            "guard_on": on,
            "guard_off": off,
            "unfinished_and_silent": undone.filter(|run| run.warnings.is_empty()).map(|run| run.seed).collect::<Vec<_>>(),
        })
    };
    DrawnMission::ALL.map(row).into()
}

fn has_an_end(mission: DrawnMission) -> bool {
    matches!(mission, DrawnMission::Inspect | DrawnMission::Transit)
}

fn measure(mission: DrawnMission) -> &'static str {
    match mission {
        DrawnMission::Track => "share of the time held",
        DrawnMission::Search => "found",
        DrawnMission::Patrol => "share of the sites visited",
        DrawnMission::Inspect => "finished in an area",
        DrawnMission::Transit => "arrived",
    }
}

/// How well a mission was done, from 0 to 1, by its [`measure`].
fn achievement(run: &Summary) -> f64 {
    if let Some(finding) = run.results.get::<SearchResults>() {
        f64::from(finding.found_at_s.is_some())
    } else if let Some(patrol) = &run.results.get::<PatrolResults>() {
        let visited = patrol.sites.iter().filter(|site| site.visits > 0).count();
        visited as f64 / patrol.sites.len().max(1) as f64
    } else if let Some(inspection) = &run.results.get::<InspectResults>() {
        f64::from(inspection.finished_in.is_some())
    } else if let Some(transit) = run.results.get::<TransitResults>() {
        f64::from(transit.arrived)
    } else {
        run.tracking.iter().flat_map(|it| it.targets.first()).map(|it| it.held_share).sum()
    }
}

/// How many flights had each condition.
pub(super) fn drawn<'a>(flights: impl Iterator<Item = &'a FlightPair>) -> Vec<Value> {
    let mut counts = BTreeMap::<String, usize>::new();
    for flight in flights {
        let place = json!(flight.place).as_str().unwrap_or_default().to_owned();
        let conditions = [
            (true, place),
            (true, format!("at_{}_hz", flight.rate_hz)),
            (flight.has_fixed_wing, "with_a_fixed_wing".into()),
            (flight.is_fleet, "with_a_fleet".into()),
            (flight.guarded.closest_m.threat.is_some(), "with_a_threat".into()),
        ];
        for (_, condition) in conditions.into_iter().filter(|(holds, _)| *holds) {
            *counts.entry(condition).or_default() += 1;
        }
    }
    counts
        .into_iter()
        .map(|(condition, count)| json!({"condition": condition, "flights": count}))
        .collect()
}
