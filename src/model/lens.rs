//! A calibrated lens, with OpenCV's models of distortion.

use crate::geometry::{Vec2, Vec3};

/// A lens's distortion model, with its coefficients.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Distortion {
    /// k1, k2, p1, p2, k3, and for the rational model k4, k5 and k6.
    Radial([f64; 8]),
    /// k1 to k4 of the equidistant model.
    Fisheye([f64; 4]),
}

/// A pinhole camera's intrinsics and distortion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lens {
    pub size_px: Vec2,
    pub focal_px: Vec2,
    pub centre_px: Vec2,
    pub distortion: Distortion,
}

impl Lens {
    /// Projects a direction into the image. The direction is given as tangents rightward and
    /// downward.
    pub fn pixel(&self, tangents: Vec2) -> Vec2 {
        let (r2, [x, y]) = (tangents.norm_squared(), tangents.into());
        let series = |of: f64, terms: &[f64]| {
            1.0 + terms.iter().rev().fold(0.0, |sum, term| (sum + term) * of)
        };
        let distorted = match self.distortion {
            Distortion::Radial([k1, k2, p1, p2, k3, k4, k5, k6]) => {
                let tangential = Vec2::new(
                    2.0 * p1 * x * y + p2 * (r2 + 2.0 * x * x),
                    p1 * (r2 + 2.0 * y * y) + 2.0 * p2 * x * y,
                );
                tangents * series(r2, &[k1, k2, k3]) / series(r2, &[k4, k5, k6]) + tangential
            }
            Distortion::Fisheye(terms) => {
                let angle_rad = libm::atan(r2.sqrt());
                tangents
                    * if r2 < 1e-18 {
                        1.0
                    } else {
                        angle_rad * series(angle_rad * angle_rad, &terms) / r2.sqrt()
                    }
            }
        };
        self.centre_px + self.focal_px.component_mul(&distorted)
    }

    /// Back-projects a pixel to a direction (forward, left, up), by Newton's method. None if no
    /// direction lands there.
    pub fn ray(&self, pixel: Vec2) -> Option<Vec3> {
        const NUDGE: f64 = 1e-6;
        let mut tangents = (pixel - self.centre_px).component_div(&self.focal_px);
        for _ in 0..20 {
            let here = self.pixel(tangents);
            let slope = nalgebra::Matrix2::from_columns(
                &[Vec2::x(), Vec2::y()]
                    .map(|axis| (self.pixel(tangents + NUDGE * axis) - here) / NUDGE),
            );
            // Past where the model folds back on itself, a solution would be a ghost.
            if slope.determinant() <= 0.0 || slope.trace() <= 0.0 {
                return None;
            }
            if (here - pixel).norm() < 1e-3 {
                return Some(Vec3::new(1.0, -tangents.x, -tangents.y));
            }
            tangents += slope.try_inverse()? * (pixel - here);
        }
        None
    }

    /// The tangents of half the field of view, across and down, to the nearer edge of the image.
    pub fn half_tangents(&self) -> Vec2 {
        let to_the_edge = self.centre_px.inf(&(self.size_px - self.centre_px));
        let along = |axis: usize| {
            let ray = self.ray(self.centre_px + to_the_edge[axis] * Vec2::ith(axis, 1.0));
            ray.map_or(to_the_edge[axis] / self.focal_px[axis], |ray| ray[axis + 1].abs())
        };
        Vec2::new(along(0), along(1))
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn each_model_lands_a_ray_where_the_formula_says_and_finds_it_again() {
        let cases = [
            // r² = 0.25, so the scale is 1 - 0.2 r² + 0.08 r⁴ = 0.955; p1 adds 0.0024 and 0.0043.
            (Distortion::Radial([-0.2, 0.08, 0.01, 0.0, 0.0, 0.0, 0.0, 0.0]), [0.3844, 0.2908]),
            // atan 0.5 = 0.463648, and the scale is that times 1.021497, over 0.5.
            (Distortion::Fisheye([0.1, 0.0, 0.0, 0.0]), [0.378892, 0.284169]),
        ];
        for (distortion, distorted) in cases {
            let lens = Lens {
                size_px: Vec2::new(1280.0, 720.0),
                focal_px: Vec2::repeat(1000.0),
                centre_px: Vec2::new(640.0, 360.0),
                distortion,
            };
            let pixel = lens.pixel(Vec2::new(0.4, 0.3));
            assert_abs_diff_eq!(
                (pixel - lens.centre_px - 1000.0 * Vec2::from(distorted)).norm(),
                0.0,
                epsilon = 0.01
            );
            assert_abs_diff_eq!(
                (lens.ray(pixel).unwrap() - Vec3::new(1.0, -0.4, -0.3)).norm(),
                0.0,
                epsilon = 1e-5
            );
        }
    }
}
