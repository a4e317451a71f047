//! A quantity sampled on a square lattice.

use super::{Bounds, Vec2};

/// A scalar field on a square lattice in `map`.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    /// Where the first value lies.
    pub corner_m: Vec2,
    pub spacing_m: f64,
    pub columns: usize,
    pub rows: usize,
    /// The samples are row-major, from the south-west.
    pub values: Vec<f32>,
}

impl Grid {
    /// A grid of zeros over `bounds`, as fine as `finest_m` and about `max_points` allow.
    pub fn covering(bounds: Bounds, finest_m: f64, max_points: usize) -> Self {
        let size = bounds.size();
        let spacing_m = finest_m.max((size.x * size.y / max_points as f64).sqrt());
        let count = |length_m: f64| ((length_m / spacing_m).ceil() as usize + 1).max(2);
        let (columns, rows) = (count(size.x), count(size.y));
        Self { corner_m: bounds.low, spacing_m, columns, rows, values: vec![0.0; columns * rows] }
    }

    pub fn fill_border(&mut self, value: f32) {
        for (row, values) in self.values.chunks_mut(self.columns).enumerate() {
            let step = if row == 0 || row + 1 == self.rows { 1 } else { self.columns - 1 };
            values.iter_mut().step_by(step).for_each(|it| *it = value);
        }
    }

    pub fn position_of(&self, index: usize) -> Vec2 {
        let column = index % self.columns;
        let row = index / self.columns;
        self.corner_m + self.spacing_m * Vec2::new(column as f64, row as f64)
    }

    /// The index of the nearest point.
    #[inline]
    pub fn nearest(&self, position_m: Vec2) -> usize {
        let cell = (position_m - self.corner_m) * self.spacing_m.recip();
        let round =
            |coordinate: f64, count: usize| ((coordinate + 0.5) as u32 as usize).min(count - 1);
        round(cell.y, self.rows) * self.columns + round(cell.x, self.columns)
    }

    /// Interpolates bilinearly. A position outside the grid gets the value at the nearest edge.
    #[inline]
    pub fn sample(&self, position_m: Vec2) -> f64 {
        let cell = (position_m - self.corner_m) / self.spacing_m;
        let split = |coordinate: f64, count: usize| {
            let inside = coordinate.clamp(0.0, (count - 1) as f64);
            let whole = (inside as usize).min(count - 2);
            (whole, inside - whole as f64)
        };
        let (column, east) = split(cell.x, self.columns);
        let (row, north) = split(cell.y, self.rows);
        let along_row = |row: usize| {
            let at = row * self.columns + column;
            f64::from(self.values[at]) * (1.0 - east) + f64::from(self.values[at + 1]) * east
        };
        along_row(row) * (1.0 - north) + along_row(row + 1) * north
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plane_is_reproduced_inside_and_held_outside() {
        let bounds = Bounds { low: Vec2::new(-10.0, 0.0), high: Vec2::new(10.0, 30.0) };
        let mut grid = Grid::covering(bounds, 5.0, 1000);
        for index in 0..grid.values.len() {
            grid.values[index] = grid.position_of(index).dot(&Vec2::new(2.0, 1.0)) as f32;
        }
        assert!((grid.sample(Vec2::new(1.0, 7.0)) - 9.0).abs() < 1e-9);
        assert!((grid.sample(Vec2::new(99.0, 7.0)) - 27.0).abs() < 1e-9);
    }
}
