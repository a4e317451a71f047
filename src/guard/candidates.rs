//! The escapes that the guard tries, the simplest first.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::escape::{Escape, EscapeShape, LegShape, MAX_SWERVE_RAD, PIVOT_MPS};
use super::surroundings::{Surroundings, TIGHT_BUFFER_SHARE};
use super::work::CORNER_LIMIT;
use crate::geometry::{Vec2, angle_of, unit, wrap_rad};
use crate::model::{Orbit, VehicleState};

const TURNS_DEG: [f64; 13] =
    [0.0, 25.0, -25.0, 50.0, -50.0, 75.0, -75.0, 100.0, -100.0, 135.0, -135.0, 175.0, -175.0];
/// A fixed wing may fly for each of these times before it loiters.
const LOITER_AFTER_S: [f64; 4] = [1.5, 4.0, 10.0, 22.0];
const LEGS_M: [f64; 4] = [3.0, 10.0, 30.0, 75.0];
/// A leg that is cut short by an obstacle ends this far outside the buffer.
const LEG_ALLOWANCE_M: f64 = 1.0;
/// Corners are looked for this often, in this many directions, and this many are tried.
const CORNER_SPACING_M: f64 = 6.0;
const CORNER_DIRECTIONS: u32 = 20;
const MAX_CORNERS: usize = 6;
/// Between two threats, this many places to wait are tried, each with this many ways on.
const MAX_WAITING_PLACES: usize = 3;
const MAX_ONWARD_LEGS: usize = 2;

/// A loiter on the side of the present bank needs no reversal, so it comes first.
pub(super) fn in_place(
    from: &VehicleState,
    can_hover: bool,
) -> impl Iterator<Item = EscapeShape> + use<> {
    let sense = if from.bank_rad > 0.0 && !can_hover { -1.0 } else { 1.0 };
    [sense, -sense].into_iter().take(if can_hover { 1 } else { 2 }).map(EscapeShape::in_place)
}

/// Gives the escapes that go somewhere else. Each `attempt` looks for corners in other directions.
pub(super) fn relocating(
    surroundings: &Surroundings,
    from: &VehicleState,
    attempt: u32,
) -> Vec<EscapeShape> {
    let sidestep_m = Surroundings::sidestep_m(surroundings.airspace, surroundings.buffer_m);
    if surroundings.airframe.can_hover() {
        let reach_m = 2.0 * sidestep_m;
        let mut shapes = straight_legs(surroundings, from, reach_m);
        if surroundings.has_threats() {
            shapes.extend(swerves(surroundings, from, reach_m));
            let waiting = between_threats(surroundings, from, &shapes, reach_m);
            shapes.extend(round_corners(surroundings, from, reach_m, attempt));
            shapes.extend(waiting);
        }
        return shapes;
    }
    let (airframe, input) = (surroundings.airframe, surroundings.input);
    let speed_mps = airframe.loiter_speed_mps(input.wind_mps).max(airframe.cruise_speed_mps());
    let mut lengths_m = LOITER_AFTER_S.map(|after_s| after_s * speed_mps).to_vec();
    let aside_m = 1.5 * sidestep_m + 2.0 * Escape::min_radius_m(airframe, input);
    if surroundings.has_threats() && lengths_m.iter().all(|length_m| *length_m < aside_m) {
        lengths_m.push(aside_m);
    }
    let moves = lengths_m.into_iter().flat_map(|length_m| {
        TURNS_DEG.map(|turn_deg| LegShape { turn_rad: turn_deg.to_radians(), length_m })
    });
    moves
        .flat_map(|first| in_place(from, false).map(move |it| EscapeShape { first, ..it }))
        .collect()
}

/// The turns that lead straight off the nearest threat's line, either way.
fn turns_off_threat_course(
    surroundings: &Surroundings,
    from: &VehicleState,
) -> impl Iterator<Item = f64> + use<> {
    let own_rad = from.course_rad(surroundings.airframe.drift_mps(surroundings.input.wind_mps));
    let square_rad =
        move |line_rad: f64| [FRAC_PI_2, -FRAC_PI_2].map(|it| wrap_rad(line_rad + it - own_rad));
    surroundings.threat_course_rad().into_iter().flat_map(square_rad)
}

/// The turns that lead along the nearest wall, either way, and straight away from it.
fn turns_along_wall(surroundings: &Surroundings, from: &VehicleState) -> Vec<f64> {
    let (stop_m, _) = Escape::start(PI, surroundings.airframe, from, surroundings.input);
    let slope = |along: Vec2| {
        surroundings.airspace.clearance_m(stop_m + along).min(1e6)
            - surroundings.airspace.clearance_m(stop_m - along).min(1e6)
    };
    let away = Vec2::new(slope(Vec2::x()), slope(Vec2::y()));
    let turn_rad = |by_rad: f64| wrap_rad(angle_of(away) + by_rad - from.heading_rad);
    if away.norm() > 0.01 {
        [0.0, FRAC_PI_2, -FRAC_PI_2].map(turn_rad).to_vec()
    } else {
        Vec::new()
    }
}

