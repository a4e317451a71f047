//! What an aircraft's camera and its traffic sensor report.

use rand::RngExt;
use rand_distr::Poisson;

use crate::estimate::{Detection, Frame, Viewpoint};
use crate::geometry::{Mat2, Vec2};
use crate::missions::Platform;
use crate::model::{FalseAlarms, Random, any_direction, normal, normal_2d};
use crate::runtime::VehicleSetup;
use crate::world::agents::{Agent, Role};

pub(super) const TRAFFIC_PERIOD_S: f64 = 0.2;
pub(crate) const TRAFFIC_RANGE_M: f64 = 1500.0;
const TRAFFIC_NOISE_M: f64 = 5.0;
const TRAFFIC_DETECTION_PROBABILITY: f64 = 0.95;

/// Simulates one frame's detections, each with the index of its target, or None for a false alarm.
/// A target's position is None while it is in a tunnel.
pub(super) fn detect_targets(
    setup: &VehicleSetup,
    from: Viewpoint,
    targets_m: impl Iterator<Item = Option<Vec2>>,
    random: &mut Random,
) -> Vec<(Detection, Option<usize>)> {
    let Platform { camera, world, .. } = &setup.platform;
    let road_model = &setup.roads;
    let covariance =
        |position_m: Vec2| camera.covariance(position_m - from.position_m, from.altitude_m);
    let measured = |at_m: Vec2, noise: Vec2| {
        covariance(at_m).cholesky().map(|factor| at_m + factor.l() * noise)
    };
    let mut seen_m = Vec::new();
    for (target, target_m) in targets_m.enumerate() {
        // Drawn whether it is in view or not, so that two planners get the same random numbers.
        let detected = random.random_bool(camera.detection_probability);
        let noise = normal_2d(random);
        seen_m.extend(
            target_m
                .filter(|&at_m| detected && from.sees(world, camera, at_m))
                .and_then(|at_m| Some((measured(at_m, noise)?, Some(target)))),
        );
    }
    if let (FalseAlarms::OnRoadInstead, Some(road_model)) = (camera.false_alarms, road_model) {
        let draw = random.random::<f64>();
        let place = random.random::<f64>();
        let noise = normal_2d(random);
        let open = road_model
            .network
            .points_m
            .iter()
            .zip(&road_model.network.covered)
            .filter(|(_, covered)| !**covered);
        let has_false_alarm = draw < camera.false_alarms_per_frame;
        let visible: Vec<_> = open
            .map(|(at_m, _)| *at_m)
            .filter(|&at_m| has_false_alarm && from.sees(world, camera, at_m))
            .collect();
        if let Some(&at_m) = visible.get((place * visible.len() as f64) as usize) {
            seen_m = measured(at_m, noise).map(|at_m| (at_m, None)).into_iter().collect();
        }
    } else {
        let false_alarms =
            Poisson::new(camera.false_alarms_per_frame).map_or(0.0, |count| random.sample(count));
        for _ in 0..false_alarms as usize {
            let away_m = camera.ground_range_m(from.altitude_m) * random.random::<f64>().sqrt();
            let at_m = from.position_m + away_m * any_direction(random);
            seen_m.extend((from.centrality(at_m) > 0.0).then_some((at_m, None)));
        }
    }
    // Neither a detection's place in the list nor its covariance may give away the truth.
    seen_m.sort_by(|a, b| a.0.x.total_cmp(&b.0.x));
    seen_m
        .into_iter()
        .map(|(position_m, target)| {
            (Detection { position_m, covariance: covariance(position_m) }, target)
        })
        .collect()
}

/// Whether one frame classifies an agent, as a Markov process whose rate falls with distance.
pub(super) fn classifies(
    setup: &VehicleSetup,
    from: Viewpoint,
    agent: &Agent,
    at_m: Vec2,
    random: &mut Random,
) -> bool {
    let Role::Target { rate_hz, .. } = agent.role else { return false };
    let rate_hz = rate_hz * agent.closeness((at_m - from.position_m).norm());
    random.random::<f64>() < -libm::expm1(-rate_hz / setup.platform.camera.rate_hz)
        && from.sees(&setup.platform.world, &setup.platform.camera, at_m)
}

/// Simulates one frame of the traffic sensor. Each threat comes with its altitude, if it reports
/// one.
pub(super) fn sense_traffic(
    stamp_s: f64,
    from_m: Vec2,
    threats: impl Iterator<Item = (Vec2, Option<f64>)>,
    random: &mut Random,
) -> Frame {
    let mut frame = Frame { stamp_s, ..Frame::default() };
    for (threat_m, altitude_m) in threats {
        let is_detected = random.random_bool(TRAFFIC_DETECTION_PROBABILITY);
        let detection = noisy_detection(threat_m, TRAFFIC_NOISE_M, random);
        let altitude_m = altitude_m.map(|true_m| true_m + TRAFFIC_NOISE_M * normal(random));
        if is_detected && (threat_m - from_m).norm() <= TRAFFIC_RANGE_M {
            frame.detections.push(detection);
            frame.altitudes_m.push(altitude_m);
        }
    }
    frame
}

/// A detection of a position, with Gaussian noise added.
pub(super) fn noisy_detection(position_m: Vec2, sigma_m: f64, random: &mut Random) -> Detection {
    Detection {
        position_m: position_m + sigma_m * normal_2d(random),
        covariance: Mat2::identity() * sigma_m.powi(2),
    }
}
