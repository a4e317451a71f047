//! Validation of camera frames, which come from several sources, each in its own order.

use std::collections::BTreeMap;

use super::{Detection, Dropped, Frame, MessageGate, Viewpoint};
use crate::geometry::{Mat2, Vec2, is_a_place};
use crate::model::Camera;

/// An older frame is dropped as stale.
pub(crate) const MAX_FRAME_AGE_S: f64 = 2.0;
const MAX_DETECTIONS: usize = 500;
const MAX_SOURCES: usize = 128;
/// A source that has been silent for this long is forgotten when a new one turns up.
const FORGOTTEN_AFTER_S: f64 = 10.0;

/// A [`MessageGate`] for each camera, which also drops implausible detections.
#[derive(Debug, Default)]
pub(crate) struct FrameGate {
    /// Each source's gate and last viewpoint.
    known: BTreeMap<String, (MessageGate, Option<Viewpoint>)>,
    newest_s: Option<f64>,
    pub dropped: Dropped,
}

impl FrameGate {
    /// Returns the frame with only its usable detections, each with a covariance. With it comes the
    /// time that it covers: the time since that source's last frame but at most one of the camera's
    /// periods.
    pub fn admit(&mut self, now_s: f64, frame: &Frame, camera: &Camera) -> Option<(Frame, f64)> {
        if !self.known.contains_key(&frame.source) {
            self.known.retain(|_, (gate, _)| gate.silence_s(now_s) < FORGOTTEN_AFTER_S);
            if self.known.len() < MAX_SOURCES {
                self.known.insert(frame.source.clone(), (MessageGate::new(MAX_FRAME_AGE_S), None));
            }
        }
        let Some((gate, viewpoint)) = self.known.get_mut(&frame.source) else {
            self.dropped.invalid += 1;
            return None;
        };
        let interval_s = gate.silence_s(frame.stamp_s).min(1.0 / camera.rate_hz);
        let valid = frame
            .viewpoint
            .is_none_or(|from| is_a_place(from.position_m) && from.altitude_m.abs() < 1e5);
        if !gate.admits(now_s, frame.stamp_s, valid, &mut self.dropped) {
            return None;
        }
        *viewpoint = frame.viewpoint;
        self.newest_s = Some(self.newest_s.map_or(frame.stamp_s, |it| it.max(frame.stamp_s)));
        let detections = self.usable(&frame.detections, |position_m| match frame.viewpoint {
            Some(from) => camera.covariance(position_m - from.position_m, from.altitude_m),
            None => Mat2::identity() * camera.noise_m.max(5.0).powi(2),
        });
        let classes =
            frame.detections.iter().zip(&frame.class_ids).filter(|(it, _)| it.is_plausible());
        let class_ids =
            classes.take(detections.len()).map(|(_, class_id)| class_id.clone()).collect();
        let source = frame.source.clone();
        let altitudes_m = Vec::new();
        Some((Frame { detections, source, class_ids, altitudes_m, ..*frame }, interval_s))
    }

    /// The detections that can be used, each with a covariance.
    pub fn usable(&mut self, all: &[Detection], default: impl Fn(Vec2) -> Mat2) -> Vec<Detection> {
        let completed = |&Detection { position_m, covariance }: &Detection| {
            let given = covariance != Mat2::zeros();
            Detection {
                position_m,
                covariance: if given { covariance.symmetric_part() } else { default(position_m) },
            }
        };
        let plausible = all.iter().filter(|detection| detection.is_plausible());
        let usable: Vec<_> = plausible.take(MAX_DETECTIONS).map(completed).collect();
        self.dropped.invalid += (all.len() - usable.len()) as u64;
        usable
    }

    /// The time since the newest frame; zero only before the first.
    pub fn silence_s(&self, now_s: f64) -> f64 {
        self.newest_s.map_or(0.0, |newest_s| (now_s - newest_s).max(1e-9))
    }

    /// The viewpoints of the cameras that are sending frames now.
    pub fn viewpoints(&self, now_s: f64) -> Vec<Viewpoint> {
        let looking = self.known.values().filter(|(gate, _)| gate.silence_s(now_s) < 1.0);
        looking.filter_map(|(_, viewpoint)| *viewpoint).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refused_frame_from_a_stranger_does_not_end_the_cameras_silence() {
        let (mut frame_gate, camera) = (FrameGate::default(), Camera::default());
        let from = |source: &str| Frame { stamp_s: 1.0, source: source.into(), ..Frame::default() };
        assert!(frame_gate.admit(1.0, &from("own"), &camera).is_some());
        assert!(frame_gate.admit(21.0, &from("stranger"), &camera).is_none());
        assert_eq!(frame_gate.silence_s(21.0), 20.0);
    }

    #[test]
    fn classes_stay_with_their_detections() {
        let at =
            |east_m| Detection { position_m: Vec2::new(east_m, 0.0), covariance: Mat2::zeros() };
        let (detections, class_ids) =
            (vec![at(f64::NAN), at(5.0)], vec!["dog".into(), "herd".into()]);
        let frame = Frame { detections, class_ids, ..Frame::default() };
        let (frame, _) = FrameGate::default().admit(0.0, &frame, &Camera::default()).unwrap();
        assert_eq!((frame.detections[0].position_m.x, frame.class_ids), (5.0, vec!["herd".into()]));
    }
}
