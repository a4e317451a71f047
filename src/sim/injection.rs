//! Fault injection into the onboard code: faults of the planner, a hostile planner, and a guard
//! that is switched off. Flight code has none of these.

use std::sync::Arc;

use super::hostile::HostilePlanner;
use crate::formats::scenario::{FaultKind, SimSettings};
use crate::guard::{Action, Guard, GuardInput, Ruling, SafetyFilter, SafetyPolicy};
use crate::lockstep::Lockstep;
use crate::model::Command;
use crate::plan::Budget;
use crate::record::Journal;
use crate::runtime::{PlannerSupervisor, Runtime, VehicleSetup};
use crate::world::Airspace;

/// Builds one aircraft's onboard code, with whatever the settings inject into it.
pub(super) fn boot(
    setup: &VehicleSetup,
    settings: &SimSettings,
    seed: u64,
    journal: Journal,
) -> Lockstep {
    let runtime = match settings.guard {
        true => Runtime::new(setup),
        false => Runtime::with_safety_filter(setup, |guard| Box::new(DisabledGuard(guard))),
    };
    let mission = &setup.missions.initial;
    let (supervisor, belief) = if settings.hostile_planner {
        let own = setup.clone();
        (PlannerSupervisor::with_factory(move |_| Box::new(HostilePlanner::new(&own, seed))), None)
    } else {
        (PlannerSupervisor::new(mission, seed), mission.belief_estimator())
    };
    Lockstep::from_parts(setup, runtime, supervisor, belief, journal)
}

/// Runs the planning half of a tick, with the planner faults for which `has_fault` is true.
pub(super) fn think(
    onboard: &mut Lockstep,
    now_s: f64,
    budget: &Budget,
    has_fault: impl Fn(FaultKind) -> bool,
) {
    let acceleration_mps2 = onboard.setup.platform.airframe.max_acceleration_mps2;
    onboard.think_with(now_s, |supervisor, request| {
        if has_fault(FaultKind::PlannerStalls) {
            return None;
        }
        let mut answer = supervisor.search(request, budget, drop);
        for (_, command) in answer.plan.iter_mut().flat_map(|plan| &mut plan.commands.0) {
            if has_fault(FaultKind::PlannerNan) {
                command.bank_rad = f64::NAN;
            } else if has_fault(FaultKind::PlannerAstray) {
                *command = Command { bank_rad: 0.0, acceleration_mps2 };
            }
        }
        Some(answer)
    });
}

/// Passes every command that is a number, to show what the guard is worth. The guard still flies
/// the loiter when there is no plan.
struct DisabledGuard(Guard);

impl SafetyFilter for DisabledGuard {
    fn allow_altitude(
        &mut self,
        input: &GuardInput,
        policy: SafetyPolicy,
        present: &Arc<Airspace>,
        wanted: &Arc<Airspace>,
    ) -> bool {
        self.0.allow_altitude(input, policy, present, wanted);
        true
    }

    fn rule(
        &mut self,
        input: &GuardInput,
        policy: SafetyPolicy,
        wanted: Option<Command>,
    ) -> Ruling {
        // With nothing to be clear of, a position is never too uncertain for the clearance there
        // is.
        let ruling = Ruling { not_clear_of: None, ..self.0.rule(input, policy, wanted) };
        match wanted.filter(|command| command.is_finite()) {
            Some(command) => Ruling { action: Action::Passed, hazard: None, command, ..ruling },
            None => ruling,
        }
    }
}
