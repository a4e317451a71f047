//! A target or threat as it really moves.

use rand::RngExt;

use crate::formats::scenario::Motion;
use crate::geometry::Vec2;
use crate::model::Random;
use crate::world::roads::{Driver, RoadState};

pub(super) struct Mover {
    motion: Motion,
    drive: Drive,
    random: Random,
}

/// One second on the roads.
#[derive(Default)]
struct Drive {
    /// The cells that it passes through, the first and last among them.
    cells: Vec<usize>,
    ends_s: f64,
}

impl Mover {
    pub fn new(motion: &Motion, mut random: Random) -> Self {
        let mut drive = Drive::default();
        if let Motion::Road { driver, start_m } = motion {
            let RoadState { cell, speed } = start(driver, *start_m, &mut random);
            drive.cells = vec![cell; speed + 1];
        }
        Self { motion: motion.clone(), drive, random }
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
            Motion::Road { driver, .. } => {
                let Drive { cells, ends_s } = &mut self.drive;
                while time_s > *ends_s + 1e-6 {
                    let state = RoadState { cell: cells[cells.len() - 1], speed: cells.len() - 1 };
                    *cells = vec![state.cell];
                    driver.sample(state, &mut self.random, |cell| cells.push(cell));
                    *ends_s += 1.0;
                }
                let along = (1.0 - (*ends_s - time_s)).min(1.0) * (cells.len() - 1) as f64;
                let [from_m, to_m] = [along.floor(), along.ceil()]
                    .map(|index| driver.network.position_m(cells[index as usize]));
                from_m.lerp(&to_m, along.fract())
            }
        }
    }

    pub fn is_underground(&self) -> bool {
        let Motion::Road { driver, .. } = &self.motion else { return false };
        self.drive
            .cells
            .last()
            .is_some_and(|&cell| driver.network.covered[driver.network.point_of(cell)])
    }
}

/// In a legal lane, at any speed.
fn start(driver: &Driver, near_m: Option<Vec2>, random: &mut Random) -> RoadState {
    let network = &driver.network;
    let mut cells: Vec<_> = network
        .lanes
        .iter()
        .filter(|lane| lane.is_legal)
        .flat_map(|lane| lane.cells.clone())
        .collect();
    if let Some(near_m) = near_m {
        let distance_m = |cell: &usize| (network.position_m(*cell) - near_m).norm();
        let least_m = cells.iter().map(distance_m).fold(f64::MAX, f64::min);
        cells.retain(|cell| distance_m(cell) == least_m);
    }
    RoadState {
        cell: cells[random.random_range(0..cells.len())],
        speed: random.random_range(driver.speeds.clone()),
    }
}
