//! Starts a node's recording, and copies the sensors' topics into it.

use std::path::Path;

use super::bus::Inbox;
use super::executor::Component;
use super::host::Host;
use super::token_bucket::MAX_MESSAGE_BYTES;
use crate::error::Error;
use crate::formats::messages::{Kind, Message, Sensor, msg};
use crate::formats::scenario::Scenario;
use crate::record::{Journal, RecordedVehicle, Recorder, WhenBehind, unused_name};
use crate::runtime::{Channel, VehicleSetup};

/// A folder that is in use is left alone, since a node restarted in flight must still start.
pub(super) fn start(
    host: &Host,
    folder: &Path,
    scenario: &Scenario,
    setup: &VehicleSetup,
    planner_seed: u64,
) -> Result<Recorder, Error> {
    let unused = unused_name(folder);
    if unused != folder {
        tracing::warn!(
            "{} is in use, so the recording is in {}",
            folder.display(),
            unused.display()
        );
    }
    let namespace = host.namespace.trim_end_matches('/').into();
    let member = RecordedVehicle { name: setup.platform.name.clone(), namespace, planner_seed };
    Ok(Recorder::start(&unused, scenario, vec![member], WhenBehind::Stop)?)
}

/// Records the sensors' messages as they come, undecoded.
pub(super) struct SensorTap {
    journal: Journal,
    topics: Vec<(&'static str, Kind, Inbox)>,
}

impl SensorTap {
    pub fn new(host: &mut Host, journal: Journal) -> Result<Self, Error> {
        let sensors = Sensor::ALL.map(|sensor| (sensor.topic(), sensor.kind()));
        let frames = Channel::ALL.map(|channel| (channel.topic(), msg::DetectionArray::KIND));
        let subscribe = |(topic, kind): (_, Kind)| Ok((topic, kind, host.inbox_of(topic, kind.0)?));
        let classifications = (msg::Classification::TOPIC, msg::Classification::KIND);
        let topics = sensors
            .into_iter()
            .chain(frames)
            .chain([classifications])
            .map(subscribe)
            .collect::<Result<_, Error>>()?;
        Ok(Self { journal, topics })
    }
}

impl Component for SensorTap {
    fn poll(&mut self, now_s: f64) {
        for (topic, kind, inbox) in &mut self.topics {
            // A larger one is dropped unread in flight too, and counted there.
            inbox
                .take_bytes()
                .filter(|bytes| bytes.len() <= MAX_MESSAGE_BYTES)
                .for_each(|bytes| self.journal.write_bytes(now_s, topic, *kind, bytes));
        }
    }
}
