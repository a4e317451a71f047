//! Flies a route by pure pursuit: steers for a point a little way along it, and slows for what is
//! coming.

use super::TransitSetup;
use super::belief::NavigationBelief;
use super::route::{RoutePosition, SpeedLimits, TransitRoute};
use crate::geometry::{Vec3, angle_of, unit, wrap_rad};
use crate::model::{Airframe, Command, VehicleState, steer};
use crate::plan::forward_simulation::forward_simulate;
use crate::plan::{Guidance, Navigation, Plan, SearchDiagnostics, Situation};

const HORIZON_S: usize = 9;
/// How far ahead the point steered for is.
const LOOKAHEAD_S: f64 = 1.2;
const MIN_LOOKAHEAD_M: f64 = 3.5;
/// The speed asked for is reached about this much later.
const SPEED_LAG_S: f64 = 1.2;
/// The altitude is about this far behind the one asked for, in a climb or a descent.
const ALTITUDE_LAG_M: f64 = 2.5;
const CLIMB_LOOKAHEAD_S: f64 = 2.5;

/// Gives the plan that holds at the goal.
pub(super) fn hover(setup: &TransitSetup, situation: &Situation) -> Plan {
    let plan = forward_simulate(&setup.airframe, situation, HORIZON_S, |state, _| {
        setup.airframe.brake(state.airspeed_mps)
    });
    Plan {
        altitude_m: Some(setup.transit.goal_m.z),
        diagnostics: SearchDiagnostics { costs: vec![("corridor_m", 0.0)], ..plan.diagnostics },
        ..plan
    }
}

/// Gives the plan that follows a route, with its altitude and its navigation and guidance modes.
pub(super) fn fly(
    setup: &TransitSetup,
    situation: &Situation,
    belief: &NavigationBelief,
    route: &TransitRoute,
) -> Plan {
    let city = &setup.transit.city;
    let here_m = belief.position_m();
    let shift_m = here_m.xy() - situation.vehicle.position_m;
    let mut position = route.position;
    let mut altitude_m = here_m.z;
    let mut last_s = 0.0;
    let mut first_altitude_m = None;
    let plan = forward_simulate(&setup.airframe, situation, HORIZON_S, |state, ahead_s| {
        let at_m = (state.position_m + shift_m).push(altitude_m);
        position = route.nearest(position, at_m);
        let (command, wanted_m) = pursue(setup, situation, route, position, state, at_m);
        let max_m = setup.airframe.climb_rate_mps * (ahead_s - last_s);
        last_s = ahead_s;
        altitude_m += (wanted_m - altitude_m).clamp(-max_m, max_m);
        first_altitude_m.get_or_insert(wanted_m);
        command
    });
    // The camera turns to a landmark a little before it is needed.
    let landmark = [here_m, route.ahead_m(route.position, 10.0)]
        .into_iter()
        .find_map(|at_m| city.landmark_in_sight(at_m));
    let navigation = match landmark {
        Some(_) => Navigation::Landmark,
        None if belief.seen.gps => Navigation::Gps,
        None => Navigation::Inertial,
    };
    let guidance = if route.corners[route.position.leg + 1].is_by_wall {
        Guidance::WallRelative
    } else {
        Guidance::Absolute
    };
    Plan {
        altitude_m: first_altitude_m,
        look_at_m: landmark.map(|it| it.position_m),
        modes: (navigation, guidance),
        ..plan
    }
}

