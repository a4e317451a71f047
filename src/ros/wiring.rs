//! The topics on which a simulator speaks to one aircraft's nodes.

use super::bus::Outbox;
use super::host::Host;
use crate::error::Error;
use crate::estimate::{Classification, Frame, Reading};
use crate::formats::messages::{Sensor, msg};
use crate::lockstep::Delivery;
use crate::runtime::{Channel, VehicleSetup};

/// What goes before an aircraft's topics. A lone aircraft shares the simulator's namespace, and in a
/// fleet each has its own below it.
pub(super) fn topic_prefix(setup: &VehicleSetup) -> String {
    if setup.peers.is_empty() { String::new() } else { format!("{}/", setup.platform.name) }
}

/// The publishers of one aircraft's sensors.
pub(super) struct Wiring {
    /// Empty for an aircraft that something else flies.
    sensors: Vec<Outbox>,
    frames: Vec<Outbox<msg::DetectionArray>>,
    classifications: Outbox<msg::Classification>,
}

impl Wiring {
    pub fn new(host: &mut Host, setup: &VehicleSetup, is_external: bool) -> Result<Self, Error> {
        let named = |topic: &str| topic_prefix(setup) + topic;
        let sensors = Sensor::ALL.into_iter().filter(|_| !is_external);
        Ok(Self {
            sensors: sensors
                .map(|sensor| host.outbox_of(&named(sensor.topic()), sensor.message_type()))
                .collect::<Result<_, _>>()?,
            frames: Channel::ALL
                .into_iter()
                .map(|channel| host.outbox(&named(channel.topic())))
                .collect::<Result<_, _>>()?,
            classifications: host.outbox(&named(msg::Classification::TOPIC))?,
        })
    }

    /// Whether a tracker is listening, and a navigator if there are sensors for it.
    pub fn is_heard(&self) -> bool {
        self.frames[0].has_listener() && self.sensors.first().is_none_or(Outbox::has_listener)
    }

    pub fn send_reading(&self, stamp_s: f64, reading: &Reading) {
        let (sensor, bytes) = Sensor::encode(stamp_s, reading);
        if let Some(outbox) = self.sensors.get(sensor as usize) {
            outbox.send_bytes(&bytes);
        }
    }

    /// `epoch_s` is the ROS time at the start of the flight, which the delivery's stamp counts from.
    pub fn send(&self, epoch_s: f64, delivery: Delivery) {
        match delivery {
            Delivery::Reading { stamp_s, reading } => {
                self.send_reading(epoch_s + stamp_s, &reading)
            }
            Delivery::Classification(classification) => self.classifications.send(
                &(&Classification { stamp_s: epoch_s + classification.stamp_s, ..classification })
                    .into(),
            ),
            Delivery::Frame { channel, frame } => {
                self.frames[channel as usize]
                    .send(&(&Frame { stamp_s: epoch_s + frame.stamp_s, ..frame }).into());
            }
        }
    }
}
