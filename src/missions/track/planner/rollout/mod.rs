//! The inner loop: flies and scores a batch of plans side by side, allocating nothing.
//!
//! Each lane follows its script for some steps, and then a policy of its own, whose commands are
//! written back so that any lane can become the plan. `reference` is the same score, plainly.
//!
//! Everything here is inlined into one function, which is what lets it be compiled once for each
//! instruction set.

mod covariance;
mod dynamics;
mod field;
mod policy;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x16};

use super::flop_count::Counted;
use super::lanes::{Arithmetic, LaneVec2, Lanes};
use super::problem::*;
use covariance::Covariance;
use dynamics::AircraftState;
use field::{FieldSample, GridField};
use policy::RolloutPolicy;

pub(super) const LANES: usize = 16;

type Row = [f32; LANES];

/// The inputs and the costs of [`LANES`] rollouts, as a structure of arrays.
#[derive(Clone, Debug, Default)]
pub(super) struct Batch {
    pub turn: [Row; STEPS],
    pub acceleration_mps2: [Row; STEPS],
    /// How many steps each lane takes from the two tables above.
    pub scripted_steps: Row,
    /// The policy circles a point this far from the goal.
    pub aim_m: [Row; 2],
    pub orbit_radius_m: Row,
    /// The policy circles anticlockwise for 1, and clockwise for -1.
    pub orbit_sense: Row,
    pub cost: Row,
}

impl Batch {
    pub fn script(&mut self, lane: usize, controls: &Controls, steps: usize) {
        for step in 0..steps {
            self.turn[step][lane] = controls.turn[step];
            self.acceleration_mps2[step][lane] = controls.acceleration_mps2[step];
        }
        self.scripted_steps[lane] = steps as f32;
    }

    pub fn script_all(&mut self, controls: &Controls) {
        self.turn = controls.turn.map(|turn| [turn; LANES]);
        self.acceleration_mps2 =
            controls.acceleration_mps2.map(|acceleration| [acceleration; LANES]);
        self.scripted_steps = [STEPS as f32; LANES];
    }

    /// Gives the table of turns and the table of accelerations.
    pub fn tables(&mut self) -> [&mut [Row; STEPS]; 2] {
        [&mut self.turn, &mut self.acceleration_mps2]
    }

    pub fn controls(&self, lane: usize) -> Controls {
        Controls {
            turn: std::array::from_fn(|step| self.turn[step][lane]),
            acceleration_mps2: std::array::from_fn(|step| self.acceleration_mps2[step][lane]),
        }
    }

    pub fn score(&mut self, problem: &Problem, arithmetic: Arithmetic) {
        match arithmetic {
            Arithmetic::Scalar => score_all(0.0f32, problem, self),
            Arithmetic::Counted => score_all(Counted(0.0), problem, self),
            Arithmetic::Vector(level) => {
                dispatch!(level, simd => score_all(f32x16::splat(simd, 0.0), problem, self));
            }
        }
    }
}

#[inline(always)]
fn score_all<L: Lanes>(zero: L, problem: &Problem, batch: &mut Batch) {
    for first in (0..LANES).step_by(L::WIDTH) {
        let path = fly(zero, problem, batch, first);
        let mut cost = path.cost;
        for keep_out in &problem.keep_outs {
            cost = cost + keep_out_cost(zero, problem, keep_out, &path.positions_m);
        }
        for target in &problem.targets {
            cost = cost + tracking_cost(zero, problem, target, &path) * target.weight;
        }
        cost.store(&mut batch.cost[first..]);
    }
}

/// The states that each lane has flown through.
struct Trajectory<L> {
    positions_m: [LaneVec2<L>; STEPS],
    headings: [LaneVec2<L>; STEPS],
    turns: [L; STEPS],
    /// This is the cost of effort, obstacles and approach: the terms whose inputs the policy needs
    /// too.
    cost: L,
}

#[inline(always)]
fn fly<L: Lanes>(zero: L, problem: &Problem, batch: &mut Batch, first: usize) -> Trajectory<L> {
    let Problem { aircraft, goal, .. } = problem;
    let clearance = GridField::new(problem.airspace.clearance_grid.as_ref(), problem.origin_m, 1e6);
    let detour = GridField::new(goal.detour.as_deref(), problem.origin_m, 0.0);
    let policy = RolloutPolicy::load(zero, batch, first);
    let scripted_steps = zero.load(&batch.scripted_steps[first..]);
    let shortest_script =
        batch.scripted_steps[first..first + L::WIDTH].iter().copied().fold(f32::MAX, f32::min);

    let mut state = AircraftState::start(zero, aircraft);
    let mut path = Trajectory {
        positions_m: [LaneVec2(zero, zero); STEPS],
        headings: [LaneVec2(zero, zero); STEPS],
        turns: [zero; STEPS],
        cost: zero,
    };
    let mut here: [FieldSample<L>; 2] =
        [clearance.at(state.position_m), detour.at(state.position_m)];
    for (index, step) in problem.steps.iter().enumerate() {
        let mut turn = zero.load(&batch.turn[index][first..]);
        let mut acceleration = zero.load(&batch.acceleration_mps2[index][first..]);
        if index as f32 >= shortest_script {
            let chosen = policy.commands(problem, index, &state, &here[0], &here[1]);
            let past_script = -scripted_steps + index as f32;
            turn = past_script.select_negative(turn, chosen.0);
            acceleration = past_script.select_negative(acceleration, chosen.1);
        }
        turn = turn.clamp(-aircraft.max_turn, aircraft.max_turn);
        acceleration =
            acceleration.clamp(-aircraft.max_acceleration_mps2, aircraft.max_acceleration_mps2);
        turn.store(&mut batch.turn[index][first..]);
        acceleration.store(&mut batch.acceleration_mps2[index][first..]);

        let changes = (turn - state.turn_command).squared() * problem.roll_rate_cost
            + (acceleration - state.acceleration_command_mps2).squared() * JERK_COST;
        let effort = turn.squared() * BANK_COST
            + acceleration.squared() * ACCELERATION_COST
            + changes * step.duration_s.powi(-2);

        state.advance(aircraft, step, turn, acceleration);
        here = [clearance.at(state.position_m), detour.at(state.position_m)];
        let obstacles =
            limit_cost(here[0].value - problem.min_clearance_m, problem.clearance_band_m);
        let straight_m = state.position_m.minus(goal.positions_m[index]).length();
        let approach =
            ((straight_m - goal.near_enough_m).at_least(0.0) + here[1].value) * APPROACH_COST;

        path.positions_m[index] = state.position_m;
        path.headings[index] = state.heading;
        path.turns[index] = state.turn;
        path.cost =
            path.cost + (effort * problem.smoothness + obstacles + approach) * step.weight_s;
    }
    path
}

