//! Vector-field guidance: following a line or a circle over the ground in wind.

use super::{Airframe, Command, VehicleState};
use crate::geometry::{Vec2, angle_of, left_of, unit, wrap_rad};

/// How far off a track the aircraft heads back at 45°, as seconds of flight.
const CAPTURE_S: f64 = 3.0;

/// A circle fixed to the ground.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Orbit {
    pub centre_m: Vec2,
    pub radius_m: f64,
    /// 1 for anticlockwise, -1 for clockwise.
    pub sense: f64,
}

impl Orbit {
    /// Makes an orbit from a signed radius, which is positive for anticlockwise.
    pub fn signed(centre_m: Vec2, radius_m: f64) -> Self {
        Self { centre_m, radius_m: radius_m.abs(), sense: 1f64.copysign(radius_m) }
    }

    /// The distance from a position to the circle; negative inside it.
    pub fn distance_m(&self, position_m: Vec2) -> f64 {
        (position_m - self.centre_m).norm() - self.radius_m
    }

    /// The course that leads from a position onto the circle and round it.
    pub fn course_rad(&self, position_m: Vec2, speed_mps: f64) -> f64 {
        let outward = position_m - self.centre_m;
        let inward_rad = libm::atan((outward.norm() - self.radius_m) / (CAPTURE_S * speed_mps));
        angle_of(outward) + self.sense * (std::f64::consts::FRAC_PI_2 + inward_rad)
    }

    /// The course that PX4's guidance would fly: straight at the circle, and onto its tangent over
    /// the last seconds. An aircraft that turns slowly is given longer.
    pub fn autopilot_course_rad(
        &self,
        airframe: &Airframe,
        position_m: Vec2,
        speed_mps: f64,
    ) -> f64 {
        const BLENDING_S: f64 = 7.0;
        let blending_m =
            (BLENDING_S * speed_mps).max(3.0 * airframe.turn_radius_m(speed_mps)).max(1.0);
        let outward = position_m - self.centre_m;
        let error = ((outward.norm() - self.radius_m) / blending_m).clamp(-1.0, 1.0);
        let inward_turns = (1.0 - (1.0 - error.abs()).powi(2)).copysign(error);
        angle_of(outward) + self.sense * std::f64::consts::FRAC_PI_2 * (1.0 + inward_turns)
    }
}

/// The course that leads from a position onto a line and along it.
pub(crate) fn course_along(start_m: Vec2, line_rad: f64, position_m: Vec2, speed_mps: f64) -> f64 {
    let to_the_left_m = (position_m - start_m).dot(&left_of(unit(line_rad)));
    line_rad - libm::atan(to_the_left_m / (CAPTURE_S * speed_mps))
}

/// The command that holds `airspeed_mps` and follows the vector field `course_at`. It crabs into
/// the wind, and feeds the field's turn rate forward.
pub(crate) fn steer(
    airframe: &Airframe,
    state: &VehicleState,
    wind_mps: Vec2,
    airspeed_mps: f64,
    course_at: impl Fn(Vec2) -> f64,
) -> Command {
    const LOOK_AHEAD_S: f64 = 0.5;
    const SPEED_GAIN_HZ: f64 = 1.0;
    let drift_mps = airframe.drift_mps(wind_mps);
    let heading_at = |position_m: Vec2| {
        let course_rad = course_at(position_m);
        let crosswind = drift_mps.dot(&left_of(unit(course_rad))) / state.airspeed_mps.max(1.0);
        course_rad - libm::asin(crosswind.clamp(-1.0, 1.0))
    };
    let here_rad = heading_at(state.position_m);
    let ahead_rad =
        heading_at(state.position_m + LOOK_AHEAD_S * state.ground_velocity_mps(drift_mps));
    // The highest gain that the roll lag leaves well damped.
    let heading_gain_hz = (0.5 / airframe.roll_time_constant_s).min(1.5);
    let turn_rate_radps = wrap_rad(ahead_rad - here_rad) / LOOK_AHEAD_S
        + heading_gain_hz * wrap_rad(here_rad - state.heading_rad);
    let command = Command {
        bank_rad: Airframe::bank_for_rad(turn_rate_radps, state.airspeed_mps),
        acceleration_mps2: SPEED_GAIN_HZ * (airspeed_mps - state.airspeed_mps),
    };
    airframe.limit(command, state.airspeed_mps)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{eastbound, plane};

    #[test]
    fn an_orbit_stays_fixed_to_the_ground_in_a_strong_wind() {
        let orbit = Orbit { centre_m: Vec2::new(200.0, 50.0), radius_m: 120.0, sense: -1.0 };
        let wind = Vec2::new(8.0, -6.0);
        let mut state = eastbound([0.0, 0.0], 20.0);
        for step in 0..2000 {
            let command = steer(&plane(), &state, wind, 15.0, |at| orbit.course_rad(at, 15.0));
            state = plane().step(&state, command, wind, 0.1);
            let off_m = (state.position_m - orbit.centre_m).norm() - orbit.radius_m;
            assert!(step < 400 || off_m.abs() < 2.0, "{off_m} m off at step {step}");
        }
    }
}
