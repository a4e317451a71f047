//! The clock that ticks are timed by.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::autonomy::JUMP_BACK_S;
use crate::ros::bus::Clock;

/// Steady time, so that setting the wall clock disturbs no tick; or `/clock`, if that is in use.
#[derive(Clone)]
pub(super) struct Pace {
    simulated: Option<Clock>,
    began: Instant,
    stop: Arc<AtomicBool>,
}

impl Pace {
    pub fn new(clock: &Clock, stop: Arc<AtomicBool>) -> Self {
        Self { simulated: clock.is_simulated.then(|| clock.clone()), began: Instant::now(), stop }
    }

    pub fn now_s(&self) -> f64 {
        self.simulated.as_ref().map_or_else(|| self.began.elapsed().as_secs_f64(), Clock::now_s)
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// Returns early, with false, if the node stops or the clock jumps back.
    pub fn sleep_until(&self, time_s: f64) -> bool {
        // Simulated time may run at any speed, or stand still.
        let longest_nap_s = if self.simulated.is_some() { 0.001 } else { 0.1 };
        let mut last_s = self.now_s();
        while last_s < time_s {
            std::thread::sleep(Duration::from_secs_f64((time_s - last_s).min(longest_nap_s)));
            let now_s = self.now_s();
            if self.is_stopped() || now_s < last_s - JUMP_BACK_S {
                return false;
            }
            last_s = now_s;
        }
        true
    }
}
