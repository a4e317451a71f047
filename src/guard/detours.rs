//! A multicopter's ways out of a threat's path that wind between buildings.
//!
//! Straight legs in a fan of directions seldom thread a narrow gap. So Dijkstra's search floods a
//! lattice round the aircraft, and the ways to its best places are pulled taut into a few legs. They
//! are only candidates, which a rollout judges like any other.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use arrayvec::ArrayVec;

use super::escape::{Escape, EscapeShape, LegShape, MAX_LEGS};
use super::surroundings::Surroundings;
use crate::geometry::{Extremes, Vec2, angle_of, shortest_distances, unit, wrap_rad};
use crate::model::VehicleState;

/// The lattice has this many points each way from its centre.
const HALF_SIDE: usize = 40;
const SIDE: usize = 2 * HALF_SIDE + 1;
const CENTRE: usize = SIDE * SIDE / 2;
/// It reaches this many times as far as it takes to get clear of a threat's line.
const REACH_SIDESTEPS: f64 = 1.5;
/// The work of flooding one point.
const POINT_WORK: u64 = 8;
/// A longer way than this many points is not tried.
const MAX_WAY_POINTS: usize = 2 * SIDE;
/// A leg keeps this far outside the buffer where it can.
const ALLOWANCE_M: f64 = 1.5;
/// A way is cheapest this much further out still. It so swings wide of corners, and needs few legs.
const ROOMY_M: f64 = 5.0;
/// The clearance that pulling a way taut may cost.
const TAUT_TOLERANCE_M: f64 = 0.4;
/// The metres from a threat that a metre more of flight is worth.
const LENGTH_WEIGHT: f64 = 0.07;

/// Gives the best way into each quadrant round the nearest threat's course. There are none where no
/// obstacle or fence is near enough to be in the way.
pub(super) fn detours(surroundings: &Surroundings, from: &VehicleState) -> Vec<EscapeShape> {
    let Surroundings { airframe, airspace, input, buffer_m, .. } = *surroundings;
    let sidestep_m = Surroundings::sidestep_m(airspace, buffer_m);
    let (stop_m, _) = Escape::start(PI, airframe, from, input);
    let is_confined =
        airspace.clearance_grid.is_some() && airspace.approximate_clearance_m(stop_m) < sidestep_m;
    if !(airframe.can_hover() && surroundings.has_threats() && is_confined) {
        return Vec::new();
    }
    let flood = Flood::new(surroundings, stop_m, REACH_SIDESTEPS * sidestep_m);
    let ways = flood.goals().into_iter().flatten().filter_map(|goal| flood.way_to(goal));
    ways.filter_map(|way| shape_through(surroundings, from, &flood.corners_m(&way))).collect()
}

/// The cost of reaching each point of a lattice from its centre.
struct Flood<'a> {
    surroundings: &'a Surroundings<'a>,
    centre_m: Vec2,
    spacing_m: f64,
    clearances_m: Vec<f64>,
    costs_m: Vec<f32>,
}

impl<'a> Flood<'a> {
    fn new(surroundings: &'a Surroundings<'a>, centre_m: Vec2, reach_m: f64) -> Self {
        surroundings.work.charge(POINT_WORK * (SIDE * SIDE) as u64);
        let spacing_m = reach_m / HALF_SIDE as f64;
        let mut flood =
            Self { surroundings, centre_m, spacing_m, clearances_m: vec![], costs_m: vec![] };
        let clearance_m = |at| surroundings.airspace.approximate_clearance_m(flood.position_m(at));
        flood.clearances_m = (0..SIDE * SIDE).map(clearance_m).collect();
        flood.costs_m = shortest_distances(SIDE * SIDE, [(CENTRE, 0.0)], |point, report| {
            for (next, spacings) in neighbours(point) {
                if let Some(cost_m) = flood.step_cost_m(point, next, spacings) {
                    report(next, cost_m);
                }
            }
        });
        flood
    }

    fn position_m(&self, point: usize) -> Vec2 {
        let place = Vec2::new((point % SIDE) as f64, (point / SIDE) as f64);
        self.centre_m + self.spacing_m * place.add_scalar(-(HALF_SIDE as f64))
    }

    /// It is None for a step that has too little clearance, unless the step gains some.
    fn step_cost_m(&self, from: usize, to: usize, spacings: f64) -> Option<f32> {
        let clearance_m = self.clearances_m[to];
        let is_open = clearance_m >= self.surroundings.tightest_clearance_m()
            || clearance_m > self.clearances_m[from];
        let shortfall_m = self.surroundings.buffer_m + ALLOWANCE_M - clearance_m;
        let penalty = shortfall_m.max(0.0) / 3.0 + (shortfall_m + ROOMY_M).max(0.0) / 8.0;
        is_open.then_some((spacings * self.spacing_m * (1.0 + penalty)) as f32)
    }

