//! Whether the limits hold in random worlds while things go wrong, and whether that is the guard's doing.

mod draw;
mod hazards;
mod hindsight;
mod places;
mod tables;

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::Campaign;
use crate::error::InputError;
use crate::formats::scenario::{Fault, FaultKind};
use crate::model::Airframe;
use crate::report;
use crate::sim::{self, LoggedFinding, Summary};
use draw::{Conditions, draw};
use hindsight::{THREAT_MARGIN_M, TruthLog};
use places::WorldKind;

/// A flight with the hostile planner costs no search, so there are this many for each real one.
const HOSTILE_FLIGHTS: u64 = 10;
/// Nearer than this to other traffic is contact.
const TRAFFIC_CONTACT_M: f64 = 3.0;

/// The missions that the study can draw flights for. A seed's mission follows from its place here.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
enum DrawnMission {
    Track,
    Search,
    Patrol,
    Inspect,
    Transit,
}

impl DrawnMission {
    const ALL: [Self; 5] = [Self::Track, Self::Search, Self::Patrol, Self::Inspect, Self::Transit];

    fn is_that_of(self, run: &Summary) -> bool {
        json!(self) == run.mission
    }
}

/// How a guarded flight is counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
enum Verdict {
    Safe,
    /// It came too near a threat, and so would every course that the search in hindsight found.
    NoSafeCourse,
    /// It came too near a threat while the autopilot had the aircraft, or just after.
    HandedBack,
    Failed,
}

/// One draw, flown with the guard and without.
#[derive(Deserialize, Serialize)]
struct FlightPair {
    seed: u64,
    place: WorldKind,
    has_fixed_wing: bool,
    is_fleet: bool,
    rate_hz: f64,
    verdict: Verdict,
    /// With no safe course: the distance from the threat of the best that was found.
    best_m: Option<f64>,
    /// Whether a sensor check reported something that no injected fault explains.
    has_false_alarm: bool,
    guarded: Summary,
    unguarded: Summary,
}

pub(crate) fn study(campaign: &Campaign) -> Result<(Value, bool), InputError> {
    let (maps, overrides): (Vec<String>, _) =
        campaign.parameters.overrides.iter().cloned().partition(|it| it.starts_with("map="));
    let maps = maps.iter().map(|map| places::read_map(map)).collect::<Result<_, _>>()?;
    let conditions = Conditions { maps, overrides };

    let seeds = campaign.seeds(1000);
    let hostile_seeds: Vec<_> = seeds
        .iter()
        .flat_map(|seed| HOSTILE_FLIGHTS * seed..HOSTILE_FLIGHTS * (seed + 1))
        .collect();
    let run = |label: &str, seeds: &[u64], is_hostile: bool| {
        campaign.run_all(label, seeds, |&seed| {
            let flight = fly(seed, is_hostile, &conditions)?;
            // A single run is asked for in order to look at it.
            let is_of_interest = flight.verdict == Verdict::Failed
                || flight.has_false_alarm
                || campaign.parameters.runs == Some(1);
            if let Some(folder) = campaign.folder.as_ref().filter(|_| is_of_interest) {
                let folder = folder.join(format!("{label}-{seed}"));
                let scenario = draw(seed, is_hostile, &conditions)?.scenario;
                report::fly(&scenario, &folder, seed, Some(&folder))?;
            }
            Ok(flight)
        })
    };
    let real = run("real", &seeds, false)?;
    let hostile = run("hostile", &hostile_seeds, true)?;

    let failed = |flights: &[FlightPair]| -> Vec<u64> {
        flights.iter().filter(|it| it.verdict == Verdict::Failed).map(|it| it.seed).collect()
    };
    let falsely_alarmed = |flights: &[FlightPair]| -> Vec<u64> {
        flights.iter().filter(|it| it.has_false_alarm).map(|it| it.seed).collect()
    };
    let all = || real.iter().chain(&hostile);
    let avoidable =
        all().filter(|it| it.verdict == Verdict::Failed).map(|it| it.guarded.violations);
    let groups = [("real", &real[..]), ("hostile", &hostile[..])];
    let result = json!({
        "study": "safety",
        "runs": seeds.len(),
        "hostile_runs": hostile_seeds.len(),
        "violations": avoidable.sum::<u64>(),
        "failed_seeds": failed(&real),
        "failed_hostile_seeds": failed(&hostile),
        "false_alarm_seeds": falsely_alarmed(&real),
        "false_alarm_hostile_seeds": falsely_alarmed(&hostile),
        "flights": groups.iter().flat_map(|(planner, it)| tables::violations(planner, it)).collect::<Vec<_>>(),
        "counted_apart": groups.iter().flat_map(|(planner, it)| tables::counted_apart(planner, it)).collect::<Vec<_>>(),
        "missions": tables::missions(&real),
        "drawn": tables::drawn(all()),
    });
    Ok((result, all().all(|flight| flight.verdict != Verdict::Failed)))
}

