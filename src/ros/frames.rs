//! The frames of this aircraft's camera and of the fleet's, for the nodes that need them.

use super::bus::Inbox;
use super::host::Host;
use super::token_bucket::TokenBucket;
use crate::error::Error;
use crate::estimate::{Dropped, Frame, History, OwnState};
use crate::formats::messages::msg;
use crate::runtime::{Channel, FrameClocks, VehicleSetup};

/// The subscriptions to frames, with the poses that complete them.
pub(super) struct FrameIntake {
    setup: VehicleSetup,
    poses: History<OwnState>,
    pub clocks: FrameClocks,
    state: Inbox<msg::State>,
    channels: Vec<(Channel, TokenBucket<msg::DetectionArray>)>,
    /// None for an aircraft that flies alone.
    fleet: Option<TokenBucket<msg::DetectionArray>>,
}

impl FrameIntake {
    pub fn new(host: &mut Host, setup: &VehicleSetup, channels: &[Channel]) -> Result<Self, Error> {
        let subscribe =
            |&channel: &Channel| Ok((channel, TokenBucket::new(host.inbox(channel.topic())?)));
        Ok(Self {
            setup: setup.clone(),
            poses: History::default(),
            clocks: FrameClocks::default(),
            channels: channels.iter().map(subscribe).collect::<Result<_, Error>>()?,
            state: host.inbox("state")?,
            fleet: host.fleet_inbox(setup, "detections")?.map(TokenBucket::new),
        })
    }

    /// Every frame that has arrived, each saying who looked and from where.
    pub fn handle_each(&mut self, now_s: f64, mut handle: impl FnMut(Channel, &Frame)) {
        self.state
            .take()
            .map(|state| state.own_state())
            .for_each(|own| self.poses.push(own.time_s, own));
        for (channel, inbox) in &mut self.channels {
            inbox.handle_each(|array| {
                let mut frame = array.frame(now_s);
                self.clocks.retime(now_s, *channel, &mut frame, &self.setup.peers);
                self.setup.complete_frame(&mut frame, &self.poses);
                handle(*channel, &frame);
            });
        }
        if let Some(fleet) = &mut self.fleet {
            fleet.handle_each(|array| {
                if self.setup.peers.contains(&array.source) {
                    handle(Channel::Targets, &array.frame(now_s));
                }
            });
        }
    }

    pub fn dropped(&self) -> Dropped {
        let inboxes = self.channels.iter().map(|(_, inbox)| inbox).chain(&self.fleet);
        inboxes.map(|inbox| inbox.dropped).sum()
    }
}
