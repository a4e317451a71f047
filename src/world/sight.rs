//! From where a point on the ground can be seen.

use super::World;
use crate::geometry::{Segment, Vec2};

/// For each direction from a point on the ground, how far out an aircraft at one altitude still
/// sees it. One distance is enough: further out the line of sight is only lower.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SightRing<const RAYS: usize> {
    pub reach_m: [f32; RAYS],
}

impl<const RAYS: usize> SightRing<RAYS> {
    /// The rays are spaced evenly round a diamond, not a circle, so that finding one takes no
    /// arctangent. This is a direction's fractional index among them, from 0 up to `RAYS`.
    pub fn place_of(direction: Vec2) -> f64 {
        let eastness = direction.x / (direction.x.abs() + direction.y.abs() + 1e-9);
        let quarters = if direction.y >= 0.0 { 1.0 - eastness } else { 3.0 + eastness };
        quarters * (RAYS / 4) as f64
    }

    /// The ray that stands for the places from `index` to the next.
    fn ray(index: usize) -> Vec2 {
        let quarters = (index as f64 + 0.5) / (RAYS / 4) as f64;
        let east = (quarters - 2.0).abs() - 1.0;
        Vec2::new(east, (1.0 - east.abs()).copysign(2.0 - quarters)).normalize()
    }
}

impl World {
    /// Casts a ring of rays from a point on the ground, out to `farthest_m`. None under a roof.
    pub fn sight_ring<const RAYS: usize>(
        &self,
        ground_m: Vec2,
        altitude_m: f64,
        farthest_m: f64,
    ) -> Option<SightRing<RAYS>> {
        if self.is_under_a_roof(ground_m) {
            return None;
        }
        let mut ring = SightRing { reach_m: [farthest_m as f32; RAYS] };
        // A wall lower than the aircraft hides the point only from proportionally further out.
        let stretch = |height_m: f64| (altitude_m / height_m).max(1.0);
        let matters = |distance_m2: f64, height_m| {
            distance_m2 * stretch(height_m).powi(2) <= farthest_m * farthest_m
        };
        self.cast_rays::<RAYS>(ground_m, farthest_m, matters, |ray, distance_m, height_m| {
            ring.reach_m[ray] = ring.reach_m[ray].min((distance_m * stretch(height_m)) as f32);
        });
        Some(ring)
    }

    /// Tells `hit` the ray, the distance and the height wherever one of a ring's rays meets a wall
    /// that `matters`, by the square of its least distance and its height.
    pub(super) fn cast_rays<const RAYS: usize>(
        &self,
        from_m: Vec2,
        farthest_m: f64,
        matters: impl Fn(f64, f64) -> bool,
        mut hit: impl FnMut(usize, f64, f64),
    ) {
        let rays: [Vec2; RAYS] = std::array::from_fn(SightRing::<RAYS>::ray);
        for (Segment { from, to }, obstacle) in self.footprints.edges_near(from_m, farthest_m) {
            let mut first = from - from_m;
            let mut last = to - from_m;
            let height_m = self.heights_m[obstacle];
            if first.perp(&last) < 0.0 {
                (first, last) = (last, first);
            }
            if !matters(Segment { from: first, to: last }.distance_squared(Vec2::zeros()), height_m)
            {
                continue;
            }
            let ray_after = |corner| (SightRing::<RAYS>::place_of(corner) + 0.5) as usize % RAYS;
            let (mut index, end) = (ray_after(first), ray_after(last));
            while index != end {
                hit(index, (first.perp(&last) / rays[index].perp(&(last - first))).abs(), height_m);
                index = (index + 1) % RAYS;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{rectangle, seeded, world_of};

    proptest! {
        #![proptest_config(seeded(64))]
        #[test]
        fn the_ring_agrees_with_casting_each_ray(
            corners in prop::collection::vec([-200.0..200.0, -200.0..200.0], 1..20),
            height_m in 10.0..150.0,
        ) {
            let boxes = corners.iter().map(|&[x, y]| rectangle([x, y], [x + 40.0, y + 25.0]));
            let world = world_of(boxes, height_m);
            let Some(ring) = world.sight_ring::<64>(Vec2::zeros(), 80.0, 500.0) else { return Ok(()) };
            for (index, reach_m) in ring.reach_m.into_iter().map(f64::from).enumerate() {
                let ray = SightRing::<64>::ray(index);
                prop_assert_eq!(SightRing::<64>::place_of(ray) as usize, index);
                prop_assert!(world.is_in_sight(Vec2::zeros(), ray * reach_m * 0.999, 80.0));
                let beyond = world.is_in_sight(Vec2::zeros(), ray * reach_m * 1.001, 80.0);
                prop_assert!(reach_m == 500.0 || !beyond);
            }
        }
    }
}
