//! Where a target may be while no camera sees it.
//!
//! A Kalman filter would carry on in a straight line, out into the open where the target plainly is
//! not. Particles can use that negative information, and so stay behind the building that hides it.

use rand::RngExt;

use crate::estimate::Gaussian;
use crate::geometry::{Mat2, Vec2, angle_of, unit};
use crate::model::{Random, normal, normal_2d, systematic_sample};

const PARTICLES: usize = 400;
/// The mean time between a hidden target's decisions to stop, go or turn; and the same at rest.
const DECISION_INTERVAL_S: f64 = 7.0;
const WAIT_S: f64 = 25.0;
const CHANCE_TO_STOP: f64 = 0.35;
/// The share of particles that are put back each second, at rest near where the target vanished.
/// That is the likeliest story of a long absence, and too few particles would be left to tell it.
const RETURNED_PER_S: f64 = 0.03;
const CHANCE_TO_TURN: f64 = 0.2;
const ACCELERATION_MPS2: f64 = 2.5;
/// The time in plain view in which a particle's weight falls to 1/e. It is far longer than the
/// detector's miss rate implies, because trees and bridges are not on the map.
const IN_VIEW_DECAY_S: f64 = 0.7;
/// Particles further apart than about this are different places to look, and are not averaged.
const NEIGHBOURHOOD_M: f64 = 120.0;

#[derive(Clone, Copy, Debug)]
struct Particle {
    position_m: Vec2,
    heading_rad: f64,
    speed_mps: f64,
    wanted_speed_mps: f64,
}

/// A particle filter for one target that is out of sight.
#[derive(Clone, Debug)]
pub(super) struct OccludedTargetFilter {
    pub time_s: f64,
    /// The chance that a real target would have stayed unseen so far.
    pub plausibility: f64,
    /// The time at which the plausibility fell below a half.
    pub looked_for_s: Option<f64>,
    usual_speed_mps: f64,
    particles: Vec<Particle>,
    /// The particles as they were when the target vanished.
    first_particles: Vec<Particle>,
}

impl OccludedTargetFilter {
    pub fn new(time_s: f64, last: &Gaussian<6>, usual_speed_mps: f64, random: &mut Random) -> Self {
        let mut draw = |first: usize| {
            let covariance: Mat2 = last.covariance.fixed_view::<2, 2>(first, first).into();
            let spread = covariance.cholesky().map_or(Mat2::identity(), |factor| factor.l());
            last.mean.fixed_rows::<2>(first) + spread * normal_2d(random)
        };
        let particle = |_| {
            let (position_m, velocity_mps): (Vec2, Vec2) = (draw(0), draw(2));
            let heading_rad = angle_of(velocity_mps);
            let speed_mps = velocity_mps.norm();
            Particle { position_m, heading_rad, speed_mps, wanted_speed_mps: speed_mps }
        };
        let particles: Vec<_> = (0..PARTICLES).map(particle).collect();
        Self {
            time_s,
            plausibility: 1.0,
            looked_for_s: None,
            usual_speed_mps,
            first_particles: particles.clone(),
            particles,
        }
    }

    /// Moves the particles on, and thins out those that a camera would have seen.
    pub fn advance_to(&mut self, time_s: f64, random: &mut Random, in_view: impl Fn(Vec2) -> bool) {
        let step_s = time_s - std::mem::replace(&mut self.time_s, time_s);
        let weight_in_view = libm::exp(-step_s.min(2.0) / IN_VIEW_DECAY_S);
        let mut weights = Vec::with_capacity(PARTICLES);
        for particle in &mut self.particles {
            particle.wander(step_s, self.usual_speed_mps, random);
            weights.push(if in_view(particle.position_m) { weight_in_view } else { 1.0 });
        }
        self.plausibility *= weights.iter().sum::<f64>() / PARTICLES as f64;
        self.looked_for_s = self.looked_for_s.or((self.plausibility < 0.5).then_some(time_s));
        let survivors = systematic_sample(&weights, PARTICLES, random.random());
        self.particles = survivors.map(|index| self.particles[index]).collect();

        for _ in 0..(RETURNED_PER_S * step_s.min(2.0) * PARTICLES as f64) as usize {
            let index = random.random_range(0..PARTICLES);
            let first = self.first_particles[random.random_range(0..PARTICLES)];
            let rolled_m =
                first.speed_mps * random.random_range(-1.5..4.0) * unit(first.heading_rad);
            let position_m = first.position_m + rolled_m;
            if !in_view(position_m) {
                self.particles[index] =
                    Particle { position_m, speed_mps: 0.0, wanted_speed_mps: 0.0, ..first };
            }
        }
    }

    /// The likeliest neighbourhood near the last estimate, with the spread of all the particles
    /// about it. Their plain mean may lie in the middle of ground that has been searched.
    pub fn summary(&self, last_estimate_m: Vec2) -> Gaussian<6> {
        let state_of = |particle: &Particle| {
            let at = particle.position_m;
            let velocity = particle.speed_mps * unit(particle.heading_rad);
            nalgebra::Vector6::new(at.x, at.y, velocity.x, velocity.y, 0.0, 0.0)
        };
        let nearness = |particle: &Particle| {
            let distance = (particle.position_m - last_estimate_m).norm() / NEIGHBOURHOOD_M;
            (1.0 + distance * distance).powi(-2)
        };
        let total: f64 = self.particles.iter().map(nearness).sum();
        let shares = self.particles.iter().map(|one| state_of(one) * (nearness(one) / total));
        let mean: nalgebra::Vector6<f64> = shares.sum();
        let offsets = self.particles.iter().map(|particle| state_of(particle) - mean);
        let scatter: nalgebra::Matrix6<f64> = offsets.map(|off| off * off.transpose()).sum();
        Gaussian { mean, covariance: scatter / PARTICLES as f64 }
    }
}

impl Particle {
    fn wander(&mut self, step_s: f64, usual_speed_mps: f64, random: &mut Random) {
        let interval_s = if self.wanted_speed_mps < 1.0 { WAIT_S } else { DECISION_INTERVAL_S };
        if random.random::<f64>() < step_s / interval_s {
            let stops = random.random_bool(CHANCE_TO_STOP);
            self.wanted_speed_mps =
                if stops { 0.0 } else { usual_speed_mps * random.random_range(0.5..1.2) };
            if random.random_bool(CHANCE_TO_TURN) {
                self.heading_rad += 1.3 * normal(random);
            }
        }
        let max_change_mps = ACCELERATION_MPS2 * step_s;
        self.speed_mps +=
            (self.wanted_speed_mps - self.speed_mps).clamp(-max_change_mps, max_change_mps);
        self.heading_rad += 0.05 * step_s.sqrt() * normal(random);
        // The jitter keeps copies of a stopped particle from staying one.
        self.position_m += self.speed_mps * step_s * unit(self.heading_rad)
            + 0.5 * step_s.sqrt() * normal_2d(random);
    }
}
