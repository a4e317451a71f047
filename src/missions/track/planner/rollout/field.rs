//! Bilinear interpolation of a grid, at a position in each lane.

use crate::geometry::{Grid, Vec2};
use crate::missions::track::planner::lanes::{LaneVec2, Lanes};
use crate::missions::track::planner::problem::Point;

/// A field's value and gradient at one position in each lane.
pub(super) struct FieldSample<L> {
    pub value: L,
    pub gradient: LaneVec2<L>,
}

/// A grid placed relative to the aircraft, or a constant if there is no grid.
pub(super) struct GridField<'a> {
    grid: Option<&'a Grid>,
    corner_m: Point,
    /// The value everywhere when there is no grid.
    flat: f32,
}

impl<'a> GridField<'a> {
    #[inline(always)]
    pub fn new(grid: Option<&'a Grid>, origin_m: Vec2, flat: f32) -> Self {
        let corner_m = grid.map_or([0.0; 2], |grid| (grid.corner_m - origin_m).cast().into());
        Self { grid, corner_m, flat }
    }

    #[inline(always)]
    pub fn at<L: Lanes>(&self, position_m: LaneVec2<L>) -> FieldSample<L> {
        let Some(Grid { values, columns, rows, spacing_m, .. }) = self.grid else {
            let lanes = position_m.0;
            return FieldSample {
                value: lanes.broadcast(self.flat),
                gradient: LaneVec2::broadcast(lanes, [0.0; 2]),
            };
        };
        let per_m = spacing_m.recip() as f32;
        let from_corner_m = position_m.minus(self.corner_m);
        let east = (from_corner_m.0 * per_m).clamp(0.0, *columns as f32 - 1.001);
        let north = (from_corner_m.1 * per_m).clamp(0.0, *rows as f32 - 1.001);
        let (column, row) = (east.trunc(), north.trunc());
        let east = east - column;
        let north = north - row;

        // Four windows of one length, so that an index is checked once for all of them.
        let index = row * *columns as f32 + column;
        let length = values.len() - columns - 1;
        let south_west = index.gather(&values[..length]);
        let south_rise = index.gather(&values[1..][..length]) - south_west;
        let north_west = index.gather(&values[*columns..][..length]);
        let north_rise = index.gather(&values[columns + 1..][..length]) - north_west;

        let south = south_west + south_rise * east;
        let northward = north_west + north_rise * east - south;
        let eastward = south_rise + (north_rise - south_rise) * north;
        FieldSample {
            value: south + northward * north,
            gradient: LaneVec2(eastward * per_m, northward * per_m),
        }
    }
}
