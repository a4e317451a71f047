//! The IMU's heading against the GPS.
//!
//! The accelerations that the IMU feels, turned into `map` by its orientation, must be those that
//! the GPS sees. Unlike the course, that holds in any wind and for a multicopter that flies sideways.
//! Until a turn or a change of speed has shown it, a fixed wing's course is the only evidence.

use std::collections::VecDeque;

use super::MAX_IMU_GAP_S;
use super::finding::{Alarm, FindingKind, SensorFinding};
use super::fit::{Fit, SamplePair, Trend, Window};
use crate::geometry::{Vec2, wrap_rad};

/// Each window's span, and the least error that it reports. A long one can tell a smaller error.
const MEASURED_WINDOWS: &[(f64, f64)] = &[(2.0, 45.0), (4.0, 45.0), (8.0, 30.0)];
/// These windows are coarser, since a bank tells nothing of gusts or of a change of speed.
const INFERRED_WINDOWS: &[(f64, f64)] = &[(4.0, 60.0), (8.0, 60.0)];
/// A change of speed in a turn swings the acceleration round as a wrong heading does, but the GPS
/// still sees the turn that the bank implies. An error of 60° leaves only half of that.
const MIN_TURN_SEEN: f64 = 0.65;
/// What an error of 6° in the tilt, or as much bias, could fake.
const MIN_MISMATCH_MPS2: f64 = 1.0;
const MIN_ACCELERATION_MPS2: f64 = 0.7;
/// Accelerations that differ by this share are within about 20°.
const AGREEMENT: f64 = 0.35;
const MAX_HEADING_ERROR_RAD: f64 = 30f64.to_radians();
/// The history is longer than a fix may be late.
const HISTORY_S: f64 = 1.5;
const HISTORY_INTERVAL_S: f64 = 0.015;
/// The fixes are used when there has been no velocity for this long.
const VELOCITY_LIFETIME_S: f64 = 1.5;
/// How long a first state waits for a suspect course to be explained.
const MAX_WAIT_S: f64 = 6.0;
/// A first state waits for proof of a heading that implies more wind than this: few flights are made in it.
const UNUSUAL_WIND_MPS: f64 = 13.0;
/// In a turn the proof is only seconds away, so it is worth waiting for in less wind.
const UNUSUAL_WIND_IN_TURN_MPS: f64 = 7.0;
const COURSE_HYSTERESIS_MPS: f64 = 3.0;
const REMEDY: &str = "publish the orientation of a forward-left-up body frame in east-north-up, with yaw anticlockwise from east";

/// The horizontal acceleration in `map`, and how it was obtained.
#[derive(Clone, Copy, Debug)]
pub(super) enum Acceleration {
    Measured(Vec2),
    /// It is inferred from the bank of a coordinated turn.
    Inferred(Vec2),
}

/// The IMU's accelerations, integrated with no correction.
#[derive(Clone, Copy, Debug, Default)]
struct DeadReckoning {
    time_s: f64,
    position_m: Vec2,
    velocity_mps: Vec2,
    acceleration_mps2: Vec2,
}

impl DeadReckoning {
    fn at(&self, time_s: f64) -> Self {
        let step_s = time_s - self.time_s;
        let gain_mps = self.acceleration_mps2 * step_s;
        Self {
            time_s,
            position_m: self.position_m + (self.velocity_mps + gain_mps / 2.0) * step_s,
            velocity_mps: self.velocity_mps + gain_mps,
            ..*self
        }
    }
}

/// Estimates the IMU's yaw error, and raises an alarm if that is large.
#[derive(Debug)]
pub(super) struct HeadingCheck {
    newest: Option<DeadReckoning>,
    history: VecDeque<DeadReckoning>,
    is_inferred: bool,
    positions: Window,
    velocities: Window,
    /// The IMU's yaw less the true one, once it is known.
    error_rad: Option<f64>,
    alarm: Alarm,
    course_alarm: Alarm,
    first_course_s: Option<f64>,
    is_course_suspect: bool,
}

