//! Detections in, `belief` out. It idles in a mission that has no use for one.

use super::bus::{Inbox, Outbox};
use super::frames::Frames;
use super::host::{Component, Host};
use crate::autonomy::{Believer, Channel, MissionKind, Setup};
use crate::formats::InputError;
use crate::formats::messages::msg;

pub(super) struct BeliefNode {
    setup: Setup,
    mission: MissionKind,
    status: Inbox<msg::Status>,
    believer: Option<Believer>,
    frames: Frames,
    tracks: Inbox<msg::TrackArray>,
    verdicts: Inbox<msg::Classification>,
    belief: Outbox<msg::Belief>,
}

impl BeliefNode {
    pub fn new(host: &mut Host, setup: &Setup) -> Result<Self, InputError> {
        // The table takes seconds to make, which there will not be if the mission is switched in flight.
        setup.search_setup();
        Ok(Self {
            mission: setup.mission.kind,
            status: host.inbox("status")?,
            setup: setup.clone(),
            believer: Believer::new(setup, setup.mission.kind),
            frames: Frames::new(host, setup, &[Channel::Targets])?,
            tracks: host.inbox("tracks")?,
            verdicts: host.inbox(msg::Classification::TOPIC)?,
            belief: host.outbox("belief")?,
        })
    }
}

impl Component for BeliefNode {
    fn poll(&mut self, now_s: f64) {
        let ordered = self
            .status
            .take()
            .filter_map(|status| MissionKind::named(&status.ordered_mission))
            .last();
        if let Some(mission) = ordered.filter(|mission| *mission != self.mission) {
            self.mission = mission;
            self.restart();
        }
        let mut believer = self.believer.as_mut().filter(|_| now_s > 0.0);
        self.frames.handle_each(now_s, |_, frame| {
            believer.iter_mut().for_each(|it| it.handle_frame(now_s, frame))
        });
        let tracks = self.tracks.take().last();
        let verdicts: Vec<_> = self.verdicts.take().map(|it| it.verdict(now_s)).collect();
        let Some(believer) = believer else { return };
        if let Some(array) = tracks {
            believer.handle_tracks(&array.tracks());
        }
        verdicts.iter().for_each(|verdict| believer.handle_verdict(now_s, verdict));
        if let Some((belief, dropped)) = believer.poll_belief(now_s) {
            self.belief.send(&msg::Belief::new(
                &belief,
                dropped + self.frames.dropped(),
                self.setup.mission.inspection.as_deref(),
            ));
        }
    }

    fn restart(&mut self) {
        self.believer = Believer::new(&self.setup, self.mission);
    }
}
