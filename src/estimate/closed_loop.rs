//! Closed-loop covariance analysis: how far a multicopter strays from its path when it steers by
//! the navigator's estimate. These are equations 4 to 14 of the paper in `docs/transit.md`.
//!
//! The three axes are alike and independent, so one stands for each. Its states are the aircraft's
//! deviation in position and velocity, and then the navigator's errors in its own four.

use nalgebra::{Matrix6, RowVector6};

use super::inertial::{GPS_BIAS_SHARE_OF_VARIANCE, ImuGrade, axis_model};
use crate::world::city::{Aids, NavigationSettings};

const DEVIATION: usize = 0;
const DEVIATION_RATE: usize = 1;
const POSITION_ERROR: usize = 2;
const VELOCITY_ERROR: usize = 3;
const GPS_BIAS_ERROR: usize = 5;

/// The guidance law's gains, which are about those of the steering.
const POSITION_GAIN: f64 = 0.5;
const VELOCITY_GAIN: f64 = 1.1;
/// The variance that gusts and imperfect steering add to the velocity in a second.
const DISTURBANCE: f64 = 0.08;
/// After so long with GPS the navigator is as good as it gets.
pub(crate) const SETTLING_S: f64 = 120.0;
const MAX_STEP_S: f64 = 0.75;
const ALTIMETER_ERROR_M: f64 = 0.3;

/// The joint covariance of the path deviation and the navigation error, on one axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ClosedLoopCovariance(Matrix6<f64>);

impl ClosedLoopCovariance {
    /// The standard deviation of the aircraft from its path.
    pub fn deviation_m(&self) -> f64 {
        self.0[(DEVIATION, DEVIATION)].sqrt()
    }

    /// The standard deviation of the navigator's position error.
    pub fn navigation_m(&self) -> f64 {
        self.0[(POSITION_ERROR, POSITION_ERROR)].sqrt()
    }

    /// Inflates the navigation error to at least this. What is added is an offset that GPS shares,
    /// and that the aircraft has already followed.
    pub fn at_least(self, navigation_m: f64) -> Self {
        let offset = nalgebra::Vector6::new(1.0, 0.0, 1.0, 0.0, 0.0, -1.0);
        let lacking_m2 = (navigation_m.powi(2) - self.0[(POSITION_ERROR, POSITION_ERROR)]).max(0.0);
        Self(self.0 + offset * offset.transpose() * lacking_m2)
    }

    /// The covariance of a mixture in which `other` has this share.
    pub fn blended(self, other: &Self, share: f64) -> Self {
        Self(self.0 + (other.0 - self.0) * share)
    }

    /// The filter's gain moves its own errors, and only guidance moves the aircraft.
    fn correct(&mut self, observed: &[usize], variance: f64) {
        let observation = RowVector6::from_fn(|_, state| f64::from(observed.contains(&state)));
        let cross = self.0 * observation.transpose();
        let innovation = observation.dot(&cross.transpose()) + variance;
        let mut gain = cross / innovation;
        gain[DEVIATION] = 0.0;
        gain[DEVIATION_RATE] = 0.0;
        self.0 += gain * (innovation * gain - cross).transpose() - cross * gain.transpose();
    }
}

/// A span of flight under one guidance mode.
pub(crate) struct Epoch<'a> {
    sensors: &'a NavigationSettings,
    steps: usize,
    /// How many measurements each aid gives in one step.
    readings: f64,
    transition: Matrix6<f64>,
    noise: Matrix6<f64>,
}

