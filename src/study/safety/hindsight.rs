//! Whether a threat could have been kept clear of. A beam search that knows every true path looks
//! for a better course than the one that was flown. It shares nothing with the guard.

use std::collections::HashSet;

use crate::geometry::{Extremes, Segment, TimedPath, Vec2};
use crate::model::{Command, VehicleState};
use crate::runtime::VehicleSetup;
use crate::sim::{TRAFFIC_RANGE_M, Tick};
use crate::world::Airspace;

/// What a course must keep beyond each limit to be safe for an aircraft that has to navigate.
pub(super) const THREAT_MARGIN_M: f64 = 10.0;
const MULTICOPTER_MARGIN_M: f64 = 7.0;
const FIXED_WING_MARGIN_M: f64 = 20.0;
/// The time from the first report of a threat until its course is known.
const TRACKING_S: f64 = 3.0;
/// A course must stay safe until this long after the closest approach.
const AFTERWARD_S: f64 = 15.0;
const BEAM: usize = 500;
/// The share of the airframe's limits that a course may use, to leave some for correcting.
const CONTROL_SHARE: f64 = 0.8;

/// The truth of a flight, a sample a tick.
#[derive(Default)]
pub(super) struct TruthLog {
    samples: Vec<TruthSample>,
}

struct TruthSample {
    time_s: f64,
    /// Each aircraft's state and altitude, and whether Goshawk was flying it.
    aircraft: Vec<(VehicleState, f64, bool)>,
    threats: Vec<(Vec2, Option<f64>)>,
}

/// The closest that one aircraft came to a threat.
pub(super) struct Approach {
    pub flown_m: f64,
    /// The closest approach of the best course that the search found. None if the autopilot had the
    /// aircraft until then.
    pub best_m: Option<f64>,
}

impl TruthLog {
    pub fn add(&mut self, tick: &Tick) {
        let scene = tick.scene;
        let aircraft = (0..scene.aircraft.len()).map(|index| {
            let is_flown = tick.aircraft[index].decision.setpoint.is_some();
            (scene.aircraft[index], scene.altitudes_m[index].unwrap_or(f64::NAN), is_flown)
        });
        let threats = scene.threats_m.iter().copied().zip(scene.threat_altitudes_m.iter().copied());
        self.samples.push(TruthSample {
            time_s: scene.time_s,
            aircraft: aircraft.collect(),
            threats: threats.collect(),
        });
    }

    fn path(&self, step_s: f64, of: impl Fn(&TruthSample) -> Vec2) -> TimedPath {
        TimedPath { start_s: 0.0, step_s, points_m: self.samples.iter().map(of).collect() }
    }

    /// The closest approach as flown, and the best in hindsight. None if the aircraft kept its
    /// distance from every threat.
    pub fn approach(
        &self,
        vehicle: usize,
        setup: &VehicleSetup,
        wind_mps: Vec2,
    ) -> Option<Approach> {
        let period_s = setup.planner.period_s();
        let safety = setup.platform.airspace.safety;
        let is_ever_level = |threat: &usize| {
            self.samples.iter().any(|sample| {
                let own_m = sample.aircraft[vehicle].1;
                sample.threats[*threat].1.is_none_or(|its_m| safety.share_a_level(own_m, its_m))
            })
        };
        let threats: Vec<_> = (0..self.samples.first()?.threats.len())
            .filter(is_ever_level)
            .map(|threat| self.path(period_s, |sample| sample.threats[threat].0))
            .collect();
        let own = self.path(period_s, |sample| sample.aircraft[vehicle].0.position_m);
        let apart_m = |time_s: f64| nearest_m(&threats, own.at(time_s).unwrap_or_default(), time_s);
        let times_s = (0..=(10.0 * (own.end_s() + period_s)) as u32).map(|it| f64::from(it) / 10.0);
        let closest_s = times_s.min_by_score(|time_s| apart_m(*time_s))?;
        let flown_m =
            Some(apart_m(closest_s)).filter(|it| *it < safety.threat_separation_m + 0.5)?;

        // The search starts when Goshawk last came to have both the aircraft and the threat's track.
        let before = self.samples.iter().take_while(|sample| sample.time_s <= closest_s);
        let is_helpless = |sample: &&TruthSample| {
            let (state, _, is_flown) = sample.aircraft[vehicle];
            !is_flown || nearest_m(&threats, state.position_m, sample.time_s) > TRAFFIC_RANGE_M
        };
        let from_s =
            before.clone().filter(is_helpless).last().map_or(0.0, |it| it.time_s) + TRACKING_S;
        let best_m = before.clone().find(|sample| sample.time_s >= from_s).map(|sample| {
            let (from, altitude_m, _) = sample.aircraft[vehicle];
            let airspace = setup.missions.city().map_or(&setup.platform.airspace, |city| {
                city.layer_at(city.credited_m(altitude_m))
            });
            let search = BeamSearch { setup, airspace, threats: &threats, wind_mps };
            search.best_m(from, sample.time_s, closest_s + AFTERWARD_S)
        });
        Some(Approach { flown_m, best_m })
    }
}

fn nearest_m(threats: &[TimedPath], at_m: Vec2, time_s: f64) -> f64 {
    let distances_m = threats.iter().filter_map(|path| Some((path.at(time_s)? - at_m).norm()));
    distances_m.fold(f64::INFINITY, f64::min)
}

struct BeamSearch<'a> {
    setup: &'a VehicleSetup,
    airspace: &'a Airspace,
    threats: &'a [TimedPath],
    wind_mps: Vec2,
}

