//! Keeps two aircraft from swapping escapes on every tick, each in answer to the other's last, like
//! two people in a doorway. Having changed its escape, the earlier name keeps ruling on the intents
//! that it changed on, until the later has had time to hear and to answer.

use std::borrow::Cow;

use super::GuardInput;
use crate::estimate::Intent;

/// The wait is no longer than an intent may be late anyway.
const ANSWER_WITHIN_S: f64 = 0.2;

/// Breaks the symmetry between two aircraft by the order of their names.
pub(super) struct RightOfWay {
    name: String,
    ticks_to_answer: u32,
    ticks_left: u32,
    /// What the aircraft that must give way had said, when the escape was changed.
    frozen_intents: Vec<Intent>,
}

impl RightOfWay {
    pub fn new(name: &str, period_s: f64) -> Self {
        let ticks_to_answer = ((ANSWER_WITHIN_S / period_s).round() as u32).max(1);
        Self { name: name.into(), ticks_to_answer, ticks_left: 0, frozen_intents: Vec::new() }
    }

    /// Gives the input to rule on, with the frozen intents in place of the newest.
    pub fn view<'a>(&self, input: &'a GuardInput) -> Cow<'a, GuardInput> {
        let mut view = Cow::Borrowed(input);
        for (index, peer) in input.traffic.level_peers.iter().enumerate() {
            if let Some(earlier) = self.frozen_intents.iter().find(|it| it.vehicle == peer.vehicle)
            {
                view.to_mut().traffic.level_peers[index].clone_from(earlier);
            }
        }
        view
    }

    /// Call after every ruling. A wait is never prolonged, so no intent is put off for more than
    /// one.
    pub fn update(&mut self, input: &GuardInput, has_changed_escape: bool) {
        if self.ticks_left > 0 {
            self.ticks_left -= 1;
        } else if has_changed_escape {
            let later = input.traffic.level_peers.iter().filter(|peer| peer.vehicle > self.name);
            self.frozen_intents = later.cloned().collect();
            self.ticks_left = self.ticks_to_answer;
        }
        if self.ticks_left == 0 {
            self.frozen_intents.clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estimate::Traffic;
    use crate::geometry::TimedPath;

    /// The age in ticks of the intent that `name` rules on, if it changes its escape on every tick.
    fn intent_ages(name: &str) -> Vec<u32> {
        let mut right_of_way = RightOfWay::new(name, 0.1);
        let age_at = |tick: u32| {
            let escape = TimedPath { start_s: tick.into(), ..TimedPath::default() };
            let peer = Intent { vehicle: "uav2".into(), escape, ..Intent::default() };
            let input = GuardInput {
                traffic: Traffic { level_peers: vec![peer], ..Traffic::default() },
                ..GuardInput::default()
            };
            let heard = right_of_way.view(&input).traffic.level_peers[0].escape.start_s as u32;
            right_of_way.update(&input, true);
            tick - heard
        };
        (0..7).map(age_at).collect()
    }

    #[test]
    fn only_the_earlier_name_waits_for_an_answer_and_never_for_long() {
        assert_eq!(intent_ages("uav1"), [0, 1, 2, 0, 1, 2, 0]);
        assert_eq!(intent_ages("uav3"), [0; 7]);
    }
}
