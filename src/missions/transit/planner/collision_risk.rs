//! The chance that a deviation from the path meets a wall.
//!
//! The deviation changes slowly, so along a street it is much the same chance again, not a new one.
//! It is reckoned for each direction that the deviation may have: what counts is only how far the
//! chance in that direction rises above what has already been counted.

use std::sync::LazyLock;

use crate::geometry::{Vec2, unit};
use crate::world::Airspace;

const SECTORS: usize = 12;
/// A wall further off than this many standard deviations is no hazard.
pub(super) const MAX_SIGMAS: f64 = 5.0;
/// The deviation's correlation time, after which it counts as a new one.
const CORRELATION_TIME_S: f64 = 25.0;

static DIRECTIONS: LazyLock<[Vec2; SECTORS]> = LazyLock::new(|| {
    std::array::from_fn(|sector| {
        unit(std::f64::consts::TAU * (sector as f64 + 0.25) / SECTORS as f64)
    })
});

/// How far the aircraft could be displaced in each direction before it touched something.
#[derive(Clone, Copy)]
pub(super) struct SectorClearances([f32; SECTORS]);

impl SectorClearances {
    pub const AMPLE: Self = Self([f32::INFINITY; SECTORS]);

    /// Takes in one more place, by sphere tracing. The distance to touching is the clearance plus
    /// `margin_m`.
    pub fn narrow(&mut self, layer: &Airspace, at_m: Vec2, margin_m: f64, farthest_m: f64) {
        let first_m = layer.approximate_clearance_m(at_m) + margin_m;
        for (clearance_m, direction) in self.0.iter_mut().zip(&*DIRECTIONS) {
            let mut along_m = first_m.max(0.0);
            while along_m < farthest_m.min(f64::from(*clearance_m)) {
                let free_m = layer.approximate_clearance_m(at_m + along_m * direction) + margin_m;
                if free_m < 0.1 {
                    *clearance_m = (along_m + free_m).max(0.0) as f32;
                    break;
                }
                along_m += free_m.max(0.1 * along_m);
            }
        }
    }
}

/// The chance of a collision that has already been counted, in each direction.
#[derive(Clone, Copy, Default)]
pub(super) struct AccruedRisk([f32; SECTORS]);

impl AccruedRisk {
    /// Gives the further chance of a collision.
    pub fn accrue(
        &mut self,
        sector_clearances: &SectorClearances,
        sigma_m: f64,
        span_s: f64,
    ) -> f64 {
        let kept = (1.0 - span_s / CORRELATION_TIME_S).max(0.0) as f32;
        let scale = (-0.5 / (sigma_m * sigma_m)) as f32;
        let mut further = 0.0;
        for (accrued, clearance_m) in self.0.iter_mut().zip(sector_clearances.0) {
            // The length of a round Gaussian deviation is Rayleigh's.
            let chance = if clearance_m.is_finite() {
                libm::expf(scale * clearance_m * clearance_m)
            } else {
                0.0
            };
            further += (chance - *accrued * kept).max(0.0);
            *accrued = chance.max(*accrued * kept);
        }
        f64::from(further) / SECTORS as f64
    }

    pub fn blended(self, other: &Self, share: f64) -> Self {
        Self(std::array::from_fn(|it| self.0[it] + (other.0[it] - self.0[it]) * share as f32))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{rectangle, world_of};
    use crate::world::Safety;

    #[test]
    fn beside_a_wall_it_is_the_normal_tail_and_in_a_street_twice_that_but_only_once() {
        let walls =
            [rectangle([-200.0, 6.0], [200.0, 60.0]), rectangle([-200.0, -60.0], [200.0, -6.0])];
        for count in [1, 2] {
            let safety = Safety { clearance_m: 0.0, ..Safety::default() };
            let layer =
                Airspace::with_grid(&world_of(walls[..count].to_vec(), 50.0), 10.0, safety, 1.0);
            let mut sector_clearances = SectorClearances::AMPLE;
            let mut accrued_risk = AccruedRisk::default();
            sector_clearances.narrow(&layer, Vec2::zeros(), 0.0, 15.0);
            // Two standard deviations.
            let expected = 0.02275 * count as f64;
            assert!(
                (accrued_risk.accrue(&sector_clearances, 3.0, 1.0) / expected - 1.0).abs() < 0.05
            );
            assert!(accrued_risk.accrue(&sector_clearances, 3.0, 1.0) < 0.05 * expected);
        }
    }
}
