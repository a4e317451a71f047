//! One tick's planning problem, laid out for the rollouts: single precision, with positions
//! counted from the aircraft, and everything that is the same for every plan worked out once.

use std::sync::Arc;

use super::visibility::Visibility;
use crate::geometry::{Grid, Vec2};
use crate::model::Camera;
use crate::world::Airspace;

pub(crate) const STEPS: usize = 24;
pub(super) const MAX_TARGETS: usize = 8;

// What each thing costs for a second, in metres of track error.
/// This is the cost at the inner edge of the band beside a limit. It rises as the square across the
/// band.
pub(super) const BAND_COST: f32 = 4.0;
/// This is the cost at a band's width past the limit: more than any view of a target can be worth.
/// It too rises as the square, so that a graze caused by noise gets a gentle answer.
pub(super) const BREACH_COST: f32 = 30_000.0;
/// The cost of a track's error levels off toward this, or a lost target would be worth any risk.
pub(super) const WORST_ERROR_M: f32 = 100.0;
/// This is charged for each metre still to fly to the target.
pub(super) const APPROACH_COST: f32 = 0.01;
pub(super) const BANK_COST: f32 = 0.06;
pub(super) const ROLL_RATE_COST: f32 = 0.8;
pub(super) const ACCELERATION_COST: f32 = 0.001;
pub(super) const JERK_COST: f32 = 0.004;

/// The share of the camera's range over which the planner stops counting on it.
pub(super) const RANGE_FADE: f32 = 0.15;

/// It also fades over this share of a fixed camera's image, from its edge.
pub(super) const IMAGE_FADE: f32 = 0.3;

/// East and north, in metres from the aircraft unless a name says otherwise.
pub(super) type Point = [f32; 2];

/// A plan: the commands at the end of each step. They ramp from one to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Controls {
    /// The tangent of the bank, which the turn rate is proportional to.
    pub turn: [f32; STEPS],
    pub acceleration_mps2: [f32; STEPS],
}

impl Controls {
    pub const LEVEL: Self = Self { turn: [0.0; STEPS], acceleration_mps2: [0.0; STEPS] };

    /// What is left once some steps have been flown, and how many steps that is.
    pub fn after(mut self, flown_steps: usize) -> (Self, usize) {
        let flown_steps = flown_steps.min(STEPS);
        self.turn.rotate_left(flown_steps);
        self.acceleration_mps2.rotate_left(flown_steps);
        (self, STEPS - flown_steps)
    }
}

/// What is known in advance of one step of every rollout.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Step {
    pub duration_s: f32,
    /// The duration, discounted.
    pub weight_s: f32,
    /// The share of a bank error that the roll lag leaves at the end of the step.
    pub roll_decay: f32,
    /// The roll time constant over the duration.
    pub roll_lag: f32,
}

/// The aircraft's state at the start, and its limits.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Aircraft {
    pub heading: Point,
    pub speed_mps: f32,
    pub turn: f32,
    pub turn_command: f32,
    pub acceleration_command_mps2: f32,
    pub drift_mps: Point,
    pub min_speed_mps: f32,
    pub max_speed_mps: f32,
    pub max_turn: f32,
    pub max_acceleration_mps2: f32,
}

/// The camera's measurement model, with its squares worked out.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sensor {
    pub height_squared_m2: f32,
    pub ground_range_m: f32,
    pub noise_m2: f32,
    pub noise_rad2: f32,
    pub detections_per_s: f32,
    /// For a fixed camera: its forward, left and up axes in the body frame, the last two divided by
    /// the tangent of half the field of view.
    pub axes: Option<[[f32; 3]; 3]>,
}

/// What the other aircraft will add to a target's track in one step.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PeerInformation {
    /// East-east, east-north and north-north, already weighted by the chance of seeing.
    pub information: [f32; 3],
    pub chance_unseen: f32,
}

/// A target's predicted path and present covariance, and what else affects its track.
#[derive(Clone, Debug)]
pub(super) struct Target {
    pub positions_m: [Point; STEPS],
    /// The states are east, north and their rates.
    pub covariance: [[f32; 4]; 4],
    pub weight: f32,
    pub peer_information: [PeerInformation; STEPS],
    /// There is one for each step, or none over open ground.
    pub visibilities: Vec<Visibility>,
}

/// What a keep-out is round, so that the cost can be reported term by term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum KeepOutKind {
    Threat,
    Aircraft,
    StandOff,
}

/// A moving disc to stay out of.
#[derive(Clone, Debug)]
pub(super) struct KeepOut {
    pub kind: KeepOutKind,
    pub centres_m: [Point; STEPS],
    pub radii_m: [f32; STEPS],
    pub band_m: f32,
}

/// The target that this aircraft is responsible for reaching.
#[derive(Clone, Debug, Default)]
pub(super) struct Goal {
    pub positions_m: [Point; STEPS],
    pub velocity_mps: Point,
    /// Within this distance, getting nearer earns nothing but what the camera gains.
    pub near_enough_m: f32,
    /// The closest that a rollout should circle it.
    pub min_orbit_m: f32,
    /// From the goal to the middle of all the targets that this aircraft has.
    pub to_the_others_m: Point,
    /// How much longer than a straight line the way to it is; none under an empty sky.
    pub detour: Option<Arc<Grid>>,
}

/// Everything that the rollouts of one tick read.
#[derive(Clone, Debug)]
pub(super) struct Problem {
    pub start_s: f64,
    /// Steps end at whole multiples of `step_s`, so that one tick's plan is exactly a plan for
    /// the next. This is the multiple at which the first ends.
    pub first_knot: i64,
    pub step_s: f64,
    /// Where the aircraft is in `map`.
    pub origin_m: Vec2,
    pub steps: [Step; STEPS],
    pub aircraft: Aircraft,
    pub camera: Camera,
    /// The camera again, as the kernel wants it.
    pub sensor: Sensor,
    /// The variance that a target's velocity gains in a second.
    pub manoeuvre_density: f32,
    pub targets: Vec<Target>,
    pub goal: Goal,
    pub goals_m: Vec<Vec2>,
    pub keep_outs: Vec<KeepOut>,
    pub airspace: Arc<Airspace>,
    /// The clearance that the guard will insist on, and a little more.
    pub min_clearance_m: f32,
    pub clearance_band_m: f32,
    pub smoothness: f32,
    pub roll_rate_cost: f32,
}

impl Problem {
    pub fn end_of_step_s(&self, step: usize) -> f64 {
        (self.first_knot + step as i64) as f64 * self.step_s
    }
}
