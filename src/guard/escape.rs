//! The backup trajectory: a way to stay safe for good. A fixed wing flies onto a circle, just as
//! its autopilot does after a hand-back. A multicopter flies up to six straight legs, and stops. It
//! may wait after the first.

use arrayvec::ArrayVec;

use super::GuardInput;
use super::response::ResponseModel;
use crate::geometry::{Vec2, left_of, unit, wrap_rad};
use crate::model::{Airframe, Command, GRAVITY_MPS2, Orbit, VehicleState, course_along, steer};

/// The step at which escapes are steered and flown in the model.
pub(super) const STEP_S: f64 = 0.25;
/// The share of the tightest turn that a loiter needs at its downwind point.
const TURN_SHARE: f64 = 0.8;
const GUST_MPS: f64 = 1.0;
/// An escape starts this far ahead: about where the aircraft is once it has rolled.
const LEAD_S: f64 = 1.0;
/// A multicopter takes a sharper turn than this on the spot, since a street is too narrow for more.
pub(super) const MAX_SWERVE_RAD: f64 = 1.05;
/// Below this speed a multicopter is turning on the spot.
pub(super) const PIVOT_MPS: f64 = 1.5;
/// A shape has a first leg and five later ones.
pub(super) const MAX_LEGS: usize = 6;
/// A leg has been flown once this little of it is left.
const LEG_TOLERANCE_M: f64 = 1.0;
/// The last metres of a stop take seconds. So a leg that leads into another brakes as if it ended
/// this much later, and by up to the second figure more if the corner is gentle.
const CORNER_OVERRUN_M: (f64, f64) = (2.0, 10.0);

/// One straight piece of a [`EscapeShape`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct LegShape {
    /// The turn is from the course before the leg, anticlockwise.
    pub turn_rad: f64,
    pub length_m: f64,
}

/// The form of an escape, relative to the aircraft.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct EscapeShape {
    /// This leads to where the loiter begins, or is a multicopter's first leg.
    pub first: LegShape,
    /// A multicopter's further legs, round corners. One of no length is left out.
    pub later: [LegShape; 5],
    /// The time until which it hovers before those, to let a threat go by.
    pub waits_until_s: Option<f64>,
    /// The loiter's direction: 1 for anticlockwise, -1 for clockwise.
    pub sense: f64,
    /// The loiter's radius over the least that is safe.
    pub widening: f64,
    /// A multicopter turns onto its first leg while it brakes, however sharp the turn. That is
    /// seconds quicker than a stop and a turn on the spot, but takes more space.
    pub swerves: bool,
}

impl EscapeShape {
    /// A loiter or a stop where the aircraft is.
    pub fn in_place(sense: f64) -> Self {
        Self {
            first: LegShape::default(),
            later: Default::default(),
            waits_until_s: None,
            sense,
            widening: 1.0,
            swerves: false,
        }
    }

    pub fn with_second(mut self, second: LegShape) -> Self {
        self.later[0] = second;
        self
    }

    /// Where its first leg starts, and the course of that leg.
    pub fn start(
        &self,
        airframe: &Airframe,
        from: &VehicleState,
        input: &GuardInput,
    ) -> (Vec2, f64) {
        match self.swerves {
            true => Escape::start_after_swerve(self.first.turn_rad, airframe, from),
            false => Escape::start(self.first.turn_rad, airframe, from, input),
        }
    }

    pub fn is_in_place(&self) -> bool {
        self.first.length_m == 0.0 && self.later[0].length_m == 0.0
    }
}

/// A straight piece of a multicopter's escape, fixed to the ground.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Leg {
    start_m: Vec2,
    course_rad: f64,
    length_m: f64,
    speed_mps: f64,
    swerves: bool,
    waits_until_s: Option<f64>,
}

impl Leg {
    fn end_m(&self) -> Vec2 {
        self.start_m + self.length_m * unit(self.course_rad)
    }

    fn remaining_m(&self, position_m: Vec2) -> f64 {
        self.length_m - (position_m - self.start_m).dot(&unit(self.course_rad))
    }

    fn overrun_m(&self, next: &Self) -> f64 {
        let (any_m, gentle_m) = CORNER_OVERRUN_M;
        let gentleness = libm::cos(next.course_rad - self.course_rad).max(0.0).powi(2);
        let overrun_m = (any_m + gentleness * gentle_m).min(next.length_m);
        if next.waits_until_s.is_some() { 0.0 } else { overrun_m }
    }

