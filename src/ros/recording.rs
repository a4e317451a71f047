//! Starts a node's recording, and copies the sensors' topics into it.

use std::path::Path;

use super::bus::Inbox;
use super::host::{Component, Host};
use super::ration::LARGEST_MESSAGE;
use crate::autonomy::{Channel, Setup};
use crate::formats::InputError;
use crate::formats::messages::{Kind, Message, Sensor, msg};
use crate::formats::scenario::Scenario;
use crate::record::{Journal, Member, Recorder, WhenBehind, unused_name};

/// A folder that is in use is left alone, since a node restarted in flight must still start.
pub(super) fn start(
    host: &Host,
    folder: &Path,
    scenario: &Scenario,
    setup: &Setup,
    planner_seed: u64,
) -> Result<Recorder, InputError> {
    let unused = unused_name(folder);
    if unused != folder {
        tracing::warn!(
            "{} is in use, so the recording is in {}",
            folder.display(),
            unused.display()
        );
    }
    let namespace = host.namespace.trim_end_matches('/').into();
    let member = Member { name: setup.name.clone(), namespace, planner_seed };
    Recorder::start(&unused, scenario, vec![member], WhenBehind::Stop)
}

pub(super) struct SensorTap {
    journal: Journal,
    topics: Vec<(&'static str, Kind, Inbox)>,
}

impl SensorTap {
    pub fn new(host: &mut Host, journal: Journal) -> Result<Self, InputError> {
        let sensors = Sensor::ALL.map(|sensor| (sensor.topic(), sensor.kind()));
        let frames = Channel::ALL.map(|channel| (channel.topic(), msg::DetectionArray::KIND));
        let subscribe = |(topic, kind): (_, Kind)| Ok((topic, kind, host.inbox_of(topic, kind.0)?));
        let verdicts = (msg::Classification::TOPIC, msg::Classification::KIND);
        let topics = sensors
            .into_iter()
            .chain(frames)
            .chain([verdicts])
            .map(subscribe)
            .collect::<Result<_, _>>()?;
        Ok(Self { journal, topics })
    }
}

impl Component for SensorTap {
    fn poll(&mut self, now_s: f64) {
        for (topic, kind, inbox) in &mut self.topics {
            // A larger one is dropped unread in flight too, and counted there.
            inbox
                .take_bytes()
                .filter(|bytes| bytes.len() <= LARGEST_MESSAGE)
                .for_each(|bytes| self.journal.write_bytes(now_s, topic, *kind, bytes));
        }
    }
}
