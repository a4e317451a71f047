//! How much longer than a straight line the way to a goal is, from everywhere.
//!
//! This is what the planner knows of the world beyond its horizon. It leads out of a dead end of
//! any depth, and is zero wherever the goal is in plain reach.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use crate::geometry::{Bounds, Grid, Vec2};

const MAX_POINTS: usize = 10_000;
/// How much slower the way is where there is too little clearance. It is finite so that every point
/// has a way.
const BLOCKED_SLOWNESS: f32 = 60.0;

/// Makes the cost-to-go field for a goal by fast marching, and caches the last one.
pub(super) struct DetourFields {
    clearance: Grid,
    /// The last field, with the goal and the clearance that it was made for.
    last: Option<(Vec2, f32, Arc<Grid>)>,
}

impl DetourFields {
    pub fn new(fine_clearance: &Grid) -> Self {
        let far_corner_m = fine_clearance.position_of(fine_clearance.values.len() - 1);
        let bounds = Bounds { low: fine_clearance.corner_m, high: far_corner_m };
        let mut clearance = Grid::covering(bounds, 10.0, MAX_POINTS);
        for index in 0..clearance.values.len() {
            clearance.values[index] = fine_clearance.sample(clearance.position_of(index)) as f32;
        }
        Self { clearance, last: None }
    }

    /// The field is made again only once the goal has moved by a couple of cells, or the clearance
    /// needed has changed by half of one.
    pub fn to(&mut self, goal_m: Vec2, min_clearance_m: f32) -> Arc<Grid> {
        let cell_m = self.clearance.spacing_m;
        let still_good = |(last_m, clearance_m, _): &(Vec2, f32, _)| {
            (goal_m - last_m).norm() < 2.0 * cell_m
                && f64::from(min_clearance_m - clearance_m).abs() < cell_m / 2.0
        };
        let last = self.last.take().filter(still_good);
        let make = || (goal_m, min_clearance_m, Arc::new(self.solve(goal_m, min_clearance_m)));
        let current = last.unwrap_or_else(make);
        self.last.insert(current).2.clone()
    }

    fn solve(&self, goal_m: Vec2, min_clearance_m: f32) -> Grid {
        // A coarse grid must not step over a thin wall.
        let min_clearance_m = min_clearance_m.max(self.clearance.spacing_m as f32 / 2.0);
        let is_free = |index: usize| self.clearance.values[index] >= min_clearance_m;
        let starts = self.starts(goal_m, is_free);
        let around =
            self.fast_march(&starts, |index| if is_free(index) { 1.0 } else { BLOCKED_SLOWNESS });
        // Taking away the same march through an empty sky takes away the grid's own error too.
        let direct = self.fast_march(&starts, |_| 1.0);
        let mut values: Vec<f32> =
            around.iter().zip(direct).map(|(a, b)| (a - b).max(0.0)).collect();
        self.extend_into_obstacles(&mut values, is_free);
        Grid { values, ..self.clearance }
    }

    /// The free points that the march starts from, each with its distance to the goal: the edge of
    /// the grid if the goal is beyond it, and otherwise the points nearest to the goal.
    fn starts(&self, goal_m: Vec2, is_free: impl Fn(usize) -> bool) -> Vec<(usize, f32)> {
        let Grid { columns, rows, spacing_m, .. } = self.clearance;
        let free = (0..columns * rows).filter(|&index| is_free(index));
        let mut starts: Vec<_> = free
            .map(|index| (index, (self.clearance.position_of(index) - goal_m).norm() as f32))
            .collect();
        let nearest_m = starts.iter().map(|(_, distance_m)| *distance_m).fold(f32::MAX, f32::min);
        let low = self.clearance.corner_m;
        let high = self.clearance.position_of(columns * rows - 1);
        let faces_the_goal = |index: usize| {
            let (column, row) = (index % columns, index / columns);
            (column == 0 && goal_m.x < low.x)
                || (column == columns - 1 && goal_m.x > high.x)
                || (row == 0 && goal_m.y < low.y)
                || (row == rows - 1 && goal_m.y > high.y)
        };
        starts.retain(|&(index, distance_m)| {
            distance_m < nearest_m + spacing_m as f32 || faces_the_goal(index)
        });
        starts
    }

