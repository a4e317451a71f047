//! The slice of the world at one flight altitude.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::World;
use super::outlines::Outlines;
use crate::geometry::{Bounds, Grid, Polygon, Vec2};

/// The hard limits that the guard keeps.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Safety {
    /// The least horizontal distance from an obstacle.
    #[schemars(range(min = 0, max = 1000))]
    pub clearance_m: f64,
    /// The least height above an obstacle that is flown over.
    #[schemars(range(min = 0, max = 1000))]
    pub vertical_clearance_m: f64,
    /// The least horizontal distance between two of our aircraft.
    #[schemars(range(min = 0, max = 5000))]
    pub separation_m: f64,
    /// The difference in altitude at which our aircraft may pass over each other, or over a threat.
    #[schemars(range(min = 1, max = 5000))]
    pub vertical_separation_m: f64,
    /// The least horizontal distance from a threat that is not known to be at another altitude.
    #[schemars(range(min = 0, max = 5000))]
    pub threat_separation_m: f64,
}

impl Default for Safety {
    fn default() -> Self {
        Self {
            clearance_m: 10.0,
            vertical_clearance_m: 10.0,
            separation_m: 30.0,
            vertical_separation_m: 20.0,
            threat_separation_m: 50.0,
        }
    }
}

impl Safety {
    pub fn share_a_level(&self, altitude_m: f64, other_altitude_m: f64) -> bool {
        (altitude_m - other_altitude_m).abs() < self.vertical_separation_m
    }
}

/// The obstacles and the fence at one altitude, with signed distances to them.
#[derive(Debug)]
pub(crate) struct Airspace {
    pub altitude_m: f64,
    pub safety: Safety,
    obstacles: Outlines,
    inclusions: Vec<Outlines>,
    exclusions: Outlines,
    /// A signed distance field of [`Self::clearance_m`] for planners, capped at
    /// [`Self::AMPLE_CLEARANCE_M`]. None if there is nothing to keep clear of.
    pub clearance_grid: Option<Grid>,
}

impl Airspace {
    /// More clearance than this makes no difference to a plan.
    pub const AMPLE_CLEARANCE_M: f64 = 120.0;
    const FINEST_GRID_M: f64 = 5.0;
    const MAX_GRID_POINTS: usize = 2_000_000;

    pub fn new(world: &World, altitude_m: f64, safety: Safety) -> Self {
        Self::with_grid(world, altitude_m, safety, Self::FINEST_GRID_M)
    }

    pub fn with_grid(world: &World, altitude_m: f64, safety: Safety, finest_m: f64) -> Self {
        let in_the_way = world
            .obstacles()
            .filter(|(_, height_m)| height_m + safety.vertical_clearance_m > altitude_m);
        let alone = |polygon: &Polygon| Outlines::new(vec![polygon.clone()]);
        let mut airspace = Self {
            altitude_m,
            safety,
            obstacles: Outlines::new(in_the_way.map(|(footprint, _)| footprint.clone()).collect()),
            inclusions: world.fence.inclusions.iter().map(alone).collect(),
            exclusions: Outlines::new(world.fence.exclusions.clone()),
            clearance_grid: None,
        };
        airspace.clearance_grid = airspace.sample_clearance(finest_m);
        airspace
    }

    /// The distance to the nearest obstacle at this altitude; negative inside one.
    pub fn obstacle_distance_m(&self, position_m: Vec2) -> f64 {
        self.obstacles.signed_distance_m(position_m)
    }

    /// The distance to the fence; negative on its wrong side.
    pub fn fence_distance_m(&self, position_m: Vec2) -> f64 {
        let depths_m = self.inclusions.iter().map(|fence| -fence.signed_distance_m(position_m));
        depths_m.fold(self.exclusions.signed_distance_m(position_m), f64::min)
    }

    /// How far the aircraft could move before it broke a limit; negative if it has.
    pub fn clearance_m(&self, position_m: Vec2) -> f64 {
        (self.obstacle_distance_m(position_m) - self.safety.clearance_m)
            .min(self.fence_distance_m(position_m))
    }

    /// Looks the clearance up in the signed distance field. It is quick, and never more than
    /// [`Self::AMPLE_CLEARANCE_M`].
    #[inline]
    pub fn approximate_clearance_m(&self, position_m: Vec2) -> f64 {
        self.clearance_grid.as_ref().map_or(Self::AMPLE_CLEARANCE_M, |grid| grid.sample(position_m))
    }

    /// How far a straight line keeps `clearance_m`, up to `reach_m`, by sphere tracing the field.
    /// From a start with less clearance, it runs for as long as the clearance does not shrink.
    pub fn free_run_m(&self, from_m: Vec2, direction: Vec2, clearance_m: f64, reach_m: f64) -> f64 {
        let finest_m = (reach_m / 200.0).max(1.0);
        let mut free_m = 0.0;
        let mut along_m = 0.0;
        let mut needed_m = f64::MIN;
        loop {
            let here_m = self.approximate_clearance_m(from_m + along_m * direction);
            if here_m < needed_m || here_m.is_nan() {
                return free_m;
            }
            if along_m >= reach_m {
                return reach_m;
            }
            needed_m = needed_m.max(here_m - 0.2).min(clearance_m);
            free_m = along_m;
            along_m = reach_m.min(along_m + (here_m - needed_m).max(finest_m));
        }
    }