/// Gives single legs, each as long as one of `LEGS_M` or `reach_m`, or as the obstacles allow.
fn straight_legs(
    surroundings: &Surroundings,
    from: &VehicleState,
    reach_m: f64,
) -> Vec<EscapeShape> {
    let buffer_m = surroundings.buffer_m;
    let run_m = |turn_rad, clearance_m| {
        let (start_m, course_rad) =
            Escape::start(turn_rad, surroundings.airframe, from, surroundings.input);
        surroundings.free_run_m(start_m, unit(course_rad), clearance_m, reach_m)
    };
    let turns_rad = turns_along_wall(surroundings, from)
        .into_iter()
        .chain(turns_off_threat_course(surroundings, from))
        .chain(TURNS_DEG.map(f64::to_radians));
    let runs: Vec<_> = turns_rad
        .map(|turn_rad| LegShape {
            turn_rad,
            length_m: run_m(turn_rad, buffer_m + LEG_ALLOWANCE_M),
        })
        .collect();

    let margin_at_end_m = |leg: &LegShape| {
        let (start_m, course_rad) =
            Escape::start(leg.turn_rad, surroundings.airframe, from, surroundings.input);
        margin_to_traffic_m(surroundings, start_m + leg.length_m * unit(course_rad), 0.0)
    };
    let mut moves = Vec::new();
    let mut shorter_m = 1.5;
    for length_m in LEGS_M.into_iter().filter(|it| *it < reach_m).chain([reach_m]) {
        let longer = runs.iter().filter(|run| run.length_m > shorter_m);
        let mut alike: Vec<_> =
            longer.map(|run| LegShape { length_m: run.length_m.min(length_m), ..*run }).collect();
        if surroundings.has_threats() {
            // The way straight out of a threat's path is the one that its next report will not undo.
            let mut ranked: Vec<_> = alike.iter().map(|leg| (margin_at_end_m(leg), *leg)).collect();
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            alike = ranked.into_iter().map(|(_, leg)| leg).collect();
        }
        moves.extend(alike);
        shorter_m = length_m + 1.0;
    }
    if surroundings.has_threats() {
        for run in &runs {
            let length_m = run_m(run.turn_rad, TIGHT_BUFFER_SHARE * buffer_m);
            moves.extend((length_m > run.length_m + 1.5).then_some(LegShape { length_m, ..*run }));
        }
    }
    moves.into_iter().map(|first| EscapeShape { first, ..EscapeShape::in_place(1.0) }).collect()
}

/// The sharp turns that are begun at speed, each with as long a leg as the obstacles allow.
fn swerves(surroundings: &Surroundings, from: &VehicleState, reach_m: f64) -> Vec<EscapeShape> {
    if from.airspeed_mps <= PIVOT_MPS {
        return Vec::new();
    }
    let clearance_m = surroundings.buffer_m + LEG_ALLOWANCE_M;
    let swerve = |turn_rad: f64| {
        let (start_m, course_rad) =
            Escape::start_after_swerve(turn_rad, surroundings.airframe, from);
        let length_m = surroundings.free_run_m(start_m, unit(course_rad), clearance_m, reach_m);
        EscapeShape {
            first: LegShape { turn_rad, length_m },
            swerves: true,
            ..EscapeShape::in_place(1.0)
        }
    };
    let turns_rad =
        turns_off_threat_course(surroundings, from).chain(TURNS_DEG.map(f64::to_radians));
    let sharp_rad = turns_rad.filter(|turn_rad| turn_rad.abs() > MAX_SWERVE_RAD);
    sharp_rad.map(swerve).filter(|shape| shape.first.length_m > LEGS_M[0]).collect()
}

