//! Where each aid to navigation can be had, at each level.
//!
//! A cell holds the set of cases in which an aid works there, out of 32 equally likely ones. For
//! GPS the cases are times of day. So a probability comes with its correlation: a street that has
//! no fix at one corner has most likely none at the next.

use rayon::prelude::*;

use super::{City, Sky};
use crate::geometry::{Grid, Vec2};

pub(crate) const CASES: usize = 32;
const FINEST_M: f64 = 5.0;
const MAX_CELLS: usize = 200_000;
/// The wall sensor fades out over the last of its range.
const WALL_FADE_M: f64 = 3.0;

/// A set of the [`CASES`] cases, with a bit for each.
pub(crate) type Cases = u32;

/// One value for each navigation aid.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Aids<T> {
    pub gps: T,
    pub landmark: T,
    pub wall: T,
}

impl Aids<bool> {
    /// Whether any of these aids fixes the position. A wall gives only a velocity.
    pub fn give_a_position(self) -> bool {
        self.gps || self.landmark
    }
}

/// A map of the cases in which each aid is available.
#[derive(Debug)]
pub(crate) struct Coverage {
    pub lattice: Grid,
    levels: usize,
    /// The cells are indexed by position and then by level. One inside a building is None.
    cells: Vec<Option<Aids<Cases>>>,
    open_sky: Aids<Cases>,
}

/// A set of cases that has this probability. `order` permutes the cases, to decorrelate one aid
/// from another.
fn cases_for(probability: f64, order: u32) -> Cases {
    let count = (probability.clamp(0.0, 1.0) * CASES as f64).round() as u32;
    (0..count).map(|index| 1 << (index * order % CASES as u32)).sum()
}

impl Coverage {
    pub(super) fn new(city: &City) -> Self {
        let lattice = Grid::covering(city.area, FINEST_M, MAX_CELLS);
        let sensors = &city.sensors;
        let skies: Vec<_> =
            (0..CASES).map(|case| city.sky((case as f64 * 0.618_034).fract())).collect();
        let gps = |mask| {
            let case = |(case, sky): (usize, &Sky)| {
                Cases::from(sensors.gives_a_fix(sky.dilution(&mask))) << case
            };
            skies.iter().enumerate().map(case).sum()
        };
        let open_sky = Aids {
            gps: gps(crate::world::World::default().sky_masks(Vec2::zeros(), &[0.0])[0]),
            ..Aids::default()
        };
        let cell = |index: usize| {
            let at_m = lattice.position_of(index);
            let roof_m = city.world.roof_m(at_m);
            let masks = if roof_m < city.levels_m[city.levels_m.len() - 1] {
                city.world.sky_masks(at_m, &city.levels_m)
            } else {
                Vec::new()
            };
            let given = city.given_gps(at_m);
            let half_m = lattice.spacing_m / 2.0;
            city.levels_m.iter().enumerate().map(move |(level, &altitude_m)| {
                let mask = *masks.get(level).filter(|_| altitude_m > roof_m)?;
                let corners_m = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]]
                    .map(|it| at_m + half_m * Vec2::from(it));
                let in_sight = corners_m
                    .iter()
                    .filter(|it| city.landmark_in_sight(it.push(altitude_m)).is_some())
                    .count();
                Some(Aids {
                    gps: given.map_or_else(
                        || if mask.is_open() { open_sky.gps } else { gps(mask) },
                        |it| cases_for(it, 1),
                    ),
                    landmark: cases_for(in_sight as f64 / 4.0, 5),
                    wall: cases_for((sensors.wall_range_m - mask.nearest_wall_m) / WALL_FADE_M, 11),
                })
            })
        };
        let cells = (0..lattice.values.len()).into_par_iter().flat_map_iter(cell).collect();
        Self { levels: city.levels_m.len(), cells, open_sky, lattice }
    }

    /// The cases in which each aid works at a place. Inside a building no aid does.
    pub fn at(&self, position_m: Vec2, level: usize) -> Aids<Cases> {
        let index = self.lattice.nearest(position_m);
        if (self.lattice.position_of(index) - position_m).amax() > self.lattice.spacing_m {
            return self.open_sky;
        }
        self.cells[index * self.levels + level].unwrap_or_default()
    }
}
