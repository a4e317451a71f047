//! The planner node's part of the onboard code, as the simulator and a replay both drive it.

use std::sync::Arc;

use super::hostile::HostilePlanner;
use crate::autonomy::{Decision, Inputs, Pilot, Setup, Thinker, Tracks};
use crate::estimate::{AgentBeliefs, OwnState, RoadBelief, SiteBook};
use crate::formats::messages::{TickReport, msg};
use crate::plan::{Answer, Plan};
use crate::record::Journal;

/// What one aircraft made of one tick.
pub(crate) struct AircraftTick {
    pub own: Option<OwnState>,
    pub tracks: Tracks,
    pub road_belief: Option<RoadBelief>,
    pub agents: Option<AgentBeliefs>,
    pub sites: SiteBook,
    pub answer: Option<Answer>,
    pub decision: Decision,
    pub computing_s: f64,
}

impl AircraftTick {
    pub fn plan(&self) -> Option<&Plan> {
        self.answer.as_ref()?.plan.as_ref().ok()
    }
}

pub(crate) struct Cockpit {
    pub setup: Setup,
    pub is_hostile: bool,
    pub inputs: Inputs,
    pub thinker: Thinker,
    pub pilot: Pilot,
    pub journal: Journal,
    /// Those that have been concluded.
    pub ticks: u64,
}

impl Cockpit {
    pub fn new(setup: &Setup, seed: u64, journal: Journal) -> Self {
        Self::with_thinker(setup, Thinker::new(setup, seed), journal)
    }

    /// With the planner that attacks the guard, in place of the mission's.
    pub fn hostile(setup: &Setup, seed: u64, journal: Journal) -> Self {
        let own = setup.clone();
        let thinker = Thinker::making(Arc::new(move |_| Box::new(HostilePlanner::new(&own, seed))));
        Self { is_hostile: true, ..Self::with_thinker(setup, thinker, journal) }
    }

    fn with_thinker(setup: &Setup, thinker: Thinker, journal: Journal) -> Self {
        Self {
            setup: setup.clone(),
            is_hostile: false,
            inputs: Inputs::new(setup),
            thinker,
            pilot: Pilot::new(setup),
            journal,
            ticks: 0,
        }
    }

    /// It has forgotten everything but the flight's counts.
    pub fn rebooted(&self) -> Self {
        let mut fresh =
            Self::with_thinker(&self.setup, self.thinker.restarted(), self.journal.clone());
        fresh.is_hostile = self.is_hostile;
        fresh.ticks = self.ticks;
        fresh.pilot.interventions = self.pilot.interventions;
        fresh.pilot.is_unguarded = self.pilot.is_unguarded;
        fresh
    }

    pub fn decide(&mut self, now_s: f64, answer: Option<&Answer>) -> Decision {
        self.pilot.decide(now_s, &self.inputs, Answer::plan_in(answer))
    }

    /// Records a tick that has been decided.
    pub fn conclude(
        &mut self,
        tick: &msg::Tick,
        answer: Option<&Answer>,
        decision: Decision,
        computing_s: f64,
    ) -> AircraftTick {
        self.ticks += 1;
        let (now_s, inputs) = (tick.deciding_time, &self.inputs);
        let report = TickReport::new(now_s, self.ticks, &self.pilot, inputs, &decision, answer);
        self.journal.write_tick(tick, &TickReport { search_time_s: computing_s, ..report });
        AircraftTick {
            own: inputs.own().copied(),
            tracks: inputs.tracks(now_s).cloned().unwrap_or_default(),
            road_belief: inputs.road_belief(now_s).cloned(),
            agents: inputs.agents(now_s).cloned(),
            sites: inputs.sites.clone(),
            answer: answer.cloned(),
            decision,
            computing_s,
        }
    }
}
