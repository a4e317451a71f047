//! What to ask of PX4, for it to fly the acceleration that the planner and the guard count on. It
//! takes speeds, and one just ahead of the present speed gets only a fifth of that acceleration.

use crate::autonomy::Setpoint;
use crate::geometry::Vec2;
use crate::model::Airframe;

/// `FW_T_TAS_TC`, by default: the time over which a fixed wing closes an error of airspeed.
const AIRSPEED_TIME_CONSTANT_S: f64 = 5.0;
/// How far a multicopter's reference may get from its velocity, as when drag holds it back.
const LEASH_MPS: f64 = 4.0;
const LONGEST_STEP_S: f64 = 0.1;

/// For a fixed wing.
pub(super) fn airspeed_mps(setpoint: &Setpoint, airframe: &Airframe) -> f64 {
    let further_s = AIRSPEED_TIME_CONSTANT_S - Setpoint::LEAD_S;
    (setpoint.airspeed_mps + setpoint.command.acceleration_mps2 * further_s)
        .clamp(airframe.min_speed_mps, airframe.max_speed_mps)
}

/// How a multicopter would be moving by now, had it done as it was told. One made afresh from the
/// measured velocity would forgive every shortfall, and PX4's integrator would eat the braking.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reference {
    pub time_s: f64,
    pub velocity_mps: Vec2,
    pub acceleration_mps2: Vec2,
}

impl Reference {
    pub fn starting_at(time_s: f64, velocity_mps: Vec2) -> Self {
        Self { time_s, velocity_mps, acceleration_mps2: Vec2::zeros() }
    }

    pub fn advance_to(&mut self, time_s: f64, setpoint: &Setpoint, measured_mps: Vec2) {
        let step_s = (time_s - self.time_s).clamp(0.0, LONGEST_STEP_S);
        let acceleration_mps2 = (setpoint.velocity_mps - measured_mps) / Setpoint::LEAD_S;
        let ahead_mps = self.velocity_mps + acceleration_mps2 * step_s - measured_mps;
        let velocity_mps = measured_mps + ahead_mps.cap_magnitude(LEASH_MPS);
        *self = Self { time_s, velocity_mps, acceleration_mps2 };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Command;
    use crate::testing::scenario;

    #[test]
    fn a_fixed_wings_airspeed_leads_by_px4s_time_constant_within_the_limits() {
        let airframe = scenario("px4_plane", &[]).setups[0].airframe;
        let asked_mps = |acceleration_mps2: f64| {
            let command = Command { bank_rad: 0.0, acceleration_mps2 };
            let setpoint =
                Setpoint { command, airspeed_mps: 15.0 + acceleration_mps2, ..Setpoint::default() };
            airspeed_mps(&setpoint, &airframe)
        };
        assert_eq!([-1.0, -0.5, 0.0, 0.5, 1.0].map(asked_mps), [12.0, 12.5, 15.0, 17.5, 18.0]);
    }

    /// PX4's velocity loop with its default gains, on a point with drag, cruising at 10 m/s.
    #[test]
    fn a_multicopter_brakes_as_it_is_told_whatever_its_drag() {
        const STEP_S: f64 = 0.02;
        for drag_hz in [0.0, 0.3, 1.0] {
            let (mut speed_mps, mut flown_m, mut time_s) = (10.0, 0.0, 0.0);
            let mut integral_mps2 = drag_hz * speed_mps;
            let mut reference = Reference::starting_at(time_s, speed_mps * Vec2::x());
            while speed_mps > 0.1 && time_s < 60.0 {
                let velocity_mps = (speed_mps - 2.0) * Vec2::x();
                let setpoint = Setpoint { velocity_mps, ..Setpoint::default() };
                time_s += STEP_S;
                reference.advance_to(time_s, &setpoint, speed_mps * Vec2::x());
                let error_mps = reference.velocity_mps.x - speed_mps;
                integral_mps2 += 0.4 * error_mps * STEP_S;
                let thrust_mps2 = reference.acceleration_mps2.x + 1.8 * error_mps + integral_mps2;
                speed_mps += (thrust_mps2 - drag_hz * speed_mps) / 1.2 * STEP_S;
                flown_m += speed_mps * STEP_S;
            }
            // At exactly 2 m/s² it is 25 m.
            let most_m = 27.0 + 8.0 * drag_hz;
            assert!((25.0..most_m).contains(&flown_m), "{flown_m} m with a drag of {drag_hz}");
        }
    }
}
