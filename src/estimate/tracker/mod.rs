//! Many targets from the frames of many cameras: birth, confirmation, loss and recovery of tracks.

mod association;
mod jpda;
mod occluded;
#[cfg(test)]
mod tests;
mod track;

use std::sync::Arc;

use super::frame_gate::{FrameGate, MAX_FRAME_AGE_S};
use super::message_gate::{Dropped, MessageGate};
use super::observation::{Detection, Frame, TrackEstimate, TrackStatus, TrackerSettings};
use crate::geometry::{Extremes, Mat2, Vec2};
use crate::model::{Camera, Random, random_stream};
use crate::world::World;

use jpda::Scan;
use occluded::OccludedTargetFilter;
use track::{Track, TrackPhase};

const GATE_PROBABILITY: f64 = 0.9999;
const MAX_TENTATIVE: usize = 500;
const MAX_CONFIRMED: usize = 250;
/// The map and the estimate are both inexact, so a target thought hidden may yet be detected.
const CHANCE_WHEN_HIDDEN: f64 = 0.05;
const UNSEEN_STEP_S: f64 = 0.5;
/// Bounds the time that one frame spends on particles; the rest wait for the next.
const MAX_UNSEEN_STEPS: usize = 4;
const DEFAULT_CUE_SIGMA_M: f64 = 50.0;
/// A cue for the very same place is a new one only after this long without it.
const CUE_REPEAT_S: f64 = 10.0;

/// A multi-target tracker: a Kalman filter for each track, with JPDA between them, and a particle
/// filter for each target that is out of sight.
#[derive(Debug)]
pub(crate) struct Tracker {
    settings: TrackerSettings,
    camera: Camera,
    world: Arc<World>,
    /// Whether seeing nothing somewhere counts against a target being there.
    models_occlusion: bool,
    frame_gate: FrameGate,
    cue_gate: MessageGate,
    /// The position of each recent cue, and when it was last sent.
    recent_cues: Vec<(Vec2, f64)>,
    tracks: Vec<Track>,
    time_s: f64,
    last_id: u32,
    /// A running mean of the detections a frame that no confirmed track explains.
    clutter_per_frame: f64,
    random: Random,
}

impl Tracker {
    pub fn for_targets(settings: TrackerSettings, camera: Camera, world: Arc<World>) -> Self {
        Self {
            settings,
            camera,
            world,
            models_occlusion: true,
            frame_gate: FrameGate::default(),
            cue_gate: MessageGate::new(60.0),
            recent_cues: Vec::new(),
            tracks: Vec::new(),
            time_s: f64::NEG_INFINITY,
            last_id: 0,
            clutter_per_frame: 0.0,
            random: random_stream(0, 0),
        }
    }

    /// A tracker of other traffic, which is faster and steadier than a ground target, and which
    /// nothing hides.
    pub fn for_threats() -> Self {
        let settings = TrackerSettings {
            manoeuvre_mps2: 1.0,
            max_speed_mps: 100.0,
            forget_after_s: 20.0,
            ..TrackerSettings::default()
        };
        let sensor = Camera { range_m: 2000.0, noise_m: 10.0, noise_deg: 0.0, ..Camera::default() };
        Self { models_occlusion: false, ..Self::for_targets(settings, sensor, Arc::default()) }
    }

    pub fn dropped(&self) -> Dropped {
        self.frame_gate.dropped
    }

    pub fn frame_age_s(&self, now_s: f64) -> f64 {
        self.frame_gate.silence_s(now_s)
    }

    /// Frames from different sources may arrive in any order. Gives the time of one that is used.
    pub fn handle_frame(&mut self, now_s: f64, frame: &Frame) -> Option<f64> {
        let (mut frame, _) = self.frame_gate.admit(now_s, frame, &self.camera)?;
        frame.viewpoint = frame.viewpoint.filter(|_| self.models_occlusion);
        let (frame, detections) = (&frame, &frame.detections);
        self.advance_to(frame.stamp_s);

        // Confirmed tracks choose first, or a tentative one born beside them would starve them.
        let unassociated =
            self.update(frame, detections, |phase| matches!(phase, TrackPhase::Seen));
        self.clutter_per_frame += 0.02 * (unassociated.len() as f64 - self.clutter_per_frame);
        let new = self
            .update(frame, &unassociated, |phase| matches!(phase, TrackPhase::Tentative { .. }));
        let tentative = self.tracks.len() - self.confirmed_count();
        for detection in new.iter().take(MAX_TENTATIVE.saturating_sub(tentative)) {
            let phase = TrackPhase::Tentative { score: 0.0 };
            let sigma_mps = self.settings.max_speed_mps / 3.0;
            let mut track = Track::new(phase, frame.stamp_s, detection, sigma_mps);
            track.advance_to(self.time_s, &self.settings);
            self.tracks.push(track);
        }
        self.confirm();
        self.merge_duplicates();
        self.age(self.time_s);
        Some(frame.stamp_s)
    }

