//! When to change the goal. Each problem is priced on a few fresh particles, so some point always
//! looks better than the current goal. To replace it, one must win two problems in a row.

use super::is_the_same_goal;
use crate::geometry::Vec2;

/// The current goal and its challenger.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct GoalHysteresis {
    /// The goal being flown to, unless the aircraft is nearly there.
    pub incumbent_m: Option<Vec2>,
    /// What beat it in the last problem.
    pub challenger_m: Option<Vec2>,
    /// Whether a danger is near or a target was just classified, so that the first answer stands.
    pub is_urgent: bool,
}

impl GoalHysteresis {
    /// Whether to fly to a problem's winner now.
    pub fn accepts(&mut self, winner_m: Vec2) -> bool {
        let is_known = |goal_m: Vec2| is_the_same_goal(goal_m, winner_m);
        let accepts = self.is_urgent
            || self.incumbent_m.is_none_or(is_known)
            || self.challenger_m.is_some_and(is_known);
        self.challenger_m = (!accepts).then_some(winner_m);
        accepts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_goal_must_win_twice_running_unless_it_is_urgent() {
        let accepted = |is_urgent| {
            let mut goal_hysteresis =
                GoalHysteresis { incumbent_m: Some(Vec2::zeros()), challenger_m: None, is_urgent };
            [100.0, 0.0, 100.0, 200.0, 205.0]
                .map(|east_m| goal_hysteresis.accepts(east_m * Vec2::x()))
        };
        assert_eq!(accepted(false), [false, true, false, false, true]);
        assert_eq!(accepted(true), [true; 5]);
    }
}
