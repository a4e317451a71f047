//! Rolls out an escape in the vehicle model, and tallies the harm that it would do.

use super::escape::{Escape, PIVOT_MPS, STEP_S};
use super::harm::{Encounter, Harm, HarmTally, HazardId, HazardKind};
use super::response::ResponseModel;
use super::surroundings::Surroundings;
use super::work::{MODEL_STEP_WORK, ROLLOUT_LIMIT};
use super::{FOLLOWING_ERROR_M, GuardInput, TOLERATED_SHARE};
use crate::geometry::{TimedPath, Vec2, unit};
use crate::model::{Command, Orbit, VehicleState};
use crate::world::Airspace;

const STEPS_PER_POINT: usize = 4;
/// Other aircraft plan round this much of an escape, however soon it settles.
const MIN_PATH_S: f64 = 12.0;
/// An escape that has not settled this long after the time for an evasion is no escape.
const SETTLING_TIMEOUT_S: f64 = 75.0;
/// What a stop or a loiter weighs, against the moments on the way to it.
const HOLD_WEIGHT_S: f64 = 12.0;
/// With nothing left to correct with, errors of the model add up at this rate, and gusts on top.
/// They are made good at the same rate afterward.
const SLIP_MPS: f64 = 1.0;
const MAX_SLIP_M: f64 = 20.0;

/// An escape's harm, its path, and the loiter or stop that it ends in.
#[derive(Clone, Debug)]
pub(super) struct RolloutResult {
    pub tally: HarmTally,
    pub path: TimedPath,
    pub hold: Orbit,
}

impl RolloutResult {
    /// Stands in for the result from a state that is not a number, from which nothing can be flown
    /// in the model.
    pub fn unknown() -> Self {
        let mut tally = HarmTally::new(f64::MIN);
        tally.add(&never_settling(HazardKind::Wind), SETTLING_TIMEOUT_S);
        Self { tally, path: TimedPath::default(), hold: Orbit::default() }
    }
}

/// Why a rollout was given up: the hazard that made its harm pass the bound.
pub(super) type Blocked = HazardId;

/// A simulated state and the harm on the way to it. Each escape is flown from a copy of it.
#[derive(Clone)]
pub(super) struct Rollout<'a> {
    surroundings: &'a Surroundings<'a>,
    /// How long a command stays in force if no other follows it.
    held_s: f64,
    response: ResponseModel,
    ahead_s: f64,
    tally: HarmTally,
    /// After a command: where the guard would take over on the next tick, and when.
    next_tick: Option<(ResponseModel, f64)>,
    /// Whether the aircraft is going to wait at the escape's stop, rather than only keep it in hand.
    will_wait: bool,
}

impl<'a> Rollout<'a> {
    /// Starts from the present state, for escapes that begin now.
    pub fn new(surroundings: &'a Surroundings<'a>, acceleration_mps2: f64, held_s: f64) -> Self {
        let vehicle = surroundings.input.vehicle;
        let mut tally = HarmTally::new(Airspace::AMPLE_CLEARANCE_M);
        let at_m = vehicle.position_m;
        let fixed =
            surroundings.at_boundaries(at_m, 0.0).into_iter().chain(surroundings.at_escapes(at_m));
        fixed.chain(surroundings.at_traffic(at_m, 0.0)).for_each(|it| tally.start_from(&it));
        let response = ResponseModel { vehicle, acceleration_mps2 };
        Self {
            surroundings,
            held_s,
            response,
            ahead_s: 0.0,
            tally,
            next_tick: None,
            will_wait: false,
        }
    }

    /// For escapes that are going to be flown. One that only backs a plan need not allow for a wait
    /// with no fix, or no transit could cross a street that has none.
    pub fn for_flying(self) -> Self {
        Self { will_wait: true, ..self }
    }

