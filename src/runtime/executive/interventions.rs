//! Puts the guard's interventions into words, and notices when they keep a mission from going on.

use super::Mode;
use super::request::Request;
use crate::guard::{Action, Hazard, HazardKind, Ruling};

/// The time constant of the share of ticks on which the guard has the aircraft.
const MEMORY_S: f64 = 30.0;
/// A mission has stalled above the first share, and goes on again below the second.
const STALLED_SHARES: (f64, f64) = (0.5, 0.3);

/// Notices, with hysteresis, that the guard refuses most of the plans.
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

/// Whose command is flown and, unless it is the planner's, why.
pub(super) fn mode_and_reason(ruling: &Ruling, request: Request) -> (Mode, &'static str) {
    match (ruling.action, &ruling.hazard, request) {
        (Action::Passed, ..) => (Mode::Plan, ""),
        (_, Some(hazard), _) => (Mode::Escape, reason(hazard, request.plan().is_some())),
        (_, None, Request::Loiter { reason, .. }) => (Mode::Loiter, reason),
        (_, None, Request::Fly { .. }) => (Mode::Escape, "the plan is not a number"),
    }
}

/// Why the guard has the aircraft: it has refused a plan, or has left its loiter.
fn reason(hazard: &Hazard, has_plan: bool) -> &'static str {
    match (hazard.kind, has_plan) {
        (HazardKind::Obstacle, true) => "the plan would leave no escape from an obstacle",
        (HazardKind::Fence, true) => "the plan would leave no escape from the fence",
        (HazardKind::Threat, true) => "the plan would leave no escape from a threat",
        (HazardKind::Aircraft, true) => "the plan would leave no escape from another aircraft",
        (HazardKind::Wind, true) => "the plan would leave no escape in this wind",
        (HazardKind::WorkLimit, true) => "the guard's work limit left the plan's escape unchecked",
        (HazardKind::Obstacle, false) => "moving away from an obstacle",
        (HazardKind::Fence, false) => "moving away from the fence",
        (HazardKind::Threat, false) => "getting out of the way of a threat",
        (HazardKind::Aircraft, false) => "getting out of the way of another aircraft",
        (HazardKind::Wind, false) => "moving to a loiter that can be held in this wind",
        (HazardKind::WorkLimit, false) => {
            "moving to a loiter that the guard's work limit lets it check"
        }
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
        HazardKind::WorkLimit => "the guard's work limit",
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
}
