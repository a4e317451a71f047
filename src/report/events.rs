//! The moments of a flight that someone will ask about.

use serde::Serialize;
use serde_json::{Value, json};

use crate::formats::scenario::Fault;
use crate::runtime::{Mode, VehicleSetup};
use crate::sim::Tick;

const MAX_EVENTS: usize = 2000;

#[derive(Serialize)]
struct ReportEvent {
    time_s: f64,
    /// The vehicle is None for an event that concerns them all.
    vehicle: Option<usize>,
    /// A mode, or `fault`.
    kind: &'static str,
    text: String,
}

/// The report's list of mode changes, warnings and injected faults.
pub(super) struct EventLog {
    /// What each aircraft was last doing.
    doing: Vec<String>,
    events: Vec<ReportEvent>,
    left_out: u64,
}

impl EventLog {
    pub fn new(setups: &[VehicleSetup]) -> Self {
        Self { doing: vec![String::new(); setups.len()], events: Vec::new(), left_out: 0 }
    }

    pub fn add_fault(&mut self, fault: &Fault) {
        let span = fault.for_s.map_or(String::new(), |for_s| format!(", for {for_s:.1} s"));
        let text = format!("injected: {}{span}", json!(fault.kind).as_str().unwrap_or_default());
        self.events.push(ReportEvent {
            time_s: fault.at_s,
            vehicle: fault.vehicle,
            kind: "fault",
            text,
        });
    }

    pub fn add(&mut self, tick: &Tick) {
        for (vehicle, (one, doing)) in tick.aircraft.iter().zip(&mut self.doing).enumerate() {
            let decision = &one.decision;
            let cause =
                if decision.mode == Mode::Plan { decision.mission } else { decision.reason };
            let cause = decision
                .finished
                .as_ref()
                .map_or(cause.to_owned(), |place| format!("finished at {place}"));
            let text = [&[cause], &decision.warnings[..]].concat().join("; ");
            if text == *doing {
                continue;
            }
            doing.clone_from(&text);
            if self.events.len() < MAX_EVENTS {
                let time_s = tick.scene.time_s;
                let kind = decision.mode.name();
                self.events.push(ReportEvent { time_s, vehicle: Some(vehicle), kind, text });
            } else {
                self.left_out += 1;
            }
        }
    }

    pub fn describe(mut self) -> Value {
        self.events.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
        json!({"list": self.events, "left_out": self.left_out})
    }
}
