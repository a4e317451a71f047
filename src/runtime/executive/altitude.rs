//! The altitude to fly at: the scenario's, a refuge from a fleet with no link, or a planner's choice.

use std::sync::Arc;

use super::levels::Levels;
use crate::guard::{GuardInput, SafetyFilter, SafetyPolicy};
use crate::world::city::City;

/// The altitude that the aircraft counts as being at, and the one that it is to make for.
#[derive(Clone, Copy)]
pub(super) struct Altitudes {
    pub at_m: f64,
    pub bound_for_m: f64,
}

/// Chooses each setpoint's altitude.
pub(super) struct AltitudeManager {
    pub levels: Levels,
    /// Only where the aircraft may change altitude among buildings.
    city: Option<Arc<City>>,
    scenario_m: f64,
    /// Among buildings: that of the last setpoint.
    held_m: f64,
}

impl AltitudeManager {
    pub fn new(levels: Levels, city: Option<&Arc<City>>, scenario_m: f64) -> Self {
        if let Some(city) = city {
            // The layers take seconds to make, which a tick does not have.
            city.layers();
        }
        Self { levels, city: city.cloned(), scenario_m, held_m: scenario_m }
    }

    /// The lowest altitude that obstacles are checked at.
    pub fn lowest_m(&self) -> f64 {
        self.city.as_ref().map_or(self.scenario_m, |city| city.levels_m[0])
    }

    /// The lowest and the highest altitude that the aircraft is at, or may be sent to.
    pub fn band_m(&self, measured_m: f64) -> (f64, f64) {
        let (at_m, bound_for_m) = self.levels.span_m(measured_m);
        let levels_m = self.city.iter().flat_map(|city| city.levels_m.iter().copied());
        let widened = |(low_m, high_m): (f64, f64), it_m: f64| (low_m.min(it_m), high_m.max(it_m));
        levels_m.chain([at_m, bound_for_m]).fold((measured_m, measured_m), widened)
    }

    /// The altitude to ask for. Without a plan's, an aircraft that is about to be handed back stops
    /// descending, since lower down there may be no fix for the autopilot to hover by.
    pub fn wanted_m(
        &self,
        planned_m: Option<f64>,
        measured_m: f64,
        is_state_late: bool,
        mission_chooses: bool,
    ) -> f64 {
        let kept_m = is_state_late.then_some(measured_m.max(self.held_m));
        let otherwise_m = if mission_chooses { self.held_m } else { self.scenario_m };
        planned_m.or(kept_m).filter(|it_m| it_m.is_finite()).unwrap_or(otherwise_m)
    }

    /// Among buildings, the guard must allow a descent. Elsewhere the fleet's levels decide.
    pub fn choose(
        &mut self,
        wanted_m: f64,
        measured_m: f64,
        guard: &mut dyn SafetyFilter,
        input: &GuardInput,
        policy: SafetyPolicy,
    ) -> Altitudes {
        let Some(city) = &self.city else {
            let (at_m, bound_for_m) = self.levels.span_m(measured_m);
            return Altitudes { at_m, bound_for_m };
        };
        let at_m = city.credited_m(measured_m);
        let wanted_m = wanted_m.clamp(city.levels_m[0], city.levels_m[city.levels_m.len() - 1]);
        let is_allowed =
            guard.allow_altitude(input, policy, city.layer_at(at_m), city.layer_at(wanted_m));
        self.held_m = if is_allowed { wanted_m } else { city.levels_m[city.level_at(at_m)] };
        Altitudes { at_m, bound_for_m: self.held_m }
    }
}
