//! The IMU's orientation against its gyro: jumps, and rates of turn that disagree.

use nalgebra::UnitQuaternion;

use super::MAX_IMU_GAP_S;
use super::finding::{Alarm, FindingKind, FindingLatch, SensorFinding};
use crate::geometry::{Vec3, wrap_rad};

/// An orientation may be repeated for this long beside a faster gyro.
const MAX_HOLD_S: f64 = 0.5;
const MIN_YAW_JUMP_RAD: f64 = 20f64.to_radians();
const MIN_TILT_JUMP_RAD: f64 = 45f64.to_radians();
/// What a turn may add to those between two samples, with and without a gyro to measure it.
const MAX_RATE_ERROR_RADPS: f64 = 2.0;
const MAX_RATE_RADPS: f64 = 8.0;
/// How long before its step a reset may be announced.
const RESET_LIFETIME_S: f64 = 0.3;
/// More jumps than this within the memory are no resets of an estimator.
const MAX_JUMPS: f64 = 6.0;
/// The turns are summed with this time constant.
const MEMORY_S: f64 = 4.0;
/// What a gyro's bias of 7°/s comes to.
const MIN_DISAGREEMENT_RAD: f64 = 0.5;
/// From here on the ratio of two turns means something.
const MIN_TURN_RAD: f64 = 0.2;
const MAX_TURN_RATIO: f64 = 1.6;
const LATCH_S: f64 = 5.0;
const SETTLING_S: f64 = 1.5;

#[derive(Clone, Copy, Debug)]
struct Previous {
    time_s: f64,
    orientation: UnitQuaternion<f64>,
    /// When the orientation was new, and the gyro's turn about the vertical since.
    changed_s: f64,
    gyro_turn_rad: f64,
    yaw_rate_radps: f64,
}

/// The turns by the orientation and by the gyro, summed with exponential forgetting.
#[derive(Clone, Copy, Debug, Default)]
struct Turns {
    by_orientation_rad: f64,
    by_gyro_rad: f64,
    /// The variance of the error of integrating so few samples.
    variance: f64,
    jumps: f64,
}

/// Detects jumps of the orientation, and a gyro that disagrees with it.
#[derive(Debug)]
pub(super) struct RotationCheck {
    previous: Option<Previous>,
    turns: Turns,
    reset_s: f64,
    alarm: Alarm,
    yaw_jump: FindingLatch,
    unsettled: FindingLatch,
}

impl Default for RotationCheck {
    fn default() -> Self {
        Self {
            previous: None,
            turns: Turns::default(),
            reset_s: f64::NEG_INFINITY,
            alarm: Alarm::new(0.5, 2.0),
            yaw_jump: FindingLatch::default(),
            unsettled: FindingLatch::default(),
        }
    }
}

impl RotationCheck {
    pub fn handle_reset(&mut self, time_s: f64) {
        self.reset_s = time_s;
    }

    /// Gives the yaw's jump, if it has made one. A gyro that reads exactly zero is taken to be
    /// absent.
    pub fn handle_imu(
        &mut self,
        time_s: f64,
        orientation: Option<UnitQuaternion<f64>>,
        gyro_radps: Vec3,
    ) -> Option<f64> {
        let previous = self.previous.take().filter(|it| time_s - it.time_s < MAX_IMU_GAP_S);
        let orientation = orientation?;
        let yaw_rate_radps = (orientation * gyro_radps).z;
        let fresh =
            Previous { time_s, orientation, changed_s: time_s, gyro_turn_rad: 0.0, yaw_rate_radps };
        self.previous = Some(fresh);
        let previous = previous?;

        let step_s = time_s - previous.time_s;
        let gyro_turn_rad =
            previous.gyro_turn_rad + (previous.yaw_rate_radps + yaw_rate_radps) / 2.0 * step_s;
        let held_s = time_s - previous.changed_s;
        if orientation == previous.orientation && held_s < MAX_HOLD_S {
            self.previous =
                Some(Previous { changed_s: previous.changed_s, gyro_turn_rad, ..fresh });
            return None;
        }
        self.turns.forget(held_s);

        let interval_s = step_s.max(held_s.min(0.1));
        let up = |orientation: UnitQuaternion<f64>| orientation.inverse() * Vec3::z();
        let tilt_rad = up(orientation).angle(&up(previous.orientation));
        if tilt_rad > MIN_TILT_JUMP_RAD + MAX_RATE_RADPS * interval_s {
            let problem = || format!("its roll and pitch jumped by {:.0}°", tilt_rad.to_degrees());
            self.unsettled.post(time_s, SETTLING_S, || unsettled(problem()));
            return None;
        }

        let change = orientation / previous.orientation;
        let turn_rad = wrap_rad(2.0 * libm::atan2(change.k, change.w));
        let jump_rad = wrap_rad(turn_rad - gyro_turn_rad);
        let has_gyro = gyro_radps != Vec3::zeros();
        let is_announced = (time_s - self.reset_s).abs() < RESET_LIFETIME_S;
        let slack_radps = match (is_announced, has_gyro) {
            (true, _) => 0.0,
            (false, true) => MAX_RATE_ERROR_RADPS,
            (false, false) => MAX_RATE_RADPS,
        };
        if turn_rad.abs().min(jump_rad.abs()) > MIN_YAW_JUMP_RAD + slack_radps * interval_s {
            self.count_jump(time_s);
            return Some(jump_rad);
        }
        if has_gyro {
            self.turns.by_orientation_rad += turn_rad;
            self.turns.by_gyro_rad += gyro_turn_rad;
            let rate_change_radps = yaw_rate_radps - previous.yaw_rate_radps;
            self.turns.variance += (rate_change_radps * step_s / 2.0).powi(2);
            self.evaluate(time_s);
        }
        None
    }

