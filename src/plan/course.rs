//! A route as a planner hands it to the helm, and how to steer along it.

use super::Situation;
use crate::geometry::{Vec2, angle_of, left_of, unit, wrap_rad};
use crate::model::{Airframe, Command, Orbit, VehicleState, steer};

/// The share of its braking that a multicopter plans to use.
const BRAKING_SHARE: f64 = 0.5;
/// A multicopter this near the end of its course has stopped there.
const STOPPED_WITHIN_M: f64 = 1.5;
/// Off course by a radian more than this, it flies its slowest.
const SLOWS_BEYOND_RAD: f64 = 0.6;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Waypoint {
    /// At the situation's time.
    pub at_m: Vec2,
    pub velocity_mps: Vec2,
    /// It is passed on coming this near.
    pub reach_m: f64,
    /// Otherwise it is also passed on drawing level with it.
    pub must_be_reached: bool,
}

impl Waypoint {
    pub fn corner(at_m: Vec2, reach_m: f64) -> Self {
        Self { at_m, reach_m, ..Self::default() }
    }

    /// For an aircraft at `past_m` from it, with the way on to the next if there is one.
    pub fn is_passed(&self, past_m: Vec2, onward: Option<Vec2>) -> bool {
        let is_level = onward.is_some_and(|onward| past_m.dot(&onward) > 0.0)
            && past_m.norm() < 3.0 * self.reach_m;
        past_m.norm() <= self.reach_m || (is_level && !self.must_be_reached)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    FlyOn,
    /// At the last waypoint, for a multicopter.
    Stop,
    Circle(Orbit),
}

#[derive(Clone, Debug)]
pub(crate) struct Course {
    pub waypoints: Vec<Waypoint>,
    pub speed_mps: f64,
    pub ending: Ending,
}

/// One flight along a course, in the model.
pub(crate) struct Progress<'a> {
    airframe: &'a Airframe,
    course: &'a Course,
    drift_mps: Vec2,
    next: usize,
    ended_s: Option<f64>,
}

impl<'a> Progress<'a> {
    pub fn new(airframe: &'a Airframe, course: &'a Course, situation: &Situation) -> Self {
        Self {
            airframe,
            course,
            drift_mps: airframe.drift_mps(situation.wind_mps),
            next: 0,
            ended_s: None,
        }
    }

    /// Call with rising times, from the situation's.
    pub fn advance(&mut self, position_m: Vec2, ahead_s: f64) {
        let Course { waypoints, ending, .. } = self.course;
        let passable = waypoints.len().saturating_sub(usize::from(*ending == Ending::Stop));
        while let Some(waypoint) = waypoints[..passable].get(self.next) {
            let past_m = position_m - (waypoint.at_m + waypoint.velocity_mps * ahead_s);
            let onward = waypoints.get(self.next + 1).map(|next| next.at_m - waypoint.at_m);
            if !waypoint.is_passed(past_m, onward) {
                return;
            }
            self.next += 1;
        }
        self.ended_s = self.ended_s.or((*ending != Ending::Stop).then_some(ahead_s));
    }

    fn length_left_m(&self, position_m: Vec2) -> f64 {
        let left = &self.course.waypoints[self.next..];
        let first_m = left.first().map_or(0.0, |next| (next.at_m - position_m).norm());
        first_m + left.windows(2).map(|leg| (leg[1].at_m - leg[0].at_m).norm()).sum::<f64>()
    }

    /// Roughly; negative once the end is behind.
    pub fn time_left_s(&self, state: &VehicleState, ahead_s: f64) -> f64 {
        let Course { waypoints, speed_mps, ending } = self.course;
        let astray_m = match (waypoints.get(self.next), ending) {
            (Some(next), _) => {
                let turn_rad = wrap_rad(angle_of(next.at_m - state.position_m) - state.heading_rad);
                self.airframe.turn_radius_m(state.airspeed_mps) * (turn_rad - turn_rad.sin()).abs()
            }
            (None, Ending::Circle(orbit)) => orbit.distance_m(state.position_m).abs(),
            (None, _) => 0.0,
        };
        (self.length_left_m(state.position_m) + astray_m) / speed_mps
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
        let (airframe, Course { waypoints, speed_mps, ending }) = (self.airframe, self.course);
        let present_rad = state.course_rad(self.drift_mps);
        let Some(next) = waypoints.get(self.next) else {
            return match ending {
                Ending::Circle(orbit) => {
                    let speed_mps = airframe.loiter_speed_mps(self.drift_mps);
                    let pace_mps = speed_mps.max(state.airspeed_mps);
                    steer(airframe, state, self.drift_mps, speed_mps, |at| {
                        orbit.course_rad(at, pace_mps)
                    })
                }
                Ending::FlyOn => self.head_for(state, present_rad, *speed_mps),
                Ending::Stop => airframe.brake(state.airspeed_mps),
            };
        };
        let mut toward_m = next.at_m + next.velocity_mps * ahead_s - state.position_m;
        toward_m += next.velocity_mps * (toward_m.norm() / speed_mps);
        if *ending == Ending::Stop {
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
        let speed_mps = self.course.speed_mps.min(stopping_mps) * error_rad.cos().max(0.0).powi(2);
        steer(self.airframe, state, self.drift_mps, speed_mps, |_| angle_of(toward_m))
    }
}
