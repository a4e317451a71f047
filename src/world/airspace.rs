//! The slice of the world at one flight altitude.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::outlines::Outlines;
use super::{Fence, HeightBand, World};
use crate::geometry::{Bounds, Grid, Polygon, Vec2};

/// The hard limits that the guard keeps.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Safety {
    /// The least horizontal distance from an obstacle.
    #[schemars(range(min = 0, max = 1000))]
    pub clearance_m: f64,
    /// The least height above an obstacle that is flown over, and above or below a zone.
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
    /// The part of the map that the grid covers, if there are hazards beyond it.
    window: Option<Bounds>,
}

impl Airspace {
    /// More clearance than this makes no difference to a plan.
    pub const AMPLE_CLEARANCE_M: f64 = 120.0;
    const FINEST_GRID_M: f64 = 5.0;
    const MAX_GRID_POINTS: usize = 2_000_000;
    /// A fence with more corners than this is slow to measure from, and gets fewer points.
    const QUICK_FENCE_CORNERS: usize = 4000;
    const MIN_GRID_POINTS: usize = 150_000;
    /// Zones that span more than this are a region's, and are gridded only near the flight.
    const REGIONAL_SPAN_M: f64 = 20_000.0;
    /// How far beyond the flight's places the grid then shows zones, and how far it shows structures.
    const ZONE_WINDOW_M: f64 = 3000.0;
    pub(super) const STRUCTURE_WINDOW_M: f64 = 1500.0;

    pub fn new(world: &World, altitude_m: f64, safety: Safety) -> Self {
        Self::with_grid(world, altitude_m, safety, Self::FINEST_GRID_M)
    }

    pub fn with_grid(world: &World, altitude_m: f64, safety: Safety, finest_m: f64) -> Self {
        Self::for_band(world, altitude_m, HeightBand::at(altitude_m), safety, finest_m)
    }

    /// The obstacles are those at `altitude_m`, and the fence is what holds throughout `band`.
    pub fn for_band(
        world: &World,
        altitude_m: f64,
        band: HeightBand,
        safety: Safety,
        finest_m: f64,
    ) -> Self {
        let is_in_the_way =
            |(_, height_m): &(&Polygon, f64)| height_m + safety.vertical_clearance_m > altitude_m;
        let in_the_way = world.obstacles().filter(is_in_the_way);
        let fence = world.geofence.slice(band, safety.vertical_clearance_m);
        let mut airspace = Self {
            altitude_m,
            safety,
            obstacles: Outlines::new(in_the_way.map(|(footprint, _)| footprint.clone()).collect()),
            inclusions: fence.inclusions.into_iter().map(|it| Outlines::new(vec![it])).collect(),
            exclusions: Outlines::new(fence.exclusions),
            clearance_grid: None,
            window: None,
        };
        let bounds = match airspace.inclusions.first() {
            Some(fence) => extent(fence.polygons()),
            None => airspace.choose_window(world.focus),
        };
        airspace.clearance_grid = bounds.map(|bounds| airspace.sample_clearance(bounds, finest_m));
        airspace
    }

    /// The box that the grid must cover where no inclusion bounds it.
    fn choose_window(&mut self, focus: Option<Bounds>) -> Option<Bounds> {
        let [obstacles, zones] =
            [&self.obstacles, &self.exclusions].map(|set| extent(set.polygons()));
        let joined = |boxes: [Option<Bounds>; 2]| {
            Bounds::around(boxes.into_iter().flatten().flat_map(|it| [it.low, it.high]))
        };
        let whole = joined([obstacles, zones])?;
        let Some(focus) = focus else { return Some(whole) };
        let near = |all: Bounds, reach_m| {
            Some(all.within(focus.grown(reach_m))).filter(|it| it.size().min() >= 0.0)
        };
        let is_regional = |zones: &Bounds| zones.size().max() > Self::REGIONAL_SPAN_M;
        let zones = zones
            .and_then(|it| if is_regional(&it) { near(it, Self::ZONE_WINDOW_M) } else { Some(it) });
        // The focus holds every building, so this cuts off only structures.
        let shown = joined([obstacles.and_then(|it| near(it, Self::STRUCTURE_WINDOW_M)), zones])
            .unwrap_or(focus);
        self.window = (shown != whole).then_some(shown);
        Some(shown)
    }

