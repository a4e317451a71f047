//! The executive: from the newest inputs and the best plan so far to one guarded setpoint.
//!
//! [`Executive::fly`] is the only place where a setpoint is made.

mod altitude;
mod decision;
mod health;
mod interventions;
mod levels;
mod policy;
mod prediction;
mod probation;
mod request;
mod threat_memory;

use std::sync::Arc;

use super::Inputs;
use crate::estimate::{Gustiness, Intent, OwnState, Traffic};
use crate::guard::{
    self, GuardInput, Reception, ReceptionModel, Ruling, SafetyFilter, SafetyPolicy,
};
use crate::missions::Platform;
use crate::model::Command;
use crate::plan::{GuardMargins, Idle, Plan, Situation};
use crate::world::city::City;
use altitude::{AltitudeManager, Altitudes};
pub(crate) use decision::{Decision, Mode, Setpoint};
use health::Hold;
pub(crate) use health::reason_to_refuse;
use interventions::StallDetector;
use levels::Levels;
pub(crate) use levels::{Member, assign_refuges};
use policy::PolicyMonitor;
use prediction::StatePredictor;
use probation::ImuProbation;
use request::Request;
use threat_memory::ThreatMemory;

/// Decides on each tick whether the aircraft flies its plan, loiters, escapes or is handed back.
pub(super) struct Executive {
    platform: Platform,
    period_s: f64,
    /// Of the airframe: see [`GuardMargins`].
    hover_horizon_s: f64,
    guard: Box<dyn SafetyFilter>,
    reception: Option<Arc<ReceptionModel>>,
    probation: ImuProbation,
    predictor: StatePredictor,
    altitude: AltitudeManager,
    policy: PolicyMonitor,
    threats: ThreatMemory,
    gustiness: Gustiness,
    stall: StallDetector,
    has_had_state: bool,
    ticks: usize,
    /// Of the last tick.
    mode: Mode,
    /// How many times the guard has taken over, from a plan or from a loiter.
    pub interventions: u64,
}

impl Executive {
    pub fn new(
        platform: &Platform,
        city: Option<&Arc<City>>,
        fleet: &Arc<[Member]>,
        period_s: f64,
        guard: Box<dyn SafetyFilter>,
    ) -> Self {
        let Platform { airframe, airspace, .. } = platform;
        Self {
            platform: platform.clone(),
            period_s,
            hover_horizon_s: guard::hover_horizon_s(airframe, airspace),
            guard,
            reception: city.map(|city| Arc::new(ReceptionModel::new(city))),
            probation: ImuProbation::default(),
            predictor: StatePredictor::new(*airframe),
            altitude: AltitudeManager::new(Levels::new(platform, fleet), city, airspace.altitude_m),
            policy: PolicyMonitor::default(),
            threats: ThreatMemory::default(),
            gustiness: Gustiness::default(),
            stall: StallDetector::default(),
            has_had_state: false,
            ticks: 0,
            mode: Mode::Waiting,
            interventions: 0,
        }
    }

    /// What to plan from, predicted to `acts_at_s`. None if there is no state to fly on.
    pub fn situation(&self, now_s: f64, acts_at_s: f64, inputs: &Inputs) -> Option<Situation> {
        let own = self.trusted_state(now_s, inputs).ok()?;
        let input = self.guard_input(own, now_s, acts_at_s, inputs);
        let margins = GuardMargins {
            buffer_m: self.safety_policy(now_s, inputs).buffer.buffer_m(&input),
            command_held_s: Command::held_s(self.period_s),
            hover_horizon_s: self.hover_horizon_s,
        };
        Some(Situation {
            time_s: acts_at_s,
            vehicle: input.vehicle,
            command: input.command,
            position_sigma_m: input.position_sigma_m,
            altitude_m: own.altitude_m,
            aids: own.aids(),
            wind_mps: own.wind_mps,
            targets: inputs.tracks(now_s).map_or_else(Vec::new, |tracks| tracks.targets.clone()),
            peers: inputs.peers(now_s).cloned().collect(),
            belief: inputs.belief(now_s).cloned(),
            sites: inputs.sites.clone(),
            traffic: input.traffic,
            margins,
        })
    }

