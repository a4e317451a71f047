//! A constant-velocity Kalman filter's covariance, written out entry by entry.

use crate::missions::track::planner::lanes::Lanes;

type Block<L> = [[L; 2]; 2];

/// A 4-by-4 covariance of position and velocity in each lane, as three blocks.
pub(super) struct Covariance<L> {
    position: Block<L>,
    /// Its rows are position, and its columns velocity.
    cross: Block<L>,
    velocity: Block<L>,
}

impl<L: Lanes> Covariance<L> {
    #[inline(always)]
    pub fn broadcast(zero: L, full: &[[f32; 4]; 4]) -> Self {
        let empty = [[zero; 2]; 2];
        let mut covariance = Self { position: empty, cross: empty, velocity: empty };
        for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            covariance.position[row][column] = zero.broadcast(full[row][column]);
            covariance.cross[row][column] = zero.broadcast(full[row][column + 2]);
            covariance.velocity[row][column] = zero.broadcast(full[row + 2][column + 2]);
        }
        covariance
    }

    #[inline(always)]
    pub fn predict(&mut self, step_s: f32, density: f32) {
        let Self { position, cross, velocity } = self;
        for (row, column) in [(0, 0), (0, 1), (1, 1)] {
            let gained = cross[row][column] + cross[column][row] + velocity[row][column] * step_s;
            position[row][column] = position[row][column] + gained * step_s;
        }
        position[1][0] = position[0][1];
        for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            cross[row][column] = cross[row][column] + velocity[row][column] * step_s;
        }
        for axis in 0..2 {
            position[axis][axis] = position[axis][axis] + density * step_s.powi(3) / 3.0;
            cross[axis][axis] = cross[axis][axis] + density * step_s.powi(2) / 2.0;
            velocity[axis][axis] = velocity[axis][axis] + density * step_s;
        }
    }

    /// The expected covariance after a position measurement that comes with probability `chance`.
    ///
    /// With `A = (I + P J)⁻¹` the seen blocks are `A P` and `A C`. Subtracting `K S Kᵀ` would lose
    /// every digit of single precision when a long-lost target is seen again.
    #[inline(always)]
    pub fn update(&mut self, [east, both, north]: [L; 3], chance: L) {
        let information = [[east, both], [both, north]];
        let m = product(&self.position, &information);
        let scale = ((m[0][0] + 1.0) * (m[1][1] + 1.0) - m[0][1] * m[1][0]).at_least(1.0).recip();
        let shrink = [
            [(m[1][1] + 1.0) * scale, -m[0][1] * scale],
            [-m[1][0] * scale, (m[0][0] + 1.0) * scale],
        ];
        let position = product(&shrink, &self.position);
        let cross = product(&shrink, &self.cross);
        let weighted = product(&information, &cross);

        let missed = -chance + 1.0;
        for (row, column) in [(0, 0), (0, 1), (1, 1)] {
            let reduction =
                self.cross[0][row] * weighted[0][column] + self.cross[1][row] * weighted[1][column];
            self.velocity[row][column] = self.velocity[row][column] - reduction * chance;
            self.position[row][column] =
                position[row][column] * chance + self.position[row][column] * missed;
        }
        self.position[1][0] = self.position[0][1];
        self.velocity[1][0] = self.velocity[0][1];
        for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            self.cross[row][column] =
                cross[row][column] * chance + self.cross[row][column] * missed;
        }
    }

    #[inline(always)]
    pub fn position_error_m(&self) -> L {
        (self.position[0][0] + self.position[1][1]).at_least(0.0).sqrt()
    }
}

#[inline(always)]
fn product<L: Lanes>(a: &Block<L>, b: &Block<L>) -> Block<L> {
    [
        [a[0][0] * b[0][0] + a[0][1] * b[1][0], a[0][0] * b[0][1] + a[0][1] * b[1][1]],
        [a[1][0] * b[0][0] + a[1][1] * b[1][0], a[1][0] * b[0][1] + a[1][1] * b[1][1]],
    ]
}
