//! Detections in, `belief` out. It idles in a mission that has no use for one.

use super::bus::{Inbox, Outbox};
use super::executor::Component;
use super::frames::FrameIntake;
use super::host::Host;
use crate::error::Error;
use crate::formats::messages::msg;
use crate::missions::{BeliefEstimator, MissionKind};
use crate::runtime::{Channel, VehicleSetup};

/// The ordered mission's belief estimator, with its topics.
pub(super) struct BeliefNode {
    setup: VehicleSetup,
    mission: MissionKind,
    status: Inbox<msg::Status>,
    estimator: Option<Box<dyn BeliefEstimator>>,
    frames: FrameIntake,
    tracks: Inbox<msg::TrackArray>,
    classifications: Inbox<msg::Classification>,
    belief: Outbox<msg::Belief>,
}

impl BeliefNode {
    pub fn new(host: &mut Host, setup: &VehicleSetup) -> Result<Self, Error> {
        // A table takes seconds to make, which there will not be if the mission is switched in flight.
        setup.missions.available().for_each(|mission| mission.prepare());
        Ok(Self {
            mission: setup.missions.initial.kind,
            status: host.inbox("status")?,
            setup: setup.clone(),
            estimator: setup.missions.initial.belief_estimator(),
            frames: FrameIntake::new(host, setup, &[Channel::Targets])?,
            tracks: host.inbox("tracks")?,
            classifications: host.inbox(msg::Classification::TOPIC)?,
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
        let mut estimator = self.estimator.as_mut().filter(|_| now_s > 0.0);
        self.frames.handle_each(now_s, |_, frame| {
            estimator.iter_mut().for_each(|it| it.handle_frame(now_s, frame))
        });
        let tracks = self.tracks.take().last();
        let classifications: Vec<_> =
            self.classifications.take().map(|it| it.classification(now_s)).collect();
        let Some(estimator) = estimator else { return };
        if let Some(array) = tracks {
            estimator.handle_tracks(&array.tracks());
        }
        classifications
            .iter()
            .for_each(|classification| estimator.handle_classification(now_s, classification));
        if let Some(belief) = estimator.poll_belief(now_s) {
            self.belief
                .send(&msg::Belief::new(&belief, estimator.dropped() + self.frames.dropped()));
        }
    }

    fn restart(&mut self) {
        self.estimator =
            self.setup.missions.get(self.mission).ok().and_then(|it| it.belief_estimator());
    }
}
