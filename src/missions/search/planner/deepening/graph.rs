//! The search graph: where the aircraft can go, what it would see there, and a bound on the rest.
//!
//! The paper minimises one minus the discounted probability in view at each step. Every route has
//! the same number of steps, so this maximises that probability, and keeps its small digits.

use crate::estimate::Viewpoint;
use crate::geometry::{Bounds, Pose, Vec2, left_of, unit};
use crate::missions::search::planner::SearchSetup;
use crate::model::{Airframe, VehicleState};
use crate::plan::Situation;
use crate::plan::constraints::Constraints;
use crate::world::roads::PointSet;

/// When each level of the graph is reached.
pub(super) const HORIZONS_S: [usize; 7] = [1, 2, 3, 5, 7, 9, 13];
/// The turns are these shares of the tightest. Ties go to the first.
const TURNS: [f64; 5] = [0.0, 0.5, -0.5, 1.0, -1.0];
/// A level discounted by this against the next one is bounded by all the probability that is left,
/// which costs nothing to work out.
const NEGLIGIBLE_DISCOUNT: f64 = 0.05;

/// The aircraft's state at a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Configuration {
    pub pose: Pose,
    pub speed_mps: f64,
    pub bank_rad: f64,
}

/// A Dubins arc or line, with a change of speed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct MotionPrimitive {
    pub turn_rate_radps: f64,
    pub end: Configuration,
}

/// Running totals of probability over the road points, so that a run of them sums at once.
pub(super) struct PrefixSums(Vec<f64>);

impl PrefixSums {
    pub fn total(&self) -> f64 {
        self.0.last().copied().unwrap_or(0.0)
    }
}

/// The implicit graph of motion primitives from one start, with the belief at that start.
pub(super) struct MotionGraph {
    setup: SearchSetup,
    constraints: Constraints,
    drift_mps: Vec2,
    discounts: [f64; HORIZONS_S.len()],
    pub start_s: f64,
    pub start: Configuration,
    pub belief: Vec<f32>,
    scratch: Vec<f32>,
    union: Vec<u64>,
}

impl MotionGraph {
    pub fn new(setup: &SearchSetup, situation: &Situation, belief: &[f32]) -> Self {
        let vehicle = situation.vehicle;
        let speed_mps =
            vehicle.airspeed_mps.clamp(setup.airframe.min_speed_mps, setup.airframe.max_speed_mps);
        let start = Configuration { pose: vehicle.pose(), speed_mps, bank_rad: vehicle.bank_rad };
        Self {
            setup: setup.clone(),
            constraints: Constraints::new(&setup.airspace, situation),
            drift_mps: setup.airframe.drift_mps(situation.wind_mps),
            discounts: HORIZONS_S.map(|seconds| setup.tuning.discount.powi(seconds as i32)),
            start_s: situation.time_s,
            start,
            belief: belief.to_vec(),
            scratch: Vec::new(),
            union: vec![0; setup.motion_model.network.points_m.len().div_ceil(64)],
        }
    }

    pub fn seconds_before(&self, level: usize) -> usize {
        level.checked_sub(1).map_or(0, |before| HORIZONS_S[before])
    }

    pub fn seconds_of(&self, level: usize) -> usize {
        HORIZONS_S[level] - self.seconds_before(level)
    }

    /// A step of two or four seconds is pooled with a stride of two or four.
    fn pooling(&self, level: usize) -> usize {
        self.seconds_of(level).ilog2() as usize
    }

    fn discount(&self, level: usize) -> f64 {
        self.discounts[level]
    }

