//! Boxes in, `detections` out.

use super::bus::{Inbox, Outbox};
use super::executor::Component;
use super::host::Host;
use super::token_bucket::TokenBucket;
use crate::error::Error;
use crate::estimate::{Dropped, MAX_FRAME_AGE_S, SensorFinding, StreamClock};
use crate::formats::messages::msg;
use crate::runtime::{Geolocator, VehicleSetup};

/// The geolocator, with the camera's topics.
pub(super) struct CameraNode {
    setup: VehicleSetup,
    geolocator: Geolocator,
    state: Inbox<msg::State>,
    calibration: Inbox<msg::CameraInfo>,
    orientation: Inbox<msg::QuaternionStamped>,
    boxes: TokenBucket<msg::Detection2DArray>,
    detections: Outbox<msg::DetectionArray>,
    boxes_clock: StreamClock,
    orientation_clock: StreamClock,
    complaint: &'static str,
}

impl CameraNode {
    /// None if this was built without `vision_msgs`.
    pub fn new(host: &mut Host, setup: &VehicleSetup) -> Result<Option<Self>, Error> {
        let Ok(boxes) = host.inbox("camera/detections") else {
            tracing::warn!("built without vision_msgs, so `camera/detections` is not read");
            return Ok(None);
        };
        Ok(Some(Self {
            setup: setup.clone(),
            geolocator: Geolocator::new(setup.platform.camera, &setup.detector),
            state: host.inbox("state")?,
            calibration: host.inbox("camera/camera_info")?,
            orientation: host.inbox("camera/orientation")?,
            boxes: TokenBucket::new(boxes),
            detections: host.outbox("detections")?,
            boxes_clock: StreamClock::new("camera/detections", MAX_FRAME_AGE_S),
            orientation_clock: StreamClock::new("camera/orientation", MAX_FRAME_AGE_S),
            complaint: "",
        }))
    }

    pub fn findings(&self, now_s: f64) -> impl Iterator<Item = &SensorFinding> {
        [&self.boxes_clock, &self.orientation_clock]
            .into_iter()
            .flat_map(move |it| it.finding(now_s))
    }

    pub fn dropped(&self) -> Dropped {
        self.boxes.dropped
    }
}

impl Component for CameraNode {
    fn poll(&mut self, now_s: f64) {
        let geolocator = &mut self.geolocator;
        self.state
            .take()
            .map(|state| state.own_state())
            .for_each(|own| geolocator.poses.push(own.time_s, own));
        if let Some(calibration) = self.calibration.take().last() {
            geolocator.lens = calibration.lens(self.setup.detector.rectified);
        }
        for (stamp_s, pointing) in self
            .orientation
            .take()
            .filter_map(|it| Some((it.header.stamp_or_s(now_s), it.pointing()?)))
        {
            geolocator.pointings.push(self.orientation_clock.retime(now_s, stamp_s), pointing);
        }
        self.boxes.handle_each(|array| {
            let stamp_s = self.boxes_clock.retime(now_s, array.stamp_or_s(now_s));
            match geolocator.locate(stamp_s, &array.boxes()) {
                Ok(frame) => self.detections.send(&(&frame).into()),
                Err(why) if why == self.complaint => {}
                Err(why) => {
                    tracing::warn!("the camera's boxes cannot be placed: {why}");
                    self.complaint = why;
                }
            }
        });
    }

    fn restart(&mut self) {
        self.geolocator = Geolocator::new(self.setup.platform.camera, &self.setup.detector);
    }
}
