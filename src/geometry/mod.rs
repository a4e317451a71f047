//! Frames, geodesy and shapes. The plane is `map`: east and north, in metres from the origin.

mod assignment;
mod dubins;
mod extremes;
mod geodesy;
mod geoid;
mod graph;
mod grid;
mod overlay;
mod path;
mod polygon;
mod tour;

use std::f64::consts::{FRAC_PI_2, PI, TAU};

pub(crate) use assignment::cheapest_assignment;
pub(crate) use dubins::{DubinsPath, Pose};
pub(crate) use extremes::Extremes;
pub(crate) use geodesy::{LatLon, LocalFrame};
pub(crate) use geoid::{VerticalDatum, geoid_height_m};
pub(crate) use graph::shortest_distances;
pub(crate) use grid::Grid;
pub(crate) use path::{TimedPath, point_along};
pub(crate) use polygon::{Bounds, Polygon, Segment};
pub(crate) use tour::short_tour;

/// East and north, unless its name says otherwise.
pub(crate) type Vec2 = nalgebra::Vector2<f64>;
/// East, north and up, unless its name says otherwise.
pub(crate) type Vec3 = nalgebra::Vector3<f64>;
/// A 2×2 matrix, most often the covariance of a [`Vec2`].
pub(crate) type Mat2 = nalgebra::Matrix2<f64>;

/// The flat map is not trusted beyond this.
pub(crate) const MAX_DISTANCE_FROM_ORIGIN_M: f64 = 200_000.0;

/// Whether a received position is plausible. The bound allows for what is seen from the map's edge.
/// NaN fails.
pub(crate) fn is_a_place(position_m: Vec2) -> bool {
    position_m.norm() < 5.0 * MAX_DISTANCE_FROM_ORIGIN_M
}

/// Whether a matrix is symmetric, but for rounding, and positive definite. NaN fails.
pub(crate) fn is_covariance<const N: usize>(matrix: &nalgebra::SMatrix<f64, N, N>) -> bool {
    (matrix - matrix.transpose()).norm() <= 2e-3 * matrix.trace()
        && matrix.symmetric_part().cholesky().is_some()
}

/// Wraps an angle to [-π, π).
pub(crate) fn wrap_rad(angle_rad: f64) -> f64 {
    (angle_rad + PI).rem_euclid(TAU) - PI
}

/// The unit vector at an angle anticlockwise from east.
pub(crate) fn unit(angle_rad: f64) -> Vec2 {
    let (sin, cos) = libm::sincos(angle_rad);
    Vec2::new(cos, sin)
}

/// The angle of a vector, anticlockwise from east.
pub(crate) fn angle_of(vector: Vec2) -> f64 {
    libm::atan2(vector.y, vector.x)
}

/// Vogel's spiral: points spread evenly outward from the origin. The second point is `spacing_m`
/// out.
pub(crate) fn sunflower(
    count: u32,
    spacing_m: f64,
) -> impl DoubleEndedIterator<Item = Vec2> + Clone {
    (0..count).map(f64::from).map(move |seed| spacing_m * seed.sqrt() * unit(2.4 * seed))
}

/// The vector turned a quarter turn anticlockwise.
pub(crate) fn left_of(vector: Vec2) -> Vec2 {
    Vec2::new(-vector.y, vector.x)
}

/// Files give headings clockwise from north; the code has them anticlockwise from east.
pub(crate) fn heading_from_compass(compass_deg: f64) -> f64 {
    wrap_rad(FRAC_PI_2 - compass_deg.to_radians())
}

pub(crate) fn compass_from_heading(heading_rad: f64) -> f64 {
    (90.0 - heading_rad.to_degrees()).rem_euclid(360.0)
}

/// The standard deviation along a covariance's longest axis.
pub(crate) fn largest_sigma(covariance: &Mat2) -> f64 {
    let half_difference = (covariance.m11 - covariance.m22) / 2.0;
    (covariance.trace() / 2.0 + libm::hypot(half_difference, covariance.m12)).max(0.0).sqrt()
}

/// The one-sigma error ellipse of a covariance.
pub(crate) struct Ellipse {
    /// The semi-axes, the major first.
    pub sigmas_m: [f64; 2],
    /// The direction of the major axis, anticlockwise from east.
    pub angle_rad: f64,
}

impl Ellipse {
    pub fn of(covariance: &Mat2) -> Self {
        let longer_m = largest_sigma(covariance);
        let shorter_m = (covariance.trace() - longer_m * longer_m).max(0.0).sqrt();
        let angle_rad = libm::atan2(2.0 * covariance.m12, covariance.m11 - covariance.m22) / 2.0;
        Self { sigmas_m: [longer_m, shorter_m], angle_rad }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn compass_north_is_up_the_map_and_ninety_is_east() {
        assert_abs_diff_eq!(unit(heading_from_compass(0.0)).y, 1.0);
        assert_abs_diff_eq!(unit(heading_from_compass(90.0)).x, 1.0);
        assert_abs_diff_eq!(compass_from_heading(PI), 270.0);
    }

    #[test]
    fn an_ellipse_finds_its_tilted_axes() {
        // Variance 9 along the diagonal and 1 across it.
        let Ellipse { sigmas_m, angle_rad } = Ellipse::of(&Mat2::new(5.0, 4.0, 4.0, 5.0));
        assert_eq!((sigmas_m, angle_rad.to_degrees()), ([3.0, 1.0], 45.0));
    }

    #[test]
    fn a_covariance_is_judged_by_both_of_its_triangles() {
        let matrices =
            [[2.0, 1.0, 1.0, 2.0], [1.0, 1e6, 0.0, 1.0], [1.0, 2.0, 2.0, 1.0], [f64::NAN; 4]];
        let verdicts = matrices.map(|it| is_covariance(&Mat2::from_row_slice(&it)));
        assert_eq!(verdicts, [true, false, false, false]);
    }
}