    /// Call once a tick, with the planner's newest answer however old that is.
    pub fn decide(&mut self, now_s: f64, inputs: &Inputs, plan: Result<&Plan, Idle>) -> Decision {
        self.observe(now_s, inputs);
        let mut decision = match self.trusted_state(now_s, inputs) {
            Ok(own) => self.fly(now_s, own, inputs, plan),
            Err(reason) => {
                self.predictor.handle_no_command();
                Decision::waiting(inputs.mission.kind.name(), reason)
            }
        };
        decision.sensor_findings.extend(inputs.findings.iter().cloned());
        decision.warnings.extend(inputs.findings.iter().map(ToString::to_string));

        let is_take_over = decision.mode == Mode::Escape && self.mode != Mode::Escape;
        self.interventions += u64::from(is_take_over);
        self.policy.handle_mode(decision.mode, is_take_over, inputs.own(), self.period_s);
        self.mode = decision.mode;
        decision
    }

    /// Makes the setpoint. The plan only asks: the command that is sent is always the guard's.
    fn fly(
        &mut self,
        now_s: f64,
        own: &OwnState,
        inputs: &Inputs,
        plan: Result<&Plan, Idle>,
    ) -> Decision {
        // What the guard rules on comes from the estimators, and none of it from the planner.
        let input = self.guard_input(own, now_s, now_s, inputs);
        let policy = self.safety_policy(now_s, inputs);

        // The plan is asked for only if it is fresh, and nothing calls for a hold.
        let hold = self.reason_to_hold(own, &input, inputs);
        let request = Request::new(hold, plan, now_s, self.period_s);

        // The altitude comes first, since it decides which obstacles are in the way.
        let wanted_m = self.wanted_altitude_m(request, own, now_s, inputs);
        let altitudes =
            self.altitude.choose(wanted_m, own.altitude_m, &mut *self.guard, &input, policy);

        // The guard passes the command, or gives its own escape or loiter in its place.
        let ruling = self.guard.rule(&input, policy, request.command());
        self.predictor.handle_command(now_s, &input.vehicle, ruling.command);
        self.policy.handle_ruling(&ruling, own, policy);

        let setpoint = Setpoint {
            altitude_m: altitudes.bound_for_m,
            hold: Some(ruling.hold).filter(|hold| hold.radius_m > 0.0),
            look_at_m: request.plan().and_then(|plan| plan.look_at_m),
            modes: request.plan().map(|plan| plan.modes).unwrap_or_default(),
            ..Setpoint::for_command(ruling.command, &input, &self.platform.airframe, self.period_s)
        };
        self.explain(setpoint, &ruling, request, altitudes, &input, inputs)
    }

    /// Brings up to date what is remembered from one tick to the next.
    fn observe(&mut self, now_s: f64, inputs: &Inputs) {
        let airframe = &self.platform.airframe;
        if let Ok(own) = health::fit_state(now_s, inputs, airframe) {
            self.gustiness.observe(own, airframe, self.period_s);
            if !self.has_had_state {
                self.has_had_state = true;
                self.altitude.levels.resume_at(own.altitude_m);
            }
        }
        self.threats.update(inputs.tracks(now_s));
        self.altitude.levels.update(inputs.silent_peers(now_s));
        if airframe.can_hover() {
            self.policy.watch_heading(now_s, self.mode, inputs);
        } else {
            self.probation.handle_findings(now_s, &inputs.findings);
        }
        self.ticks += 1;
    }

