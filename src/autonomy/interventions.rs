//! Puts the guard's interventions into words, and notices when they keep a mission from going on.

use super::Mode;
use crate::estimate::Situation;
use crate::guard::{Hazard, HazardKind, Ruling};

/// The time constant of the share of ticks on which the guard has the aircraft.
const MEMORY_S: f64 = 30.0;
/// A mission has stalled above the first share, and goes on again below the second.
const STALLED_SHARES: (f64, f64) = (0.5, 0.3);

#[derive(Default)]
pub(super) struct StallDetector {
    refused_share: f64,
    cause: Option<Hazard>,
}

impl StallDetector {
    /// Call on every tick, with the hazard if a plan was refused for one. Gives the warning.
    pub fn update(&mut self, refused_for: Option<&Hazard>, period_s: f64) -> Option<String> {
        let is_refused = f64::from(refused_for.is_some());
        self.refused_share += (is_refused - self.refused_share) * period_s / MEMORY_S;
        let threshold = if self.cause.is_some() { STALLED_SHARES.1 } else { STALLED_SHARES.0 };
        let cause = refused_for.cloned().or(self.cause.take());
        self.cause = cause.filter(|_| self.refused_share > threshold);
        let cause = described(self.cause.as_ref()?);
        Some(format!("no progress: the guard keeps refusing the plan, because of {cause}"))
    }
}

/// Whether dead reckoning has used up the room that there is. The error only grows from here, and
/// moving about by the estimate would be the likeliest way to hit something.
pub(super) fn has_outgrown_its_room(situation: &Situation, ruling: &Ruling) -> bool {
    const MIN_SIGMA_M: f64 = 2.0;
    let is_fixed =
        |hazard: &Hazard| matches!(hazard.kind, HazardKind::Obstacle | HazardKind::Fence);
    !situation.aids.give_a_position()
        && situation.position_sigma_m > MIN_SIGMA_M
        && ruling.margin_m < -Situation::FOLLOWING_ERROR_M
        && ruling.not_clear_of.as_ref().is_some_and(is_fixed)
}

/// How long the guard has lately had the aircraft, as a leaky integrator.
#[derive(Debug, Default)]
pub(super) struct EscapeTime {
    recent_s: f64,
}

impl EscapeTime {
    const TIME_CONSTANT_S: f64 = 20.0;
    /// About three of the shortest take-overs.
    const HIGH_S: f64 = 3.0;

    pub fn update(&mut self, mode: Mode, period_s: f64) {
        let kept_s = self.recent_s * (-period_s / Self::TIME_CONSTANT_S).exp();
        let added_s = if mode == Mode::Escape { period_s } else { 0.0 };
        // The cap lets even a long escape be forgotten in 14 s.
        self.recent_s = (kept_s + added_s).min(2.0 * Self::HIGH_S);
    }

    pub fn is_high(&self) -> bool {
        self.recent_s > Self::HIGH_S
    }
}

/// Why the guard has the aircraft: it has refused a plan, or has left its loiter.
pub(super) fn reason(hazard: &Hazard, has_plan: bool) -> &'static str {
    match (hazard.kind, has_plan) {
        (HazardKind::Obstacle, true) => "the plan would leave no escape from an obstacle",
        (HazardKind::Fence, true) => "the plan would leave no escape from the fence",
        (HazardKind::Threat, true) => "the plan would leave no escape from a threat",
        (HazardKind::Aircraft, true) => "the plan would leave no escape from another aircraft",
        (HazardKind::Wind, true) => "the plan would leave no escape in this wind",
        (HazardKind::Obstacle, false) => "moving away from an obstacle",
        (HazardKind::Fence, false) => "moving away from the fence",
        (HazardKind::Threat, false) => "getting out of the way of a threat",
        (HazardKind::Aircraft, false) => "getting out of the way of another aircraft",
        (HazardKind::Wind, false) => "moving to a loiter that can be held in this wind",
    }
}

/// Which threat or aircraft the guard is acting on, and what it cannot keep clear of.
pub(super) fn warnings(ruling: &Ruling) -> impl Iterator<Item = String> {
    let named = ruling.hazard.iter().filter(|hazard| !hazard.name.is_empty());
    let avoided = named.map(|hazard| format!("keeping clear of {}", hazard.name));
    let unavoidable = (ruling.not_clear_of.iter().filter(|_| ruling.is_violation))
        .map(|hazard| format!("no course keeps a safe distance from {}", described(hazard)));
    avoided.chain(unavoidable)
}

fn described(hazard: &Hazard) -> &str {
    match hazard.kind {
        _ if !hazard.name.is_empty() => &hazard.name,
        HazardKind::Obstacle => "an obstacle",
        HazardKind::Fence => "the fence",
        HazardKind::Threat => "a threat",
        HazardKind::Aircraft => "another aircraft",
        HazardKind::Wind => "the wind",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dodge_is_no_stall_but_half_a_minute_of_refusals_is() {
        let threat = Hazard { kind: HazardKind::Threat, name: "threat 3".into() };
        let mut detector = StallDetector::default();
        let mut after = |seconds, refused_for| {
            (0..seconds).map(|_| detector.update(refused_for, 1.0)).last().flatten()
        };
        assert_eq!(after(10, Some(&threat)), None);
        assert!(after(20, Some(&threat)).unwrap().ends_with("because of threat 3"));
        assert_eq!(after(30, None), None);
    }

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