impl<'a> Epoch<'a> {
    /// Under wall-relative guidance the velocity that is steered by is the wall sensor's own.
    pub fn new(sensors: &'a NavigationSettings, span_s: f64, is_wall_relative: bool) -> Self {
        let steps = (span_s / MAX_STEP_S).ceil().max(1.0);
        let step_s = span_s / steps;
        let mut transition = Matrix6::identity();
        let mut noise = Matrix6::zeros();
        let (errors, error_noise) = axis_model(step_s, ImuGrade::of(sensors), sensors.gps_error_m);
        transition.fixed_view_mut::<4, 4>(POSITION_ERROR, POSITION_ERROR).copy_from(&errors);
        noise.fixed_view_mut::<4, 4>(POSITION_ERROR, POSITION_ERROR).copy_from(&error_noise);

        let by_estimate = f64::from(!is_wall_relative);
        let acceleration = RowVector6::new(
            -POSITION_GAIN,
            -VELOCITY_GAIN,
            POSITION_GAIN,
            by_estimate * VELOCITY_GAIN,
            0.0,
            0.0,
        );
        let effect = nalgebra::Vector6::new(step_s * step_s / 2.0, step_s, 0.0, 0.0, 0.0, 0.0);
        transition[(DEVIATION, DEVIATION_RATE)] = step_s;
        transition += effect * acceleration;
        let sensor_density = (1.0 - by_estimate) * (VELOCITY_GAIN * sensors.wall_error_mps).powi(2)
            / sensors.rate_hz;
        noise += effect * effect.transpose() * (DISTURBANCE + sensor_density) / step_s.max(1e-6);
        Self {
            sensors,
            steps: steps as usize,
            readings: sensors.rate_hz * step_s,
            transition,
            noise,
        }
    }

    /// Propagates a covariance through the epoch, with these aids all the way.
    pub fn carry(
        &self,
        covariance: ClosedLoopCovariance,
        aids: Aids<bool>,
    ) -> ClosedLoopCovariance {
        let sensors = self.sensors;
        let fix_variance = sensors.gps_error_m.powi(2) * (1.0 - GPS_BIAS_SHARE_OF_VARIANCE);
        self.carry_with(
            covariance,
            &[
                (aids.gps, &[POSITION_ERROR, GPS_BIAS_ERROR], fix_variance),
                (aids.gps, &[VELOCITY_ERROR], sensors.gps_velocity_error_mps.powi(2)),
                (aids.landmark, &[POSITION_ERROR], sensors.landmark_error_m.powi(2)),
                (aids.wall, &[VELOCITY_ERROR], sensors.wall_error_mps.powi(2)),
            ],
        )
    }

    /// Each measurement says whether it is made, which states it is the sum of, and its variance.
    fn carry_with(
        &self,
        mut covariance: ClosedLoopCovariance,
        measurements: &[(bool, &[usize], f64)],
    ) -> ClosedLoopCovariance {
        for _ in 0..self.steps {
            covariance.0 =
                self.transition * covariance.0 * self.transition.transpose() + self.noise;
            for (_, observed, variance) in measurements.iter().filter(|(is_made, ..)| *is_made) {
                covariance.correct(observed, variance / self.readings.max(1e-6));
            }
        }
        covariance
    }
}

/// The steady-state covariances, horizontal and vertical, after a long flight with GPS and an
/// altimeter.
pub(crate) fn settled(sensors: &NavigationSettings) -> [ClosedLoopCovariance; 2] {
    let epoch = Epoch::new(sensors, SETTLING_S, false);
    let gps_bias = GPS_BIAS_SHARE_OF_VARIANCE * sensors.gps_error_m.powi(2);
    let start = ClosedLoopCovariance(Matrix6::from_diagonal(
        &[1.0, 1.0, 100.0, 1.0, sensors.imu_bias_mps2.powi(2), gps_bias].into(),
    ));
    let level = epoch.carry(start, Aids { gps: true, ..Aids::default() });
    [level, epoch.carry_with(start, &[(true, &[POSITION_ERROR], ALTIMETER_ERROR_M.powi(2))])]
}

#[cfg(test)]
mod tests {
    use nalgebra::UnitQuaternion;

    use super::*;
    use crate::estimate::inertial::{InertialFilter, InertialInput, gps_wander};
    use crate::geometry::Vec3;
    use crate::model::{Random, normal_3d};
    use crate::testing::random;