impl Default for HeadingCheck {
    fn default() -> Self {
        Self {
            newest: None,
            history: VecDeque::new(),
            is_inferred: false,
            positions: Window::default(),
            velocities: Window::default(),
            error_rad: None,
            // A mirrored yaw is right for a moment, twice in each circle.
            alarm: Alarm::new(0.7, 6.0),
            course_alarm: Alarm::new(5.0, 3.0),
            first_course_s: None,
            is_course_suspect: false,
        }
    }
}

impl HeadingCheck {
    /// Forgets the motion so far, but keeps the alarm and the estimated error.
    pub fn restart(&mut self) {
        self.newest = None;
        self.history.clear();
        self.positions.clear();
        self.velocities.clear();
        self.alarm.observe_inconclusive();
    }

    pub fn handle_imu(&mut self, time_s: f64, acceleration: Option<Acceleration>) {
        let (acceleration_mps2, is_inferred) = match acceleration {
            Some(Acceleration::Measured(it)) => (it, false),
            Some(Acceleration::Inferred(it)) => (it, true),
            None => return self.restart(),
        };
        let has_gap = self.newest.is_some_and(|last| time_s - last.time_s > MAX_IMU_GAP_S);
        if has_gap || is_inferred != self.is_inferred {
            self.restart();
        }
        self.is_inferred = is_inferred;
        let last = self.newest.unwrap_or(DeadReckoning { time_s, ..DeadReckoning::default() });
        let mean_mps2 = (last.acceleration_mps2 + acceleration_mps2) / 2.0;
        let reached = DeadReckoning { acceleration_mps2: mean_mps2, ..last }.at(time_s);
        let newest = DeadReckoning { acceleration_mps2, ..reached };
        self.newest = Some(newest);
        if self.history.back().is_none_or(|kept| time_s - kept.time_s >= HISTORY_INTERVAL_S) {
            self.history.drain(..self.history.partition_point(|it| it.time_s < time_s - HISTORY_S));
            self.history.push_back(newest);
        }
    }

    fn reckoned_at(&self, time_s: f64) -> Option<DeadReckoning> {
        let before = self.history.partition_point(|it| it.time_s <= time_s).checked_sub(1)?;
        let before = self.history[before];
        (time_s - before.time_s < MAX_IMU_GAP_S).then(|| before.at(time_s))
    }

    pub fn handle_fix(&mut self, time_s: f64, position_m: Vec2, sigma_m: f64) {
        let Some(DeadReckoning { position_m: predicted, .. }) = self.reckoned_at(time_s) else {
            return;
        };
        let has_velocities =
            self.velocities.newest().is_some_and(|it| time_s - it.time_s < VELOCITY_LIFETIME_S);
        let sample = SamplePair { time_s, measured: position_m, predicted, sigma: sigma_m };
        if self.positions.push(sample) && !has_velocities {
            self.evaluate(time_s, Trend::Line);
        }
    }

    pub fn handle_velocity(&mut self, time_s: f64, velocity_mps: Vec2, sigma_mps: f64) {
        let Some(DeadReckoning { velocity_mps: predicted, .. }) = self.reckoned_at(time_s) else {
            return;
        };
        let sample = SamplePair { time_s, measured: velocity_mps, predicted, sigma: sigma_mps };
        if self.velocities.push(sample) {
            self.evaluate(time_s, Trend::Constant);
        }
    }

    fn evaluate(&mut self, time_s: f64, trend: Trend) {
        let (windows, min_mismatch_mps2) = if self.is_inferred {
            (INFERRED_WINDOWS, 2.0 * MIN_MISMATCH_MPS2)
        } else {
            (MEASURED_WINDOWS, MIN_MISMATCH_MPS2)
        };
        let window = if trend == Trend::Line { &self.positions } else { &self.velocities };
        let mut agreement: Option<Fit> = None;
        for &(span_s, min_angle_deg) in windows {
            let Some(fit) = window.fit(span_s, trend) else { continue };
            // What a steady 1 m/s² adds to the root mean square, once the trend is taken out.
            let per_mps2 = match trend {
                Trend::Constant => fit.span_s / 12f64.sqrt(),
                Trend::Line => fit.span_s.powi(2) / 720f64.sqrt(),
            };
            let is_long_enough = min_angle_deg >= 45.0 || fit.span_s > 0.75 * span_s;
            let is_speed_change = self.is_inferred && fit.scale() > MIN_TURN_SEEN;
            if is_long_enough
                && !is_speed_change
                && fit.rms_mismatch() > min_mismatch_mps2 * per_mps2
                && fit.is_misaligned(min_angle_deg.to_radians())
            {
                self.alarm.observe_fault(time_s, || describe(-fit.angle_rad()));
                if self.alarm.is_raised() {
                    self.error_rad = Some(-fit.angle_rad());
                }
                return;
            }
            if fit.rms_predicted() > MIN_ACCELERATION_MPS2 * per_mps2 && fit.agrees(AGREEMENT) {
                agreement = Some(fit);
            }
        }
        let Some(fit) = agreement else { return self.alarm.observe_inconclusive() };
        self.alarm.observe_healthy(time_s);
        if !self.alarm.is_raised() {
            self.error_rad = Some(-fit.angle_rad());
        }
    }