    /// Flies a command until it expires, for escapes that begin then. It fails unless the way there
    /// is clear, and the stop that a multicopter's autopilot would then make, until `hover_horizon_s`.
    pub fn after(
        mut self,
        command: Command,
        period_s: f64,
        hover_horizon_s: f64,
    ) -> Result<Self, Blocked> {
        let Surroundings { airframe, input, .. } = self.surroundings;
        let steps = (self.held_s / STEP_S).ceil();
        for step in 0..steps as usize {
            // The first moments are past changing, and must not keep the aircraft in a buffer.
            if step > 1 {
                self.tally_static_hazards(0.0);
                self.tally_traffic();
            }
            self.surroundings.work.charge(MODEL_STEP_WORK);
            self.response.step(airframe, command, input.wind_mps, self.held_s / steps);
            self.ahead_s += self.held_s / steps;
            if self.next_tick.is_none() && self.ahead_s >= period_s {
                self.next_tick = Some((self.response, self.ahead_s));
            }
        }
        self.check(Harm::NONE)?;
        let VehicleState { position_m, heading_rad, airspeed_mps, .. } = *self.vehicle();
        let stop_m = position_m + airframe.stopping_distance_m(airspeed_mps) * unit(heading_rad);
        let stopped_s = self.ahead_s + airspeed_mps / airframe.max_acceleration_mps2;
        match self.surroundings.threat_to_hover(stop_m, stopped_s, hover_horizon_s) {
            Some(threat) if airframe.can_hover() => Err(threat),
            _ => Ok(self),
        }
    }

    pub fn vehicle(&self) -> &VehicleState {
        &self.response.vehicle
    }

    /// Rolls out an escape, and gives up once the harm passes `bound` (branch and bound). An escape
    /// that the work limit leaves partly unchecked is never clear.
    pub fn run(&self, escape: &Escape, bound: Harm) -> Result<RolloutResult, Blocked> {
        let mut rollout = self.clone();
        let work_before = self.surroundings.work.used();
        if bound == Harm::NONE {
            self.rule_out_destination(escape)?;
        }
        if let Some(orbit) = escape.loiter {
            // Half is kept for the way there, which is flown first.
            rollout.tally_loiter(&orbit, bound, work_before + ROLLOUT_LIMIT / 2)?;
        }
        let path = rollout.fly(escape.clone(), bound, work_before + ROLLOUT_LIMIT)?;
        let at_m = rollout.vehicle().position_m;
        let hold = escape.loiter.unwrap_or(Orbit::signed(at_m, 0.0));
        let stop = escape.loiter.is_none().then(|| match self.will_wait {
            true => self.surroundings.at_waiting_place(at_m),
            false => self.surroundings.at_boundaries(at_m, 0.0),
        });
        for encounter in
            self.surroundings.at_hold(hold, rollout.ahead_s).chain(stop.into_iter().flatten())
        {
            rollout.tally.add(&encounter, HOLD_WEIGHT_S);
        }
        rollout.check(bound).map(|()| RolloutResult { tally: rollout.tally, path, hold })
    }

    /// The guard takes over sooner than the autopilot would. From there, the way to an escape
    /// elsewhere may turn to the other side, so it is flown too.
    pub fn check_from_next_tick(&self, escape: &Escape) -> Result<(), Blocked> {
        let Some((response, ahead_s)) = self.next_tick.filter(|_| !escape.shape.is_in_place())
        else {
            return Ok(());
        };
        let tally = Self { response, ahead_s, ..self.clone() }.run(escape, Harm::UNBOUNDED)?.tally;
        let is_harmful = tally.harm().is_grave() || tally.intrusion_share > TOLERATED_SHARE;
        tally.source().filter(|_| is_harmful).map_or(Ok(()), Err)
    }

