//! The tick: from the newest inputs and the best plan so far to one guarded setpoint.

use super::interventions::{self, EscapeTime, StallDetector};
use super::levels::{CLIMBING, Levels};
use super::soft_start::SoftStart;
use super::threat_memory::ThreatMemory;
use super::{Inputs, MissionKind, Setup, health};
use crate::estimate::{Gustiness, Intent, OwnState, SensorFinding, Situation};
use crate::geometry::Vec2;
use crate::guard::{self, Action, Guard, Ruling};
use crate::model::{Command, Orbit, VehicleState};
use crate::plan::{Guidance, Idle, Navigation, Plan};

/// A plan is flown for this long after the tick that it was made for, if no newer one comes.
const PLAN_LIFETIME_S: f64 = 1.5;
const MAX_UNAIDED_INTERVENTIONS: u64 = 3;
const AWAITING_PEERS: &str =
    "an aircraft at this altitude has not been heard: call `resume` if it is not flying";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// There is no setpoint.
    Waiting,
    Plan,
    Loiter,
    Escape,
}

impl Mode {
    pub fn name(self) -> &'static str {
        match self {
            Self::Waiting => "waiting",
            Self::Plan => "plan",
            Self::Loiter => "loiter",
            Self::Escape => "escape",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Setpoint {
    pub time_s: f64,
    pub valid_for_s: f64,
    pub command: Command,
    pub airspeed_mps: f64,
    pub altitude_m: f64,
    pub heading_rad: f64,
    pub velocity_mps: Vec2,
    pub look_at_m: Option<Vec2>,
    pub modes: (Navigation, Guidance),
    /// A loiter that is clear, for an autopilot that has to take over.
    pub hold: Option<Orbit>,
}

impl Setpoint {
    /// The airspeed, heading and velocity are where the command leads in this time.
    pub const LEAD_S: f64 = 1.0;
}

#[derive(Clone, Debug)]
pub(crate) struct Decision {
    /// A search that has found its vehicle is tracking it.
    pub mission: MissionKind,
    pub mode: Mode,
    /// Why the mode is not `Plan`.
    pub reason: &'static str,
    pub setpoint: Option<Setpoint>,
    pub intent: Option<Intent>,
    pub guard_margin_m: f64,
    pub warnings: Vec<String>,
    /// Their texts are among the warnings too.
    pub sensor_findings: Vec<SensorFinding>,
    /// Why the guard is keeping the mission from going on, if it is. It is among the warnings too.
    pub stall: Option<String>,
    /// Where the mission has ended, for as long as the aircraft is there.
    pub finished: Option<String>,
}

pub(crate) struct Pilot {
    setup: Setup,
    guard: Guard,
    gustiness: Gustiness,
    levels: Levels,
    threats: ThreatMemory,
    stall: StallDetector,
    soft_start: SoftStart,
    escape_time: EscapeTime,
    held_altitude_m: f64,
    has_had_state: bool,
    /// In a transit: the position's error has outgrown the street, until there is a fix again.
    is_lost: bool,
    /// Since the last fix or landmark.
    unaided_interventions: u64,
    ticks: usize,
    command: Command,
    /// When that command was given, and the bank then.
    commanded_at: (f64, f64),
    mode: Mode,
    /// How many times the guard has taken over, from a plan or from a loiter.
    pub interventions: u64,
    /// Only the simulator sets this, to show what the guard is worth.
    pub is_unguarded: bool,
}

impl Pilot {
    pub fn new(setup: &Setup) -> Self {
        // They take seconds to make, which a tick does not have.
        setup.city().map(|city| city.layers());
        Self {
            guard: Guard::new(
                &setup.name,
                setup.airframe,
                setup.airspace.clone(),
                setup.planner.period_s(),
            ),
            setup: setup.clone(),
            gustiness: Gustiness::default(),
            levels: Levels::new(setup),
            threats: ThreatMemory::default(),
            stall: StallDetector::default(),
            soft_start: SoftStart::default(),
            escape_time: EscapeTime::default(),
            held_altitude_m: setup.airspace.altitude_m,
            has_had_state: false,
            is_lost: false,
            unaided_interventions: 0,
            ticks: 0,
            command: Command::default(),
            commanded_at: (0.0, 0.0),
            mode: Mode::Waiting,
            interventions: 0,
            is_unguarded: false,
        }
    }

    /// The situation predicted for `acts_at_s`, or why there is none to fly on.
    pub fn situation(
        &self,
        now_s: f64,
        acts_at_s: f64,
        inputs: &Inputs,
    ) -> Result<Situation, &'static str> {
        let own = health::fit_state(now_s, inputs, &self.setup)?;
        if self.is_lost && !own.aids().give_a_position() {
            return Err("the position is too uncertain for the room here");
        }
        let airframe = &self.setup.airframe;
        let (tracks, levels) = (inputs.tracks(now_s), &self.levels);
        let level_peers = inputs.peers(now_s).filter(|peer| levels.meets(own.altitude_m, peer));
        let silent_peers = inputs
            .silent_peers(now_s)
            .filter(|peer| levels.meets_silent(own.altitude_m, peer, now_s));
        Ok(Situation {
            time_s: acts_at_s,
            vehicle: airframe.predict(
                &VehicleState { bank_rad: self.turning_bank_rad(own), ..own.vehicle },
                self.command,
                own.wind_mps,
                acts_at_s - own.time_s,
            ),
            command: self.command,
            command_held_s: Command::held_s(self.setup.planner.period_s()),
            hover_horizon_s: guard::hover_horizon_s(airframe, &self.setup.airspace),
            position_sigma_m: own.position_sigma_m(),
            altitude_m: own.altitude_m,
            aids: own.aids(),
            flies_streets: inputs.mission.flies_streets(),
            is_straying: inputs.mission.flies_streets()
                && self.unaided_interventions >= MAX_UNAIDED_INTERVENTIONS,
            leans_on_guard: inputs.mission.flies_streets() && self.escape_time.is_high(),
            wind_mps: own.wind_mps,
            wind_sigma_mps: own.wind_variance.sqrt(),
            gust_sigma_mps: self.gustiness.sigma_mps(),
            targets: tracks.map_or_else(Vec::new, |tracks| tracks.targets.clone()),
            threats: self.threats.level_with(
                tracks,
                now_s,
                self.band_m(own.altitude_m),
                &self.setup.airspace.safety,
            ),
            peers: inputs.peers(now_s).cloned().collect(),
            level_peers: level_peers.cloned().collect(),
            silent_peers: silent_peers.cloned().collect(),
            awaits_peers: inputs.awaited_peers().any(|name| levels.may_meet(own.altitude_m, name)),
            road_belief: inputs.road_belief(now_s).cloned(),
            agents: inputs.agents(now_s).cloned(),
            sites: inputs.sites.clone(),
        })
    }

    /// The lowest and the highest altitude that the aircraft is at, or may be sent to.
    fn band_m(&self, measured_m: f64) -> (f64, f64) {
        let (at_m, bound_for_m) = self.levels.span_m(measured_m);
        let levels_m = self.setup.city().into_iter().flat_map(|city| city.levels_m.iter().copied());
        let widened = |(low_m, high_m): (f64, f64), it_m: f64| (low_m.min(it_m), high_m.max(it_m));
        levels_m.chain([at_m, bound_for_m]).fold((measured_m, measured_m), widened)
    }

    /// A multicopter also leans into the wind and against drag, and need not face along its path. So
    /// its roll does not tell its turn, which is taken to follow the commands.
    fn turning_bank_rad(&self, own: &OwnState) -> f64 {
        let (airframe, (then_s, then_rad)) = (&self.setup.airframe, self.commanded_at);
        if !airframe.can_hover() {
            return own.vehicle.bank_rad;
        }
        airframe.rolled_rad(then_rad, self.command.bank_rad, (own.time_s - then_s).max(0.0))
    }

    /// Call once a tick, with the planner's newest answer however old that is.
    pub fn decide(&mut self, now_s: f64, inputs: &Inputs, plan: Result<&Plan, Idle>) -> Decision {
        if let Ok(own) = health::fit_state(now_s, inputs, &self.setup) {
            self.gustiness.observe(own, &self.setup.airframe, self.setup.planner.period_s());
            if !std::mem::replace(&mut self.has_had_state, true) {
                self.levels.resume_at(own.altitude_m);
            }
        }
        self.threats.update(inputs.tracks(now_s));
        self.levels.update(inputs.silent_peers(now_s));
        if self.setup.airframe.can_hover() {
            self.soft_start.update(now_s, self.mode, inputs);
        }
        self.ticks += 1;
        let mut decision = match self.situation(now_s, now_s, inputs) {
            Ok(situation) => {
                self.commanded_at = (now_s, situation.vehicle.bank_rad);
                self.fly(&situation, inputs, plan)
            }
            Err(reason) => Decision {
                mission: inputs.mission,
                mode: Mode::Waiting,
                reason,
                setpoint: None,
                intent: None,
                guard_margin_m: 0.0,
                warnings: Vec::new(),
                sensor_findings: Vec::new(),
                stall: None,
                finished: None,
            },
        };
        decision.sensor_findings.extend(inputs.findings.iter().cloned());
        decision.warnings.extend(inputs.findings.iter().map(ToString::to_string));
        let interventions = u64::from(decision.mode == Mode::Escape && self.mode != Mode::Escape);
        let is_aided = inputs.own().is_some_and(|own| own.aids().give_a_position());
        self.interventions += interventions;
        self.unaided_interventions =
            if is_aided { 0 } else { self.unaided_interventions + interventions };
        self.escape_time.update(decision.mode, self.setup.planner.period_s());
        self.mode = decision.mode;
        self.command = decision.setpoint.map_or_else(Command::default, |setpoint| setpoint.command);
        decision
    }

    fn fly(
        &mut self,
        situation: &Situation,
        inputs: &Inputs,
        plan: Result<&Plan, Idle>,
    ) -> Decision {
        let (now_s, period_s) = (situation.time_s, self.setup.planner.period_s());
        let measured_m = situation.altitude_m;
        let obstacle = health::reason_to_loiter(situation, inputs, &self.setup)
            .or(situation.awaits_peers.then_some(AWAITING_PEERS))
            .or_else(|| self.levels.reason_to_wait(measured_m, inputs.silent_peers(now_s)));
        // These waits are soon over, so what the plan takes on meanwhile still holds.
        let deferred = plan.ok().filter(|_| matches!(obstacle, Some(CLIMBING | AWAITING_PEERS)));
        let plan = obstacle.map_or(plan, |reason| Err(Idle(reason)));
        let wanted = plan.and_then(|plan| {
            let fresh = now_s - plan.commands.start_s() < PLAN_LIFETIME_S + period_s;
            // The command is held for a tick, and the next plan starts from where this one is then.
            let command = plan.commands.at(now_s + period_s).filter(|_| fresh);
            command.ok_or(Idle("the planner has fallen behind"))
        });
        let asked_m = plan.ok().filter(|_| wanted.is_ok()).and_then(|plan| plan.altitude_m);
        // A transit that is about to be handed back stops descending, since lower down there may be
        // no fix for the autopilot to hover by, or for the navigator to start again from.
        let kept_m =
            health::is_state_late(now_s, inputs).then_some(measured_m.max(self.held_altitude_m));
        let (altitude_m, bound_for_m) = self.altitudes_m(situation, asked_m.or(kept_m));
        let mut ruling = self.guard.rule(situation, wanted.ok());
        ruling.command = self.soft_start.limit(situation, &ruling);
        if let Some(command) =
            wanted.ok().filter(|command| self.is_unguarded && command.is_finite())
        {
            ruling = Ruling { action: Action::Passed, hazard: None, command, ..ruling };
        }
        self.is_lost = situation.flies_streets
            && !self.is_unguarded
            && interventions::has_outgrown_its_room(situation, &ruling);
        let (mode, reason) = match (ruling.action, &ruling.hazard, wanted) {
            (Action::Passed, ..) => (Mode::Plan, ""),
            (_, Some(hazard), _) => (Mode::Escape, interventions::reason(hazard, wanted.is_ok())),
            (_, None, Err(Idle(reason))) => (Mode::Loiter, reason),
            (_, None, Ok(_)) => (Mode::Escape, "the plan is not a number"),
        };
        let stall = self.stall.update(ruling.hazard.as_ref().filter(|_| wanted.is_ok()), period_s);
        // An evasion must not hide why there is no plan.
        let idle = wanted.err().filter(|_| mode == Mode::Escape).map(|Idle(reason)| reason.into());
        let guard_warnings: Vec<_> =
            interventions::warnings(&ruling).chain(stall.clone()).chain(idle).collect();
        let Ruling { command, margin_m, escape_path, hold, .. } = ruling;
        let plan = plan.ok().filter(|_| wanted.is_ok());
        let flown = plan.filter(|_| mode == Mode::Plan).map_or(&escape_path, |plan| &plan.path);
        let intent = Intent {
            vehicle: self.setup.name.clone(),
            altitude_m,
            bound_for_m,
            path: flown.resampled(now_s, 1.0),
            escape: escape_path.resampled(now_s, 1.0),
            hold,
            goals_m: plan.or(deferred).map_or_else(Vec::new, |plan| plan.goals_m.clone()),
            visits: plan.or(deferred).map_or_else(Vec::new, |plan| plan.visits.clone()),
            sites: inputs.sites.news(self.ticks),
        };
        let running_s = self.ticks as f64 * period_s;
        let mut warnings = health::warnings(situation, inputs, &self.setup, margin_m, running_s);
        warnings.extend(guard_warnings);
        warnings.extend(plan.iter().flat_map(|plan| plan.warnings.clone()));
        let setpoint = Setpoint {
            altitude_m: bound_for_m,
            look_at_m: plan.and_then(|plan| plan.look_at_m),
            modes: plan.map(|plan| plan.modes).unwrap_or_default(),
            hold: Some(hold).filter(|hold| hold.radius_m > 0.0),
            ..self.setpoint(situation, command)
        };
        let has_found = situation.road_belief.as_ref().is_some_and(|belief| belief.found.is_some());
        // A search that began before the last order was still on the mission before it.
        let is_current = |plan: &&Plan| plan.commands.start_s() > inputs.ordered_at_s + period_s;
        let flown_plan = plan.filter(|_| mode == Mode::Plan).filter(is_current);
        Decision {
            mission: if has_found { MissionKind::Track } else { inputs.mission },
            mode,
            reason,
            setpoint: Some(setpoint),
            intent: Some(intent),
            guard_margin_m: margin_m,
            warnings,
            sensor_findings: Vec::new(),
            stall,
            finished: flown_plan.and_then(|plan| plan.finished.clone()),
        }
    }

    /// The altitude that the aircraft is at, and the one that it is to make for.
    fn altitudes_m(&mut self, situation: &Situation, asked_m: Option<f64>) -> (f64, f64) {
        let Some(city) = self.setup.city() else { return self.levels.span_m(situation.altitude_m) };
        let measured_m = city.credited_m(situation.altitude_m);
        // Any other mission is planned at the scenario's altitude.
        let otherwise_m = if situation.flies_streets {
            self.held_altitude_m
        } else {
            self.setup.airspace.altitude_m
        };
        let asked_m = asked_m.filter(|it| it.is_finite()).unwrap_or(otherwise_m);
        let asked_m = asked_m.clamp(city.levels_m[0], city.levels_m[city.levels_m.len() - 1]);
        let is_allowed =
            self.guard.allow_altitude(situation, city.layer_at(measured_m), city.layer_at(asked_m));
        let floor_m = city.levels_m[city.level_at(measured_m)];
        self.held_altitude_m = if is_allowed || self.is_unguarded { asked_m } else { floor_m };
        (measured_m, self.held_altitude_m)
    }

    fn setpoint(&self, situation: &Situation, command: Command) -> Setpoint {
        let Setup { airframe, planner, .. } = &self.setup;
        let Situation { time_s, vehicle, wind_mps, .. } = *situation;
        let airspeed_mps = (vehicle.airspeed_mps + command.acceleration_mps2 * Setpoint::LEAD_S)
            .clamp(airframe.min_speed_mps, airframe.max_speed_mps);
        let ahead = VehicleState {
            airspeed_mps,
            ..airframe.predict(&vehicle, command, wind_mps, Setpoint::LEAD_S)
        };
        Setpoint {
            time_s,
            valid_for_s: Command::valid_for_s(planner.period_s()),
            command,
            airspeed_mps,
            heading_rad: ahead.heading_rad,
            velocity_mps: ahead.ground_velocity_mps(airframe.drift_mps(wind_mps)),
            ..Setpoint::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::autonomy::Arrival;
    use crate::testing::{eastbound, scenario};

    /// The bank that is planned from, after a second of flying straight while rolled by 0.2 rad.
    fn planned_from_rad(scenario_name: &str, command: Command) -> f64 {
        let setup = &scenario(scenario_name, &[]).setups[0];
        let (pilot, mut inputs) = (Pilot { command, ..Pilot::new(setup) }, Inputs::new(setup));
        let vehicle = VehicleState { bank_rad: 0.2, ..eastbound([0.0, 0.0], 10.0) };
        let own = OwnState { time_s: 1.0, vehicle, ..OwnState::default() };
        inputs.handle(1.0, Arrival::State(Box::new(own), Default::default()));
        pilot.situation(1.0, 1.0, &inputs).unwrap().vehicle.bank_rad
    }

    #[test]
    fn a_multicopter_that_leans_into_a_crosswind_is_not_taken_to_be_turning() {
        let left = Command { bank_rad: -0.3, acceleration_mps2: 0.0 };
        assert_eq!(planned_from_rad("px4_quad", Command::default()), 0.0);
        assert!((planned_from_rad("px4_quad", left) + 0.275).abs() < 0.001);
        assert_eq!(planned_from_rad("px4_plane", left), 0.2);
    }
}