/// The command, and the altitude to ask for.
fn pursue(
    setup: &TransitSetup,
    situation: &Situation,
    route: &TransitRoute,
    position: RoutePosition,
    state: &VehicleState,
    at_m: Vec3,
) -> (Command, f64) {
    let lookahead_m = (LOOKAHEAD_S * state.airspeed_mps).max(MIN_LOOKAHEAD_M);
    let aim_m = route.ahead_m(position, lookahead_m);
    // It descends late, and climbs so early that a roof ahead is no longer where it would stop.
    let heights_m =
        [ALTITUDE_LAG_M, lookahead_m, lookahead_m + CLIMB_LOOKAHEAD_S * setup.speed_mps]
            .map(|it| route.ahead_m(position, it).z);
    let altitude_m = heights_m.into_iter().fold(f64::MIN, f64::max);
    let toward_m = (aim_m - at_m).xy();
    if toward_m.norm() < 0.7 {
        return (setup.airframe.brake(state.airspeed_mps), altitude_m);
    }
    let facing = libm::cos(wrap_rad(angle_of(toward_m) - state.heading_rad)).max(0.0);
    let off_altitude_m =
        (route.ahead_m(position, 0.0).z - at_m.z).max(at_m.z - altitude_m - ALTITUDE_LAG_M);
    let in_step = (2.0 - off_altitude_m / ALTITUDE_LAG_M).clamp(0.2, 1.0);
    let speed_mps = allowed_mps(setup, route, position, state.airspeed_mps)
        .min(1.5 * toward_m.norm())
        * facing
        * in_step;
    let speed_mps = speed_mps.min(stoppable_mps(setup, situation, state, at_m.z));
    (
        steer(&setup.airframe, state, Default::default(), speed_mps, |_| angle_of(toward_m)),
        altitude_m,
    )
}

/// The speed from which the autopilot could still stop straight ahead, as the guard requires.
fn stoppable_mps(
    setup: &TransitSetup,
    situation: &Situation,
    state: &VehicleState,
    altitude_m: f64,
) -> f64 {
    /// The guard seldom minds this, and a turn can be made from it.
    const CRAWLING_MPS: f64 = 1.5;
    if setup.fixed_margin_m.is_some() {
        return f64::INFINITY;
    }
    let layer = setup.transit.city.layer_at(altitude_m);
    let braking_mps2 = setup.airframe.max_acceleration_mps2;
    // The guard adds a metre for each second of braking.
    let delay_s =
        situation.margins.command_held_s + Airframe::ACCELERATION_LAG_S + 1.0 / braking_mps2 + 0.5;
    let reach_m = setup.speed_mps * delay_s + setup.airframe.stopping_distance_m(setup.speed_mps);
    let run_m = layer.free_run_m(
        state.position_m,
        unit(state.heading_rad),
        situation.margins.buffer_m,
        reach_m,
    );
    let lagging_mps = braking_mps2 * delay_s;
    ((lagging_mps.powi(2) + 2.0 * braking_mps2 * run_m).sqrt() - lagging_mps).max(CRAWLING_MPS)
}

/// The speed from which every corner, slower leg and the end can still be slowed for.
fn allowed_mps(
    setup: &TransitSetup,
    route: &TransitRoute,
    position: RoutePosition,
    present_mps: f64,
) -> f64 {
    let speed_limits = |leg: usize| SpeedLimits::new(setup, route.corners[leg + 1].is_by_wall);
    let level_mps = |leg: usize| {
        route.leg_m(leg).xy().norm() / speed_limits(leg).leg_s(route.leg_m(leg)).max(1e-6)
    };
    let mut allowed_mps = level_mps(position.leg).max(1.0);
    let mut away_m = -position.along_m;
    let legs = route.corners.len() - 1;
    let braking_mps2 = speed_limits(position.leg).acceleration_mps2;
    for leg in position.leg..legs {
        away_m += route.leg_m(leg).norm();
        let there_mps = match leg + 1 {
            next if next == legs => 0.0,
            next => speed_limits(next)
                .corner_mps(route.leg_m(leg), route.leg_m(next))
                .min(level_mps(next)),
        };
        let braking_distance_m = (away_m - SPEED_LAG_S * present_mps).max(0.0);
        let braking_mps = (there_mps.powi(2) + 2.0 * braking_mps2 * braking_distance_m).sqrt();
        allowed_mps = allowed_mps.min(braking_mps.min(there_mps + 0.4 * away_m + 0.5));
        if braking_distance_m > setup.speed_mps.powi(2) / braking_mps2 {
            break;
        }
    }
    allowed_mps
}
