//! A target or threat as it really moves.

use crate::formats::scenario::Motion;
use crate::geometry::Vec2;

pub(super) struct Mover {
    motion: Motion,
}

impl Mover {
    pub fn new(motion: &Motion) -> Self {
        Self { motion: motion.clone() }
    }

    /// Call with rising times.
    pub fn position_at(&mut self, time_s: f64) -> Vec2 {
        match &self.motion {
            Motion::Steady { start_m, velocity_mps } => start_m + velocity_mps * time_s,
            Motion::Timed(points) => {
                let next = points.partition_point(|(at_s, _)| *at_s <= time_s);
                let (from_s, from_m) = points[next.saturating_sub(1)];
                let onward = |&(to_s, to_m): &(f64, Vec2)| {
                    from_m.lerp(&to_m, (time_s - from_s) / (to_s - from_s))
                };
                points.get(next).map_or(from_m, onward)
            }
        }
    }
}