    /// The motions that lead from a configuration to `level`, and keep the limits.
    pub fn motions(&self, from: &Configuration, level: usize) -> Vec<MotionPrimitive> {
        let airframe = &self.setup.airframe;
        let seconds = self.seconds_of(level);
        let max_change_mps = airframe.max_acceleration_mps2 * seconds as f64;
        let speeds_mps = [airframe.max_speed_mps, airframe.min_speed_mps].map(|limit_mps| {
            from.speed_mps + (limit_mps - from.speed_mps).clamp(-max_change_mps, max_change_mps)
        });
        let start_s = self.start_s + self.seconds_before(level) as f64;
        // An aircraft that is already past a limit may do anything that does not make it worse.
        let min_margin_m = self.constraints.margin_m(from.pose.position_m, start_s).min(0.0);
        let mut motions = Vec::new();
        for (speed_mps, turn) in
            speeds_mps.into_iter().flat_map(|speed_mps| TURNS.map(|turn| (speed_mps, turn)))
        {
            let mean_speed_mps = (from.speed_mps + speed_mps) / 2.0;
            let turn_rate_radps = turn * airframe.tightest_turn_radps(mean_speed_mps);
            let heading_rad = from.pose.heading_rad + turn_rate_radps * seconds as f64;
            let mut motion = MotionPrimitive {
                turn_rate_radps,
                end: Configuration {
                    pose: Pose { heading_rad, ..from.pose },
                    speed_mps,
                    bank_rad: Airframe::bank_for_rad(turn_rate_radps, mean_speed_mps),
                },
            };
            let is_clear = (1..=seconds).all(|second| {
                let at_m = self.part_way(from, &motion, seconds, second as f64);
                self.constraints.margin_m(at_m, start_s + second as f64) >= min_margin_m
            });
            motion.end.pose.position_m = self.part_way(from, &motion, seconds, seconds as f64);
            if is_clear && !motions.contains(&motion) {
                motions.push(motion);
            }
        }
        motions
    }

    /// Where the aircraft is after some of a motion's seconds.
    pub fn part_way(
        &self,
        from: &Configuration,
        motion: &MotionPrimitive,
        seconds: usize,
        flown_s: f64,
    ) -> Vec2 {
        let gained_mps = (motion.end.speed_mps - from.speed_mps) * flown_s / seconds as f64;
        let speed_mps = (from.speed_mps + gained_mps / 2.0).max(1e-6);
        from.pose.advanced(speed_mps * flown_s, motion.turn_rate_radps / speed_mps).position_m
            + self.drift_mps * flown_s
    }

    /// Equation 23: takes out what is in view from a configuration at a level, or at the start.
    pub fn observe(&self, unobserved: &mut [f32], from: &Configuration, level: Option<usize>) {
        let cells = self.setup.motion_model.network.cell_count();
        let left = 1.0 - self.setup.tuning.exploration as f32;
        self.setup.runs_in_view(
            &self.viewpoint(from),
            level.map_or(0, |level| self.pooling(level)),
            |run| {
                for layer in unobserved.chunks_exact_mut(cells) {
                    for lane in [run.clone(), cells - run.end..cells - run.start] {
                        layer[lane].iter_mut().for_each(|probability| *probability *= left);
                    }
                }
            },
        );
    }

    /// Equation 24: lets the vehicle drive on until `level`.
    pub fn propagate(&mut self, unobserved: &mut [f32], level: usize) -> PrefixSums {
        (0..self.seconds_of(level))
            .for_each(|_| self.setup.motion_model.propagate(unobserved, &mut self.scratch));
        let cells = self.setup.motion_model.network.cell_count();
        self.scratch.clear();
        self.scratch.resize(cells, 0.0);
        for layer in unobserved.chunks_exact(cells) {
            self.scratch.iter_mut().zip(layer).for_each(|(sum, probability)| *sum += probability);
        }
        let mut totals = vec![0.0; cells / 2 + 1];
        let mut total = 0.0;
        for (running, (forward, backward)) in
            totals[1..].iter_mut().zip(self.scratch.iter().zip(self.scratch.iter().rev()))
        {
            total += f64::from(forward + backward);
            *running = total;
        }
        PrefixSums(totals)
    }

