//! The messages that come in from a camera.

use super::basics::{altitude_as_z, altitude_in_z, entries};
use super::msg;
use crate::estimate::{Detection, Frame, Pointing, Viewpoint};
use crate::geometry::{Mat2, Vec2};
use crate::model::{Distortion, Frustum, Lens};
use crate::runtime::ImageBox;

impl msg::DetectionArray {
    pub fn frame(&self, now_s: f64) -> Frame {
        let detection = |one: &msg::Detection| Detection {
            position_m: one.position.xy(),
            covariance: Mat2::from_row_slice(&one.covariance),
        };
        let sensor = &self.sensor_position;
        let half_tangents = Vec2::from(self.field_of_view).map(|fov_rad| libm::tan(fov_rad / 2.0));
        let orientation = self.sensor_orientation.rotation().filter(|_| half_tangents.min() > 0.0);
        let frustum = orientation.map(|map_from_camera| Frustum { map_from_camera, half_tangents });
        Frame {
            stamp_s: self.header.stamp_or_s(now_s),
            source: self.source.clone(),
            viewpoint: (sensor.z != 0.0).then(|| Viewpoint {
                position_m: sensor.xy(),
                altitude_m: sensor.z,
                frustum,
            }),
            detections: self.detections.iter().map(detection).collect(),
            class_ids: self.detections.iter().map(|one| one.class_id.clone()).collect(),
            altitudes_m: self.detections.iter().map(|one| altitude_in_z(one.position.z)).collect(),
        }
    }
}

impl From<&Frame> for msg::DetectionArray {
    fn from(frame: &Frame) -> Self {
        let detection = |(index, one): (usize, &Detection)| msg::Detection {
            class_id: frame.class_ids.get(index).cloned().unwrap_or_default(),
            position: (one.position_m)
                .push(altitude_as_z(frame.altitudes_m.get(index).copied().flatten()))
                .into(),
            covariance: entries(&one.covariance),
            ..Default::default()
        };
        let sensor = frame
            .viewpoint
            .map_or(Vec2::zeros().push(0.0), |from| from.position_m.push(from.altitude_m));
        let frustum = frame.viewpoint.and_then(|from| from.frustum);
        Self {
            header: msg::Header::on_map(frame.stamp_s),
            detections: frame.detections.iter().enumerate().map(detection).collect(),
            source: frame.source.clone(),
            sensor_position: sensor.into(),
            sensor_orientation: frustum.map(|it| it.map_from_camera).unwrap_or_default().into(),
            field_of_view: frustum.map_or([0.0; 2], |it| {
                it.half_tangents.map(|tangent| 2.0 * libm::atan(tangent)).into()
            }),
        }
    }
}

impl msg::CameraInfo {
    /// The calibrated lens. None if the camera is uncalibrated, or its distortion model is unknown.
    pub fn lens(&self, rectified: bool) -> Option<Lens> {
        let term = |index: usize| self.d.get(index).copied().filter(|_| !rectified).unwrap_or(0.0);
        let distortion = match self.distortion_model.as_str() {
            "equidistant" | "fisheye" if !rectified => {
                Distortion::Fisheye(std::array::from_fn(term))
            }
            model if rectified || ["plumb_bob", "rational_polynomial", ""].contains(&model) => {
                Distortion::Radial(std::array::from_fn(term))
            }
            _ => return None,
        };
        let k = &self.k;
        let p = &self.p;
        let (focal_px, centre_px): (Vec2, Vec2) = if rectified {
            ([p[0], p[5]].into(), [p[2], p[6]].into())
        } else {
            ([k[0], k[4]].into(), [k[2], k[5]].into())
        };
        // The calibration is for the whole sensor, and the boxes are in the image that is sent.
        let pair = |across: u32, down: u32| Vec2::new(across.into(), down.into());
        let binning = pair(self.binning_x.max(1), self.binning_y.max(1));
        let roi = &self.roi;
        let size_px =
            if roi.width > 0 { pair(roi.width, roi.height) } else { pair(self.width, self.height) };
        let lens = Lens {
            size_px: if size_px.min() > 0.0 { size_px } else { 2.0 * centre_px }
                .component_div(&binning),
            focal_px: focal_px.component_div(&binning),
            centre_px: (centre_px - pair(roi.x_offset, roi.y_offset)).component_div(&binning),
            distortion,
        };
        (lens.focal_px.min() > 0.0 && lens.pixel(Vec2::repeat(0.1)).norm().is_finite())
            .then_some(lens)
    }
}

impl msg::Detection2DArray {
    /// Some detectors stamp only the boxes.
    pub fn stamp_or_s(&self, now_s: f64) -> f64 {
        self.header.stamp_or_s(
            self.detections.first().map_or(now_s, |first| first.header.stamp_or_s(now_s)),
        )
    }

    pub fn boxes(&self) -> Vec<ImageBox> {
        const MAX_BOXES: usize = 1000;
        let image_box = |msg::Detection2D { bbox, results, .. }: &msg::Detection2D| ImageBox {
            centre_px: Vec2::new(bbox.center.position.x, bbox.center.position.y),
            size_px: Vec2::new(bbox.size_x, bbox.size_y),
            results: results
                .iter()
                .map(|result| (result.hypothesis.class_id.clone(), result.hypothesis.score))
                .collect(),
        };
        self.detections.iter().take(MAX_BOXES).map(image_box).collect()
    }
}

impl msg::QuaternionStamped {
    pub fn new(stamp_s: f64, pointing: Pointing) -> Self {
        match pointing {
            Pointing::OnMap(turn) => {
                Self { header: msg::Header::on_map(stamp_s), quaternion: turn.into() }
            }
            Pointing::OnBody(turn) => {
                Self { header: msg::Header::on_body(stamp_s), quaternion: turn.into() }
            }
        }
    }

    pub fn pointing(&self) -> Option<Pointing> {
        let turn = self.quaternion.rotation().filter(|turn| turn.w.is_finite())?;
        Some(if self.header.frame_id.ends_with("map") {
            Pointing::OnMap(turn)
        } else {
            Pointing::OnBody(turn)
        })
    }
}
