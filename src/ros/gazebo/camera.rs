//! One aircraft's gimbal and bounding-box camera, as the topics of a real camera and its detector.

use crate::error::Error;
use crate::estimate::Pointing;
use crate::formats::messages::msg;
use crate::gazebo::messages::{Boxes, CameraInfo, Double, Imu, LabelledBox};
use crate::gazebo::{
    AircraftTopic, BodyMotion, Gimbal, MAX_LABELS, Publisher, Subscriber, Transport,
};
use crate::geometry::Vec2;
use crate::ros::bus::Outbox;
use crate::ros::host::Host;
use crate::ros::observer::FlightRequest;
use crate::ros::wiring::topic_prefix;

/// Aims the camera, and passes on its boxes, its calibration and its attitude.
pub(super) struct CameraBridge {
    gimbal: Gimbal,
    joints: [Publisher<Double>; 2],
    boxes: (Subscriber<Boxes>, Outbox<msg::Detection2DArray>),
    calibration: (Subscriber<CameraInfo>, Outbox<msg::CameraInfo>),
    attitude: (Subscriber<Imu>, Outbox<msg::QuaternionStamped>),
    /// The class of each label, from 1 up.
    classes: Vec<String>,
    /// Gazebo's first frame comes seconds after its first step.
    pub has_rendered: bool,
}

impl CameraBridge {
    pub fn new(
        host: &mut Host,
        transport: &mut Transport,
        request: &FlightRequest,
        index: usize,
    ) -> Result<Self, Error> {
        let setup = &request.setups[index];
        let named = |topic: &str| topic_prefix(setup) + topic;
        let agents = request.truth.simulation.agents.iter().flat_map(|it| it.agents.iter());
        let wanted = setup.detector.classes.first().map_or("car", String::as_str);
        let classes = agents.map(|agent| agent.name.as_str()).chain(std::iter::repeat(wanted));
        Ok(Self {
            gimbal: Gimbal::new(setup.platform.camera.mount),
            joints: [AircraftTopic::GimbalYaw, AircraftTopic::GimbalPitch]
                .map(|topic| transport.advertise(&topic.name(index))),
            boxes: (
                transport.subscribe(&AircraftTopic::Boxes.name(index)),
                host.outbox(&named("camera/detections"))?,
            ),
            calibration: (
                transport.subscribe(&AircraftTopic::CameraInfo.name(index)),
                host.outbox(&named("camera/camera_info"))?,
            ),
            attitude: (
                transport.subscribe(&AircraftTopic::CameraImu.name(index)),
                host.outbox(&named("camera/orientation"))?,
            ),
            classes: classes.take(MAX_LABELS).map(String::from).collect(),
            has_rendered: false,
        })
    }

    pub fn aim(&mut self, aircraft: &BodyMotion, at_m: Option<Vec2>) {
        let (yaw_rad, pitch_rad) = self.gimbal.aim(aircraft, at_m);
        for (joint, data) in self.joints.iter().zip([yaw_rad, pitch_rad]) {
            joint.send(&Double { data });
        }
    }

    /// Boxes are held back until `is_flying`, since there is no state yet to place them by.
    pub fn forward(&mut self, is_flying: bool) {
        for imu in self.attitude.0.take() {
            let pointing = Pointing::OnMap(imu.orientation.rotation());
            self.attitude
                .1
                .send(&msg::QuaternionStamped::new(imu.header.stamp.seconds(), pointing));
        }
        for info in self.calibration.0.take() {
            self.calibration.1.send(&calibration(&info));
        }
        for frame in self.boxes.0.take() {
            self.has_rendered = true;
            if is_flying {
                let header = camera_header(frame.header.stamp.seconds());
                let detections =
                    frame.boxes.iter().filter_map(|it| detection(it, &header, &self.classes));
                self.boxes
                    .1
                    .send(&msg::Detection2DArray { detections: detections.collect(), header });
            }
        }
    }
}

fn camera_header(stamp_s: f64) -> msg::Header {
    msg::Header { stamp: msg::Time::at(stamp_s), frame_id: "camera".into() }
}

fn calibration(info: &CameraInfo) -> msg::CameraInfo {
    fn entries<const N: usize>(given: &[f64]) -> [f64; N] {
        std::array::from_fn(|index| given.get(index).copied().unwrap_or_default())
    }
    msg::CameraInfo {
        header: camera_header(info.header.stamp.seconds()),
        width: info.width,
        height: info.height,
        distortion_model: "plumb_bob".into(),
        d: vec![0.0; 5],
        k: entries(&info.intrinsics.entries),
        r: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0],
        p: entries(&info.projection.entries),
        ..Default::default()
    }
}

/// The label gives only a class. Which target it is stays Gazebo's secret.
fn detection(
    labelled: &LabelledBox,
    header: &msg::Header,
    classes: &[String],
) -> Option<msg::Detection2D> {
    let class_id = classes.get((labelled.label as usize).checked_sub(1)?)?.clone();
    // The corners are the first and last pixels that are covered.
    let first_px = labelled.corners.min.xy();
    let size_px = labelled.corners.max.xy() - first_px + Vec2::repeat(1.0);
    let centre_px = first_px + size_px / 2.0;
    let position = msg::Point2D { x: centre_px.x, y: centre_px.y };
    let hypothesis = msg::ObjectHypothesis { class_id, score: 1.0 };
    Some(msg::Detection2D {
        header: header.clone(),
        results: vec![msg::ObjectHypothesisWithPose { hypothesis, ..Default::default() }],
        bbox: msg::BoundingBox2D {
            center: msg::Pose2D { position, theta: 0.0 },
            size_x: size_px.x,
            size_y: size_px.y,
        },
        id: String::new(),
    })
}