    /// The yaw has stepped with no turn. True if that has undone a known error.
    pub fn handle_jump(&mut self, jump_rad: f64) -> bool {
        self.restart();
        self.error_rad = self.error_rad.map(|error_rad| wrap_rad(error_rad + jump_rad));
        let is_corrected = self.alarm.is_raised() && self.is_verified();
        if is_corrected {
            self.alarm.clear();
        }
        is_corrected
    }

    /// A step of the yaw has not been taken back. If the old yaw was right, the new one is wrong.
    pub fn handle_lasting_jump(&mut self) {
        if let Some(error_rad) = self.error_rad.filter(|_| !self.is_verified()) {
            self.alarm.raise(describe(error_rad));
        }
    }

    pub fn is_verified(&self) -> bool {
        self.error_rad.is_some_and(|error_rad| error_rad.abs() < MAX_HEADING_ERROR_RAD)
    }

    /// `wind` is the speed, with its standard deviation, that would reconcile a fixed wing's
    /// heading and course. It is None if the aircraft is not flying.
    pub fn handle_course(&mut self, time_s: f64, wind: Option<(f64, f64)>, max_wind_mps: f64) {
        let (wind_mps, sigma_mps) = wind.filter(|_| !self.is_verified()).unwrap_or_default();
        let waited_s = time_s - *self.first_course_s.get_or_insert(time_s);
        let is_turning =
            self.newest.is_some_and(|it| it.acceleration_mps2.norm() > MIN_MISMATCH_MPS2);
        let unusual_mps = if is_turning { UNUSUAL_WIND_IN_TURN_MPS } else { UNUSUAL_WIND_MPS };
        let is_suspect = wind_mps > unusual_mps || wind_mps + sigma_mps > max_wind_mps;
        self.is_course_suspect = is_suspect && waited_s < MAX_WAIT_S;
        let margin_mps =
            if self.course_alarm.is_raised() { COURSE_HYSTERESIS_MPS } else { -sigma_mps };
        self.course_alarm.observe(time_s, wind_mps + margin_mps > max_wind_mps, || {
            let problem = format!(
                "its heading and the GPS's course imply a wind of {wind_mps:.0} m/s: unless that is so, its frame is wrong, as when yaw is from north"
            );
            SensorFinding::error(FindingKind::Course, "imu", problem, REMEDY)
        });
    }

    pub fn is_pending(&self) -> bool {
        self.is_course_suspect || self.alarm.is_pending()
    }

    pub fn finding(&self) -> Option<&SensorFinding> {
        self.alarm.finding().or(self.course_alarm.finding())
    }
}

fn describe(error_rad: f64) -> SensorFinding {
    let cause = match error_rad.to_degrees() {
        -110.0..-70.0 => "its frame probably has yaw from north",
        70.0..110.0 => "its frame probably has yaw from south, or x and y swapped",
        ..-160.0 | 160.0.. => {
            "its frame probably has yaw from west, or its roll has the wrong sign"
        }
        _ => "its frame has yaw clockwise or from magnetic north, or its compass is disturbed",
    };
    let problem = format!(
        "its heading is {:.0}° from the one that the GPS's motion shows: {cause}",
        error_rad.to_degrees().abs()
    );
    SensorFinding::error(FindingKind::Heading, "imu", problem, REMEDY)
}
