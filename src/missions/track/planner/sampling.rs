//! The sampling distributions that fill a batch with plans to try.

use rand::RngExt;

use super::problem::{Controls, Problem, STEPS};
use super::rollout::{Batch, LANES};
use super::tree::{BankGroup, LEVEL_STEPS};
use crate::model::Random;

/// Draws commands within the groups of one branch of the tree, and the policy after them.
pub(super) fn sample_branch(
    batch: &mut Batch,
    problem: &Problem,
    groups: &[BankGroup],
    random: &mut Random,
) {
    let aircraft = &problem.aircraft;
    for lane in 0..LANES {
        // As in the paper, a rollout holds one acceleration. Here half of them hold the speed.
        let acceleration_mps2 =
            if lane % 2 == 0 { 0.0 } else { aircraft.max_acceleration_mps2 * signed(random) };
        let mut step = 0;
        let mut last_turn = aircraft.turn_command;
        for (group, steps) in groups.iter().zip(LEVEL_STEPS) {
            let turn = aircraft.max_turn
                * match group {
                    BankGroup::Zero => 0.0,
                    BankGroup::Left => -random.random::<f32>().sqrt(),
                    BankGroup::Right => random.random::<f32>().sqrt(),
                };
            for _ in 0..steps {
                last_turn += 0.7 * (turn - last_turn);
                batch.turn[step][lane] = last_turn;
                batch.acceleration_mps2[step][lane] = acceleration_mps2;
                step += 1;
            }
        }
        batch.scripted_steps[lane] = step as f32;
    }
    draw_policies(batch, problem, random);
}

/// Cuts a plan short, at `steps_of` each lane, and has the policy finish it.
pub(super) fn resample_tail(
    batch: &mut Batch,
    problem: &Problem,
    plan: &Controls,
    random: &mut Random,
    steps_of: impl Fn(&mut Random) -> usize,
) {
    for lane in 0..LANES {
        batch.script(lane, plan, steps_of(random));
    }
    draw_policies(batch, problem, random);
}

/// Gives each lane the plan with one smooth random change.
pub(super) fn perturb(batch: &mut Batch, problem: &Problem, plan: &Controls, random: &mut Random) {
    let aircraft = &problem.aircraft;
    batch.script_all(plan);
    for lane in 0..LANES {
        let (table, limit) = if lane % 4 == 3 {
            (&mut batch.acceleration_mps2, 2.0 * aircraft.max_acceleration_mps2)
        } else {
            (&mut batch.turn, aircraft.max_turn)
        };
        let width = random.random_range(1..=4);
        // Early steps matter most: they are about to be flown.
        let first = (random.random::<f32>().powi(2) * STEPS as f32) as usize;
        // A lone bump turns all the rest of the path. With a second it only shifts it, and with a
        // third it leaves it where it was.
        let bumps: &[f32] = match random.random_range(0..4) {
            0 => &[1.0],
            1 => &[1.0, -1.0],
            _ => &[0.5, -1.0, 0.5],
        };
        let size = 0.5 * limit * signed(random).powi(3);
        for (index, bump) in bumps.iter().enumerate() {
            let centre = first + index * width;
            let reach = centre.saturating_sub(width - 1)..(centre + width).min(STEPS);
            for step in reach {
                table[step][lane] +=
                    size * bump * (1.0 - step.abs_diff(centre) as f32 / width as f32);
            }
        }
    }
}

fn draw_policies(batch: &mut Batch, problem: &Problem, random: &mut Random) {
    let goal = &problem.goal;
    let scale_m = problem.sensor.height_squared_m2.sqrt().max(60.0);
    for lane in 0..LANES {
        let sharing = if lane % 4 < 2 { 0.0 } else { 1.2 * random.random::<f32>() };
        let scatter_m = if lane % 8 < 4 { 0.0 } else { scale_m * random.random::<f32>() };
        for axis in 0..2 {
            batch.aim_m[axis][lane] =
                sharing * goal.to_the_others_m[axis] + scatter_m * signed(random);
        }
        batch.orbit_radius_m[lane] =
            goal.min_orbit_m + 1.5 * scale_m * random.random::<f32>().powi(2);
        batch.orbit_sense[lane] = 1f32.copysign(signed(random));
    }
}

/// Draws uniformly from -1 to 1.
fn signed(random: &mut Random) -> f32 {
    2.0 * random.random::<f32>() - 1.0
}
