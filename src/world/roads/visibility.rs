//! Which road points can be seen from each cell of the sky at the flight altitude, as bit sets.

use std::ops::Range;

use super::RoadNetwork;
use crate::geometry::{Bounds, Vec2};
use crate::world::{SightRing, World};

const FINEST_CELL_M: f64 = 10.0;
/// A camera of longer reach gets coarser cells, so that time and memory do not grow with it.
const MAX_CELLS_IN_RANGE: f64 = 40.0;
const MAX_CELLS: f64 = 2e6;
const RAYS: usize = 1024;

/// A sparse bit set of road points: its non-zero words, each with its index.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PointSet<'a>(&'a [(u32, u64)]);

impl<'a> PointSet<'a> {
    pub fn words(self) -> impl Iterator<Item = (usize, u64)> + 'a {
        self.0.iter().map(|&(place, word)| (place as usize, word))
    }

    /// A stretch of road in view is a run of bits, so sums over a set take a step for each run.
    #[inline(always)]
    pub fn for_each_run(self, mut visit: impl FnMut(Range<usize>)) {
        for &(place, word) in self.0 {
            Self::runs_in(place as usize, word, &mut visit);
        }
    }

    #[inline(always)]
    pub fn runs_in(place: usize, mut word: u64, visit: &mut impl FnMut(Range<usize>)) {
        while word != 0 {
            let start = word.trailing_zeros();
            let end = start + (word >> start).trailing_ones();
            visit(64 * place + start as usize..64 * place + end as usize);
            word &= u64::MAX.checked_shl(end).unwrap_or(0);
        }
    }

    pub fn contains(self, point: usize) -> bool {
        let found = self.0.binary_search_by_key(&(point / 64), |(place, _)| *place as usize);
        found.is_ok_and(|at| self.0[at].1 >> (point % 64) & 1 == 1)
    }
}

/// The sets of one grid of cells.
#[derive(Debug)]
struct PyramidLevel {
    columns: usize,
    rows: usize,
    /// Where each cell's words start, and where the last one's end.
    starts: Vec<u32>,
    words: Vec<(u32, u64)>,
}

impl PyramidLevel {
    fn new(columns: usize, rows: usize, cells: impl Iterator<Item = Vec<(u32, u64)>>) -> Self {
        let mut level = Self { columns, rows, starts: vec![0], words: Vec::new() };
        for words in cells {
            level.words.extend(words);
            level.starts.push(level.words.len() as u32);
        }
        level
    }

    fn at(&self, column: i64, row: i64) -> PointSet<'_> {
        if !(0..self.columns as i64).contains(&column) || !(0..self.rows as i64).contains(&row) {
            return PointSet::default();
        }
        let cell = row as usize * self.columns + column as usize;
        PointSet(&self.words[self.starts[cell] as usize..self.starts[cell + 1] as usize])
    }

    /// Max-pooling with a stride of two: what any of four cells sees.
    fn pooled(&self) -> Self {
        let columns = self.columns.div_ceil(2);
        let rows = self.rows.div_ceil(2);
        let pool = |cell: usize| {
            let column = 2 * (cell % columns) as i64;
            let row = 2 * (cell / columns) as i64;
            let mut words = [(0, 0), (1, 0), (0, 1), (1, 1)]
                .map(|(east, north)| self.at(column + east, row + north).0)
                .concat();
            words.sort_unstable_by_key(|(place, _)| *place);
            let merge =
                |same: &[(u32, u64)]| (same[0].0, same.iter().fold(0, |all, (_, word)| all | word));
            words.chunk_by(|a, b| a.0 == b.0).map(merge).collect()
        };
        Self::new(columns, rows, (0..columns * rows).map(pool))
    }
}

/// The road points in view from each cell of the sky, as a pyramid of max-pooled grids.
#[derive(Debug)]
pub(crate) struct RoadVisibility {
    pub altitude_m: f64,
    pub cell_m: f64,
    corner_m: Vec2,
    /// Each level has cells twice as wide as the one before.
    levels: Vec<PyramidLevel>,
}