    /// The state, or why the autopilot must fly instead.
    fn trusted_state<'a>(
        &self,
        now_s: f64,
        inputs: &'a Inputs,
    ) -> Result<&'a OwnState, &'static str> {
        let own = health::fit_state(now_s, inputs, &self.platform.airframe)?;
        if self.probation.is_running(now_s) {
            return Err(ImuProbation::REASON);
        }
        if self.policy.is_lost(own) {
            return Err("the position is too uncertain for the room here");
        }
        Ok(own)
    }

    fn safety_policy(&self, now_s: f64, inputs: &Inputs) -> SafetyPolicy {
        self.policy.tighten(inputs.mission.safety_policy(), now_s)
    }

    fn guard_input(
        &self,
        own: &OwnState,
        now_s: f64,
        acts_at_s: f64,
        inputs: &Inputs,
    ) -> GuardInput {
        GuardInput {
            time_s: acts_at_s,
            vehicle: self.predictor.predict(own, acts_at_s),
            command: self.predictor.command,
            position_sigma_m: own.position_sigma_m(),
            wind_mps: own.wind_mps,
            wind_sigma_mps: own.wind_variance.sqrt(),
            gust_sigma_mps: self.gustiness.sigma_mps(),
            traffic: self.traffic_near(own.altitude_m, now_s, inputs),
            reception: self.reception.clone().map(|model| Reception {
                model,
                altitude_m: own.altitude_m,
                outage_s: (!own.aids().gps).then_some(own.gps_age_s),
            }),
        }
    }

    /// What may come to the aircraft's level.
    fn traffic_near(&self, altitude_m: f64, now_s: f64, inputs: &Inputs) -> Traffic {
        let levels = &self.altitude.levels;
        let band_m = self.altitude.band_m(altitude_m);
        let level_peers = inputs.peers(now_s).filter(|peer| levels.meets(altitude_m, peer));
        let silent_peers =
            inputs.silent_peers(now_s).filter(|peer| levels.meets_silent(altitude_m, peer, now_s));
        Traffic {
            threats: self.threats.level_with(
                inputs.tracks(now_s),
                now_s,
                band_m,
                &self.platform.airspace.safety,
            ),
            level_peers: level_peers.cloned().collect(),
            silent_peers: silent_peers.cloned().collect(),
            awaits_peers: inputs.awaited_peers().any(|name| levels.may_meet(altitude_m, name)),
        }
    }

    fn reason_to_hold(&self, own: &OwnState, input: &GuardInput, inputs: &Inputs) -> Option<Hold> {
        health::reason_to_loiter(input.time_s, inputs, &self.platform.camera)
            .or(input.traffic.awaits_peers.then_some(Hold::AWAITING_PEERS))
            .or_else(|| {
                self.altitude
                    .levels
                    .reason_to_wait(own.altitude_m, inputs.silent_peers(input.time_s))
            })
    }

    fn wanted_altitude_m(
        &self,
        request: Request,
        own: &OwnState,
        now_s: f64,
        inputs: &Inputs,
    ) -> f64 {
        let planned_m = request.plan().and_then(|plan| plan.altitude_m);
        let is_state_late = health::is_state_late(now_s, inputs);
        self.altitude.wanted_m(
            planned_m,
            own.altitude_m,
            is_state_late,
            inputs.mission.chooses_altitude(),
        )
    }

    /// Puts a setpoint into words, for the operator and the other aircraft. It changes no command.
    fn explain(
        &mut self,
        setpoint: Setpoint,
        ruling: &Ruling,
        request: Request,
        altitudes: Altitudes,
        input: &GuardInput,
        inputs: &Inputs,
    ) -> Decision {
        let now_s = input.time_s;
        let (mode, reason) = interventions::mode_and_reason(ruling, request);
        let flown_plan = request.plan().filter(|_| mode == Mode::Plan);
        let refused_for = ruling.hazard.as_ref().filter(|_| request.plan().is_some());
        let stall = self.stall.update(refused_for, self.period_s);

        let running_s = self.ticks as f64 * self.period_s;
        let lowest_m = self.altitude.lowest_m();
        let mut warnings =
            health::warnings(input, inputs, &self.platform, lowest_m, ruling.margin_m, running_s);
        warnings.extend(interventions::warnings(ruling));
        warnings.extend(stall.clone());
        match request {
            Request::Fly { plan, .. } => warnings.extend(plan.progress.warnings.iter().cloned()),
            // An evasion must not hide why there is no plan.
            Request::Loiter { reason, .. } if mode == Mode::Escape => warnings.push(reason.into()),
            Request::Loiter { .. } => {}
        }

        let announced = request.announced_plan();
        let intent = Intent {
            vehicle: self.platform.name.clone(),
            altitude_m: altitudes.at_m,
            bound_for_m: altitudes.bound_for_m,
            path: flown_plan.map_or(&ruling.escape_path, |plan| &plan.path).resampled(now_s, 1.0),
            escape: ruling.escape_path.resampled(now_s, 1.0),
            hold: ruling.hold,
            goals_m: announced.map_or_else(Vec::new, |plan| plan.commitments.goals_m.clone()),
            visits: announced.map_or_else(Vec::new, |plan| plan.commitments.visits.clone()),
            sites: inputs.sites.gossip(self.ticks),
        };
        // A search that began before the last order was still on the mission before it.
        let is_current =
            |plan: &&Plan| plan.commands.start_s() > inputs.ordered_at_s + self.period_s;
        Decision {
            mission: inputs
                .mission
                .phase(inputs.belief(now_s))
                .unwrap_or(inputs.mission.kind.name()),
            mode,
            reason,
            setpoint: Some(setpoint),
            intent: Some(intent),
            guard_margin_m: ruling.margin_m,
            warnings,
            sensor_findings: Vec::new(),
            stall,
            finished: flown_plan.filter(is_current).and_then(|plan| plan.progress.finished.clone()),
        }
    }
}
