//! Detections in, `tracks` out.

use super::bus::{Inbox, Outbox};
use super::host::{Component, Host};
use crate::autonomy::{Channel, Setup, Watch};
use crate::estimate::OwnState;
use crate::formats::InputError;
use crate::formats::messages::msg;

/// Tracks go out after every frame, but no more often than the first, nor less than the second.
const INTERVAL_S: (f64, f64) = (0.01, 0.2);

pub(super) struct TrackerNode {
    setup: Setup,
    watch: Watch,
    own: Option<OwnState>,
    state: Inbox<msg::State>,
    frames: Vec<(Channel, Inbox<msg::DetectionArray>)>,
    /// None for an aircraft that flies alone.
    fleet: Option<(Inbox<msg::DetectionArray>, Outbox<msg::DetectionArray>)>,
    tracks: Outbox<msg::TrackArray>,
    published_s: f64,
    has_news: bool,
}

impl TrackerNode {
    pub fn new(host: &mut Host, setup: &Setup) -> Result<Self, InputError> {
        let shared = host.fleet_topic("detections");
        let subscribe = |channel: Channel| Ok((channel, host.inbox(channel.topic())?));
        Ok(Self {
            setup: setup.clone(),
            watch: Watch::new(setup),
            own: None,
            frames: Channel::ALL.into_iter().map(subscribe).collect::<Result<_, _>>()?,
            state: host.inbox("state")?,
            fleet: if setup.peers.is_empty() {
                None
            } else {
                Some((host.inbox(&shared)?, host.outbox(&shared)?))
            },
            tracks: host.outbox("tracks")?,
            published_s: f64::NEG_INFINITY,
            has_news: false,
        })
    }
}

impl Component for TrackerNode {
    fn poll(&mut self, now_s: f64) {
        self.own = self.state.take().last().map(|state| state.own_state()).or(self.own);
        for (channel, inbox) in &mut self.frames {
            for mut frame in inbox.take().map(|array| array.frame(now_s)) {
                self.watch.sign(&mut frame, self.own.as_ref());
                self.watch.handle_frame(now_s, *channel, &frame);
                self.has_news = true;
                if let (Channel::Targets, Some((_, to_fleet))) = (*channel, &self.fleet) {
                    to_fleet.send(&(&frame).into());
                }
            }
        }
        let from_fleet = self.fleet.iter_mut().flat_map(|(from_fleet, _)| from_fleet.take());
        for array in from_fleet.filter(|array| self.setup.peers.contains(&array.source)) {
            self.watch.handle_frame(now_s, Channel::Targets, &array.frame(now_s));
            self.has_news = true;
        }
        // Simulated time stands at zero until the first `/clock`.
        if now_s > 0.0
            && now_s - self.published_s >= if self.has_news { INTERVAL_S.0 } else { INTERVAL_S.1 }
        {
            self.tracks.send(&(&self.watch.tracks(now_s)).into());
            (self.published_s, self.has_news) = (now_s, false);
        }
    }

    fn restart(&mut self) {
        (self.watch, self.own, self.published_s) =
            (Watch::new(&self.setup), None, f64::NEG_INFINITY);
    }
}
