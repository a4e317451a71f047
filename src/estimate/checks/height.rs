//! Where the ground is in the GPS's altitudes, and whether that is known or only assumed.

use super::finding::{Alarm, FindingKind, SensorFinding};
use crate::estimate::Datum;
use crate::geometry::{VerticalDatum, geoid_height_m};

/// The ground's altitude by the `height` topic is averaged over this long.
const TIME_CONSTANT_S: f64 = 10.0;
/// The tolerance beyond three standard deviations, for a barometer's drift and a map's error.
const MAX_MISMATCH_M: f64 = 15.0;
/// A geoid nearer to the ellipsoid than this is lost in a GPS's error.
const MIN_GEOID_HEIGHT_M: f64 = 5.0;
/// A height must stay this near to where it was, for this long, to be held and not passed through.
const STEADY_M: f64 = 3.0;
const STEADY_S: f64 = 2.0;
const STANDSTILL_MPS: f64 = 1.0;
const DATUM_REMEDY: &str =
    "check `origin.altitude_m`, and set `origin.altitude_datum` to `sea_level` or `ellipsoid`";

/// What is known of the height at one fix.
#[derive(Clone, Copy, Debug)]
pub(in crate::estimate) struct HeightEvidence {
    /// The altitude above the ellipsoid, with its standard deviation. None if the fix has none.
    pub gps_m: Option<(f64, f64)>,
    /// The height from the `height` topic.
    pub height_m: Option<f64>,
    pub ground_speed_mps: f64,
}

/// Estimates the ground's altitude, and reports a vertical datum that is wrong or assumed.
#[derive(Debug)]
pub(super) struct HeightCheck {
    /// The scenario's ground altitude, taken to be above the ellipsoid unless it states another
    /// datum.
    scenario_ground_m: Option<f64>,
    /// What that would be off by, if a datum that is not stated were sea level.
    ambiguity_m: f64,
    held_altitude_m: f64,
    can_hover: bool,
    /// The mean measured ground altitude, the time of its last sample, and how long it has been
    /// averaged.
    measured_ground: Option<(f64, f64, f64)>,
    steady_since: Option<(f64, f64)>,
    is_datum_borne_out: bool,
    datum_alarm: Alarm,
    assumed_alarm: Alarm,
}

impl HeightCheck {
    pub fn new(datum: &Datum, can_hover: bool) -> Self {
        let is_ambiguous = datum.ground_altitude_m.is_some() && datum.ground_datum.is_none();
        Self {
            scenario_ground_m: datum.ground_above(VerticalDatum::Ellipsoid),
            ambiguity_m: if is_ambiguous { geoid_height_m(datum.frame.origin) } else { 0.0 },
            held_altitude_m: datum.held_altitude_m,
            can_hover,
            measured_ground: None,
            steady_since: None,
            is_datum_borne_out: false,
            datum_alarm: Alarm::new(1.5, 1.0),
            assumed_alarm: Alarm::new(1.5, 0.0),
        }
    }

    /// The ground's altitude by the `height` topic. It is kept, so that the height does not step if
    /// the topic stops.
    fn measured_ground_m(&self) -> Option<f64> {
        self.measured_ground.map(|(ground_m, ..)| ground_m)
    }

    /// The scenario's ground altitude above the ellipsoid. A datum that is not stated is whichever
    /// the `height` topic bears out.
    pub fn surveyed_ground_m(&self) -> Option<f64> {
        let as_given_m = self.scenario_ground_m?;
        let from_sea_level_m = as_given_m + self.ambiguity_m;
        let is_from_sea_level = self
            .measured_ground_m()
            .is_some_and(|it| (it - from_sea_level_m).abs() < (it - as_given_m).abs());
        Some(if is_from_sea_level { from_sea_level_m } else { as_given_m })
    }

    /// The altitude to subtract from the GPS's, to get a height.
    pub fn ground_m(&self) -> Option<f64> {
        self.measured_ground_m().or(self.scenario_ground_m)
    }

