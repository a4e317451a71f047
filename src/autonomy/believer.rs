//! The belief that a mission needs, if it needs one: frames in, beliefs out.

use super::{Lookout, MissionKind, Setup, Tracks};
use crate::estimate::{
    AgentFilters, Belief, Dropped, Frame, Intake, LATEST_FRAME_S, Sources, Verdict,
};
use crate::geometry::is_a_place;
use crate::model::Camera;

/// The particles go to the planner this often.
const INTERVAL_S: f64 = 0.39;
/// A classifier may be slow.
const OLDEST_VERDICT_S: f64 = 30.0;

pub(crate) enum Believer {
    Roads(Box<Lookout>),
    Agents(Box<Scout>),
}

/// An inspection's filters, and the checks on what reaches them.
pub(crate) struct Scout {
    camera: Camera,
    sources: Sources,
    filters: AgentFilters,
    due_s: f64,
}

impl Believer {
    pub fn new(setup: &Setup, mission: MissionKind) -> Option<Self> {
        let Some(inspection) = setup.mission.inspection_in(mission) else {
            return Lookout::new(setup, mission).map(|lookout| Self::Roads(lookout.into()));
        };
        let filters = AgentFilters::new(inspection, setup.particles, setup.camera);
        Some(Self::Agents(
            Scout { camera: setup.camera, sources: Sources::default(), filters, due_s: f64::MIN }
                .into(),
        ))
    }

    pub fn handle_frame(&mut self, now_s: f64, frame: &Frame) {
        match self {
            Self::Roads(lookout) => lookout.handle_frame(now_s, frame),
            Self::Agents(scout) => scout.handle_frame(now_s, frame),
        }
    }

    pub fn handle_tracks(&mut self, tracks: &Tracks) {
        if let Self::Roads(lookout) = self {
            lookout.handle_tracks(tracks);
        }
    }

    pub fn handle_verdict(&mut self, now_s: f64, verdict: &Verdict) {
        let Self::Agents(scout) = self else { return };
        // Verdicts on several things may come in any order.
        let (mut intake, dropped) = (Intake::new(OLDEST_VERDICT_S), &mut scout.sources.dropped);
        if intake.admits(now_s, verdict.stamp_s, is_a_place(verdict.position_m), dropped)
            && scout.filters.classify(verdict)
        {
            scout.due_s = now_s;
        }
    }

    /// The belief, if it is time to send one, and the count of what was dropped.
    pub fn poll_belief(&mut self, now_s: f64) -> Option<(Belief, Dropped)> {
        match self {
            Self::Roads(lookout) => {
                Some((Belief::Roads(lookout.poll_belief(now_s)?), lookout.dropped()))
            }
            Self::Agents(scout) if now_s >= scout.due_s => {
                scout.due_s = now_s + INTERVAL_S;
                // The agents move on when no camera reports.
                scout.filters.advance_to(now_s - LATEST_FRAME_S);
                Some((Belief::Agents(scout.filters.beliefs(now_s)), scout.sources.dropped))
            }
            Self::Agents(_) => None,
        }
    }
}

impl Scout {
    fn handle_frame(&mut self, now_s: f64, frame: &Frame) {
        let Some((frame, _)) = self.sources.admit(now_s, frame, &self.camera) else { return };
        let class_ids = frame.class_ids.iter().map(String::as_str).chain(std::iter::repeat(""));
        let detections: Vec<_> = frame.detections.iter().copied().zip(class_ids).collect();
        self.filters.update(frame.stamp_s, frame.viewpoint, &detections);
    }
}