impl RoadVisibility {
    pub fn new(world: &World, network: &RoadNetwork, altitude_m: f64, range_m: f64) -> Self {
        let roads = Bounds::around(network.points_m.iter().copied());
        let bounds =
            roads.unwrap_or(Bounds { low: Vec2::zeros(), high: Vec2::zeros() }).grown(range_m);
        let cell_m = FINEST_CELL_M
            .max(range_m / MAX_CELLS_IN_RANGE)
            .max((bounds.size().product() / MAX_CELLS).sqrt());
        let [columns, rows] =
            [bounds.size().x, bounds.size().y].map(|length_m| (length_m / cell_m) as usize + 1);
        let mut visibility = Self { altitude_m, cell_m, corner_m: bounds.low, levels: Vec::new() };

        let mut cells: Vec<Vec<(u32, u64)>> = vec![Vec::new(); columns * rows];
        for (point, &point_m) in
            network.points_m.iter().enumerate().filter(|(point, _)| !network.covered[*point])
        {
            let Some(ring) = world.sight_ring::<RAYS>(point_m, altitude_m, range_m) else {
                continue;
            };
            let [west, south] = visibility.cell_of(point_m.add_scalar(-range_m), 0);
            let [east, north] = visibility.cell_of(point_m.add_scalar(range_m), 0);
            for row in south.max(0)..=north.min(rows as i64 - 1) {
                for column in west.max(0)..=east.min(columns as i64 - 1) {
                    let offset_m = visibility.centre_m([column, row]) - point_m;
                    let reach_m = ring.reach_m
                        [(SightRing::<RAYS>::place_of(offset_m) as usize).min(RAYS - 1)];
                    if offset_m.norm_squared() <= f64::from(reach_m * reach_m) {
                        let words = &mut cells[row as usize * columns + column as usize];
                        let place = point as u32 / 64;
                        let bit = 1 << (point % 64);
                        match words.last_mut() {
                            Some((last, word)) if *last == place => *word |= bit,
                            _ => words.push((place, bit)),
                        }
                    }
                }
            }
        }
        let finest = PyramidLevel::new(columns, rows, cells.into_iter());
        let coarser =
            |level: &PyramidLevel| (level.columns.max(level.rows) > 1).then(|| level.pooled());
        visibility.levels = std::iter::successors(Some(finest), coarser).collect();
        visibility
    }

    pub fn cell_of(&self, position_m: Vec2, level: usize) -> [i64; 2] {
        let cell = (position_m - self.corner_m) / self.cell_m;
        [cell.x.floor() as i64 >> level, cell.y.floor() as i64 >> level]
    }

    pub fn centre_m(&self, [column, row]: [i64; 2]) -> Vec2 {
        self.corner_m + self.cell_m * Vec2::new(column as f64 + 0.5, row as f64 + 0.5)
    }

    /// What is seen from the cell that a position is in: at level 0 from its centre, and at a
    /// higher level from any of the cells that it pools.
    pub fn from(&self, position_m: Vec2, level: usize) -> PointSet<'_> {
        let level = level.min(self.levels.len() - 1);
        let [column, row] = self.cell_of(position_m, level);
        self.levels[level].at(column, row)
    }

    /// A few sets that together hold all that [`Self::from`] gives within `bounds` at `level`.
    pub fn seen_anywhere_in(
        &self,
        bounds: Bounds,
        level: usize,
    ) -> impl Iterator<Item = PointSet<'_>> {
        let fitting = libm::log2(bounds.size().max() / (2.0 * self.cell_m)).ceil() as usize;
        let level = level.max(fitting).min(self.levels.len() - 1);
        let [west, south] = self.cell_of(bounds.low, level);
        let [east, north] = self.cell_of(bounds.high, level);
        (south..=north).flat_map(move |row| {
            (west..=east).map(move |column| self.levels[level].at(column, row))
        })
    }
}
