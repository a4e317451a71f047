//! The missions that one aircraft can fly with its scenario.

use std::any::Any;
use std::sync::Arc;

use super::{Configured, Context, Mission, MissionKind, Overlay, Simulation};
use crate::error::InputError;
use crate::estimate::{Belief, Site};
use crate::geometry::Vec2;
use crate::world::city::City;

/// A mission that has been set up, with its place in the registry.
#[derive(Clone)]
pub(crate) struct ActiveMission {
    pub kind: MissionKind,
    mission: Arc<dyn Mission>,
}

impl std::ops::Deref for ActiveMission {
    type Target = dyn Mission;

    fn deref(&self) -> &Self::Target {
        &*self.mission
    }
}

/// Each of the registry's missions as one aircraft has it. It is cheap to clone.
#[derive(Clone)]
pub(crate) struct MissionSet {
    /// The one that the scenario orders, which is flown until the operator orders another.
    pub initial: ActiveMission,
    /// In the registry's order, with the reason for each that the scenario has too little for.
    all: Arc<[Result<ActiveMission, &'static str>]>,
}

impl MissionSet {
    /// One set for each of the context's aircraft.
    pub fn configure(ordered: MissionKind, context: &mut Context) -> Result<Vec<Self>, InputError> {
        let mut by_aircraft = vec![Vec::new(); context.platforms.len()];
        for kind in MissionKind::all() {
            context.is_ordered = kind == ordered;
            let configured = (kind.registration().configure)(context)?;
            for (aircraft, missions) in by_aircraft.iter_mut().enumerate() {
                missions.push(match &configured {
                    Configured::ForEachAircraft(each) => {
                        Ok(ActiveMission { kind, mission: each[aircraft].clone() })
                    }
                    Configured::Unavailable(reason) => Err(*reason),
                });
            }
        }
        let set = |all: Vec<Result<ActiveMission, &'static str>>| {
            let initial = all[ordered.index()].clone().map_err(|reason| {
                InputError::new(reason, "see docs/scenario.md").at_key("mission.kind")
            })?;
            Ok(Self { initial, all: all.into() })
        };
        by_aircraft.into_iter().map(set).collect()
    }

    /// A mission, or why it cannot be flown with this scenario.
    pub fn get(&self, kind: MissionKind) -> Result<&ActiveMission, &'static str> {
        self.all[kind.index()].as_ref().map_err(|reason| *reason)
    }

    pub fn available(&self) -> impl Iterator<Item = &ActiveMission> {
        self.all.iter().flatten()
    }

    /// A mission by its own type, for its study and its tests.
    pub fn of_type<M: Mission>(&self) -> Option<&M> {
        self.available().find_map(|it| (&*it.mission as &dyn Any).downcast_ref())
    }

    /// Changes a mission, for a study that flies many variants in one world.
    pub fn modify<M: Mission + Clone>(&mut self, change: impl FnOnce(&mut M)) {
        let Some(mut changed) = self.of_type::<M>().cloned() else { return };
        change(&mut changed);
        let (changed, mut all): (Arc<dyn Mission>, _) = (Arc::new(changed), self.all.to_vec());
        for active in all.iter_mut().flatten().chain([&mut self.initial]) {
            if (&*active.mission as &dyn Any).is::<M>() {
                active.mission = changed.clone();
            }
        }
        self.all = all.into();
    }

    /// The mission whose estimator made a belief, if the belief is sound.
    pub fn owner_of(&self, belief: &Belief) -> Option<MissionKind> {
        self.available().find(|it| it.accepts_belief(belief)).map(|it| it.kind)
    }

    /// It holds in every mission, since the aircraft may be among the buildings when one is switched.
    pub fn city(&self) -> Option<&Arc<City>> {
        self.available().find_map(|it| it.city())
    }

    /// They are counted in every mission.
    pub fn sites(&self) -> Vec<Site> {
        self.available().flat_map(|it| it.sites()).cloned().collect()
    }

    /// The initial mission's overlay, with the areas and agents of the others.
    pub fn overlay(&self) -> Overlay {
        let mut overlay = self.initial.overlay();
        for other in self.others().map(|it| it.overlay()) {
            overlay.finishes.extend(other.finishes);
            overlay.agents.extend(other.agents);
        }
        overlay
    }

    /// The initial mission's simulation, with what the others need to be in the world.
    pub fn simulation(&self, start_m: Vec2) -> Result<Simulation, InputError> {
        let mut simulation = self.initial.simulation(start_m)?;
        for other in self.others() {
            let Simulation { agents, site_orders, warnings, .. } = other.simulation(start_m)?;
            simulation.agents = simulation.agents.or(agents);
            simulation.site_orders.extend(site_orders);
            simulation.warnings.extend(warnings);
        }
        Ok(simulation)
    }

    fn others(&self) -> impl Iterator<Item = &ActiveMission> {
        self.available().filter(|it| it.kind != self.initial.kind)
    }
}
