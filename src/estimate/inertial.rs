//! Loosely coupled GPS/INS: position and velocity from an accelerometer, corrected by GPS,
//! landmarks and walls.

use nalgebra::{Matrix3, Matrix4, SMatrix, SVector, UnitQuaternion};

use super::kalman::Gaussian;
use crate::geometry::Vec3;
use crate::model::GaussMarkov;
use crate::world::city::NavigationSettings;

const STATES: usize = 12;
const POSITION: usize = 0;
const VELOCITY: usize = 3;
/// The bias is in the body frame.
const ACCELEROMETER_BIAS: usize = 6;
/// The slowly wandering part of the GPS's error. Without it the filter would take a hundred fixes
/// for a hundred independent ones, and claim an accuracy that it does not have.
const GPS_BIAS: usize = 9;

pub(super) const GPS_BIAS_SHARE_OF_VARIANCE: f64 = 0.7;
const GPS_BIAS_TIME_CONSTANT_S: f64 = 60.0;
const UNKNOWN_SPEED_MPS: f64 = 30.0;
/// The innovation gate is six standard deviations, squared. Beyond it a reading is a jump, not
/// noise.
const GATE: f64 = 36.0;

type Matrix = SMatrix<f64, STATES, STATES>;
type Observation = SMatrix<f64, 3, STATES>;

/// How good the accelerometer is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ImuGrade {
    /// The variance that the velocity gains in a second.
    pub noise_density: f64,
    pub bias: GaussMarkov,
}

impl ImuGrade {
    /// The grade of an IMU that the scenario does not describe. With GPS at hand, little is lost by
    /// assuming the worst.
    pub const UNKNOWN: Self =
        Self { noise_density: 0.3, bias: GaussMarkov { sigma: 0.3, time_constant_s: 200.0 } };

    pub fn of(sensors: &NavigationSettings) -> Self {
        let bias =
            GaussMarkov { sigma: sensors.imu_bias_mps2, time_constant_s: sensors.imu_bias_time_s };
        Self { noise_density: sensors.imu_noise_mps.powi(2), bias }
    }
}

/// The Gauss-Markov part of a GPS error of this size. The rest is white noise.
pub(crate) fn gps_wander(error_m: f64) -> GaussMarkov {
    let sigma = error_m * GPS_BIAS_SHARE_OF_VARIANCE.sqrt();
    GaussMarkov { sigma, time_constant_s: GPS_BIAS_TIME_CONSTANT_S }
}

/// The transition and the noise of one axis: position, velocity, accelerometer bias and GPS bias.
#[rustfmt::skip]
pub(super) fn axis_model(step_s: f64, grade: ImuGrade, gps_sigma_m: f64) -> (Matrix4<f64>, Matrix4<f64>) {
    let gps = gps_wander(gps_sigma_m);
    let t = step_s;
    let q = grade.noise_density;
    let transition = Matrix4::new(
        1.0, t,   -t * t / 2.0,              0.0,
        0.0, 1.0, -t,                        0.0,
        0.0, 0.0, grade.bias.coefficient(t), 0.0,
        0.0, 0.0, 0.0,                       gps.coefficient(t),
    );
    let noise = Matrix4::new(
        q * t.powi(3) / 3.0, q * t.powi(2) / 2.0, 0.0,                          0.0,
        q * t.powi(2) / 2.0, q * t,               0.0,                          0.0,
        0.0,                 0.0,                 grade.bias.noise_variance(t), 0.0,
        0.0,                 0.0,                 0.0,                          gps.noise_variance(t),
    );
    (transition, noise)
}

/// The input to the filter's prediction step.
#[derive(Clone, Copy, Debug)]
pub(super) struct InertialInput {
    /// The acceleration in `map`, without gravity.
    pub acceleration_mps2: Vec3,
    /// The variance that the velocity gains in a second.
    pub noise_density: f64,
    /// This is present when the acceleration came from the accelerometer, and so carries its bias.
    pub map_from_body: Option<UnitQuaternion<f64>>,
}

