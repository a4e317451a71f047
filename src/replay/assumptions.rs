//! Notices when a recording breaks something that the onboard code takes for granted.

use super::Summary;
use crate::estimate::Reading;
use crate::geometry::Vec3;
use crate::model::GRAVITY_MPS2;

#[derive(Default)]
pub(super) struct Assumptions {
    force_sum_mps2: Vec3,
    forces: u64,
    orientations: u64,
    fixes: u64,
    pub undecodable: u64,
    /// How many long gaps were passed over.
    pub gaps: u64,
    pub camera_complaint: Option<&'static str>,
}

impl Assumptions {
    pub fn note(&mut self, reading: &Reading) {
        match reading {
            Reading::Fix(_) => self.fixes += 1,
            Reading::Imu(sample) if reading.is_plausible() => {
                self.orientations += u64::from(sample.orientation.is_some());
                self.forces += u64::from(sample.specific_force_mps2.is_some());
                self.force_sum_mps2 += sample.specific_force_mps2.unwrap_or_default();
            }
            _ => {}
        }
    }

    fn gravity(&self) -> Option<String> {
        let mean_mps2 = (self.forces > 0).then(|| self.force_sum_mps2 / self.forces as f64)?;
        let axis = mean_mps2.iamax();
        if !(0.7..1.6).contains(&(mean_mps2.norm() / GRAVITY_MPS2)) {
            let size = mean_mps2.norm();
            return Some(format!(
                "the IMU's mean acceleration is {size:.1}: it should be in m/s², with gravity left in"
            ));
        }
        let name =
            format!("{}{}", if mean_mps2[axis] > 0.0 { '+' } else { '-' }, ['x', 'y', 'z'][axis]);
        (name != "+z").then(|| {
            format!("gravity is on the IMU's {name} axis, not +z: its frame is not forward-left-up, so heading and bank are wrong")
        })
    }

    pub fn warnings(&self, summary: &Summary) -> impl Iterator<Item = String> + use<> {
        let Summary { gps_fixes, imu_samples, dropped, .. } = *summary;
        let counted = |count: u64, what: &str| (count > 0).then(|| format!("{count} {what}"));
        let said = |applies: bool, what: &str| applies.then(|| what.to_owned());
        let warnings = [
            said(gps_fixes == 0, "there is no GPS topic, so there is no state to plan from"),
            said(imu_samples == 0, "there is no IMU topic, so there is no state to plan from"),
            counted(gps_fixes.saturating_sub(self.fixes), "GPS messages have no fix"),
            said(
                imu_samples > 0 && self.orientations == 0,
                "the IMU gives no orientation, so the wind is not estimated",
            ),
            self.gravity(),
            counted(
                self.undecodable,
                "messages do not fit their type; for px4_msgs with no definitions in the bag, source the firmware's",
            ),
            counted(self.gaps, "long gaps in time were passed over"),
            counted(dropped.invalid, "messages were dropped as implausible"),
            counted(
                dropped.stale + dropped.out_of_order,
                "messages were dropped as late, repeated or out of order",
            ),
            self.camera_complaint.map(|why| format!("the camera's boxes cannot be placed: {why}")),
            said(
                gps_fixes > 0 && imu_samples > 0 && summary.setpoints == 0,
                "no tick had a state fit to give a setpoint on",
            ),
        ];
        warnings.into_iter().flatten()
    }
}
