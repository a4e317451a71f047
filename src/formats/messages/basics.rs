//! Times, points and headers.

use nalgebra::UnitQuaternion;

use super::msg;
use crate::estimate::Dropped;
use crate::geometry::{Vec2, Vec3};

impl msg::Time {
    pub fn at(time_s: f64) -> Self {
        let sec = time_s.floor();
        Self { sec: sec as i32, nanosec: (((time_s - sec) * 1e9).round() as u32).min(999_999_999) }
    }

    pub fn seconds(&self) -> f64 {
        f64::from(self.sec) + f64::from(self.nanosec) / 1e9
    }
}

impl msg::Duration {
    pub fn of(span_s: f64) -> Self {
        let msg::Time { sec, nanosec } = msg::Time::at(span_s);
        Self { sec, nanosec }
    }

    pub fn seconds(&self) -> f64 {
        msg::Time { sec: self.sec, nanosec: self.nanosec }.seconds()
    }
}

impl msg::Header {
    pub fn on_map(time_s: f64) -> Self {
        Self { stamp: msg::Time::at(time_s), frame_id: "map".into() }
    }

    pub fn on_body(time_s: f64) -> Self {
        Self { stamp: msg::Time::at(time_s), frame_id: "base_link".into() }
    }

    /// A sender that leaves the stamp at zero is taken to mean "now".
    pub fn stamp_or_s(&self, now_s: f64) -> f64 {
        if self.stamp == msg::Time::default() { now_s } else { self.stamp.seconds() }
    }
}

macro_rules! three_coordinates {
    ($($name:ident),*) => {$(
        impl From<Vec3> for msg::$name {
            fn from(vector: Vec3) -> Self {
                Self { x: vector.x, y: vector.y, z: vector.z }
            }
        }

        impl From<Vec2> for msg::$name {
            fn from(vector: Vec2) -> Self {
                vector.push(0.0).into()
            }
        }

        impl msg::$name {
            pub fn xy(&self) -> Vec2 {
                Vec2::new(self.x, self.y)
            }
        }
    )*};
}

three_coordinates!(Point, Vector3);

impl msg::Vector3 {
    pub fn xyz(&self) -> Vec3 {
        Vec3::new(self.x, self.y, self.z)
    }
}

impl From<UnitQuaternion<f64>> for msg::Quaternion {
    fn from(turn: UnitQuaternion<f64>) -> Self {
        Self { x: turn.i, y: turn.j, z: turn.k, w: turn.w }
    }
}

impl msg::Quaternion {
    /// None if it is all zero. NaN stays NaN, to be refused and counted later.
    pub fn rotation(&self) -> Option<UnitQuaternion<f64>> {
        let raw = nalgebra::Quaternion::new(self.w, self.x, self.y, self.z);
        (raw.norm() != 0.0).then(|| UnitQuaternion::from_quaternion(raw))
    }
}

impl From<Dropped> for msg::Dropped {
    fn from(Dropped { invalid, stale, out_of_order }: Dropped) -> Self {
        Self { invalid, stale, out_of_order }
    }
}

impl From<&msg::Dropped> for Dropped {
    fn from(&msg::Dropped { invalid, stale, out_of_order }: &msg::Dropped) -> Self {
        Self { invalid, stale, out_of_order }
    }
}

/// A matrix's entries, row by row.
pub(super) fn entries<const N: usize, const ALL: usize>(
    matrix: &nalgebra::SMatrix<f64, N, N>,
) -> [f64; ALL] {
    std::array::from_fn(|index| matrix[(index / N, index % N)])
}

/// A threat's altitude, from its `z`. Senders that have none leave that at zero.
pub(super) fn altitude_in_z(z_m: f64) -> Option<f64> {
    (z_m != 0.0 && z_m.is_finite()).then_some(z_m)
}

pub(super) fn altitude_as_z(altitude_m: Option<f64>) -> f64 {
    altitude_m.map_or(0.0, |known_m| if known_m == 0.0 { 1e-3 } else { known_m })
}