    const STEP_S: f64 = 0.1;
    const OUTAGE_S: f64 = 15.0;

    /// Flies a point mass on the navigator's own filter: two minutes with GPS, and then with these aids.
    fn deviation_m(sensors: &NavigationSettings, aids: Aids<bool>, random: &mut Random) -> Vec3 {
        let (grade, sigma_m) = (ImuGrade::of(sensors), Vec3::repeat(sensors.gps_error_m));
        let wander = gps_wander(sensors.gps_error_m);
        let (mut bias, mut gps_bias_m) =
            (grade.bias.sigma * normal_3d(random), wander.sigma * normal_3d(random));
        let (mut position_m, mut velocity_mps) = (Vec3::zeros(), Vec3::zeros());
        let mut filter = InertialFilter::at_fix(0.0, gps_bias_m, sigma_m, grade);
        let mut wall_mps = None;
        for time_s in (1..=(1200.0 + OUTAGE_S / STEP_S) as u32).map(|step| STEP_S * f64::from(step))
        {
            let steered_mps = wall_mps.unwrap_or(filter.velocity().mean);
            let acceleration = -POSITION_GAIN * filter.position().mean
                - VELOCITY_GAIN * steered_mps
                + (DISTURBANCE / STEP_S).sqrt() * normal_3d(random);
            position_m += (velocity_mps + acceleration * STEP_S / 2.0) * STEP_S;
            velocity_mps += acceleration * STEP_S;
            (bias, gps_bias_m) =
                (grade.bias.next(bias, STEP_S, random), wander.next(gps_bias_m, STEP_S, random));
            let measured =
                acceleration + bias + (grade.noise_density / STEP_S).sqrt() * normal_3d(random);
            let motion = InertialInput {
                acceleration_mps2: measured,
                noise_density: grade.noise_density,
                map_from_body: Some(UnitQuaternion::identity()),
            };
            filter.advance_to(time_s, &motion);
            if time_s <= 120.0 {
                filter.correct_position(
                    time_s,
                    position_m
                        + gps_bias_m
                        + 0.3f64.sqrt() * sensors.gps_error_m * normal_3d(random),
                    sigma_m,
                );
                filter.correct_velocity(
                    time_s,
                    velocity_mps + sensors.gps_velocity_error_mps * normal_3d(random),
                    Vec3::repeat(sensors.gps_velocity_error_mps),
                );
            } else if aids.landmark {
                let noise = nalgebra::Matrix3::identity() * sensors.landmark_error_m.powi(2);
                filter.correct_by_landmark(
                    time_s,
                    position_m + sensors.landmark_error_m * normal_3d(random),
                    &noise,
                );
            } else if aids.wall {
                let seen_mps =
                    *wall_mps.insert(velocity_mps + sensors.wall_error_mps * normal_3d(random));
                filter.correct_velocity(time_s, seen_mps, Vec3::repeat(sensors.wall_error_mps));
            }
        }
        position_m
    }

    #[test]
    fn in_each_mode_the_predicted_spread_passes_a_chi_square_test_against_monte_carlo() {
        let (sensors, none, mut random) =
            (NavigationSettings::default(), Aids::default(), random(2));
        let spreads_m =
            [none, Aids { wall: true, ..none }, Aids { landmark: true, ..none }].map(|aids| {
                let predicted_m = Epoch::new(&sensors, OUTAGE_S, aids.wall)
                    .carry(settled(&sensors)[0], aids)
                    .deviation_m();
                let chi_square: f64 = (0..100)
                    .map(|_| {
                        (deviation_m(&sensors, aids, &mut random) / predicted_m).norm_squared()
                    })
                    .sum();
                // The middle 99% for 300 degrees of freedom.
                assert!((240.7..366.8).contains(&chi_square), "{aids:?}: {chi_square}");
                predicted_m
            });
        assert!(
            spreads_m[0] > 2.0 * spreads_m[1] && spreads_m[1] > 2.0 * spreads_m[2],
            "{spreads_m:?}"
        );
    }
}