    /// Spares the flight to a place that will not be clear whenever the aircraft gets there.
    fn rule_out_destination(&self, escape: &Escape) -> Result<(), Blocked> {
        let Some(hold) = escape.destination() else { return Ok(()) };
        let away_m = (hold.centre_m - self.vehicle().position_m).norm();
        let Surroundings { airframe, input, evasion_s, .. } = self.surroundings;
        let latest_s = self.ahead_s + evasion_s + airframe.evasion_time_s(away_m, input.wind_mps);
        let taken = self.surroundings.at_hold(hold, latest_s).find(|it| it.margin_m < -1.0);
        taken.map_or(Ok(()), |encounter| Err(encounter.source))
    }

    /// Flies until the escape has settled, and threats have had their time to come.
    fn fly(
        &mut self,
        mut escape: Escape,
        bound: Harm,
        work_limit: u64,
    ) -> Result<TimedPath, Blocked> {
        let Surroundings { airframe, input, evasion_s, .. } = *self.surroundings;
        let GuardInput { time_s, wind_mps, gust_sigma_mps, .. } = *input;
        let step_s = STEP_S * STEPS_PER_POINT as f64;
        let mut path = TimedPath { start_s: time_s + self.ahead_s, step_s, points_m: Vec::new() };
        let circles_among_threats = escape.loiter.is_some() && self.surroundings.has_threats();
        let min_span_s = if circles_among_threats { evasion_s.max(MIN_PATH_S) } else { MIN_PATH_S };
        let mut is_settled = false;
        let mut unsettled_by = HazardKind::Wind;
        let mut slip_m = 0.0;
        // The margin cannot fall within this distance of the last place that was looked up.
        let mut checked_m = self.vehicle().position_m;
        let mut unchecked_m = 0.0;
        for step in 0..((evasion_s + SETTLING_TIMEOUT_S) / STEP_S) as usize {
            let vehicle = *self.vehicle();
            if (vehicle.position_m - checked_m).norm() + slip_m >= unchecked_m {
                let margin_m = self.tally_static_hazards(slip_m);
                checked_m = vehicle.position_m;
                unchecked_m = margin_m + slip_m - self.tally.margin_m.max(0.0);
            }
            self.tally_traffic();
            is_settled |= escape.has_settled(&vehicle, airframe.drift_mps(wind_mps));
            if step % STEPS_PER_POINT == 0 {
                path.points_m.push(vehicle.position_m);
                if is_settled && self.ahead_s > min_span_s {
                    return Ok(path);
                }
                if escape.has_legs() {
                    self.tally_autopilot_stop(work_limit);
                }
            }
            self.check(bound)?;
            if self.surroundings.work.has_reached(work_limit) {
                unsettled_by = HazardKind::WorkLimit;
                break;
            }
            let command = escape.command(airframe, &vehicle, wind_mps, time_s + self.ahead_s);
            let slip_mps = SLIP_MPS + gust_sigma_mps;
            let slip_mps = if self.is_saturated(command) { slip_mps } else { -slip_mps };
            slip_m = f64::clamp(slip_m + slip_mps * STEP_S, 0.0, MAX_SLIP_M);
            self.surroundings.work.charge(MODEL_STEP_WORK);
            self.response.step(airframe, command, wind_mps, STEP_S);
            self.ahead_s += STEP_S;
        }
        if !is_settled {
            self.tally.add(&never_settling(unsettled_by), SETTLING_TIMEOUT_S);
        }
        Ok(path)
    }

    /// Tallies what does not move, and gives the least margin to it.
    fn tally_static_hazards(&mut self, slip_m: f64) -> f64 {
        let at_m = self.vehicle().position_m;
        let mut margin_m = f64::INFINITY;
        let boundaries = self.surroundings.at_boundaries(at_m, slip_m).into_iter();
        for encounter in boundaries.chain(self.surroundings.at_escapes(at_m)) {
            self.tally.add(&encounter, STEP_S);
            margin_m = margin_m.min(encounter.margin_m);
        }
        margin_m
    }

    fn tally_traffic(&mut self) {
        for encounter in self.surroundings.at_traffic(self.vehicle().position_m, self.ahead_s) {
            self.tally.add(&encounter, STEP_S);
        }
    }

