//! From a situation to the problem that the rollouts solve.

use std::array::from_fn;
use std::sync::Arc;

use super::TrackTuning;
use super::detour::DetourFields;
use super::problem::*;
use super::reference::view;
use super::target_assignment::own_targets;
use super::visibility::VisibilityCache;
use crate::estimate::{TrackEstimate, TrackStatus};
use crate::geometry::{Vec2, Vec3, largest_sigma, unit};
use crate::model::{Airframe, Camera, Frustum, Mount};
use crate::plan::Situation;
use crate::plan::constraints::Constraints;
use crate::world::{Airspace, World};

/// The cost is discounted to 1/e by this time.
const DISCOUNT_S: f64 = 20.0;
/// A step that has shrunk to this share is merged into the next.
const MIN_STEP: f64 = 0.25;
/// Plans leave a little bank unused, for the guard and for gusts.
const USABLE_TURN: f64 = 0.95;
const STAND_OFF_BAND_M: f64 = 20.0;
/// This weighs another aircraft's targets, and the rest while the goal is out of sight. They are
/// worth a look in passing, but must not hold the aircraft back.
const SECONDARY_WEIGHT: f32 = 0.05;
const MAX_KEEP_OUTS: usize = 24;

/// What the track planners are given once, for the whole flight.
#[derive(Clone)]
pub(crate) struct TrackSetup {
    pub airframe: Airframe,
    pub camera: Camera,
    pub world: Arc<World>,
    pub airspace: Arc<Airspace>,
    pub tuning: TrackTuning,
    pub stand_off_m: f64,
    pub manoeuvre_mps2: f64,
}

/// Builds each tick's [`Problem`], and keeps the caches that make that quick.
pub(super) struct ProblemBuilder {
    setup: TrackSetup,
    visibility_cache: VisibilityCache,
    detours: Option<DetourFields>,
}

impl ProblemBuilder {
    pub fn new(setup: TrackSetup) -> Self {
        let detours = setup.airspace.clearance_grid.as_ref().map(DetourFields::new);
        Self { setup, visibility_cache: VisibilityCache::default(), detours }
    }

    /// Whether a target is surely too far outside the fence to be seen from within it.
    pub fn is_out_of_reach(&self, target: &TrackEstimate) -> bool {
        let TrackSetup { camera, airspace, .. } = &self.setup;
        let sigma_m = largest_sigma(&target.position_covariance_at(target.time_s));
        let reach_m = camera.ground_range_m(airspace.altitude_m) + 2.0 * sigma_m;
        target.status != TrackStatus::Seen && airspace.fence_distance_m(target.mean.xy()) < -reach_m
    }

    /// Gives None if there is no target.
    pub fn build(&mut self, situation: &Situation, last: Option<Problem>) -> Option<Problem> {
        let own = own_targets(situation, last.as_ref().map_or(&[], |last| &last.goals_m));
        let own: Vec<_> = own.into_iter().map(|index| &situation.targets[index]).collect();
        let goal = *own.first()?;

        let constraints = Constraints::new(&self.setup.airspace, situation);
        let mut problem = self.without_targets(situation, &constraints);
        problem.goals_m = own.iter().map(|target| target.position_at(situation.time_s)).collect();
        problem.goal = self.goal(&problem, goal);
        problem.keep_outs = self.keep_outs(&problem, situation, &constraints);
        // With a target lost the stakes are high but vague, and would otherwise rock the wings.
        let goal_sigma_m = largest_sigma(&goal.position_covariance_at(situation.time_s));
        problem.roll_rate_cost *= 1.0 + (goal_sigma_m.min(12.0) / 2.0).powi(2) as f32;

        let distance_m = |target: &TrackEstimate| {
            (target.position_at(situation.time_s) - problem.origin_m).norm()
        };
        let mut watched: Vec<_> = situation.targets.iter().collect();
        watched.sort_by(|a, b| distance_m(a).total_cmp(&distance_m(b)));
        watched.sort_by_key(|target| {
            own.iter().position(|own| own.id == target.id).unwrap_or(usize::MAX)
        });
        self.visibility_cache.begin_tick();
        for (rank, target) in watched.into_iter().take(MAX_TARGETS).enumerate() {
            let counts_fully = rank == 0 || (rank < own.len() && goal.status == TrackStatus::Seen);
            let target = self.target(
                &problem,
                situation,
                target,
                if counts_fully { 1.0 } else { SECONDARY_WEIGHT },
            );
            problem.targets.push(target);
        }
        Some(problem)
    }

