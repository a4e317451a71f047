//! Repeats one of Goshawk's own recordings from the planner's inputs, and compares the setpoints.

use std::ops::ControlFlow;

use super::comparison::Comparison;
use super::tick_replayer::TickReplayer;
use super::{ReplaySummary, Survey, TickCollector, Tolerance};
use crate::formats::messages::{Message, msg, recorded_kind};
use crate::formats::recording::Item;
use crate::lockstep::AircraftTick;
use crate::record::{Journal, RecordedVehicle, arrival_in};
use crate::runtime::{Setpoint, VehicleSetup};
use crate::sim::Tick;

/// One aircraft of the recording.
struct ReplayedVehicle {
    name: String,
    prefix: String,
    replayer: TickReplayer,

    /// The setpoint that was recorded for the coming tick.
    setpoint: Option<Setpoint>,
    took_s: f64,
}

/// Replays a recording tick for tick. The members, setups and journals are in the same order. The
/// journals get the same inputs, with the new decisions.
pub(crate) fn replay_exactly(
    survey: &Survey,
    (members, setups, journals): (&[RecordedVehicle], &[VehicleSetup], &[Journal]),
    tolerance: Tolerance,
    observe: impl FnMut(&Tick),
) -> ReplaySummary {
    let start = |((member, setup), journal): ((&RecordedVehicle, &VehicleSetup), &Journal)| {
        ReplayedVehicle {
            name: setup.platform.name.clone(),
            prefix: format!("{}/", member.namespace),
            replayer: TickReplayer::new(setup, member.planner_seed, journal.clone()),
            setpoint: None,
            took_s: 0.0,
        }
    };
    let mut fleet: Vec<_> = members.iter().zip(setups).zip(journals).map(start).collect();
    let mut collector = TickCollector::new(observe);
    let mut comparison = Comparison::default();
    let mut round = Vec::new();
    survey.recording.read(|item| {
        let Item::Message { topic, time_s, bytes } = item else { return ControlFlow::Continue(()) };
        let size = fleet.len();
        let owner =
            fleet.iter_mut().find_map(|it| Some((topic.name.strip_prefix(&it.prefix)?, it)));
        let Some((name, aircraft)) = owner else { return ControlFlow::Continue(()) };
        if let Some((now_s, tick)) = aircraft.handle(time_s, name, &topic.message_type, bytes) {
            let pair = [aircraft.setpoint.take(), tick.decision.setpoint];
            let since_s = now_s - collector.start_s.unwrap_or(now_s);
            comparison.add(since_s, &aircraft.name, pair, tolerance);
            round.push(tick);
            if round.len() == size {
                collector.add(now_s, &std::mem::take(&mut round));
            }
        }
        ControlFlow::Continue(())
    });
    let count =
        |name: &str| fleet.iter().map(|it| survey.count(&format!("{}{name}", it.prefix))).sum();
    ReplaySummary {
        gps_fixes: count("gps/fix"),
        imu_samples: count("imu"),
        comparison: Some(comparison),
        guard_interventions: fleet.iter().map(|it| it.replayer.runtime.guard_interventions()).sum(),
        dropped: fleet.iter().map(|it| it.replayer.runtime.inputs().dropped()).sum(),
        ..collector.summary()
    }
}

impl ReplayedVehicle {
    /// Gives a tick's time and outcome, if the message is one.
    fn handle(
        &mut self,
        time_s: f64,
        topic: &str,
        message_type: &str,
        bytes: &[u8],
    ) -> Option<(f64, AircraftTick)> {
        match topic {
            "setpoint" => self.setpoint = msg::Setpoint::from_cdr(bytes).map(|it| it.setpoint()),
            "status" => self.took_s = msg::Status::from_cdr(bytes)?.search_time,
            "plan" => {}
            "tick" => {
                let tick = msg::Tick::from_cdr(bytes)?;
                return Some((tick.deciding_time, self.replayer.tick(tick.record(), self.took_s)?));
            }
            _ => {
                let journal = &self.replayer.journal;
                if let Some(kind) = recorded_kind(message_type).filter(|_| journal.is_recording()) {
                    journal.write_bytes(time_s, topic, kind, bytes.into());
                }
                self.replayer.received.push_back(arrival_in(topic, bytes)?);
            }
        }
        None
    }
}