#[derive(Clone, Copy)]
struct BeamNode {
    state: VehicleState,
    /// The least distance from a threat so far.
    closest_m: f64,
    /// The clearance that it must keep: the margin, or as much of it as it has had.
    needed_m: f64,
}

impl BeamSearch<'_> {
    /// The greatest distance from the threats that a course keeps, inside every other limit.
    fn best_m(&self, from: VehicleState, from_s: f64, to_s: f64) -> f64 {
        let enough_m = self.airspace.safety.threat_separation_m + THREAT_MARGIN_M;
        let needed_m =
            self.airspace.approximate_clearance_m(from.position_m).min(self.margin_m()) - 1.0;
        let mut beam = vec![BeamNode { state: from, closest_m: enough_m, needed_m }];
        for time_s in (0..(to_s - from_s).ceil() as u32).map(|second| from_s + f64::from(second)) {
            let next = beam.iter().flat_map(|course| self.successors(*course, time_s));
            let mut ranked: Vec<_> =
                next.map(|it| (self.heuristic_m(&it, time_s + 1.0, to_s), it)).collect();
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            let mut cells = HashSet::new();
            beam.clear();
            for (_, course) in ranked {
                if cells.insert(self.cell(&course.state)) {
                    beam.push(course);
                }
                if beam.len() == BEAM {
                    break;
                }
            }
        }
        beam.iter().map(|course| course.closest_m).fold(0.0, f64::max)
    }

    fn margin_m(&self) -> f64 {
        if self.setup.platform.airframe.can_hover() {
            MULTICOPTER_MARGIN_M
        } else {
            FIXED_WING_MARGIN_M
        }
    }

    /// The courses after a second of each of nine commands.
    fn successors(&self, course: BeamNode, time_s: f64) -> impl Iterator<Item = BeamNode> {
        let airframe = self.setup.platform.airframe;
        (0..9).filter_map(move |choice| {
            let [turn, thrust] =
                [choice % 3, choice / 3].map(|it| CONTROL_SHARE * f64::from(it - 1));
            let command = Command {
                bank_rad: turn * airframe.max_bank_rad,
                acceleration_mps2: thrust * airframe.max_acceleration_mps2,
            };
            let mut next = course;
            for after_s in [0.5, 1.0] {
                next.state = airframe.step(&next.state, command, self.wind_mps, 0.5);
                let at_m = next.state.position_m;
                let clearance_m = Some(self.airspace.approximate_clearance_m(at_m))
                    .filter(|it| *it >= next.needed_m)?;
                next.needed_m = next.needed_m.max(clearance_m - 1.0).min(self.margin_m());
                next.closest_m =
                    next.closest_m.min(nearest_m(self.threats, at_m, time_s + after_s));
            }
            Some(next)
        })
    }

    /// What a course has kept, and a little for being off the threats' lines and away from walls.
    fn heuristic_m(&self, course: &BeamNode, from_s: f64, to_s: f64) -> f64 {
        let at_m = course.state.position_m;
        let to_line_m = |path: &TimedPath| {
            Some(
                Segment { from: path.at(from_s)?, to: path.at(to_s)? }
                    .distance_squared(at_m)
                    .sqrt(),
            )
        };
        let aside_m = self.threats.iter().filter_map(to_line_m).fold(100.0, f64::min);
        let braking_m =
            course.state.airspeed_mps * f64::from(self.setup.platform.airframe.can_hover());
        let clearance_m =
            (self.airspace.approximate_clearance_m(at_m) - 2.0 * braking_m).min(self.margin_m());
        course.closest_m + 0.1 * (aside_m + 2.0 * clearance_m)
    }

    /// The beam keeps one course in each cell, so that it spreads over the ways out.
    fn cell(&self, state: &VehicleState) -> [i32; 4] {
        let (cell_m, sector_rad) =
            if self.setup.platform.airframe.can_hover() { (4.0, 1.6) } else { (12.0, 0.8) };
        let is_slow = f64::from(state.airspeed_mps < 2.0);
        let at = state.position_m / cell_m;
        [at.x, at.y, state.heading_rad / sector_rad, is_slow].map(|it| it.floor() as i32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{eastbound, scenario};

    /// For a multicopter in a street 40 m wide, with a threat coming down it in 25 s.
    fn best_m(more_walls: &str) -> f64 {
        let text = format!(
            "mission: {{kind: track}}\nsafety: {{clearance_m: 2}}\nvehicles: [{{kind: multicopter}}]
obstacles:
  - {{polygon: [[-900, -200], [900, -200], [900, -20], [-900, -20]]}}
  - {{polygon: [[-900, 20], [40, 20], [40, 200], [-900, 200]]}}
  - {{polygon: [[75, 20], [900, 20], [900, 200], [75, 200]]}}{more_walls}"
        );
        let setup = &scenario(&text, &[]).setups[0];
        let points_m = vec![Vec2::new(750.0, 0.0), Vec2::new(720.0, 0.0)];
        let threats = &[TimedPath { start_s: 0.0, step_s: 1.0, points_m }];
        let search = BeamSearch {
            setup,
            airspace: &setup.platform.airspace,
            threats,
            wind_mps: Vec2::zeros(),
        };
        search.best_m(eastbound([0.0, 0.0], 0.0), 0.0, 40.0)
    }

    #[test]
    fn it_finds_the_side_street_and_without_one_only_the_kerb() {
        assert_eq!(best_m(""), 60.0);
        let kerb_m = best_m("\n  - {polygon: [[40, 20], [75, 20], [75, 200], [40, 200]]}");
        assert!((9.0..16.0).contains(&kerb_m), "{kerb_m}");
    }
}