    fn without_targets(&self, situation: &Situation, constraints: &Constraints) -> Problem {
        let TrackSetup { airframe, camera, airspace, tuning, .. } = &self.setup;
        let Situation { time_s, vehicle, command, .. } = *situation;
        let step_s = tuning.horizon_s / STEPS as f64;
        let first_knot = (time_s / step_s + MIN_STEP).floor() as i64 + 1;
        let first_step_s = first_knot as f64 * step_s - time_s;
        let step = |index: usize| {
            let duration_s = if index == 0 { first_step_s } else { step_s };
            let ahead_s = first_step_s + index as f64 * step_s;
            Step {
                duration_s: duration_s as f32,
                weight_s: (duration_s * libm::exp(-ahead_s / DISCOUNT_S)) as f32,
                roll_decay: libm::exp(-duration_s / airframe.roll_time_constant_s) as f32,
                roll_lag: (airframe.roll_time_constant_s / duration_s) as f32,
            }
        };
        let height_m = airspace.altitude_m.max(1.0);
        Problem {
            start_s: time_s,
            first_knot,
            step_s,
            origin_m: vehicle.position_m,
            steps: from_fn(step),
            aircraft: Aircraft {
                heading: point(unit(vehicle.heading_rad)),
                speed_mps: vehicle.airspeed_mps as f32,
                turn: libm::tan(vehicle.bank_rad.clamp(-1.4, 1.4)) as f32,
                turn_command: libm::tan(command.bank_rad) as f32,
                acceleration_command_mps2: command.acceleration_mps2 as f32,
                drift_mps: point(airframe.drift_mps(situation.wind_mps)),
                min_speed_mps: airframe.min_speed_mps as f32,
                max_speed_mps: airframe.max_speed_mps as f32,
                max_turn: (USABLE_TURN * libm::tan(airframe.max_bank_rad)) as f32,
                max_acceleration_mps2: airframe.max_acceleration_mps2 as f32,
            },
            camera: *camera,
            sensor: Sensor {
                height_squared_m2: height_m.powi(2) as f32,
                ground_range_m: camera.ground_range_m(height_m).max(1.0) as f32,
                axes: camera.mount.map(camera_axes),
                noise_m2: camera.noise_m.powi(2) as f32,
                noise_rad2: camera.noise_deg.to_radians().powi(2) as f32,
                detections_per_s: (camera.rate_hz * camera.detection_probability) as f32,
            },
            manoeuvre_density: self.setup.manoeuvre_mps2.powi(2) as f32,
            targets: Vec::new(),
            goal: Goal::default(),
            goals_m: Vec::new(),
            keep_outs: Vec::new(),
            airspace: airspace.clone(),
            min_clearance_m: constraints.min_clearance_m as f32,
            clearance_band_m: tuning.obstacle_margin_m as f32,
            smoothness: tuning.smoothness as f32,
            roll_rate_cost: ROLL_RATE_COST,
        }
    }

    fn goal(&mut self, problem: &Problem, goal: &TrackEstimate) -> Goal {
        let stand_off_m = self.setup.stand_off_m;
        let min_orbit_m = if stand_off_m > 0.0 { stand_off_m + STAND_OFF_BAND_M } else { 0.0 };
        let middle_m = problem.goals_m.iter().sum::<Vec2>() / problem.goals_m.len() as f64;
        // An aircraft with several targets is left free to find the best place between them.
        let sharing_m = if problem.goals_m.len() > 1 && goal.status == TrackStatus::Seen {
            0.5 * problem.sensor.ground_range_m
        } else {
            0.0
        };
        // From nearly overhead, a turn of the target's costs little. A fixed camera may need to be far off.
        let near_m = self.setup.airspace.altitude_m * self.setup.camera.mount.map_or(0.3, |_| 1.0);
        let soon_m = goal.position_at(problem.start_s + 5.0);
        Goal {
            positions_m: along(problem, |time_s| goal.position_at(time_s)),
            velocity_mps: point(goal.velocity_mps()),
            near_enough_m: sharing_m.max((min_orbit_m + near_m) as f32),
            min_orbit_m: min_orbit_m as f32,
            to_the_others_m: point(middle_m - goal.position_at(problem.start_s)),
            detour: self
                .detours
                .as_mut()
                .map(|detours| detours.to(soon_m, problem.min_clearance_m + 5.0)),
        }
    }

