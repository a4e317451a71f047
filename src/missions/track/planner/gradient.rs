//! A step of gradient descent on a plan, with the differences and the line search done in batches.

use super::lanes::Arithmetic;
use super::problem::{Controls, Problem, STEPS};
use super::rollout::{Batch, LANES};

/// The step is this share of a command's limit. Less would be lost in single precision.
const FINITE_DIFFERENCE_STEP: f32 = 0.003;
/// Each step along the line is this share of the last.
const SHORTENING: f32 = 0.6;
/// How many batches the gradient takes.
pub(super) const BATCHES: usize = (2 * STEPS).div_ceil(LANES);

/// Leaves the batch filled with plans along the way down from one of a known cost.
pub(super) fn descend(
    batch: &mut Batch,
    problem: &Problem,
    arithmetic: Arithmetic,
    (plan, cost): (&Controls, f32),
) {
    let command_limits = [problem.aircraft.max_turn, problem.aircraft.max_acceleration_mps2];
    let mut slopes = [[0.0; STEPS]; 2];
    for first in (0..2 * STEPS).step_by(LANES) {
        let commands =
            || (first..2 * STEPS).take(LANES).map(|it| (it / STEPS, it % STEPS)).enumerate();
        // The probe is toward zero, since a command at its limit can go no other way.
        let probe = |kind: usize, step: usize| {
            -FINITE_DIFFERENCE_STEP.copysign([&plan.turn, &plan.acceleration_mps2][kind][step])
        };
        batch.script_all(plan);
        for (lane, (kind, step)) in commands() {
            batch.tables()[kind][step][lane] += command_limits[kind] * probe(kind, step);
        }
        batch.score(problem, arithmetic);
        for (lane, (kind, step)) in commands() {
            slopes[kind][step] = (batch.cost[lane] - cost) / probe(kind, step);
        }
    }
    let steepest = slopes.as_flattened().iter().fold(1e-9, |largest, it| it.abs().max(largest));
    batch.script_all(plan);
    for ((table, slopes), limit) in batch.tables().into_iter().zip(slopes).zip(command_limits) {
        for (commands, slope) in table.iter_mut().zip(slopes) {
            let mut change = 0.5 * limit * slope / steepest;
            for command in commands {
                *command -= change;
                change *= SHORTENING;
            }
        }
    }
}