    /// Starts a track for each cue, which is a rough position to go and look at. A cue that an
    /// existing track explains is ignored. So is one that is sent again, though its target may by
    /// now have driven far from it.
    pub fn handle_cues(&mut self, now_s: f64, frame: &Frame) {
        if !self.cue_gate.admits(now_s, frame.stamp_s, true, &mut self.frame_gate.dropped) {
            return;
        }
        let usable = self
            .frame_gate
            .usable(&frame.detections, |_| Mat2::identity() * DEFAULT_CUE_SIGMA_M.powi(2));
        let mut cues = Vec::new();
        for cue in usable {
            let is_repeat = self.note_cue(now_s, cue.position_m);
            if !is_repeat {
                cues.push(cue);
            }
        }
        cues.retain(|cue| {
            let mut confirmed = self.tracks.iter().filter(|track| track.id != 0);
            confirmed
                .all(|track| track.mahalanobis_squared_to(cue.position_m, &cue.covariance) > 16.0)
        });
        for cue in cues.iter().take(MAX_CONFIRMED.saturating_sub(self.confirmed_count())) {
            let phase = TrackPhase::Unseen { filter: None, cued: true };
            let track = Track::new(phase, frame.stamp_s, cue, self.settings.max_speed_mps / 6.0);
            self.last_id += 1;
            self.tracks.push(track.with_id(self.last_id));
        }
    }

    /// Remembers a cue, and returns whether it is a repeat.
    fn note_cue(&mut self, now_s: f64, position_m: Vec2) -> bool {
        self.recent_cues.retain(|(_, sent_s)| now_s - sent_s < CUE_REPEAT_S);
        let last = self.recent_cues.iter().position(|(at_m, _)| *at_m == position_m);
        if let Some(index) = last.or((self.recent_cues.len() == MAX_CONFIRMED).then_some(0)) {
            self.recent_cues.remove(index);
        }
        self.recent_cues.push((position_m, now_s));
        last.is_some()
    }

    /// Every confirmed track, predicted to the present. Tracks age here too, so that they do not
    /// outlive a camera that has stopped.
    pub fn estimates(&mut self, now_s: f64) -> Vec<TrackEstimate> {
        if now_s - self.time_s > MAX_FRAME_AGE_S + UNSEEN_STEP_S {
            self.advance_to(now_s - MAX_FRAME_AGE_S);
            self.age(self.time_s);
        }
        let estimates =
            self.tracks.iter().filter_map(|track| track.estimate(now_s, &self.settings));
        let mut estimates: Vec<_> = estimates.collect();
        estimates.sort_by_key(|estimate| estimate.id);
        estimates
    }

    fn advance_to(&mut self, time_s: f64) {
        self.time_s = self.time_s.max(time_s);
        for track in &mut self.tracks {
            track.advance_to(self.time_s, &self.settings);
        }
    }

    fn confirmed_count(&self) -> usize {
        self.tracks.iter().filter(|track| track.id != 0).count()
    }

    /// Updates the tracks in one phase, and returns the detections that none of them explains.
    fn update(
        &mut self,
        frame: &Frame,
        detections: &[Detection],
        at: fn(&TrackPhase) -> bool,
    ) -> Vec<Detection> {
        let TrackerSettings { model, manoeuvre_mps2, .. } = self.settings;
        let late_s = self.time_s - frame.stamp_s;
        let clutter = self.clutter_per_frame.max(self.camera.false_alarms_per_frame).max(0.1);
        let scan = Scan {
            detections,
            observation: model.transition(-late_s).fixed_resize(0.0),
            lateness_noise: model.process_noise(manoeuvre_mps2.powi(2), late_s).fixed_resize(0.0),
            clutter_per_m2: clutter / (std::f64::consts::PI * self.camera.range_m.powi(2)),
            gate_probability: GATE_PROBABILITY,
        };
        let chance = |track: &Track| match frame.viewpoint {
            Some(from) if !from.sees(&self.world, &self.camera, track.position_m()) => {
                CHANCE_WHEN_HIDDEN
            }
            _ => self.camera.detection_probability.min(0.98),
        };
        let taking_part = self.tracks.iter().filter(|track| at(&track.phase));
        let priors: Vec<_> = taking_part.map(|track| (track.belief, chance(track))).collect();

        let mut explained = vec![0.0; detections.len()];
        let taking_part = self.tracks.iter_mut().filter(|track| at(&track.phase));
        for (track, update) in taking_part.zip(scan.update(&priors)) {
            track.apply_update(&update, frame.stamp_s);
            for (detection, probability) in update.probabilities.detected {
                explained[detection] += probability;
            }
        }
        let unexplained = detections.iter().zip(explained).filter(|(_, share)| *share < 0.5);
        unexplained.map(|(detection, _)| *detection).collect()
    }

