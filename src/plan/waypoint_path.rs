//! A path of waypoints as a planner hands it to the waypoint follower, and line-of-sight guidance
//! along it.

use super::Situation;
use crate::geometry::{Vec2, angle_of, left_of, unit, wrap_rad};
use crate::model::{Airframe, Command, Orbit, VehicleState, steer};

/// The share of its braking that a multicopter plans to use.
const BRAKING_SHARE: f64 = 0.5;
/// A multicopter this near the end of its path has stopped there.
const STOPPED_WITHIN_M: f64 = 1.5;
/// The aircraft slows beyond this course error, and flies its slowest a radian further.
const SLOWS_BEYOND_RAD: f64 = 0.6;

/// A point to fly to, which may be moving.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Waypoint {
    /// The waypoint is here at the situation's time.
    pub at_m: Vec2,
    pub velocity_mps: Vec2,
    /// The acceptance radius: the waypoint is passed on coming this near.
    pub reach_m: f64,
    /// If this is false, the waypoint is also passed on drawing level with it.
    pub must_be_reached: bool,
}

impl Waypoint {
    pub fn corner(at_m: Vec2, reach_m: f64) -> Self {
        Self { at_m, reach_m, ..Self::default() }
    }

    /// Whether an aircraft at the offset `past_m` has passed it. `onward` leads to the next one.
    pub fn is_passed(&self, past_m: Vec2, onward: Option<Vec2>) -> bool {
        let is_level = onward.is_some_and(|onward| past_m.dot(&onward) > 0.0)
            && past_m.norm() < 3.0 * self.reach_m;
        past_m.norm() <= self.reach_m || (is_level && !self.must_be_reached)
    }
}

/// What the aircraft does after the last waypoint.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PathEnd {
    FlyOn,
    /// A multicopter stops at the last waypoint.
    Stop,
    Circle(Orbit),
}

/// The waypoints to fly through, at one airspeed.
#[derive(Clone, Debug)]
pub(crate) struct WaypointPath {
    pub waypoints: Vec<Waypoint>,
    pub speed_mps: f64,
    pub ending: PathEnd,
}

/// The state of one simulated flight along a path: which waypoint is next, and how to steer for it.
pub(crate) struct PathTracker<'a> {
    airframe: &'a Airframe,
    waypoint_path: &'a WaypointPath,
    drift_mps: Vec2,
    next: usize,
    ended_s: Option<f64>,
}

impl<'a> PathTracker<'a> {
    pub fn new(
        airframe: &'a Airframe,
        waypoint_path: &'a WaypointPath,
        situation: &Situation,
    ) -> Self {
        Self {
            airframe,
            waypoint_path,
            drift_mps: airframe.drift_mps(situation.wind_mps),
            next: 0,
            ended_s: None,
        }
    }

    /// Passes the waypoints that have been reached. `ahead_s` must rise from call to call.
    pub fn advance(&mut self, position_m: Vec2, ahead_s: f64) {
        let WaypointPath { waypoints, ending, .. } = self.waypoint_path;
        let passable = waypoints.len().saturating_sub(usize::from(*ending == PathEnd::Stop));
        while let Some(waypoint) = waypoints[..passable].get(self.next) {
            let past_m = position_m - (waypoint.at_m + waypoint.velocity_mps * ahead_s);
            let onward = waypoints.get(self.next + 1).map(|next| next.at_m - waypoint.at_m);
            if !waypoint.is_passed(past_m, onward) {
                return;
            }
            self.next += 1;
        }
        self.ended_s = self.ended_s.or((*ending != PathEnd::Stop).then_some(ahead_s));
    }

    fn length_left_m(&self, position_m: Vec2) -> f64 {
        let left = &self.waypoint_path.waypoints[self.next..];
        let first_m = left.first().map_or(0.0, |next| (next.at_m - position_m).norm());
        first_m + left.windows(2).map(|leg| (leg[1].at_m - leg[0].at_m).norm()).sum::<f64>()
    }

