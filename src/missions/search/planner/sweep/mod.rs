//! The default search planner: the route of a few waypoints that sees the vehicle soonest.
//!
//! The paper's planner carries a whole probability vector down every branch, and so can look only
//! seconds ahead. This one draws a thousand possible `futures` from the belief once, after which a
//! minute of any route is scored in microseconds. What a route leaves unseen counts too, by how far
//! from its end that is. Routes are improved by stochastic hill climbing. Waypoints give straight
//! legs, and last from one tick to the next.

mod futures;
mod rollout;
mod route;
mod score;

use rand::RngExt;

use super::SearchSetup;
use crate::estimate::Belief;
use crate::geometry::Bounds;
use crate::model::{Random, random_stream};
use crate::plan::forward_simulation::forward_simulate;
use crate::plan::parallel_round::parallel_round;
use crate::plan::{Commitments, Idle, Plan, Planner, SearchDiagnostics, Situation};
use futures::SampledFutures;
use route::SweepRoute;
use score::RouteEvaluator;

const ROUTES_PER_ROUND: usize = 16;
/// Hysteresis: a route that starts another way must be this much better than the one being flown.
const TURN_HYSTERESIS: f64 = 0.04;
/// A search that has gained nothing in this many rounds will not.
const MAX_STALLED_ROUNDS: u32 = 24;

#[derive(Clone, Copy)]
struct Candidate {
    route: SweepRoute,
    value: f64,
}

/// One thread's hill climbs. It is aligned so that two never write to one cache line.
#[repr(align(128))]
struct Worker {
    best: Candidate,
    /// This is restarted now and then, to get out of the best route's neighbourhood.
    challenger: Candidate,
    random: Random,
}

/// The default search planner. It is receding-horizon, and starts from the last tick's route.
pub(crate) struct SweepPlanner {
    setup: SearchSetup,
    horizon_s: usize,
    evaluator: Option<RouteEvaluator>,
    best: Candidate,
    workers: Vec<Worker>,
    seed: u64,
    rounds: u32,
    stalled_rounds: u32,
}

impl SweepPlanner {
    pub fn new(setup: SearchSetup, workers: usize, seed: u64) -> Self {
        let district = Bounds::around(setup.motion_model.network.points_m.iter().copied());
        let crossing_s =
            district.map_or(0.0, |bounds| bounds.size().max()) / setup.airframe.max_speed_mps;
        let best = Candidate { route: SweepRoute::default(), value: f64::NEG_INFINITY };
        let worker = |index| Worker {
            best,
            challenger: best,
            random: random_stream(seed, 1 + index as u64),
        };
        Self {
            horizon_s: setup.tuning.horizon_s.unwrap_or(crossing_s.clamp(20.0, 60.0)) as usize,
            setup,
            evaluator: None,
            best,
            workers: (0..workers.max(1)).map(worker).collect(),
            seed,
            rounds: 0,
            stalled_rounds: 0,
        }
    }
}

impl Planner for SweepPlanner {
    fn begin(&mut self, situation: &Situation) {
        let last = self.evaluator.take().map(|evaluator| evaluator.futures);
        let Some(belief) = situation.belief.as_ref().and_then(Belief::roads) else { return };
        let futures =
            (last.filter(|futures| futures.start_s == belief.time_s)).unwrap_or_else(|| {
                SampledFutures::draw(&self.setup, belief, self.horizon_s, self.seed)
            });
        let evaluator = self.evaluator.insert(RouteEvaluator::new(&self.setup, situation, futures));

        self.best.route.drop_reached(&situation.vehicle, evaluator.capture_m);
        self.best.value = evaluator.score(&self.best.route).value();
        for worker in &mut self.workers {
            worker.challenger.route.drop_reached(&situation.vehicle, evaluator.capture_m);
            worker.challenger.value = evaluator.score(&worker.challenger.route).value();
        }
        self.rounds = 0;
        self.stalled_rounds = 0;
    }

    fn improve(&mut self) -> bool {
        let Some(evaluator) =
            self.evaluator.as_ref().filter(|_| self.stalled_rounds < MAX_STALLED_ROUNDS)
        else {
            return false;
        };
        let incumbent = self.best;
        parallel_round(&mut self.workers, |worker| worker.round(evaluator, incumbent));
        for worker in &self.workers {
            if worker.best.value > self.best.value {
                self.best = worker.best;
            }
        }
        self.rounds += 1;
        let gained = self.best.value > incumbent.value + 1e-3 * incumbent.value.abs();
        self.stalled_rounds = if gained { 0 } else { self.stalled_rounds + 1 };
        true
    }

    fn best(&self) -> Result<Plan, Idle> {
        let evaluator = self.evaluator.as_ref().ok_or(Idle::NO_BELIEF_YET)?;
        let airframe = &self.setup.airframe;
        let situation = &evaluator.situation;
        let mut route = self.best.route;
        let plan = forward_simulate(airframe, situation, self.horizon_s, |state, _| {
            route.drop_reached(state, evaluator.capture_m);
            route.command(airframe, state, situation.wind_mps)
        });
        Ok(Plan {
            commitments: Commitments {
                goals_m: self
                    .best
                    .route
                    .waypoints()
                    .iter()
                    .map(|waypoint| waypoint.position_m)
                    .collect(),
                ..plan.commitments
            },
            diagnostics: SearchDiagnostics {
                costs: evaluator.score(&self.best.route).costs(),
                depth: self.best.route.waypoints().len() as u32,
                evaluations: u64::from(self.rounds)
                    * (self.workers.len() * ROUTES_PER_ROUND) as u64,
                ..plan.diagnostics
            },
            ..plan
        })
    }
}

impl Worker {
    fn round(&mut self, evaluator: &RouteEvaluator, incumbent: Candidate) {
        self.best = incumbent;
        if self.random.random_bool(0.1) {
            self.challenger = Candidate { route: SweepRoute::default(), value: f64::NEG_INFINITY };
        }
        for index in 0..ROUTES_PER_ROUND {
            let parent = if index % 2 == 0 { self.best } else { self.challenger };
            let route = parent.route.mutated(
                evaluator.situation.vehicle.position_m,
                &evaluator.futures.places_m,
                evaluator.reach_m,
                &mut self.random,
            );
            let tried = Candidate { route, value: evaluator.score(&route).value() };
            if index % 2 == 1 && tried.value > self.challenger.value {
                self.challenger = tried;
            }
            let swerve = (evaluator.first_turn_rad(&route)
                - evaluator.first_turn_rad(&self.best.route))
            .abs();
            if tried.value
                > self.best.value + TURN_HYSTERESIS * swerve.sqrt().min(1.0) * self.best.value.abs()
            {
                self.best = tried;
            }
        }
    }
}
