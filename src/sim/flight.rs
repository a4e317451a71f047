//! A whole flight without ROS: the [`SimWorld`] and every aircraft's onboard code, on one clock.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use super::link::{LinkMessage, RadioLink};
use super::{DurationHistogram, Judge, SimWorld, Summary, injection};
use crate::estimate::{Belief, SiteBook};
use crate::formats::messages::msg;
use crate::formats::scenario::{Fault, FaultKind, Truth};
use crate::lockstep::{AircraftTick, Lockstep};
use crate::missions::{Claims, Scene};
use crate::plan::Budget;
use crate::record::Journal;
use crate::runtime::{Channel, Mode, Order, Runtime, VehicleSetup};

/// What happened in one tick.
pub(crate) struct Tick<'a> {
    /// The truth at the tick's start.
    pub scene: &'a Scene,
    pub aircraft: &'a [AircraftTick],
    pub track_errors_m: &'a [Option<f64>],
    pub sites: &'a SiteBook,
    /// The number of violations so far.
    pub violations: u64,
}

/// A simulated flight in progress.
struct SimFlight<'a> {
    truth: &'a Truth,
    sim_world: SimWorld,
    judge: Judge,
    onboard: Vec<Lockstep>,
    link: RadioLink<'a>,
    orders_given: usize,
}

/// Flies a scenario. The same seed gives the same flight. `observe` sees each tick, and may end the
/// flight early.
pub(crate) fn fly(
    setups: &[VehicleSetup],
    truth: &Truth,
    seed: u64,
    observe: impl FnMut(&Tick) -> ControlFlow<()>,
) -> Summary {
    fly_recorded(setups, truth, seed, &[], observe)
}

/// Flies as [`fly`] does, and records. `journals` has one for each aircraft, or is empty.
pub(crate) fn fly_recorded(
    setups: &[VehicleSetup],
    truth: &Truth,
    seed: u64,
    journals: &[Journal],
    mut observe: impl FnMut(&Tick) -> ControlFlow<()>,
) -> Summary {
    let planner = setups[0].planner;
    let budget = truth.settings.budget(&planner);
    let mut flight = SimFlight::new(setups, truth, seed, journals);
    let mut timing = DurationHistogram::default();

    let mut ticks = 0;
    let mut warnings = BTreeSet::new();
    let mut last_reasons = BTreeSet::new();
    let mut findings = super::FindingLog::default();
    while ticks < (truth.duration_s * planner.rate_hz).round().max(1.0) as u64 {
        let start_s = ticks as f64 * planner.period_s();
        ticks += 1;
        flight.advance_to(start_s);
        flight.send_site_orders(start_s);
        let scene = flight.sim_world.scene().clone();
        for vehicle in 0..setups.len() {
            flight.think(vehicle, start_s, &budget);
        }
        // The world moves on while the planners search: they are charged the whole budget.
        flight.advance_to(start_s + planner.budget_s());
        let mut aircraft = Vec::with_capacity(setups.len());
        for vehicle in 0..setups.len() {
            let tick = flight.act(vehicle);
            timing.record(tick.computing_s);
            findings.add(start_s, vehicle, &tick.decision.sensor_findings);
            aircraft.push(tick);
        }
        let plans = aircraft.iter().filter_map(AircraftTick::plan);
        warnings.extend(plans.flat_map(|plan| plan.progress.warnings.clone()));
        warnings.extend(aircraft.iter().flat_map(|one| one.decision.stall.clone()));
        let loitering =
            aircraft.iter().filter(|one| matches!(one.decision.mode, Mode::Loiter | Mode::Waiting));
        last_reasons = loitering.map(|one| one.decision.reason).collect();
        let first = &aircraft[scene.flying().next().map_or(0, |(vehicle, _)| vehicle)];
        let claims = Claims {
            tracks: &first.tracks.targets,
            found: first.belief.as_ref().and_then(Belief::found),
            has_finished: first.decision.finished.is_some(),
            figures: first.plan().map_or(&[], |plan| &plan.progress.figures),
        };
        let track_errors_m = &flight.judge.handle_tick(&scene, claims);
        let sites = flight.judge.sites();
        let tick = Tick {
            scene: &scene,
            aircraft: &aircraft,
            track_errors_m,
            sites,
            violations: flight.judge.violations(),
        };
        if observe(&tick).is_break() || flight.judge.is_over() {
            break;
        }
    }
    let holding = last_reasons.iter().map(|it| format!("holding at the end: {it}"));
    let runtimes = || flight.onboard.iter().map(|lockstep| &lockstep.runtime);
    Summary {
        seed,
        duration_s: ticks as f64 / planner.rate_hz,
        ticks,
        guard_interventions: runtimes().map(Runtime::guard_interventions).sum(),
        tick_ms: timing.percentiles_ms(),
        dropped: runtimes().map(|it| it.inputs().dropped()).sum(),
        sensor_findings: findings.0,
        warnings: truth.warnings.iter().cloned().chain(warnings).chain(holding).collect(),
        ..flight.judge.summary()
    }
}