/// The two-legged ways, as into a side street, that end furthest from the threats for their length.
fn round_corners(
    surroundings: &Surroundings,
    from: &VehicleState,
    reach_m: f64,
    attempt: u32,
) -> Vec<EscapeShape> {
    /// Successive multiples of this fill a circle evenly.
    const GOLDEN_RATIO: f64 = 0.618_034;
    /// The metres from a threat that a metre more of flight is worth.
    const LENGTH_WEIGHT: f64 = 0.1;
    let clearance_m = surroundings.buffer_m + LEG_ALLOWANCE_M;
    let offset = (f64::from(attempt) * GOLDEN_RATIO).fract();
    let fan_rad = (0..CORNER_DIRECTIONS)
        .map(|index| wrap_rad(TAU * (f64::from(index) + offset) / f64::from(CORNER_DIRECTIONS)));
    let score = |end_m: Vec2, length_m: f64| {
        margin_to_traffic_m(surroundings, end_m, 0.0).min(clearance_m) - LENGTH_WEIGHT * length_m
    };

    let mut found: Vec<(f64, EscapeShape)> = Vec::new();
    let limit = surroundings.work.used() + CORNER_LIMIT;
    for turn_rad in turns_along_wall(surroundings, from).into_iter().chain([0.0, PI]).chain(fan_rad)
    {
        if surroundings.work.has_reached(limit) {
            break;
        }
        let (start_m, course_rad) =
            Escape::start(turn_rad, surroundings.airframe, from, surroundings.input);
        let run_m = surroundings.free_run_m(start_m, unit(course_rad), clearance_m, reach_m);
        let mut best: Option<(f64, EscapeShape)> = None;
        let spacing_m = CORNER_SPACING_M.max(reach_m / 40.0);
        for length_m in (1..=(run_m / spacing_m) as u32).map(|it| f64::from(it) * spacing_m) {
            let corner_m = start_m + length_m * unit(course_rad);
            // A side street is seldom square to this leg, so the angle varies with the attempt too.
            let skew_rad = if attempt.is_multiple_of(2) { 0.0 } else { offset - 0.5 };
            for corner_rad in [FRAC_PI_2 + skew_rad, -FRAC_PI_2 + skew_rad] {
                let onward = unit(course_rad + corner_rad);
                let onward_m =
                    surroundings.free_run_m(corner_m, onward, clearance_m, reach_m / 2.0);
                let score = score(corner_m + onward_m * onward, length_m + onward_m);
                if onward_m > CORNER_SPACING_M && best.is_none_or(|(best, _)| score > best) {
                    let first = LegShape { turn_rad, length_m };
                    let second = LegShape { turn_rad: corner_rad, length_m: onward_m };
                    let shape = EscapeShape { first, ..EscapeShape::in_place(1.0) };
                    best = Some((score, shape.with_second(second)));
                }
            }
        }
        found.extend(best);
    }
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found.into_iter().take(MAX_CORNERS).map(|(_, shape)| shape).collect()
}

/// Where no one place is clear of two threats: the `legs` that end furthest from the next to come,
/// or a stop, then a wait until it has gone by, and then a leg out of the way of the rest.
fn between_threats(
    surroundings: &Surroundings,
    from: &VehicleState,
    legs: &[EscapeShape],
    reach_m: f64,
) -> Vec<EscapeShape> {
    /// A leg takes about this long, by when the first threat no longer counts at its end.
    const LEG_S: f64 = 5.0;
    let Some(threat) = surroundings.first_of_several_threats(reach_m) else { return Vec::new() };
    let end_of = |shape: &EscapeShape| {
        let (start_m, course_rad) = shape.start(surroundings.airframe, from, surroundings.input);
        (start_m + shape.first.length_m * unit(course_rad), course_rad)
    };
    let mut places: Vec<_> =
        legs.iter().map(|leg| (surroundings.passing(threat, end_of(leg).0).1, *leg)).collect();
    places.sort_by(|a, b| b.0.total_cmp(&a.0));
    let stop = EscapeShape {
        first: LegShape { turn_rad: PI, length_m: 0.0 },
        ..EscapeShape::in_place(1.0)
    };
    let furthest = places.into_iter().take(MAX_WAITING_PLACES).map(|(_, leg)| leg);

    let clearance_m = surroundings.buffer_m + LEG_ALLOWANCE_M;
    let mut shapes = Vec::new();
    for shape in [stop].into_iter().chain(furthest) {
        let (place_m, course_rad) = end_of(&shape);
        let (passes_in_s, _) = surroundings.passing(threat, place_m);
        let onward_leg = |index: u32| {
            let turn_rad = wrap_rad(TAU * f64::from(index) / f64::from(CORNER_DIRECTIONS));
            let onward = unit(course_rad + turn_rad);
            let length_m = surroundings.free_run_m(place_m, onward, clearance_m, reach_m / 2.0);
            let margin_m =
                margin_to_traffic_m(surroundings, place_m + length_m * onward, passes_in_s + LEG_S);
            (margin_m, LegShape { turn_rad, length_m })
        };
        let mut ways: Vec<_> = (0..CORNER_DIRECTIONS).map(onward_leg).collect();
        ways.retain(|(_, way)| way.length_m > LEGS_M[0]);
        ways.sort_by(|a, b| b.0.total_cmp(&a.0));
        let waits_until_s = Some(surroundings.input.time_s + passes_in_s);
        let best = ways.into_iter().take(MAX_ONWARD_LEGS);
        shapes.extend(
            best.map(|(_, second)| EscapeShape { waits_until_s, ..shape }.with_second(second)),
        );
    }
    shapes
}

/// The least margin to any threat or aircraft, for hovering at a place from `from_s` on.
fn margin_to_traffic_m(surroundings: &Surroundings, at_m: Vec2, from_s: f64) -> f64 {
    surroundings
        .at_hold(Orbit::signed(at_m, 0.0), from_s)
        .map(|it| it.margin_m)
        .fold(f64::INFINITY, f64::min)
}