/// The cost of being `margin_m` from a limit.
#[inline(always)]
fn limit_cost<L: Lanes>(margin_m: L, band_m: f32) -> L {
    let depth = -(margin_m * band_m.recip());
    (depth + 1.0).at_least(0.0).squared() * BAND_COST + depth.at_least(0.0).squared() * BREACH_COST
}

#[inline(always)]
fn keep_out_cost<L: Lanes>(
    zero: L,
    problem: &Problem,
    keep_out: &KeepOut,
    path: &[LaneVec2<L>; STEPS],
) -> L {
    let mut cost = zero;
    for (index, step) in problem.steps.iter().enumerate() {
        let margin_m =
            path[index].minus(keep_out.centres_m[index]).length() - keep_out.radii_m[index];
        cost = cost + limit_cost(margin_m, keep_out.band_m) * step.weight_s;
    }
    cost
}

#[inline(always)]
fn tracking_cost<L: Lanes>(zero: L, problem: &Problem, target: &Target, path: &Trajectory<L>) -> L {
    let sensor = &problem.sensor;
    let mut covariance = Covariance::broadcast(zero, &target.covariance);
    let mut cost = zero;
    for (index, step) in problem.steps.iter().enumerate() {
        let offset_m = path.positions_m[index].minus(target.positions_m[index]);
        let distance_m = offset_m.length();
        let in_range =
            (-distance_m + sensor.ground_range_m) * (RANGE_FADE * sensor.ground_range_m).recip();
        let mut seen = in_range.clamp(0.0, 1.0);
        if let Some(visibility) = target.visibilities.get(index) {
            seen = seen * visibility.chance(offset_m, distance_m);
        }

        if let Some(axes) = &sensor.axes {
            seen = seen
                * in_the_image(
                    axes,
                    offset_m,
                    sensor.height_squared_m2.sqrt(),
                    path.headings[index],
                    path.turns[index],
                );
        }

        // The inverse of the camera's covariance, for all the step's detections together.
        let slant_squared = offset_m.dot(offset_m) + sensor.height_squared_m2;
        let pointing_m2 = slant_squared * sensor.noise_rad2;
        let across_m2 = pointing_m2 + sensor.noise_m2;
        let stretch = pointing_m2 * sensor.height_squared_m2.recip();
        let along_m2 = across_m2 + stretch * offset_m.dot(offset_m);
        let peer_information = &target.peer_information[index];
        let seen_by_any = (seen - 1.0) * peer_information.chance_unseen + 1.0;
        let scale = seen * (sensor.detections_per_s * step.duration_s) / (across_m2 * along_m2);
        let given_seen = seen_by_any.at_least(1e-3).recip();
        let information = [
            (scale * (across_m2 + stretch * offset_m.1.squared())
                + peer_information.information[0])
                * given_seen,
            (-scale * stretch * offset_m.0 * offset_m.1 + peer_information.information[1])
                * given_seen,
            (scale * (across_m2 + stretch * offset_m.0.squared())
                + peer_information.information[2])
                * given_seen,
        ];
        covariance.predict(step.duration_s, problem.manoeuvre_density);
        covariance.update(information, seen_by_any);
        let error_m = covariance.position_error_m();
        cost = cost + error_m / (error_m * WORST_ERROR_M.recip() + 1.0) * step.weight_s;
    }
    cost
}

/// How surely a fixed camera has a target in its image, from `offset_m` away and `height_m` above.
#[inline(always)]
fn in_the_image<L: Lanes>(
    axes: &[[f32; 3]; 3],
    offset_m: LaneVec2<L>,
    height_m: f32,
    heading: LaneVec2<L>,
    turn: L,
) -> L {
    let (ahead_m, aside_m) = (-heading.dot(offset_m), -heading.left().dot(offset_m));
    let cos = (turn.squared() + 1.0).sqrt().recip();
    let left_m = (aside_m - turn * height_m) * cos;
    let up_m = -(aside_m * turn + height_m) * cos;
    let mut seen_m = [turn; 3];
    for (seen_m, [ahead, left, up]) in seen_m.iter_mut().zip(axes) {
        *seen_m = ahead_m * *ahead + left_m * *left + up_m * *up;
    }
    let off_centre = seen_m[1].abs().max(seen_m[2].abs()) / seen_m[0].at_least(1e-3);
    ((-off_centre + 1.0) * IMAGE_FADE.recip()).clamp(0.0, 1.0)
}
