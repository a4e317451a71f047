//! What stands on the ground, and where an aircraft may fly.

pub(crate) mod agents;
mod airspace;
pub(crate) mod city;
mod geofence;
mod layer;
mod outlines;
mod position;
mod roadmap;
pub(crate) mod roads;
mod sight;

pub(crate) use airspace::{Airspace, Safety};
pub(crate) use geofence::{Fence, Geofence, Volume};
pub(crate) use layer::{ALTITUDE_ERROR_M, Ground, HeightBand, Layer, LimitDatum, VerticalLimit};
pub(crate) use position::{MAX_POSITION_M, Position, Speed, near_the_origin};
pub(crate) use roadmap::{Place, Roadmap, RoadmapPath};
pub(crate) use sight::SightRing;

use crate::geometry::{Bounds, Polygon, Segment, Vec2, Vec3};
use outlines::Outlines;

/// A vertical prism that stands on the ground.
#[derive(Clone, Debug)]
pub(crate) struct Obstacle {
    pub footprint: Polygon,
    /// The height may be infinite.
    pub height_m: f64,
}

/// The static obstacles and the fence. The ground is taken to be flat, at the origin's altitude.
#[derive(Debug)]
pub(crate) struct World {
    /// The buildings, which block flight and sight.
    footprints: Outlines,
    heights_m: Vec<f64>,
    /// Masts, rotors, wires and the like, which block only flight.
    structures: Outlines,
    structure_heights_m: Vec<f64>,
    pub geofence: Geofence,
    /// The box round the buildings and every place that the scenario names, if it is known.
    focus: Option<Bounds>,
}

fn indexed(obstacles: Vec<Obstacle>) -> (Outlines, Vec<f64>) {
    let (footprints, heights_m) =
        obstacles.into_iter().map(|it| (it.footprint, it.height_m)).unzip();
    (Outlines::new(footprints), heights_m)
}

impl World {
    pub fn new(buildings: Vec<Obstacle>, fence: Fence) -> Self {
        Self::fenced(buildings, fence.into())
    }

    pub fn fenced(buildings: Vec<Obstacle>, geofence: Geofence) -> Self {
        let (footprints, heights_m) = indexed(buildings);
        let (structures, structure_heights_m) = indexed(Vec::new());
        Self { footprints, heights_m, structures, structure_heights_m, geofence, focus: None }
    }

    pub fn with_structures(self, structures: Vec<Obstacle>) -> Self {
        let (structures, structure_heights_m) = indexed(structures);
        Self { structures, structure_heights_m, ..self }
    }

    /// Says where the flight is expected, so that far zones and wires do not coarsen the planners' grid.
    pub fn with_focus(self, places_m: Vec<Vec2>) -> Self {
        let built_m = self.buildings().flat_map(|(footprint, _)| footprint.corners());
        Self { focus: Bounds::around(built_m.chain(places_m).chain([Vec2::zeros()])), ..self }
    }

    /// Whether a structure at a place is near enough to the flight for a planner to need it.
    pub fn is_in_focus(&self, at_m: Vec2) -> bool {
        self.focus.is_none_or(|focus| focus.grown(Airspace::STRUCTURE_WINDOW_M).contains(at_m))
    }

    /// Each building's footprint and height.
    pub fn buildings(&self) -> impl Iterator<Item = (&Polygon, f64)> {
        self.footprints.polygons().iter().zip(self.heights_m.iter().copied())
    }

    fn structures(&self) -> impl Iterator<Item = (&Polygon, f64)> {
        self.structures.polygons().iter().zip(self.structure_heights_m.iter().copied())
    }

    /// The footprint and height of each building and each structure.
    pub fn obstacles(&self) -> impl Iterator<Item = (&Polygon, f64)> {
        self.buildings().chain(self.structures())
    }

    /// Whether nothing blocks sight.
    pub fn is_open_ground(&self) -> bool {
        self.heights_m.is_empty()
    }

    /// Whether an aircraft may be in the way of something by flying lower than it should.
    pub fn has_hazards_below(&self) -> bool {
        self.obstacles().next().is_some() || self.geofence.has_layers()
    }

    pub fn is_under_a_roof(&self, ground_m: Vec2) -> bool {
        self.footprints.containing(ground_m).next().is_some()
    }

    /// The height of the tallest building at a place; zero in the open.
    pub fn roof_m(&self, ground_m: Vec2) -> f64 {
        self.footprints
            .containing(ground_m)
            .map(|obstacle| self.heights_m[obstacle])
            .fold(0.0, f64::max)
    }

    /// The distance to the nearest obstacle that stands higher than a place: zero inside one, and
    /// infinite if there is none within reach.
    pub fn wall_distance_m(&self, at_m: Vec3, reach_m: f64) -> f64 {
        let distance_m = |outlines: &Outlines, heights_m: &[f64]| {
            if outlines.containing(at_m.xy()).any(|it| heights_m[it] > at_m.z.max(0.0)) {
                return 0.0;
            }
            let walls =
                outlines.edges_near(at_m.xy(), reach_m).filter(|(_, it)| heights_m[*it] > at_m.z);
            walls
                .map(|(wall, _)| wall.distance_squared(at_m.xy()))
                .fold(f64::INFINITY, f64::min)
                .sqrt()
        };
        distance_m(&self.footprints, &self.heights_m)
            .min(distance_m(&self.structures, &self.structure_heights_m))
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
    fn a_structure_is_in_the_way_and_hides_nothing() {
        let wire = Obstacle { footprint: rectangle([20.0, -99.0], [22.0, 99.0]), height_m: 80.0 };
        let world = World::default().with_structures(vec![wire]);
        assert!(world.is_in_sight(Vec2::new(21.0, 0.0), Vec2::new(60.0, 0.0), 30.0));
        assert_eq!(world.wall_distance_m(Vec3::new(15.0, 0.0, 30.0), 10.0), 5.0);
    }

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
