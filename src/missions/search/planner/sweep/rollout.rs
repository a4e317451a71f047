//! A coarse model of the aircraft flying a route, in steps of up to a second.

use super::route::{MAX_TURN_RATE_RADPS, SweepRoute, SweepWaypoint};
use crate::estimate::Viewpoint;
use crate::geometry::{Vec2, angle_of, left_of, unit};
use crate::missions::search::planner::SearchSetup;
use crate::model::{Airframe, GRAVITY_MPS2, Mount};
use crate::plan::Situation;

/// The simulated aircraft, with the waypoints that it has still to reach.
pub(super) struct RouteRollout<'a> {
    airframe: &'a Airframe,
    remaining: &'a [SweepWaypoint],
    capture_m: f64,
    drift_mps: Vec2,
    pub time_s: f64,
    pub position_m: Vec2,
    heading: Vec2,
    speed_mps: f64,
    turn_rate_radps: f64,
    /// The tightest turn's rate, times the speed.
    turning_mps2: f64,
}

impl<'a> RouteRollout<'a> {
    pub fn new(
        airframe: &'a Airframe,
        situation: &Situation,
        route: &'a SweepRoute,
        capture_m: f64,
    ) -> Self {
        let Situation { time_s, vehicle, wind_mps, .. } = situation;
        Self {
            airframe,
            remaining: route.waypoints(),
            capture_m,
            drift_mps: airframe.drift_mps(*wind_mps),
            time_s: *time_s,
            position_m: vehicle.position_m,
            heading: unit(vehicle.heading_rad),
            speed_mps: vehicle.airspeed_mps,
            turn_rate_radps: Airframe::turn_rate_radps(vehicle.bank_rad, vehicle.airspeed_mps),
            turning_mps2: GRAVITY_MPS2 * libm::tan(airframe.max_bank_rad),
        }
    }

    #[inline(always)]
    pub fn viewpoint(&self, setup: &SearchSetup) -> Viewpoint {
        let looking = |mount: Mount| {
            mount.frustum_in_level_flight(
                angle_of(self.heading),
                Airframe::bank_for_rad(self.turn_rate_radps, self.speed_mps),
            )
        };
        Viewpoint {
            position_m: self.position_m,
            altitude_m: setup.airspace.altitude_m,
            frustum: setup.camera.mount.map(looking),
        }
    }

    /// Flies one step, and returns the angle turned.
    pub fn advance(&mut self, step_s: f64) -> f64 {
        while self
            .remaining
            .first()
            .is_some_and(|next| next.is_reached(self.position_m, self.heading, self.capture_m))
        {
            self.remaining = &self.remaining[1..];
        }
        let mut wanted_radps = 0.0;
        let start_speed_mps = self.speed_mps;
        if let Some(next) = self.remaining.first() {
            let max_radps = self.turning_mps2 / self.speed_mps.max(Airframe::MIN_TURNING_SPEED_MPS);
            let turn = next.turn_toward(
                self.position_m,
                self.heading,
                self.drift_mps / self.speed_mps.max(1.0),
            );
            wanted_radps = turn * max_radps.min(MAX_TURN_RATE_RADPS);
            let max_change_mps = self.airframe.max_acceleration_mps2 * step_s;
            self.speed_mps += (next.speed_mps(self.airframe, self.drift_mps) - self.speed_mps)
                .clamp(-max_change_mps, max_change_mps);
        }
        // The old turn lingers while the aircraft rolls.
        let lag = (1.5 * self.airframe.roll_time_constant_s / step_s).min(0.8);
        let turn_rad = (lag * self.turn_rate_radps + (1.0 - lag) * wanted_radps) * step_s;
        self.turn_rate_radps = wanted_radps + (self.turn_rate_radps - wanted_radps) * lag.powi(4);

        let half = unit(turn_rad / 2.0);
        let turned = |heading: Vec2| heading * half.x + left_of(heading) * half.y;
        let midway = turned(self.heading);
        self.position_m +=
            ((start_speed_mps + self.speed_mps) / 2.0 * midway + self.drift_mps) * step_s;
        self.heading = turned(midway);
        self.time_s += step_s;
        turn_rad
    }
}
