//! One aircraft's two trackers, for targets and for threats.

use crate::estimate::{Detection, Frame, ThreatTracker, Tracker, TrackerSettings, Tracks};
use crate::missions::Platform;

/// What a frame is of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Channel {
    Targets,
    Threats,
    Cues,
}

impl Channel {
    pub const ALL: [Self; 3] = [Self::Targets, Self::Threats, Self::Cues];

    pub fn topic(self) -> &'static str {
        match self {
            Self::Targets => "detections",
            Self::Threats => "threats",
            Self::Cues => "cues",
        }
    }
}

/// Frames in, tracks out.
pub(crate) struct Trackers {
    targets: Tracker,
    threats: ThreatTracker,
    /// The scenario's cues, until the first moment that there is a time to give them.
    pending_cues: Vec<Detection>,
}

impl Trackers {
    pub fn new(platform: &Platform, settings: TrackerSettings, cues: Vec<Detection>) -> Self {
        Self {
            targets: Tracker::for_targets(settings, platform.camera, platform.world.clone()),
            threats: ThreatTracker::new(),
            pending_cues: cues,
        }
    }

    pub fn handle_frame(&mut self, now_s: f64, channel: Channel, frame: &Frame) {
        self.give_pending_cues(now_s);
        match channel {
            Channel::Targets => _ = self.targets.handle_frame(now_s, frame),
            Channel::Threats => self.threats.handle_frame(now_s, frame),
            Channel::Cues => self.targets.handle_cues(now_s, frame),
        }
    }

    pub fn tracks(&mut self, now_s: f64) -> Tracks {
        self.give_pending_cues(now_s);
        Tracks {
            time_s: now_s,
            targets: self.targets.estimates(now_s),
            threats: self.threats.estimates(now_s),
            frame_age_s: self.targets.frame_age_s(now_s),
            dropped: self.targets.dropped() + self.threats.dropped(),
        }
    }

    fn give_pending_cues(&mut self, now_s: f64) {
        if !self.pending_cues.is_empty() {
            let detections = std::mem::take(&mut self.pending_cues);
            self.targets
                .handle_cues(now_s, &Frame { stamp_s: now_s, detections, ..Frame::default() });
        }
    }
}