    fn neighbours(&self, index: usize) -> [Option<usize>; 4] {
        let Grid { columns, rows, .. } = self.clearance;
        let (column, row) = (index % columns, index / columns);
        [
            (column > 0).then(|| index - 1),
            (column + 1 < columns).then(|| index + 1),
            (row > 0).then(|| index - columns),
            (row + 1 < rows).then(|| index + columns),
        ]
    }

    /// Fast marching: distances that, unlike Dijkstra's on a grid, favour no direction.
    fn fast_march(&self, starts: &[(usize, f32)], slowness: impl Fn(usize) -> f32) -> Vec<f32> {
        const UNREACHED: f32 = 1e9;
        let mut settled_m = vec![UNREACHED; self.clearance.values.len()];
        // The bits of a float that is not negative sort as the float does.
        let entry = |index: usize, distance_m: f32| Reverse((distance_m.to_bits(), index as u32));
        let mut front: BinaryHeap<_> = starts.iter().map(|&(index, m)| entry(index, m)).collect();
        while let Some(Reverse((bits, index))) = front.pop() {
            if settled_m[index as usize] < UNREACHED {
                continue;
            }
            settled_m[index as usize] = f32::from_bits(bits);
            for next in self.neighbours(index as usize).into_iter().flatten() {
                if settled_m[next] == UNREACHED {
                    let [west, east, south, north] =
                        self.neighbours(next).map(|at| at.map_or(UNREACHED, |at| settled_m[at]));
                    let a = west.min(east);
                    let b = south.min(north);
                    let step_m = self.clearance.spacing_m as f32 * slowness(next);
                    let distance_m = if (a - b).abs() >= step_m {
                        a.min(b) + step_m
                    } else {
                        (a + b + (2.0 * step_m * step_m - (a - b).powi(2)).sqrt()) / 2.0
                    };
                    front.push(entry(next, distance_m));
                }
            }
        }
        settled_m
    }

    /// Gives a blocked point beside free ones their value, so that reading between the two does
    /// not find a cliff in free air.
    fn extend_into_obstacles(&self, values: &mut [f32], is_free: impl Fn(usize) -> bool) {
        let mut level: Vec<bool> = (0..values.len()).map(is_free).collect();
        // The second pass reaches the points that touch free air only at a corner.
        for _ in 0..2 {
            let was_level = level.clone();
            for index in (0..values.len()).filter(|&index| !was_level[index]) {
                let beside =
                    self.neighbours(index).into_iter().flatten().filter(|&at| was_level[at]);
                if let Some(highest) = beside.map(|at| values[at]).reduce(f32::max) {
                    values[index] = highest;
                    level[index] = true;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{rectangle, world_of};
    use crate::world::{Airspace, Safety};

    #[test]
    fn the_detour_is_the_way_round_a_wall_and_nothing_in_the_open() {
        let world = world_of([rectangle([-5.0, -300.0], [5.0, 300.0])], f64::INFINITY);
        let airspace = Airspace::new(&world, 100.0, Safety::default());
        let mut detours = DetourFields::new(airspace.clearance_grid.as_ref().unwrap());
        for goal_east_m in [100.0, 2000.0] {
            let field = detours.to(Vec2::new(goal_east_m, 0.0), 10.0);
            // Past the corners of the wall, grown by 20 m.
            let around_m = 75f64.hypot(320.0) + 50.0 + (goal_east_m - 25.0).hypot(320.0);
            let expected_m = around_m - (goal_east_m + 100.0);
            let detour_m = field.sample(Vec2::new(-100.0, 0.0));
            assert!((detour_m / expected_m - 1.0).abs() < 0.08, "{detour_m} for {expected_m}");
            assert!(field.sample(Vec2::new(80.0, 200.0)) < 1.0);
        }
    }

    #[test]
    fn a_gap_closes_when_more_room_is_needed_though_the_goal_stays() {
        let walls =
            [rectangle([-5.0, 25.0], [5.0, 300.0]), rectangle([-5.0, -300.0], [5.0, -25.0])];
        let airspace = Airspace::new(&world_of(walls, f64::INFINITY), 100.0, Safety::default());
        let mut detours = DetourFields::new(airspace.clearance_grid.as_ref().unwrap());
        let [open_m, closed_m] = [5.0, 25.0].map(|clearance_m| {
            detours.to(Vec2::new(100.0, 0.0), clearance_m).sample(Vec2::new(-100.0, 0.0))
        });
        assert!(open_m < 5.0 && closed_m > 400.0, "{open_m} {closed_m}");
    }
}
