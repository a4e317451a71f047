//! The Markov chain of Hague and Wolek: each second a vehicle may change speed, and then drives
//! that many cells, choosing a way at each junction.
//!
//! The transition matrix is never built. Driving one cell is a shift of the whole probability
//! vector, mended at the junctions, which is many times quicker and takes next to no memory.

use fearless_simd::{Level, dispatch};
use rand::RngExt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::network::{CELL_M, RoadNetwork};
use crate::geometry::{Extremes, wrap_rad};
use crate::model::Random;

/// The highest speed, in cells a second.
const MAX_SPEED: usize = 5;
/// The paper's tables I, IV and V, for 5 to 25 m/s: the chance of turning back at any junction,
/// and that of going straight on where there are two turns or one to choose instead.
const BACK: [f32; MAX_SPEED] = [0.05, 0.0, 0.0, 0.0, 0.0];
const STRAIGHT_PAST_TWO_TURNS: [f32; MAX_SPEED] = [0.5, 0.7, 0.85, 0.95, 1.0];
const STRAIGHT_PAST_ONE_TURN: [f32; MAX_SPEED] = [0.575, 0.75, 0.875, 0.95, 1.0];
/// A way within this angle of straight on counts as that.
const STRAIGHT_RAD: f64 = 0.6;
/// The chance of entering a one-way street from the wrong end.
const WRONG_WAY: f32 = 1e-3;
const CHANCE_TO_MOVE_OFF: f32 = 0.1;

/// How the vehicle that is searched for drives.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct DriverSettings {
    /// Rounded to a multiple of 5.
    #[schemars(range(min = 5, max = 25))]
    pub top_speed_mps: f64,
    /// The chance in each second at 5 m/s that it stops for a while.
    #[schemars(range(min = 0, max = 0.5))]
    pub stop_probability: f64,
}

impl Default for DriverSettings {
    fn default() -> Self {
        Self { top_speed_mps: 15.0, stop_probability: 0.05 }
    }
}

/// One state of the Markov chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RoadState {
    pub cell: usize,
    /// The speed is in cells a second.
    pub speed: usize,
}

#[derive(Debug)]
struct Turn {
    to_cell: usize,
    /// The probability of this turn at each speed, from one cell a second up.
    chances: [f32; MAX_SPEED],
}

/// The Markov chain of a vehicle on the roads. A vector over states holds every cell at the slowest
/// speed, then at the next, and so on.
#[derive(Debug)]
pub(crate) struct RoadMotionModel {
    pub network: RoadNetwork,
    pub speeds: std::ops::RangeInclusive<usize>,
    /// The probabilities of slowing and of speeding up, for each state.
    slowing: Vec<f32>,
    speeding_up: Vec<f32>,
    /// The turns at the end of each lane.
    turns: Vec<Vec<Turn>>,
}

impl RoadMotionModel {
    pub fn new(network: RoadNetwork, settings: DriverSettings) -> Self {
        let top = (settings.top_speed_mps / CELL_M).round() as usize;
        let speeds = usize::from(settings.stop_probability == 0.0)..=top;
        let change = |(speed, cell)| {
            let lane = &network.lanes[network.lane_of(cell)];
            // Where a road only changes its kind there is nothing to slow down for.
            let cells_left = if lane.exits.len() == 2 { usize::MAX } else { lane.cells.end - cell };
            let (slowing, speeding_up) = speed_change(speed, cells_left);
            let slowing = if speed == 1 { settings.stop_probability as f32 } else { slowing };
            (slowing, if speed == top { 0.0 } else { speeding_up.min(1.0 - slowing) })
        };
        let states = speeds
            .clone()
            .flat_map(|speed| (0..network.cell_count()).map(move |cell| (speed, cell)));
        let (slowing, speeding_up) = states.map(change).unzip();
        let turns = (0..network.lanes.len()).map(|lane| turns(&network, lane)).collect();
        Self { network, speeds, slowing, speeding_up, turns }
    }

    pub fn state_count(&self) -> usize {
        self.slowing.len()
    }

    pub fn state(&self, index: usize) -> RoadState {
        let cells = self.network.cell_count();
        RoadState { cell: index % cells, speed: self.speeds.start() + index / cells }
    }

    pub fn index(&self, state: RoadState) -> usize {
        (state.speed - self.speeds.start()) * self.network.cell_count() + state.cell
    }

    /// The probability at each road point, whatever the direction and speed.
    pub fn by_point(&self, probabilities: &[f32]) -> Vec<f64> {
        let mut masses = vec![0.0; self.network.points_m.len()];
        for layer in probabilities.chunks_exact(self.network.cell_count()) {
            let both_ways = layer.iter().zip(layer.iter().rev()).map(|(there, back)| there + back);
            masses.iter_mut().zip(both_ways).for_each(|(mass, more)| *mass += f64::from(more));
        }
        masses
    }

    /// Predicts a distribution one second on. `scratch` is working space.
    pub fn propagate(&self, probabilities: &mut [f32], scratch: &mut Vec<f32>) {
        self.change_speeds(probabilities, scratch);
        self.drive(probabilities, 0.0..1.0, scratch);
    }

