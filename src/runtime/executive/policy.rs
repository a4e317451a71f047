//! Tightens a mission's safety policy when the flight gives cause.

use super::Mode;
use crate::estimate::{FindingKind, OwnState, SUSPECT_YAW_S};
use crate::guard::{BufferRule, FOLLOWING_ERROR_M, Ruling, SafetyPolicy};
use crate::runtime::Inputs;

/// After this many take-overs with no fix between, the planner is not keeping the risk down.
const MAX_UNAIDED_INTERVENTIONS: u64 = 3;
/// A position that is known better than this is never given up on.
const MIN_LOST_SIGMA_M: f64 = 2.0;

/// How long the guard has lately had the aircraft, as a leaky integrator.
#[derive(Debug, Default)]
struct EscapeTime {
    recent_s: f64,
}

impl EscapeTime {
    const TIME_CONSTANT_S: f64 = 20.0;
    /// About three of the shortest take-overs.
    const HIGH_S: f64 = 3.0;

    fn update(&mut self, mode: Mode, period_s: f64) {
        let kept_s = self.recent_s * libm::exp(-period_s / Self::TIME_CONSTANT_S);
        let added_s = if mode == Mode::Escape { period_s } else { 0.0 };
        // The cap lets even a long escape be forgotten in 14 s.
        self.recent_s = (kept_s + added_s).min(2.0 * Self::HIGH_S);
    }

    fn is_high(&self) -> bool {
        self.recent_s > Self::HIGH_S
    }
}

/// Remembers what has lately gone badly.
#[derive(Default)]
pub(super) struct PolicyMonitor {
    /// The guard's take-overs since the last fix or landmark.
    unaided_interventions: u64,
    escape_time: EscapeTime,
    /// A multicopter's yaw may be wrong until then.
    heading_unproven_until_s: Option<f64>,
    /// Whether dead reckoning has used up the room that there is.
    has_outgrown_clearance: bool,
}

impl PolicyMonitor {
    pub fn tighten(&self, policy: SafetyPolicy, now_s: f64) -> SafetyPolicy {
        let buffer = match policy.buffer {
            BufferRule::Narrow if self.unaided_interventions >= MAX_UNAIDED_INTERVENTIONS => {
                BufferRule::Straying
            }
            BufferRule::Narrow if self.escape_time.is_high() => BufferRule::Leaning,
            buffer => buffer,
        };
        let has_unproven_heading =
            self.heading_unproven_until_s.is_some_and(|until_s| now_s < until_s);
        SafetyPolicy { buffer, has_unproven_heading, ..policy }
    }

    /// Whether the aircraft must be handed back until there is a fix again. The error only grows,
    /// and moving about by the estimate would be the likeliest way to hit something.
    pub fn is_lost(&self, own: &OwnState) -> bool {
        self.has_outgrown_clearance && !own.aids().give_a_position()
    }

    /// For a multicopter: call at the start of each decision, with the mode of the tick before.
    pub fn watch_heading(&mut self, now_s: f64, last_mode: Mode, inputs: &Inputs) {
        let has_jumped = inputs.findings.iter().any(|it| it.kind == FindingKind::AttitudeJump);
        if last_mode == Mode::Waiting || has_jumped {
            self.heading_unproven_until_s = Some(now_s + SUSPECT_YAW_S);
        }
    }

    pub fn handle_ruling(&mut self, ruling: &Ruling, own: &OwnState, policy: SafetyPolicy) {
        // A threat's buffer says nothing of the room between the walls, so its margin is left out.
        self.has_outgrown_clearance = policy.flies_without_gps
            && !own.aids().give_a_position()
            && own.position_sigma_m() > MIN_LOST_SIGMA_M
            && ruling.boundary_margin_m < -FOLLOWING_ERROR_M
            && ruling.not_clear_of.as_ref().is_some_and(|hazard| hazard.kind.is_boundary());
    }

    /// Call at the end of every tick.
    pub fn handle_mode(
        &mut self,
        mode: Mode,
        is_take_over: bool,
        own: Option<&OwnState>,
        period_s: f64,
    ) {
        self.escape_time.update(mode, period_s);
        if own.is_some_and(|own| own.aids().give_a_position()) {
            self.unaided_interventions = 0;
        } else {
            self.unaided_interventions += u64::from(is_take_over);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_short_escape_is_not_much_and_a_long_one_is_soon_forgotten() {
        let mut time = EscapeTime::default();
        let mut is_high_after = |ticks, mode| {
            (0..ticks).for_each(|_| time.update(mode, 0.1));
            time.is_high()
        };
        assert!(!is_high_after(15, Mode::Escape));
        assert!(is_high_after(600, Mode::Escape));
        assert!(is_high_after(100, Mode::Plan));
        assert!(!is_high_after(50, Mode::Plan));
    }
}
