//! Lead compensation: what to ask of PX4, for it to fly the acceleration that the planner and the
//! guard count on. It takes speeds, and one just ahead of the present speed gets only a fifth of
//! that acceleration.

use crate::geometry::Vec2;
use crate::model::Airframe;
use crate::runtime::Setpoint;

/// `FW_T_TAS_TC`, by default: the time over which a fixed wing closes an error of airspeed.
const AIRSPEED_TIME_CONSTANT_S: f64 = 5.0;
const MAX_SAG_M: f64 = 4.0;
/// How far a multicopter's reference may get from its velocity, as when drag holds it back.
const MAX_LEAD_MPS: f64 = 4.0;
const MAX_STEP_S: f64 = 0.1;

/// The airspeed to ask of a fixed wing. At full throttle PX4 buys speed with height, so a lead
/// upward fades as it sinks.
pub(super) fn airspeed_mps(setpoint: &Setpoint, height_m: f64, airframe: &Airframe) -> f64 {
    let further_s = AIRSPEED_TIME_CONSTANT_S - Setpoint::LEAD_S;
    let further_mps = setpoint.command.acceleration_mps2 * further_s;
    let sunk_share = ((setpoint.altitude_m - height_m) / MAX_SAG_M).clamp(0.0, 1.0);
    (setpoint.airspeed_mps + further_mps.min(further_mps * (1.0 - sunk_share)))
        .clamp(airframe.min_speed_mps, airframe.max_speed_mps)
}

/// A reference model: how a multicopter would be moving by now, had it followed its commands. A
/// reference made afresh from the measured velocity would forgive every shortfall, and PX4's
/// integrator would eat the braking.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ReferenceModel {
    pub time_s: f64,
    pub velocity_mps: Vec2,
    pub acceleration_mps2: Vec2,
}

impl ReferenceModel {
    pub fn starting_at(time_s: f64, velocity_mps: Vec2) -> Self {
        Self { time_s, velocity_mps, acceleration_mps2: Vec2::zeros() }
    }

    pub fn advance_to(
        &mut self,
        time_s: f64,
        setpoint: &Setpoint,
        measured_mps: Vec2,
        airframe: &Airframe,
    ) {
        let step_s = (time_s - self.time_s).clamp(0.0, MAX_STEP_S);
        let acceleration_mps2 = (setpoint.velocity_mps - measured_mps) / Setpoint::LEAD_S;
        let told_mps = self.velocity_mps + acceleration_mps2 * step_s;
        let fastest_mps = airframe.max_speed_mps.max(setpoint.velocity_mps.norm());
        let mut ahead_mps =
            (told_mps.cap_magnitude(fastest_mps) - measured_mps).cap_magnitude(MAX_LEAD_MPS);
        // A lead that built up against a headwind would take seconds to brake away, so the harder
        // the command, the less of the lead may oppose it.
        if let Some(along) = acceleration_mps2.try_normalize(f64::EPSILON) {
            let effort = (acceleration_mps2.norm() / airframe.max_acceleration_mps2).min(1.0);
            ahead_mps += along * (-ahead_mps.dot(&along) - MAX_LEAD_MPS * (1.0 - effort)).max(0.0);
        }
        *self = Self { time_s, velocity_mps: measured_mps + ahead_mps, acceleration_mps2 };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Command;
    use crate::testing::scenario;

    fn asked_mps(acceleration_mps2: f64, height_m: f64) -> f64 {
        let setpoint = Setpoint {
            command: Command { bank_rad: 0.0, acceleration_mps2 },
            airspeed_mps: 15.0 + acceleration_mps2,
            altitude_m: 60.0,
            ..Setpoint::default()
        };
        airspeed_mps(&setpoint, height_m, &scenario("px4_plane", &[]).setups[0].platform.airframe)
    }

    #[test]
    fn a_fixed_wings_airspeed_leads_by_px4s_time_constant_within_the_limits() {
        let asked = [-1.0, -0.5, 0.0, 0.5, 1.0].map(|it| asked_mps(it, 60.0));
        assert_eq!(asked, [12.0, 12.5, 15.0, 17.5, 18.0]);
    }

    #[test]
    fn a_fixed_wing_that_sinks_is_pressed_less_for_speed_and_may_still_slow() {
        assert_eq!([62.0, 58.0, 56.0, 30.0].map(|it| asked_mps(0.5, it)), [17.5, 16.5, 15.5, 15.5]);
        assert_eq!(asked_mps(-0.5, 30.0), 12.5);
    }

    /// PX4's velocity loop with its default gains, on a point with drag. It is asked for its top
    /// speed for a minute, and then to stop. Gives the speed that it reached, and the distance.
    fn stop(drag_hz: f64, max_thrust_mps2: f64) -> (f64, f64) {
        const STEP_S: f64 = 0.02;
        let airframe = scenario("px4_quad", &[]).setups[0].platform.airframe;
        let (mut speed_mps, mut integral_mps2, mut time_s) = (0.0, 0.0, 0.0);
        let (mut cruise_mps, mut braked_m) = (0.0, 0.0);
        let mut reference = ReferenceModel::default();
        while time_s < 60.0 || (speed_mps > 0.1 && time_s < 120.0) {
            time_s += STEP_S;
            let asked_mps = if time_s < 60.0 {
                cruise_mps = speed_mps;
                f64::min(speed_mps + 2.0, airframe.max_speed_mps)
            } else {
                braked_m += speed_mps * STEP_S;
                speed_mps - 2.0
            };
            let setpoint = Setpoint { velocity_mps: asked_mps * Vec2::x(), ..Setpoint::default() };
            reference.advance_to(time_s, &setpoint, speed_mps * Vec2::x(), &airframe);
            assert!(reference.velocity_mps.x < airframe.max_speed_mps + 0.2);
            let error_mps = reference.velocity_mps.x - speed_mps;
            let wanted_mps2 = reference.acceleration_mps2.x + 1.8 * error_mps + integral_mps2;
            let thrust_mps2 = wanted_mps2.min(max_thrust_mps2);
            integral_mps2 += 0.4 * (error_mps - 2.0 / 1.8 * (wanted_mps2 - thrust_mps2)) * STEP_S;
            speed_mps += (thrust_mps2 - drag_hz * speed_mps) / 1.2 * STEP_S;
        }
        (cruise_mps, braked_m)
    }

    #[test]
    fn a_multicopter_brakes_as_it_is_told_whatever_its_drag() {
        for drag_hz in [0.0, 0.3, 1.0] {
            let (cruise_mps, braked_m) = stop(drag_hz, f64::INFINITY);
            assert!((cruise_mps - 10.0).abs() < 0.01);
            // At exactly 2 m/s² it is 25 m.
            let max_m = 27.0 + 8.0 * drag_hz;
            assert!((24.0..max_m).contains(&braked_m), "{braked_m} m with a drag of {drag_hz}");
        }
    }

    #[test]
    fn a_multicopter_that_cannot_reach_its_speed_brakes_without_delay() {
        let (cruise_mps, braked_m) = stop(0.3, 1.8);
        assert!((cruise_mps - 6.0).abs() < 0.01);
        assert!(braked_m < cruise_mps.powi(2) / (2.0 * 2.0), "{braked_m} m");
    }
}
