//! The score of one plan, written plainly in double precision with textbook matrices. It explains
//! the chosen plan term by term, and the tests hold the rollout kernel to it.

use nalgebra::{Matrix2x4, Matrix4};

use super::problem::*;
use super::visibility::{RAYS, SIGHT_FADE, Visibility};
use crate::estimate::Viewpoint;
use crate::geometry::{Mat2, TimedPath, Vec2, angle_of, unit};
use crate::model::{Airframe, Camera, Command, MotionModel, VehicleState};
use crate::plan::constraints::soft_constraint_cost;
use crate::plan::{Commitments, Plan, Schedule, SearchDiagnostics};
use crate::world::SightRing;

/// Flies the controls in the reference model, and gives the plan with its costs.
pub(super) fn fly(problem: &Problem, controls: &Controls) -> Plan {
    let aircraft = &problem.aircraft;
    let mut turns = vec![f64::from(aircraft.turn_command)];
    turns.extend(controls.turn.map(f64::from));
    let mut accelerations = vec![f64::from(aircraft.acceleration_command_mps2)];
    accelerations.extend(controls.acceleration_mps2.map(f64::from));
    let states = states(problem, &turns, &accelerations);
    let path: Vec<_> = states.iter().map(|state| state.position_m).collect();

    let total = |cost_of_step: &mut dyn FnMut(usize) -> f64| -> f64 {
        (0..STEPS).map(|step| cost_of_step(step) * f64::from(problem.steps[step].weight_s)).sum()
    };
    let keeping_out = |kind| {
        let discs = problem.keep_outs.iter().filter(|disc| disc.kind == kind);
        discs.fold(0.0, |sum, disc| {
            sum + total(&mut |step| {
                let distance_m = (path[step] - vector(disc.centres_m[step])).norm();
                limit_cost(distance_m - f64::from(disc.radii_m[step]), disc.band_m)
            })
        })
    };
    let tracking = |target: &Target| {
        let errors_m = errors_m(problem, target, &states);
        f64::from(target.weight)
            * total(&mut |step| errors_m[step] / (1.0 + errors_m[step] / f64::from(WORST_ERROR_M)))
    };
    let costs = vec![
        ("tracking", problem.targets.iter().map(tracking).sum()),
        ("approach", total(&mut |step| approach_cost(problem, step, path[step]))),
        ("obstacles", total(&mut |step| obstacle_cost(problem, path[step]))),
        ("threats", keeping_out(KeepOutKind::Threat)),
        ("separation", keeping_out(KeepOutKind::Aircraft)),
        ("stand_off", keeping_out(KeepOutKind::StandOff)),
        ("effort", total(&mut |step| effort(problem, step, &turns, &accelerations))),
    ];

    let times_s =
        [problem.start_s].into_iter().chain((0..STEPS).map(|step| problem.end_of_step_s(step)));
    let commands = turns.iter().zip(&accelerations).map(|(&turn, &acceleration_mps2)| Command {
        bank_rad: libm::atan(turn),
        acceleration_mps2,
    });
    Plan {
        commands: Schedule(times_s.zip(commands).collect()),
        path: evenly_timed(problem, &path),
        look_at_m: problem.goals_m.first().copied(),
        commitments: Commitments { goals_m: problem.goals_m.clone(), ..Commitments::default() },
        diagnostics: SearchDiagnostics { costs, ..SearchDiagnostics::default() },
        ..Plan::default()
    }
}

/// The chance of seeing a target, and the information in one detection.
pub(super) fn view(
    camera: &Camera,
    from: &Viewpoint,
    target_m: Vec2,
    visibility: Option<&Visibility>,
) -> (f64, Mat2) {
    let offset_m = from.position_m - target_m;
    let altitude_m = from.altitude_m;
    let in_image = (from.centrality(target_m) / f64::from(IMAGE_FADE)).clamp(0.0, 1.0);
    let range_m = camera.ground_range_m(altitude_m).max(1.0);
    let in_range =
        ((range_m - offset_m.norm()) / (f64::from(RANGE_FADE) * range_m)).clamp(0.0, 1.0);
    let unhidden = visibility.map_or(1.0, |visibility| {
        let ray = (SightRing::<RAYS>::place_of(offset_m) as usize).min(RAYS - 1);
        let reach_left = 1.0 - offset_m.norm() * f64::from(visibility.per_reach_m[ray]);
        f64::from(visibility.open_sky_probability)
            * (reach_left / f64::from(SIGHT_FADE)).clamp(0.0, 1.0)
    });
    (
        in_range * in_image * unhidden,
        camera.covariance(offset_m, altitude_m).try_inverse().unwrap_or_default(),
    )
}

fn vector(point: Point) -> Vec2 {
    nalgebra::Vector2::from(point).cast()
}

