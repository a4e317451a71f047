//! From where a target can be seen, allowing for not knowing quite where it is.

use std::collections::HashMap;

use super::lanes::{LaneVec2, Lanes};
use crate::geometry::{Vec2, unit};
use crate::world::{SightRing, World};

pub(super) const RAYS: usize = 64;
/// Points on the ground this close together share a ring.
const CELL_M: f64 = 6.0;
const WIDEST_SPREAD_M: f64 = 40.0;
/// The view fades short of where a building hides the target. Any hope beyond it would
/// lure the aircraft up against a wall.
pub(super) const SIGHT_FADE: f32 = 0.3;
const MAX_RINGS: usize = 8192;
/// Bounds the time that one tick spends on new rings. The rest are filled in on later ticks.
const MAX_NEW_RINGS: usize = 40;

/// How far from a target it can be seen, in each direction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Visibility {
    /// The chance that the target is not under a roof.
    pub open_sky_probability: f32,
    /// The inverse of the reach along each ray.
    pub per_reach_m: [f32; RAYS],
}

impl Visibility {
    /// The chance that no building hides the target from `offset_m` away.
    #[inline(always)]
    pub fn chance<L: Lanes>(&self, offset_m: LaneVec2<L>, distance_m: L) -> L {
        let eastness = offset_m.0 / (offset_m.0.abs() + offset_m.1.abs() + 1e-6);
        let place = offset_m.1.select_negative(eastness + 3.0, -eastness + 1.0) * (RAYS / 4) as f32;
        let reach_left = -(distance_m * place.gather(&self.per_reach_m)) + 1.0;
        (reach_left * SIGHT_FADE.recip()).clamp(0.0, 1.0) * self.open_sky_probability
    }
}

/// The rings of the ground that targets have lately been expected on.
#[derive(Default)]
pub(super) struct VisibilityCache {
    rings: HashMap<(i32, i32), Option<SightRing<RAYS>>>,
    new_rings: usize,
}

impl VisibilityCache {
    pub fn begin_tick(&mut self) {
        self.new_rings = 0;
        if self.rings.len() > MAX_RINGS {
            self.rings.clear();
        }
    }

    /// Gives the mean over a few places that the target may be at.
    pub fn around(
        &mut self,
        world: &World,
        centre_m: Vec2,
        sigma_m: f64,
        altitude_m: f64,
        range_m: f64,
    ) -> Visibility {
        const AROUND: usize = 5;
        // Far enough that no fade begins within the camera's range.
        let farthest_m = range_m / f64::from(1.0 - SIGHT_FADE);
        // Far-flung samples would promise a view from anywhere, and so lead nowhere.
        let sigma_m = sigma_m.min(WIDEST_SPREAD_M);
        // An uncertain position is not worth a fine cell, and would churn through them.
        let cell_m = if sigma_m > 2.0 * CELL_M { 2.0 * CELL_M } else { CELL_M };
        let offset = |index| sigma_m * unit(std::f64::consts::TAU * index as f64 / AROUND as f64);
        let mut known = 0.0;
        let mut open = 0.0;
        let mut sum = [0.0; RAYS];
        for point_m in (0..AROUND).map(|index| centre_m + offset(index)).chain([centre_m]) {
            let cell = point_m.map(|metres| (metres / cell_m).round() * cell_m / CELL_M);
            let key = (cell.x as i32, cell.y as i32);
            if self.new_rings < MAX_NEW_RINGS && !self.rings.contains_key(&key) {
                self.rings.insert(key, world.sight_ring(cell * CELL_M, altitude_m, farthest_m));
                self.new_rings += 1;
            }
            let Some(ring) = self.rings.get(&key) else { continue };
            known += 1.0;
            let Some(ring) = ring else { continue };
            open += 1.0;
            for (sum, reach_m) in sum.iter_mut().zip(ring.reach_m) {
                *sum += reach_m.max(1.0).sqrt();
            }
        }
        if open == 0.0 {
            // Assume that it is seen from overhead: a target comes out from under a roof some time.
            let open_sky_probability = if known == 0.0 { 1.0 } else { 0.1 };
            return Visibility {
                open_sky_probability,
                per_reach_m: [altitude_m.recip() as f32; RAYS],
            };
        }
        // Averaging roots keeps one long clear street from hiding the walls either side of it.
        Visibility {
            open_sky_probability: open / known,
            per_reach_m: sum.map(|sum| (open / sum).powi(2)),
        }
    }
}
