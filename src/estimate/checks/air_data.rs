//! The airspeed and the reported wind, against the motion over the ground.

use super::finding::{FindingKind, FindingLatch, SensorFinding};
use crate::estimate::wind::WindFilter;
use crate::geometry::{Vec2, unit};
use crate::model::Airframe;

/// A pitot that is refused for this long is reported, and a plausible one is then believed.
const AIRSPEED_TIMEOUT_S: f64 = 1.0;
const AIRSPEED_LIFETIME_S: f64 = 1.5;
/// Below this ground speed a fixed wing that feels no air has landed.
const STANDSTILL_MPS: f64 = 3.0;
/// The wind triangle is averaged over this long, and its scatter over longer.
const WIND_TIME_CONSTANT_S: f64 = 3.0;
const GUST_TIME_CONSTANT_S: f64 = 20.0;
/// An estimate of the steady wind is no further than this from the last, or from the triangle's.
const MAX_WIND_INNOVATION_MPS: f64 = 8.0;
/// Well over hurricane force. Only a faster aircraft could be out in more.
const MAX_WIND_MPS: f64 = 40.0;
/// With nothing to hold it against, a surprising wind is believed once it has kept coming this long.
const WIND_PERSISTENCE_S: f64 = 2.0;
const WIND_LIFETIME_S: f64 = crate::estimate::WIND_LIFETIME_S;
const LATCH_S: f64 = 3.0;

/// The wind that the triangle implies.
#[derive(Clone, Copy, Debug)]
struct ImpliedWind {
    time_s: f64,
    mean_mps: Vec2,
    gust_variance: f64,
    /// What an airspeed that is only guessed may add.
    slack_mps: f64,
}

impl ImpliedWind {
    fn contradicts(&self, wind_mps: Vec2) -> bool {
        let gusts_mps = 3.0 * self.gust_variance.sqrt() + 0.25 * self.mean_mps.norm();
        (wind_mps - self.mean_mps).norm() > MAX_WIND_INNOVATION_MPS + gusts_mps + self.slack_mps
    }
}

/// Rejects airspeeds and reported winds that the wind triangle contradicts.
#[derive(Debug)]
pub(super) struct AirDataCheck {
    airframe: Airframe,
    /// The time and value of the last plausible airspeed.
    airspeed: Option<(f64, f64)>,
    airspeed_refused_since_s: Option<f64>,
    airspeed_latch: FindingLatch,
    implied: Option<ImpliedWind>,
    accepted_wind: Option<(f64, Vec2)>,
    /// A run of similar winds that have been held back: the times of the first and the last, and
    /// the first wind.
    held_wind: Option<(f64, f64, Vec2)>,
    wind_latch: FindingLatch,
}

impl AirDataCheck {
    pub fn new(airframe: Airframe) -> Self {
        Self {
            airframe,
            airspeed: None,
            airspeed_refused_since_s: None,
            airspeed_latch: FindingLatch::default(),
            implied: None,
            accepted_wind: None,
            held_wind: None,
            wind_latch: FindingLatch::default(),
        }
    }

    /// Gives the reading to the filter if it is plausible, and says whether it was used.
    pub fn handle_airspeed(
        &mut self,
        time_s: f64,
        airspeed_mps: f64,
        ground_speed_mps: Option<f64>,
        filter: &mut WindFilter,
    ) -> bool {
        // A multicopter's speeds are over the ground, so nothing rests on its airspeed.
        if self.airframe.can_hover() {
            return filter.observe_airspeed(time_s, airspeed_mps);
        }
        let Airframe { min_speed_mps, max_speed_mps, .. } = self.airframe;
        // A pitot that failed in flight stays refused on the upwind side of a circle too.
        let flying_mps = if self.airspeed_latch.finding(time_s).is_some() {
            STANDSTILL_MPS
        } else {
            min_speed_mps
        };
        let is_too_low = airspeed_mps < min_speed_mps / 2.0
            && ground_speed_mps.is_some_and(|speed_mps| speed_mps > flying_mps);
        let is_too_high = airspeed_mps > 1.25 * max_speed_mps
            && airspeed_mps > ground_speed_mps.unwrap_or(0.0) + 0.5 * max_speed_mps;
        let is_plausible = !is_too_low && !is_too_high;
        if is_plausible && airspeed_mps >= min_speed_mps / 2.0 {
            self.airspeed = Some((time_s, airspeed_mps));
        }
        if is_plausible && filter.observe_airspeed(time_s, airspeed_mps) {
            self.airspeed_refused_since_s = None;
            return true;
        }
        // With no ground speed yet, there is nothing to say which is wrong.
        let Some(ground_speed_mps) = ground_speed_mps else { return false };
        if time_s - *self.airspeed_refused_since_s.get_or_insert(time_s) < AIRSPEED_TIMEOUT_S {
            return false;
        }
        let is_flyable = airspeed_mps >= min_speed_mps / 2.0 || ground_speed_mps < STANDSTILL_MPS;
        if is_plausible && is_flyable {
            filter.reset_airspeed(airspeed_mps);
            return true;
        }
        self.airspeed_latch.post(time_s, LATCH_S, || {
            let (cause, remedy) = if is_too_high {
                ("it is probably in knots or km/h", "publish true airspeed in m/s")
            } else {
                ("the pitot is probably blocked or covered", "check the pitot and its tubes")
            };
            let problem = format!(
                "{airspeed_mps:.0} m/s is implausible at {ground_speed_mps:.0} m/s over the ground, so it is not used: {cause}"
            );
            SensorFinding::warning(FindingKind::Airspeed, "airspeed", problem, remedy)
        });
        false
    }

