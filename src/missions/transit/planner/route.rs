//! A route in three dimensions, how fast it is flown, and how far along it the aircraft is.

use super::TransitSetup;
use crate::geometry::{Vec3, point_along};

const MIN_CORNER_MPS: f64 = 2.5;
/// The shares of the airframe's limits that a route counts on.
const ACCELERATION_SHARE: f64 = 0.5;
const CLIMB_SHARE: f64 = 0.8;

/// A waypoint of a transit's route.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Corner {
    pub at_m: Vec3,
    /// Whether the leg to it is flown under wall-relative guidance.
    pub is_by_wall: bool,
}

/// The speeds and the acceleration that a leg is planned and flown with.
#[derive(Clone, Copy)]
pub(super) struct SpeedLimits {
    pub speed_mps: f64,
    pub climb_mps: f64,
    pub acceleration_mps2: f64,
}

impl SpeedLimits {
    pub fn new(setup: &TransitSetup, is_by_wall: bool) -> Self {
        let max_mps =
            if is_by_wall { 0.9 * setup.transit.city.sensors.wall_speed_mps } else { f64::MAX };
        Self {
            speed_mps: setup.speed_mps.min(max_mps),
            climb_mps: CLIMB_SHARE * setup.airframe.climb_rate_mps,
            acceleration_mps2: ACCELERATION_SHARE * setup.airframe.max_acceleration_mps2,
        }
    }

    pub fn leg_s(&self, leg_m: Vec3) -> f64 {
        (leg_m.xy().norm() / self.speed_mps).max(leg_m.z.abs() / self.climb_mps)
    }

    /// The speed at a corner between two legs. A sharp one is taken slowly, or it would be cut.
    pub fn corner_mps(&self, before_m: Vec3, after_m: Vec3) -> f64 {
        let cosine = before_m.xy().dot(&after_m.xy())
            / (before_m.xy().norm() * after_m.xy().norm()).max(0.01);
        let turn_rad = libm::acos(cosine.clamp(-1.0, 1.0));
        (MIN_CORNER_MPS * (1.6 / turn_rad).max(1.0)).min(self.speed_mps)
    }

    /// What slowing for it and speeding up again lose.
    pub fn turn_delay_s(&self, before_m: Vec3, after_m: Vec3) -> f64 {
        (self.speed_mps - self.corner_mps(before_m, after_m)).powi(2)
            / (self.acceleration_mps2 * self.speed_mps)
    }
}

/// A polyline in three dimensions, and how far along it the aircraft is.
#[derive(Clone, Debug)]
pub(super) struct TransitRoute {
    /// There are at least two.
    pub corners: Vec<Corner>,
    pub position: RoutePosition,
}

/// A point on a route, as a leg and a distance along it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct RoutePosition {
    pub leg: usize,
    pub along_m: f64,
}

impl TransitRoute {
    pub fn new(corners: Vec<Corner>) -> Self {
        Self { corners, position: RoutePosition::default() }
    }

    pub fn leg_m(&self, leg: usize) -> Vec3 {
        self.corners[leg + 1].at_m - self.corners[leg].at_m
    }

    /// The nearest place that is not on an earlier leg.
    pub fn nearest(&self, from: RoutePosition, at_m: Vec3) -> RoutePosition {
        let on_leg = |leg: usize| {
            let leg_m = self.leg_m(leg);
            let off_m = at_m - self.corners[leg].at_m;
            let share = (off_m.dot(&leg_m) / leg_m.norm_squared().max(1e-9)).clamp(0.0, 1.0);
            ((off_m - share * leg_m).norm(), RoutePosition { leg, along_m: share * leg_m.norm() })
        };
        let mut best = on_leg(from.leg);
        for next in (from.leg + 1..self.corners.len() - 1).map(on_leg) {
            if next.0 > best.0 + 0.05 {
                break;
            }
            best = next;
        }
        best.1
    }

    pub fn advance(&mut self, at_m: Vec3) {
        self.position = self.nearest(self.position, at_m);
    }

    /// Gives the point so far beyond a position, or the route's end.
    pub fn ahead_m(&self, from: RoutePosition, further_m: f64) -> Vec3 {
        point_along(self.corners[from.leg..].iter().map(|it| it.at_m), from.along_m + further_m)
    }

    /// What is left of it, from the place on it that the aircraft has reached.
    pub fn rest(&self) -> Vec<Corner> {
        let here = Corner { at_m: self.ahead_m(self.position, 0.0), is_by_wall: false };
        [&[here], &self.corners[self.position.leg + 1..]].concat()
    }
}
