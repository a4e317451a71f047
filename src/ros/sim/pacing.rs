//! Makes simulated time wait for the nodes, so that a slow or busy machine changes little in a flight.

use std::time::{Duration, Instant};

/// A node that holds the clock up for this long is taken to have stopped, until it is heard again.
const PATIENCE: Duration = Duration::from_secs(5);
/// The same for one that has yet to be heard, which may still be starting.
const FIRST_PATIENCE: Duration = Duration::from_secs(20);

/// One topic that a node sends regularly for as long as it keeps up.
pub(super) struct Heartbeat {
    /// How far the clock may run past the last message.
    max_silence_s: f64,
    /// The flight's time at the last message. None while the topic is not waited for.
    heard_s: Option<f64>,
    patience: Duration,
    holding_since: Option<Instant>,
}

impl Heartbeat {
    /// It is waited for from the start of the flight.
    pub fn expected(max_silence_s: f64) -> Self {
        Self { max_silence_s, heard_s: Some(0.0), patience: FIRST_PATIENCE, holding_since: None }
    }

    /// It is waited for once it has been heard.
    pub fn optional(max_silence_s: f64) -> Self {
        Self { heard_s: None, ..Self::expected(max_silence_s) }
    }

    pub fn hear(&mut self, time_s: f64) {
        self.heard_s = Some(time_s);
        self.patience = PATIENCE;
        self.holding_since = None;
    }

    /// The time that the clock may go on to, if it would go on to `wanted_s`.
    pub fn limit_s(&mut self, wanted_s: f64, now: Instant) -> f64 {
        let Some(limit_s) = self.heard_s.map(|heard_s| heard_s + self.max_silence_s) else {
            return wanted_s;
        };
        if wanted_s > limit_s && now - *self.holding_since.get_or_insert(now) > self.patience {
            self.heard_s = None;
        }
        wanted_s.min(limit_s)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_clock_waits_for_a_late_node_but_not_for_a_dead_one() {
        let (mut heartbeat, began) = (Heartbeat::optional(0.25), Instant::now());
        assert_eq!(heartbeat.limit_s(1.0, began), 1.0);
        heartbeat.hear(1.0);
        let limits_s = [0, 4, 6, 6]
            .map(|after_s| heartbeat.limit_s(2.0, began + Duration::from_secs(after_s)));
        assert_eq!(limits_s, [1.25, 1.25, 1.25, 2.0]);
        heartbeat.hear(2.0);
        assert_eq!(heartbeat.limit_s(3.0, began + Duration::from_secs(7)), 2.25);
    }
}