    /// Gives each track that has earned it an id: that of a lost target if it could be one.
    fn confirm(&mut self) {
        while let Some(index) = self.tracks.iter().position(Track::is_ready_to_confirm) {
            let mut found = self.tracks.swap_remove(index);
            let mahalanobis_squared_to = |lost: &Track| {
                lost.mahalanobis_squared_to(found.position_m(), &found.position_covariance())
            };
            let lost = (self.tracks.iter_mut())
                .filter(|lost| lost.could_have_become(&found, &self.settings))
                .min_by_score(|lost| mahalanobis_squared_to(lost));
            found.phase = TrackPhase::Seen;
            if let Some(lost) = lost {
                found.id = lost.id;
                found.born_s = lost.born_s;
                found.usual_speed_mps = lost.usual_speed_mps;
                *lost = found;
            } else if self.confirmed_count() < MAX_CONFIRMED {
                self.last_id += 1;
                self.tracks.push(found.with_id(self.last_id));
            }
        }
    }

    /// JPDA lets two tracks settle on one target and share its detections. The younger is let go
    /// once that has cost them half of them.
    fn merge_duplicates(&mut self) {
        let seen = || self.tracks.iter().filter(|track| matches!(track.phase, TrackPhase::Seen));
        let is_duplicate = |track: &&Track| {
            track.last_hit_s < self.time_s - 0.5
                && seen().any(|other| other.id < track.id && other.duplicates(track))
        };
        let duplicates: Vec<u32> = seen().filter(is_duplicate).map(|track| track.id).collect();
        self.tracks.retain(|track| !duplicates.contains(&track.id));
    }

    fn age(&mut self, now_s: f64) {
        for track in &mut self.tracks {
            if matches!(track.phase, TrackPhase::Seen) && track.has_gone_quiet(now_s) {
                track.phase = TrackPhase::Unseen { filter: None, cued: false };
            }
        }
        if self.models_occlusion {
            self.step_occluded_filters(now_s);
        }
        self.tracks.retain(|track| !track.is_dead(now_s, &self.settings));
    }

    fn step_occluded_filters(&mut self, now_s: f64) {
        let viewpoints = self.frame_gate.viewpoints(now_s);
        let in_view = |position_m| {
            viewpoints.iter().any(|&from| from.sees(&self.world, &self.camera, position_m))
        };
        let last_step_s = |track: &Track| match &track.phase {
            TrackPhase::Unseen { filter: Some(filter), .. } => filter.time_s,
            TrackPhase::Unseen { filter: None, .. } => f64::NEG_INFINITY,
            _ => f64::INFINITY,
        };
        let mut due: Vec<_> = (self.tracks.iter_mut())
            .filter(|track| now_s - last_step_s(track) >= UNSEEN_STEP_S)
            .collect();
        due.sort_by(|a, b| last_step_s(a).total_cmp(&last_step_s(b)));
        for track in due.into_iter().take(MAX_UNSEEN_STEPS) {
            let last_estimate_m = track.position_m();
            match &mut track.phase {
                TrackPhase::Unseen { filter: Some(filter), .. } => {
                    filter.advance_to(now_s, &mut self.random, in_view);
                    track.belief = filter.summary(last_estimate_m);
                }
                TrackPhase::Unseen { filter, .. } => {
                    let last = &track.belief;
                    let speed_mps = track.usual_speed_mps;
                    *filter =
                        Some(OccludedTargetFilter::new(now_s, last, speed_mps, &mut self.random));
                }
                _ => {}
            }
        }
    }
}