    pub fn change_speeds(&self, probabilities: &mut [f32], from_slower: &mut Vec<f32>) {
        let cells = self.network.cell_count();
        from_slower.clear();
        from_slower.resize(cells, 0.0);
        dispatch!(Level::new(), _simd => {
            for first in (0..probabilities.len()).step_by(cells) {
                let (layer, faster) = probabilities[first..].split_at_mut(cells);
                let slowing = &self.slowing[first..][..cells];
                let speeding_up = &self.speeding_up[first..][..cells];
                for (cell, carried) in from_slower[..cells].iter_mut().enumerate() {
                    let stays = layer[cell] * (1.0 - slowing[cell] - speeding_up[cell]).max(0.0);
                    (layer[cell], *carried) = (stays + *carried, layer[cell] * speeding_up[cell]);
                }
                for ((here, faster), slowing) in layer.iter_mut().zip(&*faster).zip(&self.slowing[first + cells..]) {
                    *here += faster * slowing;
                }
            }
        });
    }

    /// Applies the driving that falls in a part of the second, so that frames can come at any time.
    pub fn drive(
        &self,
        probabilities: &mut [f32],
        part: std::ops::Range<f64>,
        leaving: &mut Vec<f32>,
    ) {
        let lanes = &self.network.lanes;
        for (speed, layer) in
            self.speeds.clone().zip(probabilities.chunks_exact_mut(self.network.cell_count()))
        {
            let cells_by = |share: f64| (share * speed as f64).round() as usize;
            for _ in cells_by(part.start)..cells_by(part.end) {
                leaving.clear();
                leaving.extend(
                    lanes.iter().map(|lane| std::mem::take(&mut layer[lane.cells.end - 1])),
                );
                layer.copy_within(..layer.len() - 1, 1);
                layer[0] = 0.0;
                for (turns, leaving) in self.turns.iter().zip(&*leaving) {
                    turns
                        .iter()
                        .for_each(|turn| layer[turn.to_cell] += leaving * turn.chances[speed - 1]);
                }
            }
        }
    }

    /// Draws one second of one vehicle's motion, and calls `visit` with each cell that it enters.
    pub fn sample(
        &self,
        mut state: RoadState,
        random: &mut Random,
        mut visit: impl FnMut(usize),
    ) -> RoadState {
        let index = self.index(state);
        let draw = random.random::<f32>();
        if draw < self.slowing[index] {
            state.speed -= 1;
        } else if draw < self.slowing[index] + self.speeding_up[index] {
            state.speed += 1;
        }
        for _ in 0..state.speed {
            let lane = self.network.lane_of(state.cell);
            state.cell += 1;
            if state.cell == self.network.lanes[lane].cells.end {
                let mut draw = random.random::<f32>();
                for turn in
                    self.turns[lane].iter().filter(|turn| turn.chances[state.speed - 1] > 0.0)
                {
                    if draw >= 0.0 {
                        state.cell = turn.to_cell;
                    }
                    draw -= turn.chances[state.speed - 1];
                }
            }
            visit(state.cell);
        }
        state
    }
}

/// The chances of slowing and of speeding up, with a junction so many cells ahead. The paper gives
/// these only in a figure; they follow its description.
fn speed_change(speed: usize, cells_left: usize) -> (f32, f32) {
    // Slowing at once and on every second after, it reaches the junction at the slowest speed.
    let braking_cells = speed * speed.saturating_sub(1) / 2;
    match cells_left.checked_sub(braking_cells) {
        _ if speed == 0 => (0.0, CHANCE_TO_MOVE_OFF),
        None => (0.0, 0.9),
        Some(margin) if margin <= speed => (0.9, 0.0),
        Some(margin) if margin <= 2 * speed => (0.05, 0.05),
        Some(_) => (0.0, 0.9),
    }
}

/// The turn probabilities at the end of a lane. Any shape of junction is treated as the nearest of
/// the paper's three.
fn turns(network: &RoadNetwork, from: usize) -> Vec<Turn> {
    let lanes = &network.lanes;
    let back = network.opposite_lane(from);
    let bend_rad = |exit: &usize| {
        wrap_rad(lanes[*exit].entry_heading_rad - lanes[from].exit_heading_rad).abs()
    };
    let onward = || lanes[from].exits.iter().copied().filter(|&exit| exit != back);
    // With no legal way on or back, as where the district cuts off a one-way street, any will do.
    let is_trapped = !lanes[from].exits.iter().any(|&exit| lanes[exit].is_legal);
    let allowed: Vec<_> = onward().filter(|&exit| lanes[exit].is_legal || is_trapped).collect();
    let straight = allowed.iter().copied().min_by_score(bend_rad);
    let straight = straight.filter(|exit| bend_rad(exit) < STRAIGHT_RAD && allowed.len() > 1);

    let weight = |exit: usize, speed: usize| {
        let back_chance =
            if lanes[back].is_legal && lanes[from].exits.len() > 2 { BACK[speed] } else { 0.0 };
        let straight_chance = match allowed.len() {
            _ if straight.is_none() => 0.0,
            2 => STRAIGHT_PAST_ONE_TURN[speed],
            _ => STRAIGHT_PAST_TWO_TURNS[speed],
        };
        match exit {
            _ if exit == back => {
                if allowed.is_empty() {
                    1.0
                } else {
                    back_chance
                }
            }
            _ if !allowed.contains(&exit) => WRONG_WAY,
            _ if Some(exit) == straight => straight_chance,
            _ => {
                (1.0 - back_chance - straight_chance)
                    / (allowed.len() - usize::from(straight.is_some())) as f32
            }
        }
    };
    let total = |speed| lanes[from].exits.iter().map(|&exit| weight(exit, speed)).sum::<f32>();
    let turn = |&exit: &usize| Turn {
        to_cell: lanes[exit].cells.start,
        chances: std::array::from_fn(|speed| weight(exit, speed) / total(speed)),
    };
    lanes[from].exits.iter().map(turn).collect()
}
