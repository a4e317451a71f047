//! What the host's thread leaves for the tick.

use parking_lot::Mutex;

use super::duplicate::DuplicateDetector;
use crate::autonomy::{Inputs, Setup};
use crate::record::{Input, Journal};

const AUTOPILOT_LIFETIME_S: f64 = 2.0;
/// Only a clock that stands still while inputs keep coming gets this far.
const MOST_ARRIVALS: usize = 100_000;

pub(super) struct Desk {
    pub inputs: Inputs,
    /// Of the inputs that have been recorded since a tick last looked.
    arrival_times_s: Vec<f64>,
    /// The px4 node's last word, and when it came.
    pub from_autopilot: Option<(f64, String)>,
    pub duplicates: DuplicateDetector,
    pub journal: Journal,
}

impl Desk {
    pub fn new(setup: &Setup, journal: Journal) -> Self {
        Self {
            inputs: Inputs::new(setup),
            arrival_times_s: Vec::new(),
            from_autopilot: None,
            duplicates: DuplicateDetector::default(),
            journal,
        }
    }

    /// The slow parts are done outside the lock, which the tick needs.
    pub fn receive(desk: &Mutex<Self>, now_s: f64, message: &impl Input) {
        let Some(arrival) = message.arrival() else { return };
        let journal = desk.lock().journal.clone();
        journal.write_input(now_s, message);
        let mut desk = desk.lock();
        desk.inputs.handle(now_s, arrival);
        desk.arrival_times_s.extend(journal.is_recording().then_some(now_s));
        if desk.arrival_times_s.len() > MOST_ARRIVALS {
            journal.stop("the clock stands still");
        }
    }

    /// With the times of arrival since the last call.
    pub fn take_inputs(&mut self) -> (Inputs, Vec<f64>) {
        (self.inputs.clone(), std::mem::take(&mut self.arrival_times_s))
    }

    pub fn autopilot(&self, now_s: f64) -> String {
        match &self.from_autopilot {
            Some((at_s, said)) if now_s - at_s < AUTOPILOT_LIFETIME_S => said.clone(),
            Some(_) => "the px4 node is silent".into(),
            None => String::new(),
        }
    }
}
