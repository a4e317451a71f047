//! Re-times this aircraft's own frames, as the navigator does its readings.

use super::Channel;
use crate::estimate::{Frame, MAX_FRAME_AGE_S, SensorFinding, StreamClock};

/// Sources beyond this many keep their stamps.
const MAX_CLOCKS: usize = 8;

/// A clock check for each topic and source of frames.
#[derive(Debug, Default)]
pub(crate) struct FrameClocks(Vec<(Channel, String, StreamClock)>);

impl FrameClocks {
    /// Call before the frame is completed, so that it gets the pose of the right moment. A cue may
    /// rightly be old, and another aircraft's frame may really have been that long on its way.
    pub fn retime(&mut self, now_s: f64, channel: Channel, frame: &mut Frame, peers: &[String]) {
        if channel == Channel::Cues || peers.contains(&frame.source) {
            return;
        }
        let is_its = |it: &(Channel, String, StreamClock)| it.0 == channel && it.1 == frame.source;
        if self.0.len() < MAX_CLOCKS && !self.0.iter().any(is_its) {
            let clock = StreamClock::new(channel.topic(), MAX_FRAME_AGE_S);
            self.0.push((channel, frame.source.clone(), clock));
        }
        if let Some((.., clock)) = self.0.iter_mut().find(|it| is_its(it)) {
            frame.stamp_s = clock.retime(now_s, frame.stamp_s);
        }
    }

    pub fn findings(&self, now_s: f64) -> impl Iterator<Item = &SensorFinding> {
        self.0.iter().filter_map(move |(.., clock)| clock.finding(now_s))
    }
}
