//! A few waypoints, how they are flown, and how they are varied.

use rand::RngExt;

use crate::geometry::{Vec2, left_of, unit};
use crate::model::{Airframe, Command, Random, VehicleState, normal_2d};

const MAX_WAYPOINTS: usize = 6;
/// A slow multicopter could turn faster, but steering by steps of a second would not be stable.
pub(super) const MAX_TURN_RATE_RADPS: f64 = 0.8;

/// A point to fly through, and how fast.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SweepWaypoint {
    pub position_m: Vec2,
    /// Whether it is flown to slowly, to stay by something, or as fast as can be.
    pub is_slow: bool,
}

/// Up to [`MAX_WAYPOINTS`] waypoints. After the last, the aircraft flies straight on.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SweepRoute {
    waypoints: [SweepWaypoint; MAX_WAYPOINTS],
    count: usize,
}

impl SweepWaypoint {
    pub fn speed_mps(&self, airframe: &Airframe, drift_mps: Vec2) -> f64 {
        let slow_mps =
            airframe.min_speed_mps.max(drift_mps.norm() + 3.0).max(airframe.max_speed_mps / 3.0);
        if self.is_slow { slow_mps.min(airframe.max_speed_mps) } else { airframe.max_speed_mps }
    }

    /// The share of the tightest turn to fly, to the left. `drift` is over the airspeed.
    pub fn turn_toward(&self, position_m: Vec2, heading: Vec2, drift: Vec2) -> f64 {
        const FULL_TURN_SINE: f64 = 0.6;
        let course = (self.position_m - position_m).normalize();
        let crab = drift.dot(&left_of(course)).clamp(-1.0, 1.0);
        let wanted = course * (1.0 - crab * crab).sqrt() - left_of(course) * crab;
        let sine = heading.perp(&wanted);
        if heading.dot(&wanted) > 0.0 {
            (sine / FULL_TURN_SINE).clamp(-1.0, 1.0)
        } else {
            1f64.copysign(sine)
        }
    }

    /// A waypoint that is beside or behind the aircraft, and too near to turn to, is reached as
    /// well.
    pub fn is_reached(&self, position_m: Vec2, heading: Vec2, capture_m: f64) -> bool {
        let to_go_m = self.position_m - position_m;
        let reach_m = if to_go_m.dot(&heading) > 0.0 { capture_m } else { 2.0 * capture_m };
        to_go_m.norm_squared() < reach_m * reach_m
    }
}

impl SweepRoute {
    pub fn waypoints(&self) -> &[SweepWaypoint] {
        &self.waypoints[..self.count]
    }

    fn remove(&mut self, index: usize) {
        self.waypoints[index..].rotate_left(1);
        self.count -= 1;
    }

    /// A full route loses its last.
    fn insert(&mut self, index: usize, waypoint: SweepWaypoint) {
        let index = index.min(MAX_WAYPOINTS - 1);
        self.waypoints[index..].rotate_right(1);
        self.waypoints[index] = waypoint;
        self.count = MAX_WAYPOINTS.min(self.count + 1);
    }

    pub fn drop_reached(&mut self, state: &VehicleState, capture_m: f64) {
        let is_reached = |waypoint: &SweepWaypoint| {
            waypoint.is_reached(state.position_m, unit(state.heading_rad), capture_m)
        };
        while self.waypoints().first().is_some_and(is_reached) {
            self.remove(0);
        }
    }

    pub fn command(&self, airframe: &Airframe, state: &VehicleState, wind_mps: Vec2) -> Command {
        let (Some(next), drift_mps) = (self.waypoints().first(), airframe.drift_mps(wind_mps))
        else {
            return Command::default();
        };
        let max_radps = airframe.tightest_turn_radps(state.airspeed_mps);
        let turn = next.turn_toward(
            state.position_m,
            unit(state.heading_rad),
            drift_mps / state.airspeed_mps.max(1.0),
        );
        let command = Command {
            bank_rad: Airframe::bank_for_rad(
                turn * max_radps.min(MAX_TURN_RATE_RADPS),
                state.airspeed_mps,
            ),
            acceleration_mps2: next.speed_mps(airframe, drift_mps) - state.airspeed_mps,
        };
        airframe.limit(command, state.airspeed_mps)
    }

    /// Gives the route from `start_m` with one random change. A new waypoint is within about
    /// `reach_m` of one of `places_m`.
    pub fn mutated(
        mut self,
        start_m: Vec2,
        places_m: &[Vec2],
        reach_m: f64,
        random: &mut Random,
    ) -> Self {
        let scale_m = reach_m * random.random::<f64>().powi(2);
        let nudge_m = scale_m * normal_2d(random);
        let somewhere = SweepWaypoint {
            position_m: places_m[random.random_range(0..places_m.len())] + nudge_m,
            is_slow: false,
        };
        if self.count == 0 {
            self.insert(0, somewhere);
            return self;
        }
        let index = random.random_range(0..self.count);
        let gap = random.random_range(0..=self.count);
        match random.random_range(0..12) {
            0 | 1 => self.insert(gap, somewhere),
            2 => self.remove(index),
            3 => self.waypoints[index] = somewhere,
            4 => self.waypoints[index].is_slow ^= true,
            5 => self.waypoints[index..self.count].reverse(),
            6 | 7 => {
                // A bend in a leg, as round an obstacle or along a street.
                let from_m = index
                    .checked_sub(1)
                    .map_or(start_m, |before| self.waypoints[before].position_m);
                let position_m =
                    from_m.lerp(&self.waypoints[index].position_m, random.random()) + nudge_m;
                self.insert(index, SweepWaypoint { position_m, ..self.waypoints[index] });
            }
            _ => self.waypoints[index].position_m += nudge_m,
        }
        self
    }
}