    /// The corners of the obstacles and the fence, each with the clearance that it needs.
    pub fn corners_m(&self) -> impl Iterator<Item = (Vec2, f64)> {
        let fences = self.inclusions.iter().chain([&self.exclusions]).map(|set| (set, 0.0));
        fences.chain([(&self.obstacles, self.safety.clearance_m)]).flat_map(|(set, clearance_m)| {
            set.polygons().iter().flat_map(Polygon::corners).map(move |at_m| (at_m, clearance_m))
        })
    }

    /// The radius of the largest circle that fits in the fence, or some radius over `enough_m`.
    pub fn widest_in_fence_m(&self, enough_m: f64) -> f64 {
        let corners = self
            .inclusions
            .first()
            .into_iter()
            .flat_map(Outlines::polygons)
            .flat_map(Polygon::corners);
        let Some(bounds) = Bounds::around(corners) else { return f64::INFINITY };
        let grid = Grid::covering(bounds, 0.5, 40_000);
        let mut widest_m = f64::MIN;
        for index in 0..grid.values.len() {
            if widest_m <= enough_m {
                widest_m = widest_m.max(self.fence_distance_m(grid.position_of(index)));
            }
        }
        widest_m
    }

    fn sample_clearance(&self, finest_m: f64) -> Option<Grid> {
        let extent = |sets: &[&Outlines]| {
            Bounds::around(sets.iter().flat_map(|set| set.polygons()).flat_map(Polygon::corners))
        };
        let bounds = match self.inclusions.first() {
            Some(fence) => extent(&[fence]),
            None => extent(&[&self.obstacles, &self.exclusions]),
        }?;
        let bounds = bounds.grown(Self::AMPLE_CLEARANCE_M + self.safety.clearance_m);
        let mut grid = Grid::covering(bounds, finest_m, Self::MAX_GRID_POINTS);
        let Grid { corner_m, spacing_m, columns, .. } = grid;
        for (row, values) in grid.values.chunks_mut(columns).enumerate() {
            let clearance_at = |column: usize| {
                self.clearance_m(corner_m + spacing_m * Vec2::new(column as f64, row as f64))
            };
            let mut column = 0;
            let mut clearance_m = clearance_at(0);
            values[0] = clearance_m.min(Self::AMPLE_CLEARANCE_M) as f32;
            while column + 1 < columns {
                // Clearance changes no faster than position, so an open sky needs few queries. Nor
                // does the depth of a large obstacle, where a plan needs only the slope.
                let margin_m = clearance_m.abs() - Self::AMPLE_CLEARANCE_M;
                let stride_m = if clearance_m > 0.0 { margin_m } else { margin_m / 4.0 };
                let stride = ((stride_m / spacing_m) as usize).clamp(1, columns - 1 - column);
                let next_m = clearance_at(column + stride);
                let [from_m, to_m] =
                    [clearance_m, next_m].map(|it| it.min(Self::AMPLE_CLEARANCE_M));
                for step in 1..=stride {
                    values[column + step] =
                        (from_m + (to_m - from_m) * step as f64 / stride as f64) as f32;
                }
                column += stride;
                clearance_m = next_m;
            }
        }
        Some(grid)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::testing::{rectangle, world_of};
    use crate::world::Fence;

    #[test]
    fn a_roof_is_in_the_way_until_the_vertical_clearance_is_above_it() {
        let world = world_of([rectangle([0.0, 0.0], [50.0, 50.0])], 60.0);
        let clearance_at = |altitude_m| {
            Airspace::new(&world, altitude_m, Safety::default()).clearance_m(Vec2::new(80.0, 25.0))
        };
        assert_eq!(clearance_at(69.0), 20.0);
        assert_eq!(clearance_at(70.0), f64::INFINITY);
    }

    #[test]
    fn the_fence_limits_room_from_both_sides_and_the_grid_agrees() {
        let fence = Fence {
            inclusions: vec![rectangle([0.0, 0.0], [1000.0, 1000.0])],
            exclusions: vec![rectangle([100.0, 100.0], [200.0, 200.0])],
        };
        let airspace = Airspace::new(&World::new(Vec::new(), fence), 100.0, Safety::default());
        let grid = airspace.clearance_grid.as_ref().unwrap();
        for (east_m, clearance_m) in [(-20.0, -20.0), (30.0, 30.0), (110.0, -10.0), (260.0, 60.0)] {
            assert_abs_diff_eq!(airspace.clearance_m(Vec2::new(east_m, 150.0)), clearance_m);
            assert_abs_diff_eq!(grid.sample(Vec2::new(east_m, 150.0)), clearance_m, epsilon = 0.01);
        }
        assert_eq!(grid.sample(Vec2::new(500.0, 500.0)), Airspace::AMPLE_CLEARANCE_M);
    }
}
