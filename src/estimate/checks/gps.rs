//! The GPS against itself: its own flags, and its velocity against its fixes.

use super::finding::{Alarm, FindingKind, FindingLatch, SensorFinding};
use super::fit::{SamplePair, Trend, Window};
use crate::estimate::Interference;
use crate::geometry::Vec2;

/// This is longer than a slow receiver takes between two messages.
const MAX_GAP_S: f64 = 1.5;
const SPANS_S: [f64; 2] = [2.0, 4.0];
const MIN_ANGLE_RAD: f64 = 30f64.to_radians();
const MIN_RATIO: f64 = 1.25;
/// This is more than a fix wanders by.
const MIN_MISMATCH_MPS: f64 = 1.5;
const AGREEMENT: f64 = 0.15;

/// The velocities, integrated.
#[derive(Clone, Copy, Debug)]
struct Odometry {
    time_s: f64,
    position_m: Vec2,
    velocity_mps: Vec2,
}

/// Reports jamming and spoofing flags, and a velocity in the wrong frame or at the wrong scale.
#[derive(Debug)]
pub(super) struct GpsCheck {
    is_flagged: bool,
    flag: FindingLatch,
    odometry: Option<Odometry>,
    positions: Window,
    frame_alarm: Alarm,
    rate_alarm: Alarm,
}

impl Default for GpsCheck {
    fn default() -> Self {
        Self {
            is_flagged: false,
            flag: FindingLatch::default(),
            odometry: None,
            positions: Window::default(),
            // Swapped axes are right for a moment, twice in each circle.
            frame_alarm: Alarm::new(0.5, 10.0),
            rate_alarm: Alarm::new(1.0, 2.0),
        }
    }
}

impl GpsCheck {
    pub fn handle_flag(&mut self, time_s: f64, cause: Interference) {
        self.is_flagged = true;
        self.flag.post(time_s, 2.0 * MAX_GAP_S, || {
            let problem = match cause {
                Interference::Jamming => "the receiver reports jamming, so its fixes count as lost",
                Interference::Spoofing => {
                    "the receiver reports spoofing, so its fixes count as lost"
                }
            };
            let remedy = "leave the area, or move the antenna from what disturbs it on board";
            SensorFinding::warning(FindingKind::GpsFlagged, "gps/fix", problem, remedy)
        });
    }

    pub fn handle_velocity(&mut self, time_s: f64, velocity_mps: Vec2) {
        let position_m = match self.odometry.filter(|last| time_s - last.time_s < MAX_GAP_S) {
            Some(last) => {
                last.position_m + (last.velocity_mps + velocity_mps) / 2.0 * (time_s - last.time_s)
            }
            None => {
                self.positions.clear();
                Vec2::zeros()
            }
        };
        self.odometry = Some(Odometry { time_s, position_m, velocity_mps });
    }

    pub fn handle_fix(&mut self, time_s: f64, position_m: Vec2, sigma_m: f64) {
        self.is_flagged = false;
        let Some(odometry) = self.odometry.filter(|it| (time_s - it.time_s).abs() < MAX_GAP_S)
        else {
            self.frame_alarm.observe_healthy(time_s);
            return self.rate_alarm.observe_healthy(time_s);
        };
        let predicted = odometry.position_m + odometry.velocity_mps * (time_s - odometry.time_s);
        // No frame and no simulator's clock accounts for such a step, so it is a jump of the GPS.
        let has_jumped = self.positions.newest().is_some_and(|last| {
            (position_m - last.measured).norm()
                > 10.0 * (predicted - last.predicted).norm() + 6.0 * sigma_m
        });
        if has_jumped {
            self.positions.clear();
        }
        if self.positions.push(SamplePair {
            time_s,
            measured: position_m,
            predicted,
            sigma: sigma_m,
        }) {
            self.evaluate(time_s);
        }
    }

    fn evaluate(&mut self, time_s: f64) {
        let fits = SPANS_S.map(|span_s| self.positions.fit(span_s, Trend::Constant));
        let fits = fits.iter().flatten();
        if fits.clone().next_back().is_some_and(|longest| longest.agrees(AGREEMENT)) {
            self.frame_alarm.observe_healthy(time_s);
            return self.rate_alarm.observe_healthy(time_s);
        }
        let mut apart =
            fits.filter(|fit| fit.rms_mismatch() > MIN_MISMATCH_MPS * fit.span_s / 12f64.sqrt());
        if apart.clone().any(|fit| fit.is_misaligned(MIN_ANGLE_RAD)) {
            self.frame_alarm.observe_fault(time_s, || {
                let problem = "it points another way than the fixes move, so it is not used: its frame is probably north-east-down, or the body's";
                let remedy = "publish east, north and up in `linear`";
                SensorFinding::warning(FindingKind::GpsVelocity, "gps/velocity", problem, remedy)
            });
        } else {
            self.frame_alarm.observe_inconclusive();
        }
        match apart.find(|fit| fit.is_rescaled(MIN_RATIO)) {
            Some(fit) => self.rate_alarm.observe_fault(time_s, || {
                let problem = format!(
                    "the fixes move {:.1} times as fast as `gps/velocity` says: the clock probably runs at another rate than the aircraft's, or the velocity is not in m/s",
                    fit.scale()
                );
                let remedy = "with a simulator, set use_sim_time on every node";
                SensorFinding::error(FindingKind::ClockRate, "gps/fix", problem, remedy)
            }),
            None => self.rate_alarm.observe_inconclusive(),
        }
    }

    pub fn accepts_velocity(&self) -> bool {
        !self.is_flagged && !self.has_wrong_velocity()
    }

    pub fn has_wrong_velocity(&self) -> bool {
        self.frame_alarm.is_raised() || self.rate_alarm.is_raised()
    }

    pub fn findings(&self, now_s: f64) -> impl Iterator<Item = &SensorFinding> {
        [self.rate_alarm.finding(), self.frame_alarm.finding(), self.flag.finding(now_s)]
            .into_iter()
            .flatten()
    }
}