    /// The fence at this altitude.
    pub fn fence(&self) -> Fence {
        Fence {
            inclusions: self.inclusions.iter().flat_map(Outlines::polygons).cloned().collect(),
            exclusions: self.exclusions.polygons().to_vec(),
        }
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
        let all = fences.chain([(&self.obstacles, self.safety.clearance_m)]).flat_map(
            |(set, clearance_m)| {
                set.polygons()
                    .iter()
                    .flat_map(Polygon::corners)
                    .map(move |at_m| (at_m, clearance_m))
            },
        );
        all.filter(|(at_m, _)| self.is_in_window(*at_m))
    }

    /// Whether the planners are shown the hazards at a place.
    pub fn is_in_window(&self, at_m: Vec2) -> bool {
        self.window.is_none_or(|window| window.contains(at_m))
    }

    /// The radius of the largest circle that fits in the fence, or some radius over `enough_m`.
    pub fn widest_in_fence_m(&self, enough_m: f64) -> f64 {
        let Some(bounds) = self.inclusions.first().and_then(|it| extent(it.polygons())) else {
            return f64::INFINITY;
        };
        let grid = Grid::covering(bounds, 0.5, 40_000);
        let mut widest_m = f64::MIN;
        for index in 0..grid.values.len() {
            if widest_m <= enough_m {
                widest_m = widest_m.max(self.fence_distance_m(grid.position_of(index)));
            }
        }
        widest_m
    }

    fn sample_clearance(&self, bounds: Bounds, finest_m: f64) -> Grid {
        let bounds = bounds.grown(Self::AMPLE_CLEARANCE_M + self.safety.clearance_m);
        let fences = self.inclusions.iter().chain([&self.exclusions]).flat_map(Outlines::polygons);
        let corners =
            fences.flat_map(Polygon::corners).filter(|at_m| bounds.contains(*at_m)).count();
        let points = Self::MAX_GRID_POINTS / corners.div_ceil(Self::QUICK_FENCE_CORNERS).max(1);
        let mut grid = Grid::covering(bounds, finest_m, points.max(Self::MIN_GRID_POINTS));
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
        if self.window.is_some() {
            // What lies beyond a grid takes the values at its edge, and must not seem to be a wall.
            grid.fill_border(Self::AMPLE_CLEARANCE_M as f32);
        }
        grid
    }
}

fn extent(polygons: &[Polygon]) -> Option<Bounds> {
    Bounds::around(polygons.iter().flat_map(Polygon::corners))
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::geometry::unit;
    use crate::testing::{rectangle, world_of};
    use crate::world::Obstacle;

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
    fn far_zones_and_wires_do_not_coarsen_the_grid_and_the_guard_still_sees_them() {
        let square = |east_m: f64| rectangle([east_m, east_m], [east_m + 100.0, east_m + 100.0]);
        let fence =
            Fence { inclusions: Vec::new(), exclusions: vec![square(0.0), square(90_000.0)] };
        let pylon = Obstacle { footprint: square(-50_000.0), height_m: 200.0 };
        let world =
            World::new(Vec::new(), fence).with_structures(vec![pylon]).with_focus(Vec::new());
        let airspace = Airspace::new(&world, 100.0, Safety::default());
        assert_eq!(airspace.clearance_grid.as_ref().unwrap().spacing_m, Airspace::FINEST_GRID_M);
        let exact_m =
            [50.0, 90_050.0, -49_950.0].map(|at_m| airspace.clearance_m(Vec2::repeat(at_m)));
        assert_eq!(exact_m, [-50.0, -50.0, -60.0]);
    }

    #[test]
    fn a_fence_of_very_many_corners_is_measured_at_fewer_points() {
        let corner = |index| 3000.0 * unit(std::f64::consts::TAU * f64::from(index) / 20_000.0);
        let fence = Fence {
            inclusions: vec![Polygon::new((0..20_000).map(corner).collect())],
            exclusions: Vec::new(),
        };
        let grid = Airspace::new(&World::new(Vec::new(), fence), 100.0, Safety::default())
            .clearance_grid
            .unwrap();
        assert!(grid.values.len() < Airspace::MAX_GRID_POINTS / 4);
        assert_abs_diff_eq!(grid.sample(Vec2::new(2950.0, 0.0)), 50.0, epsilon = 0.1);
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