    pub fn report_jump(&mut self, time_s: f64, jump_rad: f64) {
        self.yaw_jump.post(time_s, LATCH_S, || {
            let problem = format!(
                "its yaw jumped by {:.0}° with no turn, as when an autopilot resets to its compass",
                jump_rad.to_degrees().abs()
            );
            let remedy = "if it happens again, calibrate the compass and move it from power wires";
            SensorFinding::warning(FindingKind::AttitudeJump, "imu", problem, remedy)
        });
    }

    fn count_jump(&mut self, time_s: f64) {
        self.turns.jumps += 1.0;
        if self.turns.jumps > MAX_JUMPS {
            let problem =
                "its yaw keeps jumping: its angles may be in degrees, or two IMUs share the topic";
            self.unsettled.post(time_s, SETTLING_S, || unsettled(problem.into()));
        }
    }

    fn evaluate(&mut self, time_s: f64) {
        let Turns { by_orientation_rad, by_gyro_rad, variance, .. } = self.turns;
        let difference_rad = (by_orientation_rad - by_gyro_rad).abs() - 3.0 * variance.sqrt();
        let ratio = by_orientation_rad / by_gyro_rad;
        let both_turn = by_orientation_rad.abs().min(by_gyro_rad.abs()) > MIN_TURN_RAD;
        let min_difference_rad = if both_turn { MIN_TURN_RAD } else { MIN_DISAGREEMENT_RAD };
        if (1.0 / MAX_TURN_RATIO..MAX_TURN_RATIO).contains(&ratio) && both_turn {
            self.alarm.observe_healthy(time_s);
        } else if difference_rad > min_difference_rad {
            self.alarm.observe_fault(time_s, || describe(ratio));
        } else {
            self.alarm.observe_inconclusive();
        }
    }

    /// Drops what was concluded from samples in a frame that is known to be wrong.
    pub fn forget_turns(&mut self) {
        self.turns = Turns::default();
        self.alarm.clear();
    }

    pub fn findings(&self, now_s: f64) -> impl Iterator<Item = &SensorFinding> {
        let jump = self.unsettled.finding(now_s).or(self.yaw_jump.finding(now_s));
        self.alarm.finding().into_iter().chain(jump)
    }
}

impl Turns {
    fn forget(&mut self, span_s: f64) {
        let kept = libm::exp(-span_s / MEMORY_S);
        self.by_orientation_rad *= kept;
        self.by_gyro_rad *= kept;
        self.variance *= kept * kept;
        self.jumps *= kept;
    }
}

fn unsettled(problem: String) -> SensorFinding {
    let remedy = "publish one steady estimate of the orientation, made from radians";
    SensorFinding::error(FindingKind::AttitudeJump, "imu", problem, remedy)
}

/// `ratio` is the orientation's turn over the gyro's.
fn describe(ratio: f64) -> SensorFinding {
    let error = |problem, remedy| SensorFinding::error(FindingKind::Gyro, "imu", problem, remedy);
    match ratio {
        -4.0..-0.25 => error(
            "its orientation turns the other way from its gyro: its frame probably has yaw clockwise, as on a compass",
            "publish yaw anticlockwise from east, and rates about forward, left and up",
        ),
        0.15..7.0 => SensorFinding::error(
            FindingKind::ClockRate,
            "imu",
            format!(
                "its orientation turns {ratio:.1} times as fast as its gyro says: its clock probably runs at another rate than the aircraft's"
            ),
            "with a simulator, set use_sim_time on every node",
        ),
        -0.25..0.15 => error(
            "its gyro turns far more than its orientation: the gyro is probably in degrees, or the orientation is frozen",
            "publish rad/s, and an orientation that is kept up to date",
        ),
        _ => error(
            "its orientation turns far more than its gyro: it is probably made from degrees, or the gyro's frame has axes swapped",
            "make the orientation from radians, in the gyro's forward-left-up frame",
        ),
    }
}
