//! One frame's JPDA update of a set of Kalman filters: gate, associate, and merge the hypotheses.

use nalgebra::Matrix2x6;

use super::Detection;
use super::association::{Hypotheses, associate};
use crate::estimate::kalman::{Gaussian, Innovation};
use crate::geometry::Mat2;

/// Bounds the work in a crowd: a track considers only this many of its likeliest detections.
const MAX_IN_A_GATE: usize = 16;

/// One frame's detections, with the measurement model that every track shares.
pub(super) struct Scan<'a> {
    pub detections: &'a [Detection],
    /// The observation matrix, from a state now to the position when the frame was taken.
    pub observation: Matrix2x6<f64>,
    /// The covariance that a late frame adds: the target may have manoeuvred since.
    pub lateness_noise: Mat2,
    pub clutter_per_m2: f64,
    pub gate_probability: f64,
}

/// What one frame's update gives one track.
pub(super) struct TrackUpdate {
    pub posterior: Gaussian<6>,
    pub probabilities: Hypotheses,
    /// The likelihood ratio: how much likelier the frame is if the target exists than if it does
    /// not.
    pub evidence: f64,
}

impl Scan<'_> {
    /// `tracks` holds each prior with the chance that its target was detected.
    pub fn update(&self, tracks: &[(Gaussian<6>, f64)]) -> Vec<TrackUpdate> {
        let gated: Vec<_> = tracks.iter().map(|(prior, _)| self.gate(prior)).collect();
        let weigh =
            |(gated, (_, chance)): (&Vec<(usize, Innovation<6, 2>)>, &(_, f64))| Hypotheses {
                missed: 1.0 - chance * self.gate_probability,
                detected: (gated.iter())
                    .map(|(index, fit)| (*index, chance * fit.likelihood / self.clutter_per_m2))
                    .collect(),
            };
        let mut hypotheses: Vec<_> = gated.iter().zip(tracks).map(weigh).collect();
        let evidence: Vec<_> = hypotheses.iter().map(Hypotheses::total).collect();
        associate(&mut hypotheses, self.detections.len());

        let update = |(index, probabilities): (usize, Hypotheses)| {
            let prior = tracks[index].0;
            let corrected = (probabilities.detected.iter().zip(&gated[index]))
                .map(|((_, weight), (_, fit))| (*weight, prior.corrected(fit)));
            let mixture: Vec<_> = corrected.chain([(probabilities.missed, prior)]).collect();
            TrackUpdate {
                posterior: Gaussian::merged(&mixture),
                probabilities,
                evidence: evidence[index],
            }
        };
        hypotheses.into_iter().enumerate().map(update).collect()
    }

    fn gate(&self, prior: &Gaussian<6>) -> Vec<(usize, Innovation<6, 2>)> {
        // The chi-square quantile, which for two degrees of freedom has a closed form.
        let threshold = -2.0 * libm::log(1.0 - self.gate_probability);
        let expected_m = self.observation * prior.mean;
        let spread = self.observation * prior.covariance * self.observation.transpose()
            + self.lateness_noise;
        let gated = self.detections.iter().enumerate().filter_map(|(index, detection)| {
            let miss = detection.position_m - expected_m;
            let s = spread + detection.covariance;
            let adjugate = Mat2::new(s.m22, -s.m12, -s.m21, s.m11);
            let mahalanobis_squared = miss.dot(&(adjugate * miss)) / s.determinant();
            (mahalanobis_squared <= threshold).then_some((index, mahalanobis_squared))
        });
        let mut inside: Vec<_> = gated.collect();
        if inside.len() > MAX_IN_A_GATE {
            inside.select_nth_unstable_by(MAX_IN_A_GATE, |a, b| a.1.total_cmp(&b.1));
            inside.truncate(MAX_IN_A_GATE);
        }
        let fit = |(index, _): (usize, f64)| {
            let Detection { position_m, covariance } = self.detections[index];
            let noise = covariance + self.lateness_noise;
            Some((index, prior.innovation(&self.observation, &position_m, &noise)?))
        };
        inside.into_iter().filter_map(fit).collect()
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{Matrix6, Vector6};
    use serde::Deserialize;

    use super::*;
    use crate::model::MotionModel;

    #[derive(Deserialize)]
    struct Case {
        model: MotionModel,
        step_s: f64,
        noise_density: f64,
        detection_probability: f64,
        gate_probability: f64,
        clutter_per_m2: f64,
        /// East, north and the covariance's four entries.
        detections: Vec<[f64; 6]>,
        tracks: Vec<Expected>,
    }

    #[derive(Deserialize)]
    struct Expected {
        prior: Moments,
        posterior: Moments,
        /// The miss, then each detection.
        weights: Vec<f64>,
    }

    #[derive(Deserialize)]
    struct Moments {
        mean: [f64; 6],
        covariance: [[f64; 6]; 6],
    }

    impl Moments {
        fn gaussian(&self) -> Gaussian<6> {
            Gaussian { mean: Vector6::from(self.mean), covariance: Matrix6::from(self.covariance) }
        }
    }

    #[test]
    fn weights_and_posteriors_agree_with_stone_soup() {
        let cases = include_str!("../../../tests/oracles/stone_soup_jpda.json");
        let mut contested = 0;
        for case in serde_json::from_str::<Vec<Case>>(cases).unwrap() {
            let detection = |row: &[f64; 6]| Detection {
                position_m: [row[0], row[1]].into(),
                covariance: Mat2::from_row_slice(&row[2..]),
            };
            let predicted = |track: &Expected| {
                let mut belief = track.prior.gaussian();
                let noise = case.model.process_noise(case.noise_density, case.step_s);
                belief.predict(&case.model.transition(case.step_s), &noise);
                (belief, case.detection_probability)
            };
            let scan = Scan {
                detections: &case.detections.iter().map(detection).collect::<Vec<_>>(),
                observation: Matrix2x6::identity(),
                lateness_noise: Mat2::zeros(),
                clutter_per_m2: case.clutter_per_m2,
                gate_probability: case.gate_probability,
            };
            let outcomes = scan.update(&case.tracks.iter().map(predicted).collect::<Vec<_>>());
            for (ours, theirs) in outcomes.iter().zip(&case.tracks) {
                let mut weights = vec![0.0; theirs.weights.len()];
                weights[0] = ours.probabilities.missed;
                for &(index, weight) in &ours.probabilities.detected {
                    weights[index + 1] = weight;
                }
                assert!(weights.iter().zip(&theirs.weights).all(|(a, b)| (a - b).abs() < 1e-6));
                let expected = theirs.posterior.gaussian();
                assert!((ours.posterior.mean - expected.mean).amax() < 1e-6);
                assert!((ours.posterior.covariance - expected.covariance).amax() < 1e-6);
                contested += usize::from(weights.iter().all(|&weight| weight < 0.9));
            }
        }
        assert!(contested >= 10, "only {contested} tracks had a hard choice");
    }
}
