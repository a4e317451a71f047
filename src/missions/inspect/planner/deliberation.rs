//! Generating one problem and solving it, in rounds of even size.

use super::forward::{Decision, Forward, Prospects};
use super::graph::Graph;
use super::leads::Leads;
use super::points::PointChooser;
use super::resolve::Resolve;
use super::{Algorithm, Domain, EVALUATIONS_PER_ROUND, InspectTuning};
use crate::estimate::AgentBeliefs;
use crate::geometry::Vec2;
use crate::model::{Random, VehicleState};
use crate::world::Place;

/// What a hoped-for reward counts for at the start.
const FIRST_FAITH: f64 = 0.9;
/// So a target that is never found is in the end given up.
const FAITH_TIME_CONSTANT_S: f64 = 600.0;
/// What keeping to the last goal is worth.
const MIN_STEADINESS_S: f64 = 4.0;
/// Or this share of the time to cross the district: the longer a flight, the noisier its price.
const STEADINESS_SHARE: f64 = 0.08;

pub(super) struct Start<'a> {
    pub vehicle: VehicleState,
    /// Since the mission began.
    pub flown_s: f64,
    pub resolve: Resolve,
    pub leads: &'a Leads,
    pub algorithm: Algorithm,
}

pub(super) struct Choice {
    pub goal: Place,
    pub finishes_in: Option<usize>,
    pub can_finish: bool,
    /// Those that it was chosen among.
    pub points_m: Vec<Vec2>,
    pub costs: Vec<(&'static str, f64)>,
    pub depth: u32,
}

pub(super) struct Deliberation {
    size: InspectTuning,
    algorithm: Algorithm,
    from_m: Vec2,
    chooser: PointChooser,
    graph: Graph,
    forward: Forward,
    /// In evaluations of a particle.
    pub work: u64,
    rounds: u64,
}

impl Deliberation {
    pub fn new(
        domain: &Domain,
        beliefs: &AgentBeliefs,
        size: InspectTuning,
        start: Start,
        random: &mut Random,
    ) -> Self {
        let (inspection, from_m) = (&domain.setup.inspection, start.vehicle.position_m);
        let faith = FIRST_FAITH * (-start.flown_s / FAITH_TIME_CONSTANT_S).exp();
        let mut chooser = PointChooser::new(inspection, beliefs, size, random);
        let prospects = Prospects::new(faith, start.leads.clone());
        let mut forward = Forward::new(beliefs, size, start.vehicle, prospects, random);
        if start.algorithm == Algorithm::Default {
            let Resolve { incumbent_m, challenger_m, .. } = start.resolve;
            let kept_m = incumbent_m.into_iter().chain(challenger_m);
            chooser = chooser.with_hints(domain, from_m, kept_m, start.leads);
            let crossing_s = inspection.motion.area.size().norm() / domain.setup.speed_mps;
            let steadiness_s = MIN_STEADINESS_S.max(STEADINESS_SHARE * crossing_s);
            forward.favourite =
                incumbent_m.map(|at_m| (at_m, steadiness_s * inspection.time_cost_per_s));
        }
        Self {
            size,
            algorithm: start.algorithm,
            from_m,
            chooser,
            graph: Graph { nodes: Vec::new() },
            forward,
            work: 0,
            rounds: 0,
        }
    }

    /// Gives the choice once it is made.
    pub fn round(&mut self, domain: &Domain, random: &mut Random) -> Option<Choice> {
        self.rounds += 1;
        while self.work < self.rounds * EVALUATIONS_PER_ROUND {
            let (joined, points_m) = (self.graph.nodes.len(), &self.chooser.chosen_m);
            if !self.chooser.is_done() {
                self.chooser.step(domain, random, &mut self.work);
            } else if joined <= points_m.len() {
                self.graph.add(
                    domain,
                    joined.checked_sub(1).map_or(self.from_m, |it| points_m[it]),
                    &mut self.work,
                );
                if joined == points_m.len() {
                    // The first flight is really flown, and by way of chance points it would weave.
                    self.graph.prune(self.size.pruning, self.algorithm == Algorithm::Default);
                }
            } else if let Some(decision) =
                self.forward.step(domain, &self.graph, random, &mut self.work)
            {
                return Some(self.choice(domain, decision));
            }
        }
        None
    }

    fn choice(&self, domain: &Domain, decision: Decision) -> Choice {
        let node = &self.graph.nodes[decision.to];
        let terms = ["danger", "classification", "time", "to_come"];
        Choice {
            goal: node.place.clone(),
            finishes_in: node.area.filter(|_| decision.finishes),
            can_finish: domain
                .berths
                .iter()
                .any(|berth| domain.roadmap.way(&self.graph.nodes[0].place, berth).is_some()),
            points_m: self.chooser.chosen_m.clone(),
            costs: terms.into_iter().zip(decision.rewards.iter().map(|reward| -reward)).collect(),
            depth: self.size.depth as u32,
        }
    }
}
