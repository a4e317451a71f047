//! A route in three dimensions, how fast it is flown, and how far along it the aircraft is.

use super::TransitSetup;
use crate::geometry::{Vec3, point_along};

const MIN_CORNER_MPS: f64 = 2.5;
/// The shares of the airframe's limits that a route counts on.
const ACCELERATION_SHARE: f64 = 0.5;
const CLIMB_SHARE: f64 = 0.8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Corner {
    pub at_m: Vec3,
    /// Whether the leg to it is flown under wall-relative guidance.
    pub is_by_wall: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Pace {
    pub speed_mps: f64,
    pub climb_mps: f64,
    pub acceleration_mps2: f64,
}

impl Pace {
    pub fn new(setup: &TransitSetup, is_by_wall: bool) -> Self {
        let max_mps =
            if is_by_wall { 0.9 * setup.transit.city.sensors.wall_speed_mps } else { f64::MAX };
        Self {
            speed_mps: setup.speed_mps.min(max_mps),
            climb_mps: CLIMB_SHARE * setup.airframe.climb_rate_mps,
            acceleration_mps2: ACCELERATION_SHARE * setup.airframe.max_acceleration_mps2,
        }
    }

    pub fn leg_s(&self, way_m: Vec3) -> f64 {
        (way_m.xy().norm() / self.speed_mps).max(way_m.z.abs() / self.climb_mps)
    }

    /// At a corner between two ways. A sharp one is taken slowly, or it would be cut.
    pub fn corner_mps(&self, before_m: Vec3, after_m: Vec3) -> f64 {
        let cosine = before_m.xy().dot(&after_m.xy())
            / (before_m.xy().norm() * after_m.xy().norm()).max(0.01);
        let turn_rad = cosine.clamp(-1.0, 1.0).acos();
        (MIN_CORNER_MPS * (1.6 / turn_rad).max(1.0)).min(self.speed_mps)
    }

    /// What slowing for it and speeding up again lose.
    pub fn turn_delay_s(&self, before_m: Vec3, after_m: Vec3) -> f64 {
        (self.speed_mps - self.corner_mps(before_m, after_m)).powi(2)
            / (self.acceleration_mps2 * self.speed_mps)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Route {
    /// At least two.
    pub corners: Vec<Corner>,
    pub place: Place,
}

/// On a route.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place {
    pub leg: usize,
    pub along_m: f64,
}

impl Route {
    pub fn new(corners: Vec<Corner>) -> Self {
        Self { corners, place: Place::default() }
    }

    pub fn way_m(&self, leg: usize) -> Vec3 {
        self.corners[leg + 1].at_m - self.corners[leg].at_m
    }

    /// The nearest place that is not on an earlier leg.
    pub fn nearest(&self, from: Place, at_m: Vec3) -> Place {
        let on_leg = |leg: usize| {
            let (way_m, off_m) = (self.way_m(leg), at_m - self.corners[leg].at_m);
            let share = (off_m.dot(&way_m) / way_m.norm_squared().max(1e-9)).clamp(0.0, 1.0);
            ((off_m - share * way_m).norm(), Place { leg, along_m: share * way_m.norm() })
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
        self.place = self.nearest(self.place, at_m);
    }

    /// So far beyond a place, or the end.
    pub fn ahead_m(&self, from: Place, further_m: f64) -> Vec3 {
        point_along(self.corners[from.leg..].iter().map(|it| it.at_m), from.along_m + further_m)
    }

    /// What is left of it, from the place on it that the aircraft has reached.
    pub fn rest(&self) -> Vec<Corner> {
        let here = Corner { at_m: self.ahead_m(self.place, 0.0), is_by_wall: false };
        [&[here], &self.corners[self.place.leg + 1..]].concat()
    }
}