    /// In each quadrant, the point that is furthest from the threats for its cost.
    fn goals(&self) -> [Option<usize>; 4] {
        let course_rad = self.surroundings.threat_course_rad().unwrap_or_default();
        let mut best = [(f64::MIN, None); 4];
        let reached = (0..SIDE * SIDE).step_by(2).filter(|point| {
            self.costs_m[*point].is_finite()
                && self.clearances_m[*point] >= self.surroundings.tightest_clearance_m()
        });
        for point in reached {
            let at_m = self.position_m(point);
            let shortfall_m = (self.surroundings.buffer_m - self.clearances_m[point]).max(0.0);
            let score = self.surroundings.margin_to_threats_m(at_m).min(ALLOWANCE_M)
                - LENGTH_WEIGHT * f64::from(self.costs_m[point])
                - 2.0 * shortfall_m;
            let bearing_rad = (angle_of(at_m - self.centre_m) - course_rad).rem_euclid(TAU);
            let best = &mut best[(bearing_rad / FRAC_PI_2) as usize % 4];
            if score > best.0 {
                *best = (score, Some(point));
            }
        }
        best.map(|(_, point)| point)
    }

    /// The cheapest way's points, from the centre to a goal.
    fn way_to(&self, goal: usize) -> Option<Vec<usize>> {
        let mut way = vec![goal];
        let mut point = goal;
        while point != CENTRE && way.len() < MAX_WAY_POINTS {
            let through = |(before, spacings): (usize, f64)| {
                Some((before, self.costs_m[before] + self.step_cost_m(before, point, spacings)?))
            };
            (point, _) = neighbours(point).filter_map(through).min_by_score(|it| it.1)?;
            way.push(point);
        }
        way.reverse();
        (point == CENTRE).then_some(way)
    }

    /// Pulls a way taut: each leg runs for as long as it keeps about the clearance of the way.
    fn corners_m(&self, way: &[usize]) -> ArrayVec<Vec2, MAX_LEGS> {
        let mut corners_m = ArrayVec::new();
        let mut start = 0;
        while start + 1 < way.len() && !corners_m.is_full() {
            let start_m = self.position_m(way[start]);
            let mut narrowest_m = self.surroundings.buffer_m + ALLOWANCE_M;
            let mut end = start + 1;
            while let Some(&next) = way.get(end + 1) {
                narrowest_m = narrowest_m.min(self.clearances_m[way[end]]);
                let needed_m = narrowest_m.max(self.surroundings.tightest_clearance_m());
                let leg_m = self.position_m(next) - start_m;
                let free_m = self.surroundings.free_run_m(
                    start_m,
                    leg_m.normalize(),
                    needed_m - TAUT_TOLERANCE_M,
                    leg_m.norm(),
                );
                if free_m < leg_m.norm() {
                    break;
                }
                end += 1;
            }
            corners_m.push(self.position_m(way[end]));
            start = end;
        }
        corners_m
    }
}

/// A point's neighbours, each with its distance in spacings.
fn neighbours(point: usize) -> impl Iterator<Item = (usize, f64)> {
    const STEPS: [(isize, isize); 8] =
        [(1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)];
    STEPS.into_iter().filter_map(move |(east, north)| {
        let column = (point % SIDE).checked_add_signed(east).filter(|it| *it < SIDE)?;
        let row = (point / SIDE).checked_add_signed(north).filter(|it| *it < SIDE)?;
        let spacings = if east * north == 0 { 1.0 } else { std::f64::consts::SQRT_2 };
        Some((row * SIDE + column, spacings))
    })
}

/// The shape whose legs end at these corners.
fn shape_through(
    surroundings: &Surroundings,
    from: &VehicleState,
    corners_m: &[Vec2],
) -> Option<EscapeShape> {
    let start = |turn_rad| Escape::start(turn_rad, surroundings.airframe, from, surroundings.input);
    let (first_m, later_m) = corners_m.split_first()?;
    // Where the first leg starts depends on its turn, so the turn is found in two steps.
    let (_, own_rad) = start(0.0);
    let turn_from = |turn_rad| wrap_rad(angle_of(first_m - start(turn_rad).0) - own_rad);
    let turn_rad = turn_from(turn_from(PI));
    let (start_m, mut course_rad) = start(turn_rad);
    let first = LegShape { turn_rad, length_m: (first_m - start_m).norm() };

    let mut shape = EscapeShape { first, ..EscapeShape::in_place(1.0) };
    let mut at_m = start_m + first.length_m * unit(course_rad);
    for (leg, corner_m) in shape.later.iter_mut().zip(later_m) {
        let leg_m = corner_m - at_m;
        *leg =
            LegShape { turn_rad: wrap_rad(angle_of(leg_m) - course_rad), length_m: leg_m.norm() };
        course_rad += leg.turn_rad;
        at_m = *corner_m;
    }
    Some(shape)
}
