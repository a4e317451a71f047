//! A way to stay safe for good: fly a straight leg, then circle a fixed point, or stop.

use crate::estimate::Situation;
use crate::geometry::{Vec2, left_of, unit};
use crate::model::{Airframe, Command, GRAVITY_MPS2, Orbit, VehicleState, course_along, steer};

/// The share of the tightest turn that a loiter needs at its downwind point.
const TURN_SHARE: f64 = 0.8;
const GUST_MPS: f64 = 1.0;
/// The leg starts this far ahead: about where the aircraft is once it has rolled.
const LEAD_S: f64 = 1.0;
pub(super) const CREEPING_MPS: f64 = 1.5;

/// The form of an escape, relative to the aircraft.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Shape {
    /// From the present course to the leg's, anticlockwise.
    pub turn_rad: f64,
    pub leg_s: f64,
    /// Of the loiter: 1 for anticlockwise, -1 for clockwise.
    pub sense: f64,
    /// The loiter's radius over the least that is safe.
    pub widening: f64,
    /// A multicopter turns on the spot and takes the leg slowly, as where a street has no room for more.
    pub creeps: bool,
}

impl Shape {
    /// The simplest first. A loiter on the side of the present bank needs no reversal.
    pub fn all(bank_rad: f64, can_hover: bool) -> impl Iterator<Item = Self> {
        const TURNS_DEG: [f64; 11] =
            [0.0, 25.0, -25.0, 50.0, -50.0, 90.0, -90.0, 135.0, -135.0, 175.0, -175.0];
        let sense = if bank_rad > 0.0 { -1.0 } else { 1.0 };
        let turns = TURNS_DEG.iter();
        let creep = can_hover.then_some((1.5, true));
        let legs = (creep.into_iter().chain([(4.0, false), (10.0, false), (22.0, false)]))
            .flat_map(move |leg| turns.clone().map(move |turn| (*turn, leg)));
        [(0f64, (0.0, false))].into_iter().chain(legs).flat_map(
            move |(turn_deg, (leg_s, creeps))| {
                let senses = [sense, -sense].into_iter().take(if can_hover { 1 } else { 2 });
                senses.map(move |sense| Self {
                    turn_rad: turn_deg.to_radians(),
                    leg_s,
                    sense,
                    widening: 1.0,
                    creeps,
                })
            },
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Leg {
    start_m: Vec2,
    course_rad: f64,
    length_m: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Escape {
    pub shape: Shape,
    /// None once it has been flown.
    leg: Option<Leg>,
    /// None for a multicopter, which stops.
    pub loiter: Option<Orbit>,
}

impl Escape {
    pub fn new(
        shape: Shape,
        airframe: &Airframe,
        from: &VehicleState,
        situation: &Situation,
    ) -> Self {
        let drift_mps = airframe.drift_mps(situation.wind_mps);
        let velocity_mps = from.ground_velocity_mps(drift_mps);
        let course_rad = shape.turn_rad + from.course_rad(drift_mps);
        let speed_mps = if shape.creeps {
            CREEPING_MPS
        } else {
            Self::speed_mps(airframe, situation.wind_mps).max(airframe.cruise_speed_mps())
        };
        let leg = Leg {
            start_m: from.position_m + velocity_mps * LEAD_S * (1.0 + shape.turn_rad.abs()),
            course_rad,
            length_m: shape.leg_s * speed_mps,
        };
        let loiter = (!airframe.can_hover()).then(|| {
            let radius_m = shape.widening * Self::least_radius_m(airframe, situation);
            let along = unit(course_rad);
            let centre_m =
                leg.start_m + leg.length_m * along + shape.sense * radius_m * left_of(along);
            Orbit { centre_m, radius_m, sense: shape.sense }
        });
        Self { shape, leg: (shape.leg_s > 0.0).then_some(leg), loiter }
    }

    fn speed_mps(airframe: &Airframe, wind_mps: Vec2) -> f64 {
        if airframe.can_hover() {
            return airframe.cruise_speed_mps();
        }
        airframe.loiter_speed_mps(wind_mps)
    }

    /// The tightest circle over the ground that can be held where the wind is from behind.
    pub fn least_radius_m(airframe: &Airframe, situation: &Situation) -> f64 {
        let tailwind_mps = situation.wind_mps.norm() + GUST_MPS + situation.wind_sigma_mps.min(3.0);
        let ground_speed_mps = Self::speed_mps(airframe, situation.wind_mps) + tailwind_mps;
        ground_speed_mps.powi(2) / (TURN_SHARE * GRAVITY_MPS2 * airframe.max_bank_rad.tan())
    }

    /// False once the wind has outgrown its loiter.
    pub fn can_be_held(&self, airframe: &Airframe, situation: &Situation) -> bool {
        let least_radius_m = Self::least_radius_m(airframe, situation);
        self.loiter.is_none_or(|orbit| orbit.radius_m > 0.85 * least_radius_m)
    }

    pub fn command(
        &mut self,
        airframe: &Airframe,
        state: &VehicleState,
        wind_mps: Vec2,
    ) -> Command {
        self.leg = (self.leg).filter(|leg| {
            (state.position_m - leg.start_m).dot(&unit(leg.course_rad)) < leg.length_m
        });
        let speed_mps = Self::speed_mps(airframe, wind_mps);
        // Tracks are joined more gently at speed, when turns are wide.
        let pace_mps = speed_mps.max(state.airspeed_mps).powi(2)
            / (2.0 * GRAVITY_MPS2 * airframe.max_bank_rad.tan());
        let pace_mps = pace_mps.max(speed_mps);
        match (self.leg, self.loiter) {
            (Some(leg), _) if self.shape.creeps => {
                let facing = (leg.course_rad - state.heading_rad).cos().max(0.0).powi(2);
                steer(airframe, state, wind_mps, CREEPING_MPS * facing, |_| leg.course_rad)
            }
            (Some(leg), _) => steer(airframe, state, wind_mps, speed_mps, |at| {
                course_along(leg.start_m, leg.course_rad, at, pace_mps)
            }),
            (None, Some(orbit)) => {
                steer(airframe, state, wind_mps, speed_mps, |at| orbit.course_rad(at, pace_mps))
            }
            (None, None) => airframe.brake(state.airspeed_mps),
        }
    }

    /// Whether from here on the aircraft stays on the loiter, or where it is.
    pub fn has_settled(&self, state: &VehicleState, drift_mps: Vec2) -> bool {
        let on_the_loiter = |orbit: Orbit| {
            let outward_m = state.position_m - orbit.centre_m;
            let course = state.ground_velocity_mps(drift_mps).normalize();
            (outward_m.norm() - orbit.radius_m).abs() < 2.0
                && orbit.sense * outward_m.normalize().perp(&course) > 0.99
        };
        self.leg.is_none() && self.loiter.map_or(state.airspeed_mps < 0.5, on_the_loiter)
    }
}
