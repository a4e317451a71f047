//! One simulated aircraft's topics.

use std::time::Instant;

use super::altitude::AltitudeHold;
use crate::autopilot::LinkPhase;
use crate::error::Error;
use crate::estimate::{Classification, Frame};
use crate::formats::messages::{Sensor, msg};
use crate::lockstep::Delivery;
use crate::record::Input;
use crate::ros::bus::{Inbox, Outbox};
use crate::ros::host::Host;
use crate::runtime::Channel;

/// The sensors that the simulator publishes for one aircraft, and what it hears back.
pub(super) struct Wiring {
    sensors: Vec<(Sensor, Outbox)>,
    frames: Vec<(Channel, Outbox<msg::DetectionArray>)>,
    classifications: Outbox<msg::Classification>,
    pub setpoint: Inbox<msg::Setpoint>,
    pub status: Inbox<msg::Status>,
    pub findings: Inbox<msg::DiagnosticArray>,
    /// Only for an aircraft that something else flies.
    pub state: Option<Inbox<msg::State>>,
    phases: Inbox<msg::String>,
    /// Of the link to the autopilot, if there is one.
    phase: Option<LinkPhase>,
    pub has_state: bool,
    pub altitude: AltitudeHold,
    pub last_status: msg::Status,
    pub last_setpoint: Option<Instant>,
}

impl Wiring {
    pub fn new(host: &mut Host, prefix: &str, is_external: bool) -> Result<Self, Error> {
        let mut wiring = Self {
            sensors: Vec::new(),
            frames: Vec::new(),
            classifications: host.outbox(&format!("{prefix}{}", msg::Classification::TOPIC))?,
            setpoint: host.inbox(&format!("{prefix}setpoint"))?,
            status: host.inbox(&format!("{prefix}status"))?,
            findings: host.inbox(&format!("{prefix}{}", msg::DiagnosticArray::TOPIC))?,
            state: is_external.then(|| host.inbox(&format!("{prefix}state"))).transpose()?,
            phases: host.inbox(&format!("{prefix}{}", LinkPhase::TOPIC))?,
            phase: None,
            has_state: false,
            altitude: AltitudeHold::default(),
            last_status: msg::Status::default(),
            last_setpoint: None,
        };
        for sensor in Sensor::ALL.into_iter().filter(|_| !is_external) {
            wiring.sensors.push((
                sensor,
                host.outbox_of(&format!("{prefix}{}", sensor.topic()), sensor.message_type())?,
            ));
        }
        for channel in Channel::ALL {
            wiring.frames.push((channel, host.outbox(&format!("{prefix}{}", channel.topic()))?));
        }
        Ok(wiring)
    }

    /// Call each time that the node is woken.
    pub fn hear_autopilot(&mut self) {
        if let Some(newest) = self.phases.take().last() {
            self.phase = LinkPhase::named(&newest.data);
        }
    }

    /// Beside an autopilot, the targets wait until it has handed the aircraft over.
    pub fn is_ready(&self, has_waited: bool) -> bool {
        let is_heard = self.frames[0].1.has_listener();
        match self.sensors.first() {
            Some((_, fixes)) => has_waited || (is_heard && fixes.has_listener()),
            None => {
                is_heard
                    && self.has_state
                    && self.last_status.ticks > 5
                    && (self.last_status.autopilot.is_empty()
                        || self.phase == Some(LinkPhase::Active))
            }
        }
    }

    pub fn send(&self, epoch_s: f64, delivery: Delivery) {
        match delivery {
            Delivery::Reading { stamp_s, reading } => {
                let (sensor, bytes) = Sensor::encode(epoch_s + stamp_s, &reading);
                self.sensors[sensor as usize].1.send_bytes(&bytes);
            }
            Delivery::Classification(classification) => self.classifications.send(
                &(&Classification { stamp_s: epoch_s + classification.stamp_s, ..classification })
                    .into(),
            ),
            Delivery::Frame { channel, frame } => {
                self.frames[channel as usize]
                    .1
                    .send(&(&Frame { stamp_s: epoch_s + frame.stamp_s, ..frame }).into());
            }
        }
    }
}
