//! Turns a detector's boxes into frames of detections on the ground.

use super::DetectorSettings;
use crate::estimate::{CameraAtCapture, Frame, History, OwnState, Pointing};
use crate::geometry::{Extremes, Vec2};
use crate::model::{Camera, Lens};

/// The step over which the camera's rate of turn is measured.
const RATE_STEP_S: f64 = 0.05;

/// One box, in pixels.
#[derive(Clone, Debug)]
pub(crate) struct ImageBox {
    pub centre_px: Vec2,
    pub size_px: Vec2,
    /// Each class with its score.
    pub results: Vec<(String, f64)>,
}

/// Places a detector's boxes on the ground, from the lens, the gimbal and the aircraft's pose.
pub(crate) struct Geolocator {
    camera: Camera,
    detector: DetectorSettings,
    pub lens: Option<Lens>,
    pub poses: History<OwnState>,
    pub pointings: History<Pointing>,
}

impl Geolocator {
    pub fn new(camera: Camera, detector: &DetectorSettings) -> Self {
        Self {
            camera,
            detector: detector.clone(),
            lens: None,
            poses: History::default(),
            pointings: History::default(),
        }
    }

    /// Uses the pose at the time of capture, or says what is missing for that.
    pub fn locate(&self, stamp_s: f64, boxes: &[ImageBox]) -> Result<Frame, &'static str> {
        let lens =
            self.lens.as_ref().ok_or("there is no usable calibration on `camera/camera_info`")?;
        let stamp_s = stamp_s + self.detector.time_offset_s;
        let pose_at = |time_s: f64| -> Result<_, &str> {
            let own = self
                .poses
                .at(time_s)
                .ok_or("there is no state from the time of the frame's stamp")?;
            let mounted =
                self.camera.mount.map(|mount| mount.frustum(own.orientation).map_from_camera);
            let pointing = self
                .pointings
                .at(&own)
                .or(mounted)
                .ok_or("there is no `camera.mount`, and nothing on `camera/orientation`")?;
            Ok((own, pointing))
        };
        let (own, map_from_camera) = pose_at(stamp_s)?;
        let earlier =
            pose_at(stamp_s - RATE_STEP_S).map_or(map_from_camera, |(_, earlier)| earlier);
        let angular_velocity_radps = (map_from_camera / earlier).scaled_axis() / RATE_STEP_S;
        let exposure = CameraAtCapture {
            camera: &self.camera,
            lens,
            own,
            map_from_camera,
            angular_velocity_radps,
        };

        let wanted = boxes.iter().filter(|it| {
            self.detector.accepts(it.results.iter().map(|(class, score)| (class.as_str(), *score)))
        });
        let class_id = |it: &ImageBox| {
            it.results
                .iter()
                .max_by_score(|it| it.1)
                .map_or_else(String::new, |(class, _)| class.clone())
        };
        let (detections, class_ids) = wanted
            .filter_map(|it| Some((exposure.locate(it.centre_px, it.size_px)?, class_id(it))))
            .unzip();
        Ok(Frame {
            altitudes_m: Vec::new(),
            stamp_s,
            source: String::new(),
            viewpoint: Some(exposure.viewpoint()),
            detections,
            class_ids,
        })
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{Matrix3, UnitQuaternion};

    use super::*;
    use crate::geometry::Vec3;
    use crate::model::{Distortion, normal, normal_2d};
    use crate::testing::{eastbound, random, scenario};

    const LENS: Lens = Lens {
        size_px: Vec2::new(1280.0, 720.0),
        focal_px: Vec2::new(800.0, 800.0),
        centre_px: Vec2::new(640.0, 360.0),
        distortion: Distortion::Radial([-0.15, 0.03, 0.001, -0.002, 0.0, 0.0, 0.0, 0.0]),
    };
    const TARGET_M: Vec3 = Vec3::new(150.0, 40.0, 0.0);

    /// East at 20 m/s and 100 m, rolling right at 30° a second.
    fn pose(time_s: f64) -> OwnState {
        OwnState {
            time_s,
            vehicle: eastbound([20.0 * time_s, 0.0], 20.0),
            altitude_m: 100.0,
            velocity_mps: Vec3::x() * 20.0,
            orientation: UnitQuaternion::from_euler_angles(
                (30.0 * (time_s - 1.0)).to_radians(),
                0.0,
                0.0,
            ),
            ..OwnState::default()
        }
    }

