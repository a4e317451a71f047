//! The cost to go from everywhere, by Dijkstra's algorithm: the search's heuristic. It knows the
//! clearance and the aids at each place, but not how uncertainty builds up along a route.

use super::TransitSetup;
use crate::estimate::settled;
use crate::geometry::{Grid, Vec3, shortest_distances};
use crate::guard::BufferRule;
use crate::world::city::{CASES, City};

const FINEST_M: f64 = 4.0;
const MAX_CELLS: usize = 300_000;
/// The lattice may miss the middle of a passage by about this much.
const SLACK_M: f64 = 1.5;
/// What it adds to the cost of a metre to have no aid.
const UNAIDED_IN_THE_OPEN: f32 = 0.15;
const UNAIDED_AT_WORST: f32 = 1.2;
/// With this much margin, it is the open.
const OPEN_M: f64 = 10.0;
/// A change of level is made along the way, and so adds only this share of its height.
const CLIMB_WEIGHT: f64 = 0.4;

/// The cost to the goal from each cell of a lattice, at each level.
pub(super) struct CostToGo {
    lattice: Grid,
    /// This is indexed by level and then by cell.
    to_go_m: Vec<f32>,
}

impl CostToGo {
    pub fn new(setup: &TransitSetup) -> Self {
        let city = &*setup.transit.city;
        let goal_m = setup.transit.goal_m;
        let lattice = Grid::covering(city.area, FINEST_M, MAX_CELLS);
        let cells = lattice.values.len();
        let columns = lattice.columns;
        let levels = city.levels_m.len();
        let needed_m = setup
            .fixed_margin_m
            .unwrap_or(BufferRule::narrow_m(settled(&city.sensors)[0].navigation_m()) + 1.0);
        let layers = city.layers();
        let coverage = city.coverage();
        let slowness = |node: usize| {
            let level = node / cells;
            let at_m = lattice.position_of(node % cells);
            let margin_m = layers[level].approximate_clearance_m(at_m) - needed_m;
            if margin_m < -SLACK_M || setup.fixed_margin_m.is_some() {
                return if margin_m < -SLACK_M { f32::INFINITY } else { 1.0 };
            }
            let aids = coverage.at(at_m, level);
            let unaided = (aids.gps | aids.landmark).count_zeros() as f32 / CASES as f32;
            let narrowness = (1.0 - margin_m / OPEN_M).clamp(0.0, 1.0) as f32
                * if aids.wall == 0 { 1.0 } else { 0.3 };
            1.0 + unaided.sqrt()
                * (UNAIDED_IN_THE_OPEN + (UNAIDED_AT_WORST - UNAIDED_IN_THE_OPEN) * narrowness)
        };
        let slowness: Vec<_> = (0..levels * cells).map(slowness).collect();
        let goal = city.level_at(goal_m.z) * cells + lattice.nearest(goal_m.xy());
        let step_m = lattice.spacing_m as f32;
        let to_go_m = shortest_distances(slowness.len(), [(goal, 0.0)], |node, tell| {
            let level = node / cells;
            let column = node % cells % columns;
            let row = node % cells / columns;
            for (east, north) in
                [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)]
            {
                if column.wrapping_add_signed(east) < columns
                    && row.wrapping_add_signed(north) < lattice.rows
                {
                    let next = node.wrapping_add_signed(east + north * columns as isize);
                    tell(
                        next,
                        slowness[next]
                            * if east * north == 0 {
                                step_m
                            } else {
                                step_m * std::f32::consts::SQRT_2
                            },
                    );
                }
            }
            for other in
                [level.wrapping_sub(1), level + 1].into_iter().filter(|other| *other < levels)
            {
                let next = other * cells + node % cells;
                let climb_m = (city.levels_m[other] - city.levels_m[level]).abs();
                tell(next, slowness[next] * (CLIMB_WEIGHT * climb_m) as f32);
            }
        });
        Self { lattice, to_go_m }
    }

    /// Gives infinity where there is no way.
    pub fn metres_to_go(&self, city: &City, at_m: Vec3) -> f64 {
        let lattice = &self.lattice;
        let below = city.level_at(at_m.z);
        let half_m = lattice.spacing_m / 2.0;
        let cells = [[-half_m, -half_m], [half_m, -half_m], [half_m, half_m], [-half_m, half_m]]
            .map(|[east_m, north_m]| {
                lattice.nearest(at_m.xy() + crate::geometry::Vec2::new(east_m, north_m))
            });
        let by_level = |level: usize| {
            let by_cell = |&cell: &usize| {
                f64::from(self.to_go_m[level * lattice.values.len() + cell])
                    + (lattice.position_of(cell) - at_m.xy()).norm()
            };
            cells.iter().map(by_cell).fold(f64::INFINITY, f64::min)
                + CLIMB_WEIGHT * (city.levels_m[level] - at_m.z).abs()
        };
        (below..city.levels_m.len()).take(2).map(by_level).fold(f64::INFINITY, f64::min)
    }
}
