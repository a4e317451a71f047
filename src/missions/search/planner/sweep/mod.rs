//! The default search planner: the route of a few waypoints that sees the vehicle soonest.
//!
//! The paper's planner carries a whole probability vector down every branch, and so can look only
//! seconds ahead. This one draws a thousand possible `futures` from the belief once, after which a
//! minute of any route is scored in microseconds. What a route leaves unseen counts too, by how
//! far from its end that is. Waypoints give straight legs, and last from one tick to the next.

mod flight;
mod futures;
mod route;
mod score;

use rand::RngExt;

use super::SearchSetup;
use crate::estimate::Belief;
use crate::geometry::Bounds;
use crate::model::{Random, random_stream};
use crate::plan::follow::follow;
use crate::plan::parallel_round::parallel_round;
use crate::plan::{Commitments, Idle, Plan, Planner, SearchDiagnostics, Situation};
use futures::Futures;
use route::Route;
use score::Scorer;

const ROUTES_PER_ROUND: usize = 16;
/// A route that starts another way must be this much better than the one being flown.
const WORTH_TURNING: f64 = 0.04;
/// A search that has gained nothing in this many rounds will not.
const MAX_FRUITLESS_ROUNDS: u32 = 24;

#[derive(Clone, Copy)]
struct Candidate {
    route: Route,
    value: f64,
}

#[repr(align(128))]
struct Worker {
    best: Candidate,
    /// Started afresh now and then, to get out of the best one's neighbourhood.
    challenger: Candidate,
    random: Random,
}

pub(crate) struct SweepPlanner {
    setup: SearchSetup,
    horizon_s: usize,
    scorer: Option<Scorer>,
    best: Candidate,
    workers: Vec<Worker>,
    seed: u64,
    rounds: u32,
    fruitless_rounds: u32,
}

impl SweepPlanner {
    pub fn new(setup: SearchSetup, workers: usize, seed: u64) -> Self {
        let district = Bounds::around(setup.motion_model.network.points_m.iter().copied());
        let crossing_s =
            district.map_or(0.0, |bounds| bounds.size().max()) / setup.airframe.max_speed_mps;
        let best = Candidate { route: Route::default(), value: f64::NEG_INFINITY };
        let worker = |index| Worker {
            best,
            challenger: best,
            random: random_stream(seed, 1 + index as u64),
        };
        Self {
            horizon_s: setup.tuning.horizon_s.unwrap_or(crossing_s.clamp(20.0, 60.0)) as usize,
            setup,
            scorer: None,
            best,
            workers: (0..workers.max(1)).map(worker).collect(),
            seed,
            rounds: 0,
            fruitless_rounds: 0,
        }
    }
}

impl Planner for SweepPlanner {
    fn begin(&mut self, situation: &Situation) {
        let last = self.scorer.take().map(|scorer| scorer.futures);
        let Some(belief) = situation.belief.as_ref().and_then(Belief::roads) else { return };
        let futures = (last.filter(|futures| futures.start_s == belief.time_s))
            .unwrap_or_else(|| Futures::draw(&self.setup, belief, self.horizon_s, self.seed));
        let scorer = self.scorer.insert(Scorer::new(&self.setup, situation, futures));

        self.best.route.drop_reached(&situation.vehicle, scorer.capture_m);
        self.best.value = scorer.score(&self.best.route).value();
        for worker in &mut self.workers {
            worker.challenger.route.drop_reached(&situation.vehicle, scorer.capture_m);
            worker.challenger.value = scorer.score(&worker.challenger.route).value();
        }
        (self.rounds, self.fruitless_rounds) = (0, 0);
    }

    fn improve(&mut self) -> bool {
        let Some(scorer) =
            self.scorer.as_ref().filter(|_| self.fruitless_rounds < MAX_FRUITLESS_ROUNDS)
        else {
            return false;
        };
        let incumbent = self.best;
        parallel_round(&mut self.workers, |worker| worker.round(scorer, incumbent));
        for worker in &self.workers {
            if worker.best.value > self.best.value {
                self.best = worker.best;
            }
        }
        self.rounds += 1;
        let gained = self.best.value > incumbent.value + 1e-3 * incumbent.value.abs();
        self.fruitless_rounds = if gained { 0 } else { self.fruitless_rounds + 1 };
        true
    }

    fn best(&self) -> Result<Plan, Idle> {
        let scorer = self.scorer.as_ref().ok_or(Idle::NO_BELIEF_YET)?;
        let (airframe, situation, mut route) =
            (&self.setup.airframe, &scorer.situation, self.best.route);
        let plan = follow(airframe, situation, self.horizon_s, |state, _| {
            route.drop_reached(state, scorer.capture_m);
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
                costs: scorer.score(&self.best.route).costs(),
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
    fn round(&mut self, scorer: &Scorer, incumbent: Candidate) {
        self.best = incumbent;
        if self.random.random_bool(0.1) {
            self.challenger = Candidate { route: Route::default(), value: f64::NEG_INFINITY };
        }
        for index in 0..ROUTES_PER_ROUND {
            let parent = if index % 2 == 0 { self.best } else { self.challenger };
            let route = parent.route.varied(scorer, &mut self.random);
            let tried = Candidate { route, value: scorer.score(&route).value() };
            if index % 2 == 1 && tried.value > self.challenger.value {
                self.challenger = tried;
            }
            let swerve =
                (scorer.first_turn_rad(&route) - scorer.first_turn_rad(&self.best.route)).abs();
            if tried.value
                > self.best.value + WORTH_TURNING * swerve.sqrt().min(1.0) * self.best.value.abs()
            {
                self.best = tried;
            }
        }
    }
}