    pub fn handle_fix(&mut self, time_s: f64, altitudes: HeightEvidence) {
        let HeightEvidence { gps_m, height_m, ground_speed_mps } = altitudes;
        let is_assumed = height_m.is_none() && gps_m.and(self.ground_m()).is_none();
        self.assumed_alarm.observe(time_s, is_assumed, || {
            let (lack, remedy) = match gps_m {
                Some(_) => ("there is no `origin.altitude_m`", "give that key, or publish `height`"),
                None => ("the fixes have no altitude", "publish `height`"),
            };
            let problem = format!(
                "nothing is published and {lack}, so the height is assumed to be the scenario's {} m",
                self.held_altitude_m
            );
            SensorFinding::warning(FindingKind::HeightAssumed, "height", problem, remedy)
        });

        let Some((gps_m, sigma_m)) = gps_m else { return self.datum_alarm.observe_healthy(time_s) };
        let tolerance_m = MAX_MISMATCH_M + 3.0 * sigma_m;
        if let Some(height_m) = height_m {
            self.measure_ground(time_s, gps_m - height_m);
            let by_gps_m = self.surveyed_ground_m().map_or(height_m, |ground_m| gps_m - ground_m);
            self.datum_alarm.observe(time_s, (by_gps_m - height_m).abs() > tolerance_m, || {
                let problem = format!(
                    "it says {height_m:.0} m, and the GPS's altitude less `origin.altitude_m` is {by_gps_m:.0} m: the datums differ (sea level or ellipsoid), or it is not measured up from the origin"
                );
                SensorFinding::warning(FindingKind::HeightDatum, "height", problem, DATUM_REMEDY)
            });
        } else if let (Some(ground_m), None) = (self.scenario_ground_m, self.measured_ground) {
            let is_parked = !self.can_hover && ground_speed_mps < STANDSTILL_MPS;
            self.evaluate_datum(time_s, gps_m - ground_m, tolerance_m, is_parked);
        }
    }

    fn measure_ground(&mut self, time_s: f64, ground_m: f64) {
        let (mean_m, last_s, span_s) = self.measured_ground.unwrap_or((ground_m, time_s, 0.0));
        let step_s = (time_s - last_s).max(1e-3);
        let span_s = (span_s + step_s).min(TIME_CONSTANT_S);
        let mean_m = mean_m + (ground_m - mean_m) * (step_s / span_s).min(1.0);
        self.measured_ground = Some((mean_m, time_s, span_s));
    }

    /// With the GPS alone, a datum is borne out by a height that is the ground's or the scenario's.
    fn evaluate_datum(&mut self, time_s: f64, height_m: f64, tolerance_m: f64, is_parked: bool) {
        let near_m = (self.ambiguity_m.abs() / 2.0).min(MAX_MISMATCH_M);
        let is_expected =
            [0.0, self.held_altitude_m].iter().any(|it| (height_m - it).abs() < near_m);
        let steady = self.steady_since.filter(|(_, from_m)| (height_m - from_m).abs() < STEADY_M);
        let (since_s, _) = *self.steady_since.insert(steady.unwrap_or((time_s, height_m)));
        self.is_datum_borne_out |= is_expected && time_s - since_s >= STEADY_S;

        let is_datum_suspect =
            self.ambiguity_m.abs() > MIN_GEOID_HEIGHT_M && !self.is_datum_borne_out && !is_expected;
        let is_impossible = height_m < -tolerance_m || is_parked && height_m > tolerance_m;
        self.datum_alarm.observe(time_s, is_datum_suspect || is_impossible, || {
            let problem = if is_datum_suspect {
                format!(
                    "its altitude's datum is the ellipsoid, and that of `origin.altitude_m` is not stated: the height is taken to be {height_m:.0} m, but is {:.0} m if the origin's is above sea level",
                    height_m - self.ambiguity_m
                )
            } else {
                format!(
                    "its altitude less `origin.altitude_m` is {height_m:.0} m, where the aircraft cannot be: the datums probably differ (sea level or ellipsoid)"
                )
            };
            SensorFinding::warning(FindingKind::HeightDatum, "gps/fix", problem, DATUM_REMEDY)
        });
    }

    pub fn findings(&self) -> impl Iterator<Item = &SensorFinding> {
        self.datum_alarm.finding().into_iter().chain(self.assumed_alarm.finding())
    }
}
