//! `markers`, for RViz and Foxglove. Nothing is drawn while nobody is looking.

use std::time::{Duration, Instant};

use super::bus::{Inbox, Outbox};
use super::executor::Component;
use super::host::Host;
use crate::error::Error;
use crate::estimate::Belief;
use crate::formats::messages::{Message, msg};
use crate::runtime::VehicleSetup;

const MOVING_INTERVAL: Duration = Duration::from_millis(200);
/// For viewers that join late.
const SCENERY_INTERVAL: Duration = Duration::from_secs(5);

/// Draws the scenery, the aircraft, the tracks and the belief.
pub(super) struct View {
    setup: VehicleSetup,
    state: (Inbox<msg::State>, Vec<u8>),
    tracks: (Inbox<msg::TrackArray>, Vec<u8>),
    belief: (Inbox<msg::Belief>, Vec<u8>),
    markers: Outbox<msg::MarkerArray>,
    drawn: Instant,
    scenery_drawn: Option<Instant>,
}

/// The newest message, once.
fn newest<M: Message>((_, bytes): &mut (Inbox<M>, Vec<u8>)) -> Option<M> {
    M::from_cdr(&std::mem::take(bytes))
}

fn keep_newest<M>((inbox, bytes): &mut (Inbox<M>, Vec<u8>)) {
    inbox.take_bytes().for_each(|newer| *bytes = newer);
}

impl View {
    pub fn new(host: &mut Host, setup: &VehicleSetup) -> Result<Self, Error> {
        Ok(Self {
            setup: setup.clone(),
            state: (host.inbox("state")?, Vec::new()),
            tracks: (host.inbox("tracks")?, Vec::new()),
            belief: (host.reliable_inbox("belief")?, Vec::new()),
            markers: host.outbox("markers")?,
            drawn: Instant::now(),
            scenery_drawn: None,
        })
    }
}

impl Component for View {
    fn poll(&mut self, _: f64) {
        keep_newest(&mut self.state);
        keep_newest(&mut self.tracks);
        keep_newest(&mut self.belief);
        if self.drawn.elapsed() < MOVING_INTERVAL {
            return;
        }
        self.drawn = Instant::now();
        if !self.markers.has_listener() {
            self.scenery_drawn = None;
            return;
        }
        let mut markers = Vec::new();
        if self.scenery_drawn.is_none_or(|at| at.elapsed() > SCENERY_INTERVAL) {
            self.scenery_drawn = Some(self.drawn);
            markers.extend(msg::Marker::of_scenery(&self.setup));
        }
        markers.extend(newest(&mut self.state).map(|it| msg::Marker::of_aircraft(&it.own_state())));
        markers.extend(
            newest(&mut self.tracks).iter().flat_map(|it| msg::Marker::of_tracks(&it.tracks())),
        );
        markers.extend(newest(&mut self.belief).and_then(|it| match it.belief() {
            Belief::Roads(belief) => {
                Some(msg::Marker::of_belief(&belief, self.setup.roads.as_ref()?))
            }
            Belief::Agents(beliefs) => Some(msg::Marker::of_particles(&beliefs)),
        }));
        if !markers.is_empty() {
            self.markers.send(&msg::MarkerArray { markers });
        }
    }
}
