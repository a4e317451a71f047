//! The moments of a flight that someone will ask about.

use serde::Serialize;
use serde_json::{Value, json};

use super::snapshot::Snapshot;
use crate::formats::scenario::Fault;
use crate::runtime::{Mode, VehicleSetup};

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

    pub fn add(&mut self, snapshot: &Snapshot) {
        for (vehicle, (one, doing)) in snapshot.aircraft.iter().zip(&mut self.doing).enumerate() {
            let cause = if one.mode == Mode::Plan { one.mission } else { one.reason };
            let cause =
                one.finished.map_or(cause.to_owned(), |place| format!("finished at {place}"));
            let text = [&[cause], one.warnings].concat().join("; ");
            if text == *doing {
                continue;
            }
            doing.clone_from(&text);
            if self.events.len() < MAX_EVENTS {
                let time_s = snapshot.scene.time_s;
                let kind = one.mode.name();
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