    fn geolocator(overrides: &[&str], spoil: impl Fn(OwnState) -> OwnState) -> Geolocator {
        let text = "mission: {kind: track}\nvehicles: [{}]\ncamera: {mount: {down_deg: 45}}";
        let setup = &scenario(text, overrides).setups[0];
        let mut geolocator = Geolocator::new(setup.platform.camera, &setup.detector);
        (0..100)
            .map(|step| f64::from(step) / 50.0)
            .for_each(|time_s| geolocator.poses.push(time_s, spoil(pose(time_s))));
        Geolocator { lens: Some(LENS), ..geolocator }
    }

    fn photograph(time_s: f64, target_m: Vec3, class: &str, score: f64) -> ImageBox {
        let own = pose(time_s);
        let camera =
            own.orientation * UnitQuaternion::from_euler_angles(0.0, 45f64.to_radians(), 0.0);
        let seen = camera.inverse() * (target_m - own.vehicle.position_m.push(100.0));
        ImageBox {
            centre_px: LENS.pixel(-seen.yz() / seen.x),
            size_px: Vec2::repeat(20.0),
            results: vec![(class.into(), score)],
        }
    }

    #[test]
    fn a_stamp_40_ms_off_is_put_right_by_the_offset_and_otherwise_within_the_covariance() {
        let locate = |overrides| {
            geolocator(overrides, |own| own)
                .locate(1.17, &[photograph(1.21, TARGET_M, "car", 0.9)])
                .unwrap()
                .detections[0]
        };
        assert!(
            (locate(&["detector.time_offset_s=0.04"]).position_m - TARGET_M.xy()).norm() < 0.02
        );
        let mistimed = locate(&[]);
        let error_m = mistimed.position_m - TARGET_M.xy();
        assert!(
            error_m.norm() > 2.0
                && error_m.dot(&(mistimed.covariance.try_inverse().unwrap() * error_m)) < 6.0
        );
    }

    #[test]
    fn the_covariance_is_honest() {
        let mut random = random(1);
        let surprise = |_| {
            let [off_m, turn_rad] = [2.0, 0.5f64.to_radians()]
                .map(|sigma| sigma * normal_2d(&mut random).push(normal(&mut random)));
            let spoil = |mut own: OwnState| {
                own.vehicle.position_m += off_m.xy();
                (own.altitude_m, own.position_covariance) =
                    (own.altitude_m + off_m.z, Matrix3::identity() * 4.0);
                OwnState { orientation: UnitQuaternion::new(turn_rad) * own.orientation, ..own }
            };
            let seen_m = TARGET_M + normal_2d(&mut random).push(1.5 * normal(&mut random));
            let mut image_box = photograph(1.2 + 0.02 * normal(&mut random), seen_m, "car", 0.9);
            image_box.centre_px += 2.0 * normal_2d(&mut random);
            let located = geolocator(&[], spoil).locate(1.2, &[image_box]).unwrap().detections[0];
            let error_m = located.position_m - TARGET_M.xy();
            error_m.dot(&(located.covariance.try_inverse().unwrap() * error_m))
        };
        let mean = (0..600).map(surprise).sum::<f64>() / 600.0;
        assert!((1.75..2.25).contains(&mean), "{mean}");
    }

    #[test]
    fn other_classes_weak_boxes_and_the_sky_are_left_out() {
        let geolocator = geolocator(&["detector={classes: [Car, 7], least_score: 0.5}"], |own| own);
        let boxes = [("car", 0.9), ("7", 0.5), ("car", 0.4), ("cow", 0.9)]
            .map(|(class, score)| photograph(1.0, TARGET_M, class, score));
        let sky = photograph(1.0, Vec3::new(900.0, 0.0, 110.0), "car", 0.9);
        assert_eq!(
            geolocator.locate(1.0, &[&boxes[..], &[sky]].concat()).unwrap().detections.len(),
            2
        );
        assert!(geolocator.locate(9.0, &boxes).unwrap_err().contains("no state"));
    }

    #[test]
    fn a_gimbals_own_report_wins_over_the_mount() {
        let mut geolocator = geolocator(&[], |own| own);
        let straight_down = UnitQuaternion::from_euler_angles(0.0, 90f64.to_radians(), 0.0);
        geolocator.pointings.push(1.5, Pointing::OnMap(straight_down));
        let middle =
            ImageBox { centre_px: LENS.centre_px, size_px: Vec2::zeros(), results: Vec::new() };
        assert!(
            (geolocator.locate(1.5, &[middle]).unwrap().detections[0].position_m
                - Vec2::new(30.0, 0.0))
            .norm()
                < 1e-6
        );
    }
}