    fn target(
        &mut self,
        problem: &Problem,
        situation: &Situation,
        track: &TrackEstimate,
        weight: f32,
    ) -> Target {
        let TrackSetup { world, airspace, camera, .. } = &self.setup;
        let mut visibility = |step: usize| {
            let time_s = problem.end_of_step_s(step);
            // A target is seldom on its straight line for long.
            let sigma_m = largest_sigma(&track.position_covariance_at(problem.start_s))
                + 0.7 * (time_s - problem.start_s);
            let range_m = problem.sensor.ground_range_m.into();
            self.visibility_cache.around(
                world,
                track.position_at(time_s),
                sigma_m,
                airspace.altitude_m,
                range_m,
            )
        };
        let visibilities = if world.is_open_ground() {
            Vec::new()
        } else {
            (0..STEPS).map(&mut visibility).collect()
        };

        let peer_information = |step: usize| {
            let time_s = problem.end_of_step_s(step);
            let detections = problem.sensor.detections_per_s * problem.steps[step].duration_s;
            let mut peer_information =
                PeerInformation { information: [0.0; 3], chance_unseen: 1.0 };
            for peer in &situation.peers {
                let Some(from) = peer.viewpoint_at(time_s, camera) else { continue };
                let (chance, information) =
                    view(camera, &from, track.position_at(time_s), visibilities.get(step));
                let entries = [information.m11, information.m12, information.m22];
                for (sum, entry) in peer_information.information.iter_mut().zip(entries) {
                    *sum += (chance * entry) as f32 * detections;
                }
                peer_information.chance_unseen *= 1.0 - chance as f32;
            }
            peer_information
        };
        Target {
            positions_m: along(problem, |time_s| track.position_at(time_s)),
            covariance: track.covariance.cast().into(),
            weight,
            peer_information: from_fn(peer_information),
            visibilities,
        }
    }

    fn keep_outs(
        &self,
        problem: &Problem,
        situation: &Situation,
        constraints: &Constraints,
    ) -> Vec<KeepOut> {
        let TrackSetup { tuning, stand_off_m, .. } = self.setup;
        let traffic = constraints.traffic.iter().map(|traffic| KeepOut {
            kind: if traffic.is_threat { KeepOutKind::Threat } else { KeepOutKind::Aircraft },
            centres_m: along(problem, |time_s| traffic.centre_m(time_s)),
            radii_m: from_fn(|step| traffic.radius_m(problem.end_of_step_s(step)) as f32),
            band_m: tuning.traffic_margin_m as f32,
        });
        let targets =
            situation.targets.iter().filter(|_| stand_off_m > 0.0).map(|target| KeepOut {
                kind: KeepOutKind::StandOff,
                centres_m: along(problem, |time_s| target.position_at(time_s)),
                radii_m: [(stand_off_m + situation.margins.buffer_m) as f32; STEPS],
                band_m: STAND_OFF_BAND_M as f32,
            });
        let mut all: Vec<_> = traffic.chain(targets).collect();
        let nearest_m = |keep_out: &KeepOut| {
            keep_out
                .centres_m
                .iter()
                .map(|[east, north]| libm::hypotf(*east, *north))
                .fold(f32::MAX, f32::min)
        };
        all.sort_by(|a, b| nearest_m(a).total_cmp(&nearest_m(b)));
        if all.len() > MAX_KEEP_OUTS {
            // Traffic matters more than any stand-off, however near.
            all.sort_by_key(|it| matches!(it.kind, KeepOutKind::StandOff));
            all.truncate(MAX_KEEP_OUTS);
        }
        all
    }
}

fn camera_axes(mount: Mount) -> [[f32; 3]; 3] {
    let Frustum { map_from_camera, half_tangents } = mount.frustum_in_level_flight(0.0, 0.0);
    [Vec3::x(), Vec3::y() / half_tangents.x, Vec3::z() / half_tangents.y]
        .map(|axis| (map_from_camera * axis).cast().into())
}

fn point(vector: Vec2) -> Point {
    vector.cast().into()
}

/// Something's position at the end of each step, counted from the aircraft.
fn along(problem: &Problem, position_at: impl Fn(f64) -> Vec2) -> [Point; STEPS] {
    from_fn(|step| point(position_at(problem.end_of_step_s(step)) - problem.origin_m))
}