    /// Estimates the time to the path's end. It is negative once the end is behind.
    pub fn time_left_s(&self, state: &VehicleState, ahead_s: f64) -> f64 {
        let WaypointPath { waypoints, speed_mps, ending } = self.waypoint_path;
        let off_path_m = match (waypoints.get(self.next), ending) {
            (Some(next), _) => {
                let turn_rad = wrap_rad(angle_of(next.at_m - state.position_m) - state.heading_rad);
                self.airframe.turn_radius_m(state.airspeed_mps)
                    * (turn_rad - libm::sin(turn_rad)).abs()
            }
            (None, PathEnd::Circle(orbit)) => orbit.distance_m(state.position_m).abs(),
            (None, _) => 0.0,
        };
        (self.length_left_m(state.position_m) + off_path_m) / speed_mps
            - self.ended_s.map_or(0.0, |ended_s| ahead_s - ended_s)
    }

    /// Holds a course over the ground, more slowly while it is far off it: that turns sooner.
    pub fn head_for(&self, state: &VehicleState, course_rad: f64, speed_mps: f64) -> Command {
        let error_rad = wrap_rad(course_rad - state.course_rad(self.drift_mps)).abs();
        let slowest_mps = self.airframe.loiter_speed_mps(self.drift_mps);
        let slowing = (error_rad - SLOWS_BEYOND_RAD).clamp(0.0, 1.0);
        let speed_mps = speed_mps - slowing * (speed_mps - slowest_mps).max(0.0);
        steer(self.airframe, state, self.drift_mps, speed_mps, |_| course_rad)
    }

    pub fn command(&self, state: &VehicleState, ahead_s: f64) -> Command {
        let airframe = self.airframe;
        let WaypointPath { waypoints, speed_mps, ending } = self.waypoint_path;
        let present_rad = state.course_rad(self.drift_mps);
        let Some(next) = waypoints.get(self.next) else {
            return match ending {
                PathEnd::Circle(orbit) => {
                    let speed_mps = airframe.loiter_speed_mps(self.drift_mps);
                    let guidance_speed_mps = speed_mps.max(state.airspeed_mps);
                    steer(airframe, state, self.drift_mps, speed_mps, |at| {
                        orbit.course_rad(at, guidance_speed_mps)
                    })
                }
                PathEnd::FlyOn => self.head_for(state, present_rad, *speed_mps),
                PathEnd::Stop => airframe.brake(state.airspeed_mps),
            };
        };
        let mut toward_m = next.at_m + next.velocity_mps * ahead_s - state.position_m;
        toward_m += next.velocity_mps * (toward_m.norm() / speed_mps);
        if *ending == PathEnd::Stop {
            return self.approach(state, toward_m);
        }
        // Turning toward something inside the turning circle would go round it for ever.
        let radius_m = airframe.turn_radius_m(state.airspeed_mps);
        let left = left_of(unit(present_rad));
        let centre_m = radius_m * left * 1f64.copysign(toward_m.dot(&left));
        let is_inside =
            next.must_be_reached && (toward_m - centre_m).norm() < radius_m - next.reach_m;
        if is_inside {
            return self.head_for(state, present_rad, airframe.loiter_speed_mps(self.drift_mps));
        }
        self.head_for(state, angle_of(toward_m), *speed_mps)
    }

    fn approach(&self, state: &VehicleState, toward_m: Vec2) -> Command {
        let left_m = self.length_left_m(state.position_m);
        let error_rad = wrap_rad(angle_of(toward_m) - state.heading_rad);
        if left_m < STOPPED_WITHIN_M {
            return self.airframe.brake(state.airspeed_mps);
        }
        let braking_mps2 = BRAKING_SHARE * self.airframe.max_acceleration_mps2;
        let stopping_mps = (2.0 * braking_mps2 * left_m).sqrt().min(0.45 * left_m);
        // It turns to face the way before it gathers speed.
        let speed_mps =
            self.waypoint_path.speed_mps.min(stopping_mps) * libm::cos(error_rad).max(0.0).powi(2);
        steer(self.airframe, state, self.drift_mps, speed_mps, |_| angle_of(toward_m))
    }
}
