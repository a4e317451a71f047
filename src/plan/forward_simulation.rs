//! Turns a guidance law into a plan's commands and path, by flying it in the vehicle model.

use super::{Plan, Schedule, Situation};
use crate::geometry::TimedPath;
use crate::model::{Airframe, Command, VehicleState};

const STEPS_PER_S: usize = 5;
/// A plan is replaced long before its commands run out, so only the first seconds' are kept.
const COMMANDS_S: usize = 10;

/// Flies the vehicle model for `span_s`, under the commands that `steer` gives for each state and
/// the seconds until it.
pub(crate) fn forward_simulate(
    airframe: &Airframe,
    situation: &Situation,
    span_s: usize,
    mut steer: impl FnMut(&VehicleState, f64) -> Command,
) -> Plan {
    let step_s = 1.0 / STEPS_PER_S as f64;
    // A whole reversal takes four roll time constants, which the airframe could barely better.
    let max_roll_rad = airframe.max_bank_rad * step_s / (2.0 * airframe.roll_time_constant_s);
    let mut state = situation.vehicle;
    let mut command = situation.command;
    let mut commands = vec![(situation.time_s, command)];
    let mut path =
        TimedPath { start_s: situation.time_s, step_s: 1.0, points_m: vec![state.position_m] };
    for step in 1..=span_s * STEPS_PER_S {
        let wanted = steer(&state, (step - 1) as f64 * step_s);
        let bank_rad = command.bank_rad
            + (wanted.bank_rad - command.bank_rad).clamp(-max_roll_rad, max_roll_rad);
        command = Command { bank_rad, ..wanted };
        state = airframe.step(&state, command, situation.wind_mps, step_s);
        if step <= COMMANDS_S * STEPS_PER_S {
            // Half way through the step, where a ramp has the value that was held.
            commands.push((situation.time_s + (step as f64 - 0.5) * step_s, command));
        }
        if step % STEPS_PER_S == 0 {
            path.points_m.push(state.position_m);
        }
    }
    Plan { commands: Schedule(commands), path, ..Plan::default() }
}