    /// The wind that a fixed wing's motion implies; none unless it is flying.
    pub fn handle_triangle(
        &mut self,
        time_s: f64,
        ground_mps: Vec2,
        heading_rad: f64,
    ) -> Option<Vec2> {
        let Airframe { min_speed_mps, max_speed_mps, .. } = self.airframe;
        let measured = self.airspeed.filter(|(at_s, _)| time_s - at_s < AIRSPEED_LIFETIME_S);
        let measured_mps = measured.map(|(_, airspeed_mps)| airspeed_mps);
        if measured_mps.unwrap_or(0.0).max(ground_mps.norm()) < min_speed_mps / 2.0 {
            return None;
        }
        let airspeed_mps =
            measured_mps.unwrap_or(ground_mps.norm().clamp(min_speed_mps, max_speed_mps));
        let wind_mps = ground_mps - airspeed_mps * unit(heading_rad);
        let slack_mps = measured.map_or(max_speed_mps - min_speed_mps, |_| 0.0);

        let first = ImpliedWind { time_s, mean_mps: wind_mps, gust_variance: 0.0, slack_mps };
        let last = self.implied_at(time_s).unwrap_or(first);
        let share =
            |time_constant_s: f64| ((time_s - last.time_s) / time_constant_s).clamp(0.0, 1.0);
        let gust_mps = wind_mps - last.mean_mps;
        self.implied = Some(ImpliedWind {
            mean_mps: last.mean_mps + gust_mps * share(WIND_TIME_CONSTANT_S),
            gust_variance: last.gust_variance
                + (gust_mps.norm_squared() - last.gust_variance) * share(GUST_TIME_CONSTANT_S),
            slack_mps: slack_mps.max(last.slack_mps * (1.0 - share(WIND_TIME_CONSTANT_S))),
            ..first
        });
        Some(wind_mps)
    }

    pub fn forget_triangle(&mut self) {
        self.implied = None;
    }

    fn implied_at(&self, time_s: f64) -> Option<ImpliedWind> {
        self.implied.filter(|it| time_s - it.time_s < WIND_TIME_CONSTANT_S)
    }

    /// The last wind from the topic that was believed, while it is fresh.
    pub fn accepted_wind_mps(&self, time_s: f64) -> Option<Vec2> {
        let fresh = self.accepted_wind.filter(|(at_s, _)| time_s - at_s < WIND_LIFETIME_S);
        fresh.map(|(_, wind_mps)| wind_mps)
    }

    /// Whether to believe a wind from the topic.
    pub fn handle_wind(
        &mut self,
        time_s: f64,
        wind_mps: Vec2,
        max_wind_mps: f64,
        filter: &mut WindFilter,
    ) -> bool {
        let implied = self.implied_at(time_s);
        let contradiction = implied.filter(|it| it.contradicts(wind_mps));
        // A wind may have been believed before there was anything to hold it against.
        let is_refuted =
            |(_, last_mps): &mut _| contradiction.is_some_and(|it| it.contradicts(*last_mps));
        if self.accepted_wind.take_if(is_refuted).is_some() {
            *filter = WindFilter::new(self.airframe.cruise_speed_mps());
        }
        let last_mps = self.accepted_wind_mps(time_s);
        let has_jumped =
            last_mps.is_some_and(|it| (wind_mps - it).norm() > MAX_WIND_INNOVATION_MPS);
        // One message is too little to hand the aircraft back on.
        let is_unconfirmed = last_mps.is_none()
            && wind_mps.norm() > max_wind_mps
            && implied.is_none_or(|it| (wind_mps - it.mean_mps).norm() > MAX_WIND_INNOVATION_MPS);

        let why = if let Some(implied) = contradiction {
            format!("the aircraft's motion shows {:.0} m/s", implied.mean_mps.norm())
        } else if wind_mps.norm() > MAX_WIND_MPS.max(1.5 * self.airframe.max_speed_mps) {
            "no such aircraft flies in that".into()
        } else if !(has_jumped || is_unconfirmed) || self.has_persisted(time_s, wind_mps) {
            self.accepted_wind = Some((time_s, wind_mps));
            self.held_wind = None;
            return true;
        } else if has_jumped {
            "it is far from the one before".into()
        } else {
            return false;
        };
        self.wind_latch.post(time_s, LATCH_S, || {
            let problem = format!(
                "a wind of {:.0} m/s is not used, since {why}: its estimator has diverged, or it has the wrong sign, frame or unit",
                wind_mps.norm()
            );
            let remedy = "publish the air's velocity toward east and north, in m/s";
            SensorFinding::warning(FindingKind::Wind, "wind", problem, remedy)
        });
        false
    }

    fn has_persisted(&mut self, time_s: f64, wind_mps: Vec2) -> bool {
        let run = self.held_wind.filter(|(_, last_s, first_mps)| {
            time_s - last_s < WIND_LIFETIME_S
                && (wind_mps - first_mps).norm() < MAX_WIND_INNOVATION_MPS
        });
        let (first_s, _, first_mps) = run.unwrap_or((time_s, time_s, wind_mps));
        self.held_wind = Some((first_s, time_s, first_mps));
        time_s - first_s >= WIND_PERSISTENCE_S
    }

    pub fn findings(&self, now_s: f64) -> impl Iterator<Item = &SensorFinding> {
        [&self.airspeed_latch, &self.wind_latch].into_iter().flat_map(move |it| it.finding(now_s))
    }
}