/// A Kalman filter of twelve states: position, velocity, accelerometer bias and GPS bias.
#[derive(Clone, Debug)]
pub(super) struct InertialFilter {
    pub time_s: f64,
    belief: Gaussian<STATES>,
    grade: ImuGrade,
    gps_sigma_m: Vec3,
    /// The latest acceleration, as measured: its bias is still in it.
    acceleration_mps2: Vec3,
    bias_to_map: Matrix3<f64>,
}

impl InertialFilter {
    pub fn at_fix(time_s: f64, position_m: Vec3, sigma_m: Vec3, grade: ImuGrade) -> Self {
        let mut mean = SVector::<f64, STATES>::zeros();
        mean.fixed_rows_mut::<3>(POSITION).copy_from(&position_m);
        let bias_m = sigma_m * GPS_BIAS_SHARE_OF_VARIANCE.sqrt();
        let sigmas = std::array::from_fn(|index| match index - index % 3 {
            POSITION => 1000.0,
            VELOCITY => UNKNOWN_SPEED_MPS,
            ACCELEROMETER_BIAS => grade.bias.sigma,
            _ => bias_m[index % 3],
        });
        let belief = Gaussian::independent(mean, sigmas);
        let mut filter = Self {
            time_s,
            belief,
            grade,
            gps_sigma_m: sigma_m,
            acceleration_mps2: Vec3::zeros(),
            bias_to_map: Matrix3::zeros(),
        };
        filter.correct_position(time_s, position_m, sigma_m);
        filter
    }

    pub fn advance_to(&mut self, time_s: f64, motion: &InertialInput) {
        let step_s = time_s - self.time_s;
        if step_s <= 0.0 {
            return;
        }
        let (mut transition, mut noise) = (Matrix::identity(), Matrix::zeros());
        let grade = ImuGrade { noise_density: motion.noise_density, ..self.grade };
        for axis in 0..3 {
            let (of_axis, noise_of_axis) = axis_model(step_s, grade, self.gps_sigma_m[axis]);
            transition.view_with_steps_mut((axis, axis), (4, 4), (2, 2)).copy_from(&of_axis);
            noise.view_with_steps_mut((axis, axis), (4, 4), (2, 2)).copy_from(&noise_of_axis);
        }
        // The bias is the body's, so it turns with it.
        let bias_to_map = motion
            .map_from_body
            .map_or(Matrix3::zeros(), |turn| *turn.to_rotation_matrix().matrix());
        let effects = [(POSITION, step_s * step_s / 2.0), (VELOCITY, step_s)];
        for (part, effect) in effects {
            transition
                .fixed_view_mut::<3, 3>(part, ACCELEROMETER_BIAS)
                .copy_from(&(-effect * bias_to_map));
        }
        self.belief.predict(&transition, &noise);
        for (part, effect) in effects {
            let mut rows = self.belief.mean.fixed_rows_mut::<3>(part);
            rows += effect * motion.acceleration_mps2;
        }
        self.acceleration_mps2 = motion.acceleration_mps2;
        self.bias_to_map = bias_to_map;
        self.time_s = time_s;
    }

    /// A late reading is compared with the state as it was then. The acceleration since has a known
    /// part, which goes with the reading, and a bias, which goes with the observation. Without the
    /// bias every late velocity would be off the same way, and the position would creep.
    fn late(
        &self,
        observation: Observation,
        reading: Vec3,
        effect_of_acceleration: f64,
    ) -> (Observation, Vec3) {
        (
            observation - effect_of_acceleration * self.bias_to_map * part(ACCELEROMETER_BIAS),
            reading - effect_of_acceleration * self.acceleration_mps2,
        )
    }

    fn late_position(&self, stamp_s: f64, position_m: Vec3) -> (Observation, Vec3) {
        let age_s = self.time_s - stamp_s;
        self.late(part(POSITION) - age_s * part(VELOCITY), position_m, age_s * age_s / 2.0)
    }

