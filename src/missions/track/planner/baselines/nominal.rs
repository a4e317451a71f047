//! The dissertation's model and cost: a nominal belief carried forward without noise (equation
//! 3.2), whose trace is summed with penalties (equation 3.7).

use nalgebra::{Matrix2x4, Matrix4};

use super::BaselineTuning;
use crate::estimate::TrackEstimate;
use crate::geometry::{Vec2, unit};
use crate::missions::track::planner::TrackSetup;
use crate::missions::track::planner::target_assignment::own_targets;
use crate::model::{Airframe, Command, MotionModel};
use crate::plan::forward_simulation::forward_simulate;
use crate::plan::{Commitments, Plan, SearchDiagnostics, Situation};

const PENALTY_WITHIN_M: f64 = 100.0;
const MAX_TARGETS: usize = 2;

/// The aircraft's state and the targets' covariances, some time into a plan.
#[derive(Clone, Copy)]
pub(super) struct NominalBelief {
    after_s: f64,
    position_m: Vec2,
    heading_rad: f64,
    speed_mps: f64,
    covariances: [Matrix4<f64>; MAX_TARGETS],
}

/// One tick's problem, with the model that scores its actions.
pub(super) struct NominalModel {
    pub setup: TrackSetup,
    pub tuning: BaselineTuning,
    pub step_s: f64,
    pub situation: Situation,
    /// These are the targets that are assigned to this aircraft.
    pub targets: Vec<TrackEstimate>,
    transition: Matrix4<f64>,
    noise: Matrix4<f64>,
}

impl NominalModel {
    pub fn new(setup: TrackSetup, tuning: BaselineTuning, default_step_s: f64) -> Self {
        let step_s = tuning.step_s.unwrap_or(default_step_s);
        let motion = MotionModel::ConstantVelocity;
        let density = setup.manoeuvre_mps2.powi(2);
        Self {
            transition: motion.transition(step_s).fixed_resize(0.0),
            noise: motion.process_noise(density, step_s).fixed_resize(0.0),
            setup,
            tuning,
            step_s,
            situation: Situation::default(),
            targets: Vec::new(),
        }
    }

    pub fn begin(&mut self, situation: &Situation) {
        let own = own_targets(situation, &self.goals_m());
        self.targets =
            own.into_iter().take(MAX_TARGETS).map(|index| situation.targets[index]).collect();
        self.situation = situation.clone();
    }

    fn goals_m(&self) -> Vec<Vec2> {
        self.targets.iter().map(|target| target.position_at(self.situation.time_s)).collect()
    }

    pub fn start(&self) -> NominalBelief {
        let vehicle = self.situation.vehicle;
        let covariances = std::array::from_fn(|index| {
            self.targets.get(index).map(|it| it.covariance).unwrap_or_default()
        });
        NominalBelief {
            after_s: 0.0,
            position_m: vehicle.position_m,
            heading_rad: vehicle.heading_rad,
            speed_mps: vehicle.airspeed_mps,
            covariances,
        }
    }

    /// Gives the step's cost.
    pub fn step(&self, belief: &mut NominalBelief, action: Command) -> f64 {
        let TrackSetup { airframe, camera, world, airspace, .. } = &self.setup;
        let step_s = self.step_s;
        let turn_rad = Airframe::turn_rate_radps(action.bank_rad, belief.speed_mps) * step_s;
        let drift_mps = airframe.drift_mps(self.situation.wind_mps) * f64::from(self.tuning.wind);
        belief.speed_mps = (belief.speed_mps + action.acceleration_mps2 * step_s)
            .clamp(airframe.min_speed_mps, airframe.max_speed_mps);
        belief.position_m +=
            (belief.speed_mps * unit(belief.heading_rad + turn_rad / 2.0) + drift_mps) * step_s;
        belief.heading_rad += turn_rad;
        belief.after_s += step_s;

        let time_s = self.situation.time_s + belief.after_s;
        let observation = Matrix2x4::identity();
        let mut cost = 0.0;
        for (target, covariance) in self.targets.iter().zip(&mut belief.covariances) {
            *covariance = self.transition * *covariance * self.transition.transpose() + self.noise;
            let target_m = target.position_at(time_s);
            if world.is_open_ground()
                || world.is_in_sight(target_m, belief.position_m, airspace.altitude_m)
            {
                let cross = *covariance * observation.transpose();
                let innovation_covariance = observation * cross
                    + camera.covariance(target_m - belief.position_m, airspace.altitude_m);
                *covariance = (*covariance
                    - cross
                        * innovation_covariance.try_inverse().unwrap_or_default()
                        * cross.transpose())
                .symmetric_part();
            }
            cost += covariance.m11 + covariance.m22;
        }
        let threats = self.situation.traffic.threats.iter().filter(|_| self.tuning.threats);
        let threat_m = threats
            .map(|it| (it.position_at(time_s) - belief.position_m).norm())
            .fold(f64::MAX, f64::min);
        let obstacle_m =
            airspace.approximate_clearance_m(belief.position_m) + airspace.safety.clearance_m;
        cost + [obstacle_m, threat_m]
            .map(|away_m| self.tuning.penalty * (PENALTY_WITHIN_M - away_m).max(0.0).powi(2))
            .iter()
            .sum::<f64>()
    }

    /// Turns actions into a plan, which flies level after the last of them.
    pub fn plan(&self, actions: &[Command], cost: f64, evaluations: u64) -> Plan {
        let action_at = |ahead_s: f64| {
            actions.get((ahead_s / self.step_s) as usize).copied().unwrap_or_default()
        };
        Plan {
            look_at_m: self.goals_m().first().copied(),
            commitments: Commitments { goals_m: self.goals_m(), ..Commitments::default() },
            diagnostics: SearchDiagnostics {
                costs: vec![("trace_and_penalties", cost)],
                depth: actions.len() as u32,
                evaluations,
                ..SearchDiagnostics::default()
            },
            ..forward_simulate(&self.setup.airframe, &self.situation, 12, |_, ahead_s| {
                action_at(ahead_s)
            })
        }
    }
}
