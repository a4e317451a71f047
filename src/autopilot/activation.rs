//! The operator's request for Goshawk to fly, which no failsafe may be ended without.

const RETRY_S: f64 = 0.5;
/// An autopilot may enter an external mode only once its heartbeat has run for a while.
const WARM_UP_S: f64 = 1.2;
const MAX_TRIES: u32 = 6;

/// The autopilot goes back to the selected mode as soon as that can run again. So once a failsafe has taken
/// the aircraft out of ours, Goshawk stays silent until the operator acts.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum FailsafeLatch {
    #[default]
    Clear,
    Set,
    /// The operator has made a request since.
    Released,
}

/// The request, its retries, and the latch that a failsafe sets.
#[derive(Default)]
pub(super) struct Activation {
    latch: FailsafeLatch,
    tries_left: u32,
    tried_s: Option<f64>,
    ready_since_s: Option<f64>,
}

impl Activation {
    pub fn request(&mut self, wanted: bool) {
        self.tries_left = if wanted { MAX_TRIES } else { 0 };
        if self.latch != FailsafeLatch::Clear {
            self.latch = if wanted { FailsafeLatch::Released } else { FailsafeLatch::Set };
        }
    }

    pub fn is_requested(&self) -> bool {
        self.tries_left > 0
    }

    pub fn is_latched(&self) -> bool {
        self.latch == FailsafeLatch::Set
    }

    pub fn latch(&mut self) {
        if self.latch == FailsafeLatch::Clear {
            self.latch = FailsafeLatch::Set;
        }
    }

    pub fn clear_latch(&mut self) {
        self.latch = FailsafeLatch::Clear;
    }

    pub fn note_readiness(&mut self, now_s: f64, is_ready: bool) {
        self.ready_since_s = is_ready.then(|| self.ready_since_s.unwrap_or(now_s));
    }

    /// Whether to ask the autopilot for the mode now.
    pub fn poll(&mut self, now_s: f64, status: &AutopilotStatus) -> bool {
        let is_released = self.latch == FailsafeLatch::Released;
        // A request left over would take the aircraft back from the pilot, or from a failsafe.
        if status.is_active || (status.is_in_trouble && !is_released) {
            self.tries_left = 0;
        }
        let is_warm = self.ready_since_s.is_some_and(|since_s| now_s - since_s > WARM_UP_S);
        let is_due = self.is_requested()
            && self.tried_s.is_none_or(|tried_s| now_s - tried_s >= RETRY_S)
            && (is_released || (is_warm && status.is_armed));
        if is_due {
            self.tries_left -= 1;
            self.tried_s = Some(now_s);
        }
        if is_released && !self.is_requested() {
            self.latch = FailsafeLatch::Set;
        }
        // The heartbeat alone clears the failsafe that its loss caused. A command would override
        // any other failsafe too.
        is_due && !is_released
    }
}

/// What any autopilot says of its own mode.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct AutopilotStatus {
    pub is_armed: bool,
    /// Whether it is armed and in Goshawk's mode.
    pub is_active: bool,
    /// Whether Goshawk's mode is the one selected, which a failsafe goes back to when it clears.
    pub is_selected: bool,
    /// Whether it is in a failsafe that Goshawk would clear merely by becoming able to fly again.
    pub is_in_clearable_failsafe: bool,
    /// Whether the pilot or any failsafe is ending the flight, or dealing with some trouble.
    pub is_in_trouble: bool,
}
