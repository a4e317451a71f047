//! Whether PX4's time passes at the rate of the node's, which under a simulator it may not.
//!
//! The test is the distance that it moves against its own velocity. Its stamps would not do, since
//! PX4 keeps pulling them toward the agent's clock.

use std::collections::VecDeque;

use crate::estimate::{FindingKind, SensorFinding};
use crate::geometry::Vec3;

const WINDOW_S: f64 = 2.0;
const MIN_DISTANCE_M: f64 = 3.0;
/// The median of so many windows is not moved by a reset of the estimator, or by a late message.
const WINDOWS: usize = 7;
/// The wider is for a finding to begin, and the narrower for it to end.
const TOLERANCES: (f64, f64) = (0.03, 0.02);

/// Estimates the rate of PX4's clock from its motion.
#[derive(Default)]
pub(super) struct PaceCheck {
    /// When and where the window began.
    start: Option<(f64, Vec3)>,
    last_s: f64,
    /// The velocity, integrated over the node's time since then.
    expected_m: Vec3,
    ratios: VecDeque<f64>,
    pub finding: Option<SensorFinding>,
}

impl PaceCheck {
    pub fn observe(&mut self, now_s: f64, position_m: Vec3, velocity_mps: Vec3) {
        self.expected_m += velocity_mps * (now_s - std::mem::replace(&mut self.last_s, now_s));
        if self.start.is_some_and(|(start_s, _)| now_s - start_s < WINDOW_S) {
            return;
        }
        let expected_m = std::mem::take(&mut self.expected_m);
        let Some((_, start_m)) = self.start.replace((now_s, position_m)) else { return };
        if expected_m.norm() < MIN_DISTANCE_M {
            return;
        }
        if self.ratios.len() == WINDOWS {
            self.ratios.pop_front();
        }
        self.ratios.push_back((position_m - start_m).dot(&expected_m) / expected_m.norm_squared());
        if self.ratios.len() == WINDOWS {
            self.judge();
        }
    }

    fn judge(&mut self) {
        let mut ratios = Vec::from(self.ratios.clone());
        ratios.sort_by(f64::total_cmp);
        let ratio = ratios[WINDOWS / 2];
        if (ratio - 1.0).abs() < TOLERANCES.1 {
            self.finding = None;
        } else if (ratio - 1.0).abs() > TOLERANCES.0 && self.finding.is_none() {
            let problem = format!(
                "PX4 moves {ratio:.2} times as fast as its velocity says, so it is probably on a simulator's time"
            );
            let remedy =
                "set use_sim_time on every node, and run `goshawk node clock` beside Gazebo";
            self.finding =
                Some(SensorFinding::warning(FindingKind::ClockRate, "px4", problem, remedy));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_simulator_a_little_slow_is_found_but_not_a_reset_or_late_messages() {
        for (rate, is_found) in [(1.0, false), (0.96, true), (0.35, true), (2.0, true)] {
            let mut check = PaceCheck::default();
            for step in 0..1500 {
                let true_s = f64::from(step) / 50.0;
                let (sin, cos) = (0.3 * true_s).sin_cos();
                let reset_m = if true_s > 9.0 { 40.0 } else { 0.0 };
                let position_m = Vec3::new(50.0 * cos + reset_m, 50.0 * sin, 60.0);
                let late_s = 0.004 * f64::from(step % 3);
                check.observe(true_s / rate + late_s, position_m, 15.0 * Vec3::new(-sin, cos, 0.0));
                assert!(is_found || check.finding.is_none());
            }
            assert_eq!(check.finding.is_some(), is_found, "{rate}");
        }
    }
}
