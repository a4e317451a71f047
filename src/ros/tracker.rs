//! Detections in, `tracks` out.

use super::bus::Outbox;
use super::camera::CameraNode;
use super::executor::Component;
use super::findings::FindingsPublisher;
use super::frames::FrameIntake;
use super::host::Host;
use crate::error::Error;
use crate::formats::messages::msg;
use crate::runtime::{Channel, Reporter, Trackers, VehicleSetup};

/// Tracks go out after every frame, within these.
const MIN_INTERVAL_S: f64 = 0.01;
pub(super) const MAX_INTERVAL_S: f64 = 0.2;

/// The trackers, with their topics and the camera that feeds them.
pub(super) struct TrackerNode {
    setup: VehicleSetup,
    trackers: Trackers,
    camera: Option<CameraNode>,
    frames: FrameIntake,
    to_fleet: Option<Outbox<msg::DetectionArray>>,
    tracks: Outbox<msg::TrackArray>,
    findings: FindingsPublisher,
    published_s: f64,
    has_news: bool,
}

impl TrackerNode {
    pub fn new(host: &mut Host, setup: &VehicleSetup) -> Result<Self, Error> {
        Ok(Self {
            setup: setup.clone(),
            trackers: setup.trackers(),
            camera: CameraNode::new(host, setup)?,
            frames: FrameIntake::new(host, setup, &Channel::ALL)?,
            to_fleet: host.fleet_outbox(setup, "detections")?,
            tracks: host.outbox("tracks")?,
            findings: FindingsPublisher::new(host, Reporter::Tracker)?,
            published_s: f64::NEG_INFINITY,
            has_news: false,
        })
    }
}

impl Component for TrackerNode {
    fn poll(&mut self, now_s: f64) {
        self.camera.iter_mut().for_each(|camera| camera.poll(now_s));
        self.frames.handle_each(now_s, |channel, frame| {
            self.trackers.handle_frame(now_s, channel, frame);
            self.has_news = true;
            if channel == Channel::Targets && !self.setup.peers.contains(&frame.source) {
                let signed = msg::DetectionArray {
                    source: self.setup.platform.name.clone(),
                    ..frame.into()
                };
                self.to_fleet.iter().for_each(|to_fleet| to_fleet.send(&signed));
            }
        });
        let of_camera = self.camera.iter().flat_map(|camera| camera.findings(now_s));
        self.findings.update(now_s, self.frames.clocks.findings(now_s).chain(of_camera));
        let interval_s = if self.has_news { MIN_INTERVAL_S } else { MAX_INTERVAL_S };
        // Simulated time stands at zero until the first `/clock`.
        if now_s > 0.0 && now_s - self.published_s >= interval_s {
            let mut tracks = self.trackers.tracks(now_s);
            let shed = self.camera.iter().map(CameraNode::dropped).chain([self.frames.dropped()]);
            tracks.dropped = tracks.dropped + shed.sum();
            self.tracks.send(&(&tracks).into());
            self.published_s = now_s;
            self.has_news = false;
        }
    }

    fn restart(&mut self) {
        self.camera.iter_mut().for_each(CameraNode::restart);
        self.trackers = self.setup.trackers();
        self.published_s = f64::NEG_INFINITY;
    }
}
