//! Whole flights, and the parts of the onboard code that need a simulated world to be tested in.

mod failures;
mod hazards;
mod inspect;
mod navigation;
mod patrol;
mod progress;
mod search;
mod sensor_faults;
mod track;
mod transit;

use std::ops::ControlFlow;

use super::*;
use crate::formats::scenario::Scenario;
use crate::lockstep::AircraftTick;

fn fly_watching(scenario: &Scenario, seed: u64, mut watch: impl FnMut(&Tick) + Send) -> Summary {
    let observe = |tick: &Tick| {
        let plans = tick.aircraft.iter().filter_map(AircraftTick::plan);
        assert!(plans.flat_map(|plan| &plan.diagnostics.costs).all(|(_, cost)| cost.is_finite()));
        watch(tick);
        ControlFlow::Continue(())
    };
    rayon::scope(|_| fly(&scenario.setups, &scenario.truth().unwrap(), seed, observe))
}