    /// Tallies the straight stop that a multicopter's autopilot would make if it took over here.
    fn tally_autopilot_stop(&mut self, work_limit: u64) {
        const FINEST_M: f64 = 2.0;
        let VehicleState { position_m, heading_rad, airspeed_mps, .. } = *self.vehicle();
        let stop_m = airspeed_mps * self.held_s
            + self.surroundings.airframe.stopping_distance_m(airspeed_mps);
        let mut along_m = 0.0;
        while along_m < stop_m && !self.surroundings.work.has_reached(work_limit) {
            let at_m = position_m + along_m * unit(heading_rad);
            let boundaries = self.surroundings.at_boundaries(at_m, 0.0).into_iter();
            let mut margin_m = f64::INFINITY;
            for encounter in boundaries.chain(self.surroundings.at_escapes(at_m)) {
                // It takes a second fault to get here, so half the buffer will do.
                let encounter = Encounter {
                    margin_m: encounter.margin_m + encounter.buffer_m / 2.0,
                    ..encounter
                };
                self.tally.add(&encounter.as_contingency(), 0.0);
                margin_m = margin_m.min(encounter.margin_m);
            }
            along_m += margin_m.abs().max(FINEST_M);
        }
    }

    /// Whether a command leaves nothing to correct errors with. A fixed wing's path does not depend
    /// on its braking, as a multicopter's does. A turn on the spot has no path to slip from.
    fn is_saturated(&self, command: Command) -> bool {
        let airframe = self.surroundings.airframe;
        let turns_fully = command.bank_rad.abs() >= airframe.max_bank_rad;
        let brakes_fully = command.acceleration_mps2 <= -airframe.max_acceleration_mps2;
        (turns_fully && self.vehicle().airspeed_mps > PIVOT_MPS)
            || (airframe.can_hover() && brakes_fully)
    }

    /// Checks the loiter's whole circle, which may well have an obstacle inside it.
    fn tally_loiter(&mut self, orbit: &Orbit, bound: Harm, work_limit: u64) -> Result<(), Blocked> {
        const FINEST_M: f64 = 4.0;
        let mut along_m = 0.0;
        while along_m < std::f64::consts::TAU * orbit.radius_m {
            if self.surroundings.work.has_reached(work_limit) {
                self.tally.add(&never_settling(HazardKind::WorkLimit), SETTLING_TIMEOUT_S);
                break;
            }
            let at_m: Vec2 = orbit.centre_m + orbit.radius_m * unit(along_m / orbit.radius_m);
            let encounters = self.surroundings.at_boundaries(at_m, 0.0);
            let margin_m = encounters[0].margin_m.min(encounters[1].margin_m);
            let stride_m =
                (margin_m - self.tally.margin_m.max(0.0)).max(-margin_m / 2.0).max(FINEST_M);
            // A bad loiter lasts, so it weighs more than a bad moment on the way to a good one.
            encounters.iter().for_each(|encounter| self.tally.add(encounter, stride_m / FINEST_M));
            self.check(bound)?;
            along_m += stride_m;
        }
        Ok(())
    }

    fn check(&self, bound: Harm) -> Result<(), Blocked> {
        if self.tally.harm() <= bound {
            return Ok(());
        }
        Err(self.tally.source().unwrap_or(HazardKind::Wind.into()))
    }
}

/// An escape that does not settle, or that is not checked to its end, could end anywhere, which
/// counts as using up a whole buffer.
fn never_settling(cause: HazardKind) -> Encounter {
    let buffer_m = 2.0 * FOLLOWING_ERROR_M;
    Encounter {
        source: cause.into(),
        contact_depth_m: f64::MIN,
        limit_depth_m: f64::MIN,
        limit_reserve_m: 0.0,
        limit_error_m: 0.0,
        margin_m: -buffer_m,
        buffer_m,
    }
}
