//! A grid read at a position in each lane.

use crate::geometry::{Grid, Vec2};
use crate::missions::track::planner::lanes::{Lanes, Pair};
use crate::missions::track::planner::problem::Point;

pub(super) struct Slope<L> {
    pub value: L,
    pub gradient: Pair<L>,
}

pub(super) struct Field<'a> {
    grid: Option<&'a Grid>,
    corner_m: Point,
    /// The value everywhere when there is no grid.
    flat: f32,
}

impl<'a> Field<'a> {
    #[inline(always)]
    pub fn new(grid: Option<&'a Grid>, origin_m: Vec2, flat: f32) -> Self {
        let corner_m = grid.map_or([0.0; 2], |grid| (grid.corner_m - origin_m).cast().into());
        Self { grid, corner_m, flat }
    }

    #[inline(always)]
    pub fn at<L: Lanes>(&self, position_m: Pair<L>) -> Slope<L> {
        let Some(Grid { values, columns, rows, spacing_m, .. }) = self.grid else {
            let lanes = position_m.0;
            return Slope {
                value: lanes.filled(self.flat),
                gradient: Pair::filled(lanes, [0.0; 2]),
            };
        };
        let per_m = spacing_m.recip() as f32;
        let from_corner_m = position_m.minus(self.corner_m);
        let east = (from_corner_m.0 * per_m).within(0.0, *columns as f32 - 1.001);
        let north = (from_corner_m.1 * per_m).within(0.0, *rows as f32 - 1.001);
        let (column, row) = (east.whole_part(), north.whole_part());
        let (east, north) = (east - column, north - row);

        // Four windows of one length, so that an index is checked once for all of them.
        let (index, length) = (row * *columns as f32 + column, values.len() - columns - 1);
        let south_west = index.look_up(&values[..length]);
        let south_rise = index.look_up(&values[1..][..length]) - south_west;
        let north_west = index.look_up(&values[*columns..][..length]);
        let north_rise = index.look_up(&values[columns + 1..][..length]) - north_west;

        let south = south_west + south_rise * east;
        let northward = north_west + north_rise * east - south;
        let eastward = south_rise + (north_rise - south_rise) * north;
        Slope {
            value: south + northward * north,
            gradient: Pair(eastward * per_m, northward * per_m),
        }
    }
}
