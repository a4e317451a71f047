//! Which satellites the buildings leave in view, and whether those give a good enough fix.

use std::f64::consts::TAU;

use nalgebra::{Matrix4, Rotation3};

use crate::geometry::{Vec2, Vec3};
use crate::world::{SightRing, World};

const RAYS: usize = 64;
/// Buildings further off than this seldom stand above the cut-off.
const REACH_M: f64 = 130.0;
/// Receivers ignore satellites under about 10°.
const CUT_OFF_SLOPE: f32 = 0.18;
/// A little under the square of [`CUT_OFF_SLOPE`].
const UNDER_CUT_OFF_SLOPE_2: f64 = 0.03;
/// The most that `navigation.wall_range_m` can be.
const MAX_WALL_DISTANCE_M: f64 = 30.0;
/// A fix needs four satellites, and a receiver needs one more to check it.
const MIN_SATELLITES: usize = 5;
const EARTH_RADIUS_KM: f64 = 6371.0;
/// The orbit is that of the GPS satellites.
const ORBIT_RADIUS_KM: f64 = 26_560.0;
const ORBIT_INCLINATION_RAD: f64 = 0.96;

/// An elevation mask: how high the buildings stand all round a place in the air.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SkyMask {
    /// The tangent of the elevation, along each ray of a [`SightRing`].
    slopes: [f32; RAYS],
    pub nearest_wall_m: f64,
}

impl SkyMask {
    pub fn is_open(&self) -> bool {
        self.slopes.iter().all(|slope| *slope <= CUT_OFF_SLOPE)
    }
}

impl World {
    /// The elevation mask at each altitude. The lowest altitude must come first.
    pub fn sky_masks(&self, at_m: Vec2, altitudes_m: &[f64]) -> Vec<SkyMask> {
        let open = SkyMask { slopes: [CUT_OFF_SLOPE; RAYS], nearest_wall_m: f64::INFINITY };
        let mut masks = vec![open; altitudes_m.len()];
        let matters = |distance_m2: f64, height_m: f64| {
            height_m > altitudes_m[0]
                && (distance_m2 < MAX_WALL_DISTANCE_M.powi(2)
                    || (height_m - altitudes_m[0]).powi(2) > UNDER_CUT_OFF_SLOPE_2 * distance_m2)
        };
        self.cast_rays::<RAYS>(at_m, REACH_M, matters, |ray, distance_m, height_m| {
            for (mask, altitude_m) in
                masks.iter_mut().zip(altitudes_m).take_while(|(_, it)| height_m > **it)
            {
                mask.slopes[ray] =
                    mask.slopes[ray].max(((height_m - altitude_m) / distance_m) as f32);
                mask.nearest_wall_m = mask.nearest_wall_m.min(distance_m);
            }
        });
        masks
    }
}

/// The satellites above the cut-off at one moment.
#[derive(Clone, Debug)]
pub(crate) struct Sky {
    /// Each satellite's ray, the tangent of its elevation, and its term of the normal matrix.
    satellites: Vec<(usize, f32, Matrix4<f32>)>,
}

impl Sky {
    /// Each constellation is a nominal one of 24 satellites in six planes, set between the others.
    /// `day` is the share of a day that has passed.
    pub fn nominal(latitude_deg: f64, constellations: u32, day: f64) -> Self {
        let (sin, cos) = libm::sincos(latitude_deg.to_radians());
        let east = Vec3::y();
        let north = Vec3::new(-sin, 0.0, cos);
        let up = Vec3::new(cos, 0.0, sin);
        let direction = |number: u32| {
            let [system, plane, slot] = [number / 24, number % 6, number / 6 % 4].map(f64::from);
            let between = system / f64::from(constellations);
            let node_rad = TAU * ((plane + between) / 6.0 - day);
            let along_rad = TAU * (slot / 4.0 + plane / 24.0 + 0.37 * system + 2.0 * day);
            let orbit = Rotation3::from_euler_angles(ORBIT_INCLINATION_RAD, 0.0, node_rad);
            let toward_km = orbit
                * Vec3::new(libm::cos(along_rad), libm::sin(along_rad), 0.0)
                * ORBIT_RADIUS_KM
                - EARTH_RADIUS_KM * up;
            Vec3::new(toward_km.dot(&east), toward_km.dot(&north), toward_km.dot(&up)).normalize()
        };
        Self::of((0..24 * constellations).map(direction))
    }

    fn of(directions: impl Iterator<Item = Vec3>) -> Self {
        let satellite = |direction: Vec3| {
            let row = direction.push(1.0).cast::<f32>();
            let ray = SightRing::<RAYS>::place_of(direction.xy());
            (
                ray as usize % RAYS,
                (direction.z / direction.xy().norm()) as f32,
                row * row.transpose(),
            )
        };
        Self {
            satellites: directions
                .map(satellite)
                .filter(|(_, slope, _)| *slope > CUT_OFF_SLOPE)
                .collect(),
        }
    }

    /// The position dilution of precision (PDOP). It is infinite with no fix.
    pub fn dilution(&self, mask: &SkyMask) -> f64 {
        let in_view = self.satellites.iter().filter(|(ray, slope, _)| *slope > mask.slopes[*ray]);
        let (count, normal) =
            in_view.fold((0, Matrix4::zeros()), |(count, sum), (.., part)| (count + 1, sum + part));
        let covariance = (count >= MIN_SATELLITES).then(|| normal.try_inverse()).flatten();
        let variance =
            covariance.map(|it| f64::from(it.m11 + it.m22 + it.m33)).filter(|it| *it > 0.0);
        variance.map_or(f64::INFINITY, f64::sqrt)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::unit;
    use crate::testing::{rectangle, world_of};

    fn open() -> SkyMask {
        World::default().sky_masks(Vec2::zeros(), &[10.0])[0]
    }

    #[test]
    fn one_overhead_and_four_round_at_thirty_degrees_give_the_dilution_worked_by_hand() {
        let round = (0..4).map(|it| (0.75f64.sqrt() * unit(TAU * f64::from(it) / 4.0)).push(0.5));
        // East and north are 1/1.5 each. Up and the clock have the normal matrix [[2, 3], [3, 5]].
        let expected = (2.0 / 1.5 + 5.0f64).sqrt();
        assert!(
            (Sky::of(round.clone().chain([Vec3::z()])).dilution(&open()) - expected).abs() < 1e-4
        );
        assert_eq!(Sky::of(round).dilution(&open()), f64::INFINITY);
    }

    #[test]
    fn an_open_sky_always_gives_a_fix_and_a_canyon_only_above_its_roofs() {
        let canyon = world_of(
            [rectangle([-500.0, 8.0], [500.0, 40.0]), rectangle([-500.0, -40.0], [500.0, -8.0])],
            60.0,
        );
        let [low, high] = canyon.sky_masks(Vec2::zeros(), &[10.0, 59.0])[..] else {
            unreachable!()
        };
        assert!((low.nearest_wall_m - 8.0).abs() < 0.1 && high.is_open());
        for sky in (0..48).map(|it| Sky::nominal(47.0, 2, f64::from(it) / 48.0)) {
            assert!(
                (10..=22).contains(&sky.satellites.len())
                    && (0.9..2.0).contains(&sky.dilution(&open()))
            );
            assert!(sky.dilution(&low) > 5.0);
        }
    }
}
