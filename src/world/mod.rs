//! What stands on the ground, and where an aircraft may fly.

pub(crate) mod agents;
mod airspace;
pub(crate) mod city;
mod outlines;
mod position;
mod roadmap;
pub(crate) mod roads;
mod sight;

pub(crate) use airspace::{Airspace, Safety};
pub(crate) use position::{MAX_POSITION_M, Position, Speed, near_the_origin};
pub(crate) use roadmap::{Place, Roadmap, RoadmapPath};
pub(crate) use sight::SightRing;

use crate::geometry::{Polygon, Segment, Vec2, Vec3};
use outlines::Outlines;

/// A vertical prism that blocks flight and sight.
#[derive(Clone, Debug)]
pub(crate) struct Obstacle {
    pub footprint: Polygon,
    /// The height may be infinite.
    pub height_m: f64,
}

/// A geofence. The aircraft stays inside every inclusion and outside every exclusion.
#[derive(Clone, Debug, Default)]
pub(crate) struct Fence {
    pub inclusions: Vec<Polygon>,
    pub exclusions: Vec<Polygon>,
}

/// The static obstacles and the fence. The ground is taken to be flat, at the origin's altitude.
#[derive(Debug)]
pub(crate) struct World {
    footprints: Outlines,
    heights_m: Vec<f64>,
    pub fence: Fence,
}

impl World {
    pub fn new(obstacles: Vec<Obstacle>, fence: Fence) -> Self {
        let (footprints, heights_m) =
            obstacles.into_iter().map(|obstacle| (obstacle.footprint, obstacle.height_m)).unzip();
        Self { footprints: Outlines::new(footprints), heights_m, fence }
    }

    /// Each obstacle's footprint and height.
    pub fn obstacles(&self) -> impl Iterator<Item = (&Polygon, f64)> {
        self.footprints.polygons().iter().zip(self.heights_m.iter().copied())
    }

    pub fn is_open_ground(&self) -> bool {
        self.heights_m.is_empty()
    }

    pub fn is_under_a_roof(&self, ground_m: Vec2) -> bool {
        self.footprints.containing(ground_m).next().is_some()
    }

    /// The height of the tallest obstacle at a place; zero in the open.
    pub fn roof_m(&self, ground_m: Vec2) -> f64 {
        self.footprints
            .containing(ground_m)
            .map(|obstacle| self.heights_m[obstacle])
            .fold(0.0, f64::max)
    }

    /// The distance to the nearest obstacle that stands higher than a place: zero inside one, and
    /// infinite if there is none within reach.
    pub fn wall_distance_m(&self, at_m: Vec3, reach_m: f64) -> f64 {
        let walls = self
            .footprints
            .edges_near(at_m.xy(), reach_m)
            .filter(|(_, it)| self.heights_m[*it] > at_m.z);
        let nearest_m2 =
            walls.map(|(wall, _)| wall.distance_squared(at_m.xy())).fold(f64::INFINITY, f64::min);
        if self.roof_m(at_m.xy()) > at_m.z.max(0.0) { 0.0 } else { nearest_m2.sqrt() }
    }

    /// Whether nothing stands between a point on the ground and an eye in the air.
    pub fn is_in_sight(&self, ground_m: Vec2, eye_m: Vec2, altitude_m: f64) -> bool {
        let ray = Segment { from: ground_m, to: eye_m };
        let blocks =
            |(share, obstacle): (f64, usize)| share * altitude_m < self.heights_m[obstacle];
        !self.is_under_a_roof(ground_m) && !self.footprints.crossings(ray).any(blocks)
    }
}

impl Default for World {
    fn default() -> Self {
        Self::new(Vec::new(), Fence::default())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{rectangle, world_of};

    #[test]
    fn a_building_hides_what_is_behind_it_from_low_and_far_only() {
        let world = world_of([rectangle([20.0, -10.0], [40.0, 10.0])], 30.0);
        let seen_from = |east_m, altitude_m| {
            world.is_in_sight(Vec2::zeros(), Vec2::new(east_m, 0.0), altitude_m)
        };
        // The ray clears the near wall if it climbs 30 m in 20 m.
        assert!(seen_from(60.0, 91.0));
        assert!(!seen_from(60.0, 89.0));
        assert!(seen_from(-500.0, 10.0));
        assert!(!world.is_in_sight(Vec2::new(30.0, 0.0), Vec2::new(30.0, 0.0), 500.0));
    }
}