fn states(problem: &Problem, turns: &[f64], accelerations: &[f64]) -> Vec<VehicleState> {
    let aircraft = &problem.aircraft;
    let mut position_m = Vec2::zeros();
    let mut heading_rad = angle_of(vector(aircraft.heading));
    let mut speed_mps = f64::from(aircraft.speed_mps);
    let mut turn = f64::from(aircraft.turn);
    let mut states = Vec::with_capacity(STEPS);
    for (index, step) in problem.steps.iter().enumerate() {
        let [duration_s, decay, lag] =
            [step.duration_s, step.roll_decay, step.roll_lag].map(f64::from);
        let (from, to) = (turns[index], turns[index + 1]);
        let turn_at_end = to + (turn - from) * decay - (to - from) * lag * (1.0 - decay);
        let mean_turn = (from + to) / 2.0 - lag * (turn_at_end - turn);
        let gained_mps = (accelerations[index] + accelerations[index + 1]) / 2.0 * duration_s;
        let speed_at_end_mps = (speed_mps + gained_mps)
            .clamp(aircraft.min_speed_mps.into(), aircraft.max_speed_mps.into());
        let mean_speed_mps = (speed_mps + speed_at_end_mps) / 2.0;

        let half_rad =
            Airframe::turn_rate_radps(libm::atan(mean_turn), mean_speed_mps) * duration_s / 2.0;
        let chord = if half_rad == 0.0 { 1.0 } else { libm::sin(half_rad) / half_rad };
        let through_air_mps = mean_speed_mps * chord * unit(heading_rad + half_rad);
        position_m += (through_air_mps + vector(aircraft.drift_mps)) * duration_s;
        heading_rad += 2.0 * half_rad;
        speed_mps = speed_at_end_mps;
        turn = turn_at_end;
        let bank_rad = libm::atan(turn);
        states.push(VehicleState { position_m, heading_rad, airspeed_mps: speed_mps, bank_rad });
    }
    states
}

/// The root of the trace of the position's expected covariance, after each step.
fn errors_m(problem: &Problem, target: &Target, states: &[VehicleState]) -> Vec<f64> {
    let model = MotionModel::ConstantVelocity;
    let observation = Matrix2x4::identity();
    let mut covariance: Matrix4<f64> = Matrix4::from(target.covariance).cast();
    let mut errors_m = Vec::with_capacity(STEPS);
    for (index, step) in problem.steps.iter().enumerate() {
        let duration_s = f64::from(step.duration_s);
        let transition: Matrix4<f64> = model.transition(duration_s).fixed_resize(0.0);
        let noise = model.process_noise(problem.manoeuvre_density.into(), duration_s);
        covariance = transition * covariance * transition.transpose() + noise.fixed_resize(0.0);

        let from = Viewpoint::of(&problem.camera, &states[index], problem.airspace.altitude_m);
        let (chance, information) = view(
            &problem.camera,
            &from,
            vector(target.positions_m[index]),
            target.visibilities.get(index),
        );
        let peer_information = target.peer_information[index];
        let [east, both, north] = peer_information.information.map(f64::from);
        let detections = f64::from(problem.sensor.detections_per_s) * duration_s;
        let seen = 1.0 - (1.0 - chance) * f64::from(peer_information.chance_unseen);
        let information = (chance * detections * information + Mat2::new(east, both, both, north))
            / seen.max(1e-3);
        if let Some(noise) = information.try_inverse().filter(|_| seen > 0.0) {
            let cross = covariance * observation.transpose();
            let weight = (observation * cross + noise).try_inverse().unwrap_or_default();
            covariance -= seen * cross * weight * cross.transpose();
            // Or rounding makes it lopsided, more so with each step, until it is no covariance.
            covariance = covariance.symmetric_part();
        }
        errors_m.push((covariance.m11 + covariance.m22).sqrt());
    }
    errors_m
}

fn limit_cost(margin_m: f64, band_m: f32) -> f64 {
    soft_constraint_cost(margin_m, band_m.into(), BAND_COST.into(), BREACH_COST.into())
}

fn obstacle_cost(problem: &Problem, position_m: Vec2) -> f64 {
    problem.airspace.clearance_grid.as_ref().map_or(0.0, |clearance| {
        let margin_m =
            clearance.sample(problem.origin_m + position_m) - f64::from(problem.min_clearance_m);
        limit_cost(margin_m, problem.clearance_band_m)
    })
}

fn approach_cost(problem: &Problem, step: usize, position_m: Vec2) -> f64 {
    let goal = &problem.goal;
    let straight_m = (position_m - vector(goal.positions_m[step])).norm();
    let detour_m =
        goal.detour.as_ref().map_or(0.0, |grid| grid.sample(problem.origin_m + position_m));
    f64::from(APPROACH_COST) * ((straight_m - f64::from(goal.near_enough_m)).max(0.0) + detour_m)
}

fn effort(problem: &Problem, step: usize, turns: &[f64], accelerations: &[f64]) -> f64 {
    let rate = |values: &[f64]| {
        (values[step + 1] - values[step]) / f64::from(problem.steps[step].duration_s)
    };
    let terms = [
        (BANK_COST, turns[step + 1]),
        (problem.roll_rate_cost, rate(turns)),
        (ACCELERATION_COST, accelerations[step + 1]),
        (JERK_COST, rate(accelerations)),
    ];
    terms.iter().map(|(cost, value)| f64::from(cost * problem.smoothness) * value * value).sum()
}

/// The path in `map`, at even steps from now. The plan's own first step is of odd length.
fn evenly_timed(problem: &Problem, path: &[Vec2]) -> TimedPath {
    let (start_s, step_s) = (problem.start_s, problem.step_s);
    let knots = TimedPath { start_s: problem.end_of_step_s(0), step_s, points_m: path.to_vec() };
    let later = (1..STEPS).filter_map(|step| knots.at(start_s + step as f64 * step_s));
    let points_m = [Vec2::zeros()].into_iter().chain(later).map(|point| point + problem.origin_m);
    TimedPath { start_s, step_s, points_m: points_m.collect() }
}