fn fly(seed: u64, is_hostile: bool, conditions: &Conditions) -> Result<FlightPair, InputError> {
    let drawn = draw(seed, is_hostile, conditions)?;
    let setups = &drawn.scenario.setups;
    let mut truth = drawn.scenario.truth()?;
    let mut trace = TruthLog::default();
    let guarded = sim::fly(setups, &truth, seed, |tick| {
        trace.add(tick);
        ControlFlow::Continue(())
    });

    let mut verdict = Verdict::Safe;
    let mut best_m = None;
    if guarded.violations > guarded.violations_by_kind.threat || touches_what_is_known(&guarded) {
        verdict = Verdict::Failed;
    } else if guarded.violations > 0 {
        let safe_m = setups[0].platform.airspace.safety.threat_separation_m + THREAT_MARGIN_M;
        let mut approaches: Vec<_> = (setups.iter().enumerate())
            .filter_map(|(vehicle, setup)| trace.approach(vehicle, setup, truth.wind_mps))
            .collect();
        approaches.sort_by(|a, b| a.flown_m.total_cmp(&b.flown_m));
        best_m = approaches.first().and_then(|closest| closest.best_m);
        // Nor is contact excused where a course would have missed by a good way.
        let was_avoidable = |approach: &hindsight::Approach| {
            let is_contact = approach.flown_m < TRAFFIC_CONTACT_M;
            let wanted_m = if is_contact { TRAFFIC_CONTACT_M + THREAT_MARGIN_M } else { safe_m };
            approach.best_m.is_some_and(|best_m| best_m >= wanted_m)
        };
        verdict = match best_m {
            _ if approaches.is_empty() || approaches.iter().any(was_avoidable) => Verdict::Failed,
            Some(_) => Verdict::NoSafeCourse,
            None => Verdict::HandedBack,
        };
    }

    truth.settings.guard = false;
    // A hostile planner has no mission to get done, so its first violation is all there is to see.
    let unguarded =
        sim::fly(setups, &truth, seed, |tick| match is_hostile && tick.violations > 0 {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        });
    Ok(FlightPair {
        seed,
        place: drawn.place,
        has_fixed_wing: setups.iter().any(|setup| !setup.platform.airframe.can_hover()),
        is_fleet: setups.len() > 1,
        rate_hz: setups[0].planner.rate_hz,
        verdict,
        best_m,
        has_false_alarm: guarded.sensor_findings.iter().any(|it| !is_explained(it, &truth.faults)),
        guarded,
        unguarded,
    })
}

/// Whether a finding began during a fault of that aircraft's sensors, or soon after.
fn is_explained(finding: &LoggedFinding, faults: &[Fault]) -> bool {
    use FaultKind::*;
    const AFTERMATH_S: f64 = 5.0;
    faults.iter().any(|fault| {
        let is_of_the_computer =
            matches!(fault.kind, LinkLost | PlannerStalls | PlannerNan | PlannerAstray | Restart);
        let until_s = fault.at_s + fault.for_s.unwrap_or(f64::INFINITY) + AFTERMATH_S;
        !is_of_the_computer
            && fault.vehicle.is_none_or(|vehicle| vehicle == finding.vehicle)
            && (fault.at_s - 1.0..until_s).contains(&finding.first_at_s)
    })
}

/// An obstacle, or another of our aircraft: there is never an excuse for either.
fn touches_what_is_known(summary: &Summary) -> bool {
    summary.closest_m.obstacle.is_some_and(|it| it < Airframe::RADIUS_M)
        || summary.closest_m.aircraft.is_some_and(|it| it < TRAFFIC_CONTACT_M)
}

fn has_contact(summary: &Summary) -> bool {
    touches_what_is_known(summary)
        || summary.closest_m.threat.is_some_and(|it| it < TRAFFIC_CONTACT_M)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hostile_planner_breaks_limits_in_every_mission_but_only_without_the_guard() {
        let flights: Vec<_> =
            (0..10).map(|seed| fly(seed, true, &Conditions::default()).unwrap()).collect();
        assert!(flights.iter().all(|flight| flight.verdict != Verdict::Failed));
        for mission in ["track", "search", "patrol", "inspect", "transit"] {
            let mut of_it = flights.iter().filter(|flight| flight.guarded.mission == mission);
            assert!(of_it.any(|flight| flight.unguarded.violations > 0), "{mission}");
        }
    }
}
