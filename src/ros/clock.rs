//! ROS time, and the time that ticks are paced by. Reading either takes no lock.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant, SystemTime};

use crate::realtime::TickClock;

/// Simulated time may run at any speed or stand still, so a sleep by it is many short naps.
const SIMULATED_NAP_S: f64 = 0.001;
const STEADY_NAP_S: f64 = 0.02;

/// The wall clock, or `/clock` with `use_sim_time`.
#[derive(Clone)]
pub(super) struct Clock {
    /// In nanoseconds. The DDS thread copies it from r2r's clock, which is behind a mutex.
    simulated_ns: Option<Arc<AtomicU64>>,
    began: Instant,
}

impl Clock {
    pub fn new(is_simulated: bool) -> Self {
        Self { simulated_ns: is_simulated.then(Arc::default), began: Instant::now() }
    }

    pub fn is_simulated(&self) -> bool {
        self.simulated_ns.is_some()
    }

    pub fn set_simulated(&self, now: Duration) {
        if let Some(simulated_ns) = &self.simulated_ns {
            simulated_ns.store(now.as_nanos() as u64, Ordering::Relaxed);
        }
    }

    pub fn now_s(&self) -> f64 {
        let now = match &self.simulated_ns {
            Some(simulated_ns) => Duration::from_nanos(simulated_ns.load(Ordering::Relaxed)),
            None => SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
        };
        now.as_secs_f64()
    }
}

impl TickClock for Clock {
    fn stamp_s(&self) -> f64 {
        self.now_s()
    }

    /// Steady time unless time is simulated, so that setting the wall clock disturbs no tick.
    fn pace_s(&self) -> f64 {
        if self.is_simulated() { self.now_s() } else { self.began.elapsed().as_secs_f64() }
    }

    fn nap_toward(&self, pace_s: f64) {
        // Simulated time may stand a hair short of `pace_s`, and a nap as short would be a spin.
        let nap_s = if self.is_simulated() {
            SIMULATED_NAP_S
        } else {
            (pace_s - self.pace_s()).clamp(0.0, STEADY_NAP_S)
        };
        std::thread::sleep(Duration::from_secs_f64(nap_s));
    }
}