    /// Equation 22: the discounted probability in view.
    pub fn reward(&self, masses: &PrefixSums, at: &Configuration, level: usize) -> f64 {
        let mut in_view = 0.0;
        self.setup.runs_in_view(&self.viewpoint(at), self.pooling(level), |run| {
            in_view += masses.0[run.end] - masses.0[run.start]
        });
        self.discount(level) * in_view
    }

    fn viewpoint(&self, &Configuration { pose, speed_mps, bank_rad }: &Configuration) -> Viewpoint {
        let vehicle = VehicleState {
            position_m: pose.position_m,
            heading_rad: pose.heading_rad,
            airspeed_mps: speed_mps,
            bank_rad,
        };
        Viewpoint::of(&self.setup.camera, &vehicle, self.setup.airspace.altitude_m)
    }

    /// What will be unobserved at the next levels if nothing more is looked at, for as many levels
    /// as matter. No route leaves more anywhere, so the heuristic may count on it.
    pub fn future_masses(
        &mut self,
        unobserved: &[f32],
        level: usize,
        depth: usize,
    ) -> Vec<PrefixSums> {
        let mut unobserved = unobserved.to_vec();
        let mut masses = Vec::new();
        for later in level + 1..depth {
            if self.discount(later) < NEGLIGIBLE_DISCOUNT * self.discount(level + 1) {
                break;
            }
            masses.push(self.propagate(&mut unobserved, later));
        }
        masses
    }

    /// Equation 25: the reward from the levels after `level` and before `depth`, if the aircraft
    /// could be everywhere within its reach at once. No level can give more than is left.
    pub fn bound(
        &mut self,
        from: &Configuration,
        level: usize,
        depth: usize,
        masses: &PrefixSums,
        future_masses: &[PrefixSums],
    ) -> f64 {
        let taken =
            self.setup.tuning.exploration * self.reward(masses, from, level) / self.discount(level);
        // A hair more, since the vectors are rounded as they are propagated.
        let left = (masses.total() - taken).max(0.0) * (1.0 + 1e-5);
        let mut bound = 0.0;
        for (later, later_s) in HORIZONS_S.into_iter().enumerate().take(depth).skip(level + 1) {
            let Some(masses) = future_masses.get(later - level - 1) else {
                bound += self.discount(later) * left;
                continue;
            };
            let reach = self.reach(from, (later_s - HORIZONS_S[level]) as f64);
            for set in self.setup.visibility.seen_anywhere_in(reach, self.pooling(later)) {
                set.words().for_each(|(place, word)| self.union[place] |= word);
            }
            let mut in_reach = 0.0;
            for (place, word) in self.union.iter_mut().enumerate() {
                PointSet::runs_in(place, std::mem::take(word), &mut |run| {
                    in_reach += masses.0[run.end] - masses.0[run.start]
                });
            }
            bound += self.discount(later) * left.min(in_reach);
        }
        bound
    }

    /// A box round everywhere that the aircraft can be after `span_s`.
    fn reach(&self, from: &Configuration, span_s: f64) -> Bounds {
        let Airframe { min_speed_mps, max_speed_mps, max_bank_rad, .. } = self.setup.airframe;
        let rate_radps = Airframe::turn_rate_radps(-max_bank_rad, min_speed_mps);
        let centre_m = from.pose.position_m + self.drift_mps * span_s;
        let farthest_m = max_speed_mps * span_s;
        let anywhere = Bounds { low: centre_m, high: centre_m }.grown(farthest_m);
        if rate_radps * span_s > std::f64::consts::FRAC_PI_2 {
            return anywhere;
        }
        let (sin, cos) = libm::sincos(rate_radps * span_s);
        let ahead = unit(from.pose.heading_rad);
        let aside_m = max_speed_mps * (1.0 - cos) / rate_radps;
        let corners = [min_speed_mps * sin / rate_radps, farthest_m].map(|ahead_m| {
            [-aside_m, aside_m].map(|left_m| centre_m + ahead_m * ahead + left_m * left_of(ahead))
        });
        Bounds::around(corners.into_iter().flatten()).map_or(anywhere, |bounds| bounds.grown(1e-6))
    }
}
