//! How likely a frame is, if the vehicle is at each road point: the paper's equations 13 to 20.

use std::sync::Arc;

use crate::estimate::{Frame, Viewpoint};
use crate::geometry::{Ellipse, Mat2, Vec2};
use crate::model::{Camera, FalseAlarms};
use crate::world::World;
use crate::world::roads::{RoadNetwork, RoadVisibility};

const MAX_DETECTIONS: usize = 64;
/// However many frames come, a second of misses cannot make a point less likely than this: frames
/// so close together miss for the same reasons.
const MIN_MISS_PER_S: f64 = 0.03;
/// How much of the chance of detection a point keeps when the map says that it is hidden.
const HIDDEN_SHARE: f64 = 1e-3;
/// A vehicle is seldom at the very middle of its cell.
const MIN_VARIANCE_M2: f64 = 4.0;
const TYPICAL_SPEED_MPS: f64 = 10.0;

/// The camera's measurement model for a vehicle on the roads.
pub(super) struct RoadSensor {
    pub world: Arc<World>,
    pub visibility: Arc<RoadVisibility>,
    pub camera: Camera,
}

impl RoadSensor {
    /// Gives each road point's likelihood, up to a factor that is the same for every point.
    pub fn likelihoods(
        &self,
        network: &RoadNetwork,
        frame: &Frame,
        interval_s: f64,
        late_s: f64,
    ) -> Vec<f32> {
        let Camera {
            detection_probability: detection,
            false_alarms_per_frame,
            false_alarms,
            range_m,
            ..
        } = self.camera;
        let points_m = &network.points_m;
        // With no viewpoint, an empty frame says nothing, and any point may have been in view.
        let in_view = frame.viewpoint.map(|from| self.points_in_view(network, from));
        let mut likelihoods = vec![1.0; points_m.len()];

        // The paper's sensor reports a false alarm instead of the vehicle, so one says no miss.
        let one_at_most = false_alarms == FalseAlarms::OnRoadInstead;
        if !one_at_most || frame.detections.is_empty() {
            let miss = (1.0 - detection).max(libm::pow(MIN_MISS_PER_S, interval_s.min(2.0))) as f32;
            in_view.iter().flatten().for_each(|&point| likelihoods[point] = miss);
        }
        let rate = false_alarms_per_frame.max(0.01).max(frame.detections.len() as f64 - 1.0);
        let odds_true = if one_at_most { (1.0 - rate).max(0.01) / rate } else { 1.0 / rate };
        let is_in_view = |point: usize| {
            in_view.as_ref().is_none_or(|points| points.binary_search(&point).is_ok())
        };

        for seen in frame.detections.iter().take(MAX_DETECTIONS) {
            let [_, narrower_m] = Ellipse::of(&seen.covariance).sigmas_m;
            let shortfall_m2 = (MIN_VARIANCE_M2 - narrower_m.powi(2)).max(0.0);
            let covariance = seen.covariance
                + Mat2::identity() * (shortfall_m2 + (late_s * TYPICAL_SPEED_MPS).powi(2));
            let Some(inverse) = covariance.try_inverse() else { continue };
            let peak_per_m2 = 1.0 / (std::f64::consts::TAU * covariance.determinant().sqrt());
            let offsets = points_m.iter().map(|point_m| point_m - seen.position_m).enumerate();
            let near: Vec<(usize, f64)> = (offsets
                .filter(|(_, off_m)| off_m.norm_squared() < 36.0 * covariance.trace()))
            .map(|(point, off_m)| {
                (point, peak_per_m2 * libm::exp(-off_m.dot(&(inverse * off_m)) / 2.0))
            })
            .collect();

            // False alarms fall on the visible roads (equation 18), or anywhere in range.
            let visible_near =
                near.iter().filter(|(point, _)| is_in_view(*point)).map(|(_, density)| density);
            let on_road_per_m2 = visible_near.sum::<f64>()
                / in_view.as_ref().map_or(points_m.len(), Vec::len).max(1) as f64;
            let anywhere_per_m2 = 1.0 / (std::f64::consts::PI * range_m * range_m);
            let road_share = if one_at_most { 0.999 } else { 0.5 };
            let false_per_m2 = road_share * on_road_per_m2 + (1.0 - road_share) * anywhere_per_m2;
            for (point, density) in near {
                let chance = detection * if is_in_view(point) { 1.0 } else { HIDDEN_SHARE };
                likelihoods[point] += (odds_true * chance * density / false_per_m2) as f32;
            }
        }
        likelihoods
    }

    /// Gives the points in rising order. The table settles the points on which the four cells round
    /// the camera agree, and a ray is cast for each of the rest.
    fn points_in_view(&self, network: &RoadNetwork, from: Viewpoint) -> Vec<usize> {
        let is_in_view = |&point: &usize| {
            !network.covered[point] && from.sees(&self.world, &self.camera, network.points_m[point])
        };
        if (from.altitude_m - self.visibility.altitude_m).abs() > 0.05 * from.altitude_m {
            return (0..network.points_m.len()).filter(is_in_view).collect();
        }
        let half_m = self.visibility.cell_m / 2.0;
        let corners = [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]]
            .map(|toward| from.position_m + half_m * Vec2::from(toward));
        let mut votes = vec![0u8; network.points_m.len()];
        for set in corners.map(|corner_m| self.visibility.from(corner_m, 0)) {
            set.for_each_run(|run| votes[run].iter_mut().for_each(|vote| *vote += 1));
        }
        let in_the_image = (0..votes.len())
            .filter(|&point| votes[point] > 0 && from.centrality(network.points_m[point]) > 0.0);
        in_the_image.filter(|point| votes[*point] == 4 || is_in_view(point)).collect()
    }
}