    /// Uses a fix from a moment ago, unless it is a jump; says whether it did.
    pub fn correct_position(&mut self, stamp_s: f64, position_m: Vec3, sigma_m: Vec3) -> bool {
        let (observation, measured) = self.late_position(stamp_s, position_m);
        let observation = observation + part(GPS_BIAS);
        let white = sigma_m.map(|sigma| sigma * sigma * (1.0 - GPS_BIAS_SHARE_OF_VARIANCE));
        self.gps_sigma_m = sigma_m;
        self.reset_stale_gps_bias();
        self.belief.update(&observation, &measured, &Matrix3::from_diagonal(&white), GATE)
    }

    /// Once the GPS has become much better, its old error says nothing of its new one. Kept, it would
    /// hold the position off by tens of metres for a minute.
    fn reset_stale_gps_bias(&mut self) {
        let Gaussian { mean, covariance } = &mut self.belief;
        for (state, sigma_m) in (GPS_BIAS..).zip(&self.gps_sigma_m) {
            let variance_m2 = GPS_BIAS_SHARE_OF_VARIANCE * sigma_m * sigma_m;
            if covariance[(state, state)] > 4.0 * variance_m2 {
                covariance.row_mut(state).fill(0.0);
                covariance.column_mut(state).fill(0.0);
                mean[state] = 0.0;
                covariance[(state, state)] = variance_m2;
            }
        }
    }

    /// Uses the position that a sighting of a landmark implies, unless it is a jump.
    pub fn correct_by_landmark(
        &mut self,
        stamp_s: f64,
        position_m: Vec3,
        covariance: &Matrix3<f64>,
    ) -> bool {
        let (observation, measured) = self.late_position(stamp_s, position_m);
        self.belief.update(&observation, &measured, covariance, GATE)
    }

    pub fn correct_velocity(&mut self, stamp_s: f64, velocity_mps: Vec3, sigma_mps: Vec3) -> bool {
        let (observation, measured) =
            self.late(part(VELOCITY), velocity_mps, stamp_s - self.time_s);
        let noise = Matrix3::from_diagonal(&sigma_mps.map(|sigma| sigma * sigma));
        self.belief.update(&observation, &measured, &noise, GATE)
    }

    pub fn position(&self) -> Gaussian<3> {
        self.marginal(POSITION)
    }

    pub fn velocity(&self) -> Gaussian<3> {
        self.marginal(VELOCITY)
    }

    fn marginal(&self, first: usize) -> Gaussian<3> {
        Gaussian {
            mean: self.belief.mean.fixed_rows::<3>(first).into(),
            covariance: self.belief.covariance.fixed_view::<3, 3>(first, first).into(),
        }
    }
}

/// The observation that picks out three states.
fn part(first: usize) -> Observation {
    SMatrix::from_fn(|row, column| f64::from(column == first + row))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn late_velocities_do_not_make_a_hovering_aircraft_creep_by_its_accelerometer_bias() {
        let (grade, delay_s) = (ImuGrade::of(&NavigationSettings::default()), 0.2);
        let mut filter = InertialFilter::at_fix(0.0, Vec3::zeros(), Vec3::repeat(1.5), grade);
        let motion = InertialInput {
            acceleration_mps2: Vec3::new(0.1, -0.1, 0.05),
            noise_density: grade.noise_density,
            map_from_body: Some(UnitQuaternion::from_euler_angles(0.0, 0.0, 1.0)),
        };
        for time_s in (1..=600).map(|step| 0.1 * f64::from(step)) {
            filter.advance_to(time_s, &motion);
            assert!(filter.correct_velocity(time_s - delay_s, Vec3::zeros(), Vec3::repeat(0.1)));
        }
        // Bias, delay and the minute together would make 1.8 m.
        assert!(filter.position().mean.norm() < 0.03, "{}", filter.position().mean);
        assert!(filter.velocity().mean.norm() < 3e-3, "{}", filter.velocity().mean);
    }
}