    fn command(
        &self,
        next: Option<&Self>,
        airframe: &Airframe,
        state: &VehicleState,
        now_s: f64,
    ) -> Command {
        let guidance_speed_mps = state.airspeed_mps.max(2.0);
        let course_at =
            |at_m| course_along(self.start_m, self.course_rad, at_m, guidance_speed_mps);
        let error_rad = wrap_rad(course_at(state.position_m) - state.heading_rad).abs();
        if error_rad > MAX_SWERVE_RAD && state.airspeed_mps > PIVOT_MPS && !self.swerves {
            return airframe.brake(state.airspeed_mps);
        }
        // Half the braking is kept in reserve, which leaves space for the autopilot's own stop.
        let braking_mps2 = airframe.max_acceleration_mps2 / 2.0;
        let overrun_m = next.map_or(0.0, |next| self.overrun_m(next));
        let remaining_m =
            (self.remaining_m(state.position_m) + overrun_m - 1.5 * state.airspeed_mps).max(0.0);
        let allowed_mps =
            (2.0 * braking_mps2 * remaining_m).sqrt().min(remaining_m).min(self.speed_mps);
        let facing = libm::cos(error_rad).max(0.0).powi(2);
        let is_waiting = self.waits_until_s.is_some_and(|until_s| now_s < until_s);
        let speed_mps = if is_waiting { 0.0 } else { facing * allowed_mps };
        steer(airframe, state, Vec2::zeros(), speed_mps, course_at)
    }
}

/// A shape fixed to the ground, with the feedback law that flies it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Escape {
    pub shape: EscapeShape,
    /// These are still to be flown.
    legs: ArrayVec<Leg, MAX_LEGS>,
    /// This is None for a multicopter, which stops.
    pub loiter: Option<Orbit>,
}

impl Escape {
    pub fn new(
        shape: EscapeShape,
        airframe: &Airframe,
        from: &VehicleState,
        input: &GuardInput,
    ) -> Self {
        let EscapeShape { first: LegShape { length_m, .. }, swerves, .. } = shape;
        let (start_m, course_rad) = shape.start(airframe, from, input);
        let speed_mps = match input.traffic.threats.is_empty() {
            true => airframe.cruise_speed_mps(),
            false => airframe.evasion_speed_mps(input.wind_mps),
        };
        let first = Leg { start_m, course_rad, length_m, speed_mps, swerves, waits_until_s: None };
        if airframe.can_hover() {
            let mut legs = ArrayVec::from_iter([first]);
            let mut last = first;
            for LegShape { turn_rad, length_m } in shape.later {
                last = Leg {
                    start_m: last.end_m(),
                    course_rad: last.course_rad + turn_rad,
                    length_m,
                    speed_mps,
                    swerves: false,
                    waits_until_s: shape.waits_until_s,
                };
                legs.push(last);
            }
            legs.retain(|leg| leg.length_m > 0.0);
            return Self { shape, legs, loiter: None };
        }
        let radius_m = shape.widening * Self::min_radius_m(airframe, input);
        // A near circle is joined on its tangent, and a far one is flown at head on.
        let aside_m = (radius_m - first.length_m / 6.0).max(0.0);
        let centre_m = first.end_m() + shape.sense * aside_m * left_of(unit(course_rad));
        let loiter = Some(Orbit { centre_m, radius_m, sense: shape.sense });
        Self { shape, legs: ArrayVec::new(), loiter }
    }

    /// Where the first leg starts after a turn, and its course.
    pub fn start(
        turn_rad: f64,
        airframe: &Airframe,
        from: &VehicleState,
        input: &GuardInput,
    ) -> (Vec2, f64) {
        let drift_mps = airframe.drift_mps(input.wind_mps);
        let lead_m = if airframe.can_hover() && turn_rad.abs() > MAX_SWERVE_RAD {
            airframe.stopping_distance_m(from.airspeed_mps) * unit(from.heading_rad)
        } else {
            from.ground_velocity_mps(drift_mps) * LEAD_S * (1.0 + turn_rad.abs())
        };
        (from.position_m + lead_m, turn_rad + from.course_rad(drift_mps))
    }

