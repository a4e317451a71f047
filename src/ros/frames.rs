//! The frames of this aircraft's camera and of the fleet's, for the nodes that need them.

use super::bus::Inbox;
use super::host::Host;
use crate::autonomy::{Channel, Setup};
use crate::estimate::{Frame, History, OwnState};
use crate::formats::InputError;
use crate::formats::messages::msg;

pub(super) struct Frames {
    setup: Setup,
    poses: History<OwnState>,
    state: Inbox<msg::State>,
    channels: Vec<(Channel, Inbox<msg::DetectionArray>)>,
    /// None for an aircraft that flies alone.
    fleet: Option<Inbox<msg::DetectionArray>>,
}

impl Frames {
    pub fn new(host: &mut Host, setup: &Setup, channels: &[Channel]) -> Result<Self, InputError> {
        let subscribe = |&channel: &Channel| Ok((channel, host.inbox(channel.topic())?));
        Ok(Self {
            setup: setup.clone(),
            poses: History::default(),
            channels: channels.iter().map(subscribe).collect::<Result<_, _>>()?,
            state: host.inbox("state")?,
            fleet: host.fleet_inbox(setup, "detections")?,
        })
    }

    /// Every frame that has arrived, each saying who looked and from where.
    pub fn take(&mut self, now_s: f64) -> Vec<(Channel, Frame)> {
        self.state
            .take()
            .map(|state| state.own_state())
            .for_each(|own| self.poses.push(own.time_s, own));
        let mut frames = Vec::new();
        for (channel, inbox) in &mut self.channels {
            for mut frame in inbox.take().map(|array| array.frame(now_s)) {
                self.setup.sign(&mut frame, &self.poses);
                frames.push((*channel, frame));
            }
        }
        let from_peers = self
            .fleet
            .iter_mut()
            .flat_map(Inbox::take)
            .filter(|array| self.setup.peers.contains(&array.source));
        frames.extend(from_peers.map(|array| (Channel::Targets, array.frame(now_s))));
        frames
    }
}