/// Each aircraft's planner has a seed of its own.
pub(crate) fn planner_seed(seed: u64, vehicle: usize) -> u64 {
    seed.wrapping_add((vehicle as u64) << 32)
}

impl<'a> SimFlight<'a> {
    fn new(setups: &[VehicleSetup], truth: &'a Truth, seed: u64, journals: &[Journal]) -> Self {
        let boot = |(vehicle, setup)| {
            let journal = journals.get(vehicle).cloned().unwrap_or_default();
            injection::boot(setup, &truth.settings, planner_seed(seed, vehicle), journal)
        };
        let onboard = setups.iter().enumerate().map(boot).collect();
        Self {
            truth,
            sim_world: SimWorld::new(setups, truth, seed),
            onboard,
            judge: Judge::new(setups, truth),
            link: RadioLink::new(truth, seed),
            orders_given: 0,
        }
    }

    fn advance_to(&mut self, time_s: f64) {
        let Self { sim_world, judge, onboard, link, truth, .. } = self;
        let is_running =
            |vehicle, now_s| !Fault::any_stops_the_computer(&truth.faults, vehicle, now_s);
        let deliver = |now_s, vehicle: usize, delivery| {
            if is_running(vehicle, now_s)
                && let Some(frame) = onboard[vehicle].handle_delivery(now_s, delivery)
            {
                link.broadcast(now_s, vehicle, &LinkMessage::Frame(frame));
            }
        };
        sim_world.advance_to(time_s, deliver, |scene| judge.handle_scene(scene));
        while let Some((vehicle, signal)) = link.in_flight.pop_due(time_s) {
            let lockstep = &mut onboard[vehicle];
            match signal {
                _ if !is_running(vehicle, time_s) => {}
                LinkMessage::Frame(frame) => {
                    lockstep.handle_frame(time_s, Channel::Targets, &frame)
                }
                LinkMessage::Intent(intent) => {
                    lockstep.receive(time_s, &msg::Intent::from(&intent))
                }
            }
        }
    }

    fn send_site_orders(&mut self, now_s: f64) {
        let Some((first, _)) = self.sim_world.scene().flying().next() else { return };
        for (_, site) in self.truth.simulation.site_orders[self.orders_given..]
            .iter()
            .take_while(|(at_s, _)| *at_s <= now_s)
        {
            self.onboard[first].receive(now_s, &msg::Site::from(site));
            self.orders_given += 1;
        }
    }

    fn think(&mut self, vehicle: usize, now_s: f64, budget: &Budget) {
        let faults = &self.truth.faults;
        let has_fault = |kind| Fault::any(faults, kind, vehicle, now_s);
        if Fault::any_stops_the_computer(faults, vehicle, now_s)
            && self.onboard[vehicle].runtime.inputs().own().is_some()
        {
            self.onboard[vehicle].restart(now_s);
        }
        self.resume_if_awaited_peers_are_absent(vehicle, now_s);
        injection::think(&mut self.onboard[vehicle], now_s, budget, has_fault);
    }

    /// The operator knows which aircraft are not in the air, and tells a planner that waits only
    /// for those to go on.
    fn resume_if_awaited_peers_are_absent(&mut self, vehicle: usize, now_s: f64) {
        let is_absent = |name: &str| {
            let number = self.onboard.iter().position(|it| it.setup.platform.name == name);
            number.is_some_and(|it| Fault::any(&self.truth.faults, FaultKind::Absent, it, now_s))
        };
        let inputs = self.onboard[vehicle].runtime.inputs();
        if inputs.awaited_peers().next().is_some() && inputs.awaited_peers().all(is_absent) {
            self.onboard[vehicle].receive(now_s, &msg::String::from(Order::Resume));
        }
    }

    fn act(&mut self, vehicle: usize) -> AircraftTick {
        let now_s = self.sim_world.scene().time_s;
        let tick = self.onboard[vehicle].decide(now_s);
        if let Some(setpoint) = &tick.decision.setpoint {
            self.sim_world.obey(vehicle, setpoint);
        }
        if let Some(intent) = tick.decision.intent.clone() {
            self.link.broadcast(now_s, vehicle, &LinkMessage::Intent(intent));
        }
        tick
    }
}