    /// Where the first leg starts, and its course, if a multicopter turns at full bank while it
    /// brakes.
    pub fn start_after_swerve(
        turn_rad: f64,
        airframe: &Airframe,
        from: &VehicleState,
    ) -> (Vec2, f64) {
        const MAX_STEPS: usize = 80;
        let command = Command {
            bank_rad: -turn_rad.signum() * airframe.max_bank_rad,
            acceleration_mps2: -airframe.max_acceleration_mps2,
        };
        let mut response = ResponseModel { vehicle: *from, acceleration_mps2: 0.0 };
        let mut turned_rad = 0.0;
        for _ in 0..MAX_STEPS {
            let before_rad = response.vehicle.heading_rad;
            response.step(airframe, command, Vec2::zeros(), STEP_S);
            turned_rad += wrap_rad(response.vehicle.heading_rad - before_rad);
            if turned_rad.abs() >= turn_rad.abs() {
                break;
            }
        }
        (response.vehicle.position_m, from.heading_rad + turn_rad)
    }

    /// The tightest circle over the ground that can be held where the wind is from behind.
    pub fn min_radius_m(airframe: &Airframe, input: &GuardInput) -> f64 {
        let tailwind_mps = input.wind_mps.norm() + GUST_MPS + input.wind_sigma_mps.min(3.0);
        let ground_speed_mps = airframe.loiter_speed_mps(input.wind_mps) + tailwind_mps;
        ground_speed_mps.powi(2) / (TURN_SHARE * GRAVITY_MPS2 * libm::tan(airframe.max_bank_rad))
    }

    /// Whether the loiter is still wide enough for the wind.
    pub fn can_be_held(&self, airframe: &Airframe, input: &GuardInput) -> bool {
        let min_radius_m = Self::min_radius_m(airframe, input);
        self.loiter.is_none_or(|orbit| orbit.radius_m > 0.85 * min_radius_m)
    }

    /// Whether the autopilot would fly something else after a hand-back: it only ever stops.
    pub fn has_legs(&self) -> bool {
        !self.legs.is_empty()
    }

    /// Where it ends, if that is known without flying it.
    pub fn destination(&self) -> Option<Orbit> {
        self.loiter.or(self.legs.last().map(|leg| Orbit::signed(leg.end_m(), 0.0)))
    }

    pub fn command(
        &mut self,
        airframe: &Airframe,
        state: &VehicleState,
        wind_mps: Vec2,
        now_s: f64,
    ) -> Command {
        if self.legs.first().is_some_and(|leg| leg.remaining_m(state.position_m) < LEG_TOLERANCE_M)
        {
            self.legs.remove(0);
        }
        match (self.legs.first(), self.loiter) {
            (Some(leg), _) => leg.command(self.legs.get(1), airframe, state, now_s),
            (None, Some(orbit)) => {
                let speed_mps = airframe.loiter_speed_mps(wind_mps);
                let guidance_speed_mps = state.ground_velocity_mps(wind_mps).norm().max(speed_mps);
                steer(airframe, state, wind_mps, speed_mps, |at_m| {
                    orbit.autopilot_course_rad(airframe, at_m, guidance_speed_mps)
                })
            }
            (None, None) => airframe.brake(state.airspeed_mps),
        }
    }

    /// The command to hold for a whole tick: the mean of those that steering at every step would
    /// give. At a slow tick the first of them alone would overshoot.
    pub fn command_for(
        &mut self,
        airframe: &Airframe,
        mut response: ResponseModel,
        wind_mps: Vec2,
        now_s: f64,
        period_s: f64,
    ) -> Command {
        let steps = (period_s / STEP_S).ceil();
        let first = self.command(airframe, &response.vehicle, wind_mps, now_s);
        let mut ahead = self.clone();
        let mut command = first;
        let mut sum = first;
        for step in 1..steps as usize {
            response.step(airframe, command, wind_mps, period_s / steps);
            let then_s = now_s + period_s * step as f64 / steps;
            command = ahead.command(airframe, &response.vehicle, wind_mps, then_s);
            sum.bank_rad += command.bank_rad;
            sum.acceleration_mps2 += command.acceleration_mps2;
        }
        Command { bank_rad: sum.bank_rad / steps, acceleration_mps2: sum.acceleration_mps2 / steps }
    }

    /// Whether from here on the aircraft stays on the loiter, or where it is.
    pub fn has_settled(&self, state: &VehicleState, drift_mps: Vec2) -> bool {
        let on_the_loiter = |orbit: Orbit| {
            let outward_m = state.position_m - orbit.centre_m;
            let course = state.ground_velocity_mps(drift_mps).normalize();
            (outward_m.norm() - orbit.radius_m).abs() < 2.0
                && orbit.sense * outward_m.normalize().perp(&course) > 0.99
        };
        self.legs.is_empty() && self.loiter.map_or(state.airspeed_mps < 0.5, on_the_loiter)
    }
}
