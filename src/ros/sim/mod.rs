//! The simulator as a node: `setpoint` in, sensors out. It runs in real time, or with
//! `use_sim_time` as much slower as the nodes need.

mod altitude;
mod pacing;
mod progress;
mod wiring;

use std::time::{Duration, Instant};

use super::bus::{Inbox, Outbox};
use super::executor::Component;
use super::host::Host;
use crate::error::Error;
use crate::estimate::{Dropped, TrackEstimate, Tracks};
use crate::formats::messages::msg;
use crate::formats::scenario::Scenario;
use crate::missions::Claims;
use crate::sim::{DurationHistogram, FindingLog, Judge, Punctuality, SimWorld, Summary};
use progress::NodeProgress;
use wiring::Wiring;

/// The flight starts once every aircraft's nodes are listening, or after this long.
const MAX_WAIT: Duration = Duration::from_secs(20);
const JUDGING_INTERVAL_S: f64 = 0.1;
/// Where `/clock` starts. Zero would mean "no stamp".
const SIMULATED_EPOCH_S: f64 = 1000.0;

/// The world is moved on in steps of between these.
const MIN_STEP_S: f64 = 0.004;
const MAX_SIMULATED_STEP_S: f64 = 0.02;
/// The speed of simulated time while it waits for a node, over that of real time.
const CREEP_SHARE: f64 = 0.04;

/// The simulated world and its judge, with each aircraft's topics.
pub(super) struct SimNode {
    sim_world: SimWorld,
    judge: Judge,
    duration_s: f64,
    warnings: Vec<String>,
    findings: FindingLog,
    seed: u64,
    aircraft: Vec<Wiring>,
    /// The first aircraft's.
    tracks: (Inbox<msg::TrackArray>, Tracks),
    found: (Inbox<msg::Belief>, Option<TrackEstimate>),
    clock: Option<Outbox<msg::Clock>>,
    /// Of each aircraft whose nodes simulated time waits for.
    progress: Vec<NodeProgress>,
    created: Instant,
    /// When the flight started, and the ROS time then. The first is put later by every wait for the nodes.
    start: Option<(Instant, f64)>,
    judged_s: f64,
    punctuality: Punctuality,
    statuses: u64,
    lateness: DurationHistogram,
    computing: DurationHistogram,
}

impl SimNode {
    pub fn new(host: &mut Host, scenario: &Scenario, seed: u64) -> Result<Self, Error> {
        let (setups, truth) = (&scenario.setups, scenario.truth()?);
        // A lone aircraft shares this node's namespace. In a fleet, each has its own below it.
        let prefix = |index: usize| {
            if setups.len() == 1 {
                String::new()
            } else {
                format!("{}/", setups[index].platform.name)
            }
        };
        let waits_for_nodes = host.clock.is_simulated() && !truth.settings.external_aircraft;
        let period_s = setups[0].planner.period_s();
        let progress = (0..setups.len())
            .filter(|_| waits_for_nodes)
            .map(|index| NodeProgress::new(host, &prefix(index), period_s, &truth.settings))
            .collect::<Result<_, _>>()?;
        Ok(Self {
            progress,
            sim_world: SimWorld::new(setups, &truth, seed),
            judge: Judge::new(setups, &truth),
            duration_s: truth.duration_s,
            warnings: truth.warnings.clone(),
            findings: FindingLog::default(),
            seed,
            aircraft: (0..setups.len())
                .map(|index| Wiring::new(host, &prefix(index), truth.settings.external_aircraft))
                .collect::<Result<_, _>>()?,
            tracks: (host.inbox(&(prefix(0) + "tracks"))?, Tracks::default()),
            found: (host.reliable_inbox(&(prefix(0) + "belief"))?, None),
            clock: if host.clock.is_simulated() { Some(host.outbox("/clock")?) } else { None },
            created: Instant::now(),
            start: None,
            judged_s: 0.0,
            punctuality: Punctuality::default(),
            statuses: 0,
            lateness: DurationHistogram::default(),
            computing: DurationHistogram::default(),
        })
    }

    pub fn summary(&self) -> Summary {
        let statuses = || self.aircraft.iter().map(|wiring| &wiring.last_status);
        Summary {
            seed: self.seed,
            duration_s: self.sim_world.scene().time_s,
            ticks: self.statuses / self.aircraft.len() as u64,
            guard_interventions: statuses().map(|status| status.guard_interventions).sum(),
            tick_ms: self.computing.percentiles_ms(),
            dropped: statuses().map(|status| Dropped::from(&status.dropped)).sum(),
            sensor_findings: self.findings.0.clone(),
            warnings: self.warnings.clone(),
            punctuality: Some(Punctuality {
                missed_ticks: statuses().map(|status| status.missed_ticks).sum(),
                lateness_ms: self.lateness.percentiles_ms(),
                ..self.punctuality
            }),
            ..self.judge.summary()
        }
    }

    /// The flight's time to move the world on to, if a step is due.
    fn next_time_s(&mut self) -> Option<f64> {
        let (began, _) = self.start.as_mut()?;
        let (last_s, real_s) = (self.sim_world.scene().time_s, began.elapsed().as_secs_f64());
        // This node hears its own `/clock`, and would otherwise never rest.
        if real_s - last_s < MIN_STEP_S && real_s < self.duration_s {
            return None;
        }
        let mut time_s = real_s;
        for nodes in &mut self.progress {
            time_s = nodes.limit_s(last_s, time_s.min(last_s + MAX_SIMULATED_STEP_S));
        }
        // A node that has only just heard the clock needs it to move before it can answer.
        let time_s = time_s.max(last_s + CREEP_SHARE * (real_s - last_s).min(MAX_SIMULATED_STEP_S));
        // Time that was lost is not made up for.
        *began += Duration::from_secs_f64(real_s - time_s);
        Some(time_s.min(self.duration_s))
    }

    /// Nothing is counted before the flight has started, and so has an epoch.
    fn listen(&mut self, epoch_s: Option<f64>) {
        let (punctuality, mut uncounted) = (&mut self.punctuality, Punctuality::default());
        let punctuality = if epoch_s.is_some() { punctuality } else { &mut uncounted };
        for (index, wiring) in self.aircraft.iter_mut().enumerate() {
            if let Some(inbox) = &mut wiring.state
                && let Some(own) = inbox.take().last().map(|state| state.own_state())
            {
                self.sim_world.place(index, &own);
                wiring.has_state = true;
                if let Some(error_m) = wiring.altitude.error_m(own.time_s, own.altitude_m) {
                    let worst_m = punctuality.altitude_error_m.get_or_insert(0.0);
                    *worst_m = worst_m.max(error_m);
                }
            }
            for (_, findings) in wiring.findings.take().filter_map(|it| it.findings()) {
                self.findings.add(self.sim_world.scene().time_s, index, &findings);
            }
            for setpoint in wiring.setpoint.take() {
                self.sim_world.obey(index, &setpoint.setpoint());
                wiring.altitude.ask_for(setpoint.altitude);
                let gap = wiring
                    .last_setpoint
                    .replace(Instant::now())
                    .map(|last| last.elapsed())
                    .unwrap_or_default();
                punctuality.longest_setpoint_gap_ms =
                    punctuality.longest_setpoint_gap_ms.max(1e3 * gap.as_secs_f64());
                punctuality.setpoints += 1;
            }
            wiring.hear_autopilot();
            for status in wiring.status.take().filter(|status| status.ticks > 0) {
                if epoch_s.is_some_and(|epoch_s| status.header.stamp.seconds() >= epoch_s) {
                    self.statuses += 1;
                    self.lateness.record(status.lateness);
                    self.computing.record(status.search_time);
                    punctuality.mean_evaluations += (status.search_evaluations as f64
                        - punctuality.mean_evaluations)
                        / self.statuses as f64;
                }
                wiring.last_status = status;
            }
        }
        let Some(epoch_s) = epoch_s else { return };
        if let Some(belief) = self.found.0.take().last().and_then(|belief| belief.road_belief()) {
            self.found.1 =
                belief.found.map(|found| TrackEstimate { time_s: found.time_s - epoch_s, ..found });
        }
        if let Some(array) = self.tracks.0.take().last() {
            self.tracks.1 = array.tracks();
            self.tracks.1.targets.iter_mut().for_each(|track| track.time_s -= epoch_s);
        }
    }
}

impl Component for SimNode {
    fn poll(&mut self, now_s: f64) {
        self.listen(self.start.map(|(_, epoch_s)| epoch_s));
        if self.start.is_none()
            && self.aircraft.iter().all(|wiring| wiring.is_ready(self.created.elapsed() > MAX_WAIT))
        {
            tracing::info!("flying for {} s", self.duration_s);
            self.start = Some((
                Instant::now(),
                if self.clock.is_some() { SIMULATED_EPOCH_S } else { now_s },
            ));
        }
        let Some((_, epoch_s)) = self.start else { return };
        let Some(time_s) = self.next_time_s() else { return };
        if let Some(clock) = &self.clock {
            clock.send(&msg::Clock { clock: msg::Time::at(epoch_s + time_s) });
        }
        let send = |_, index: usize, delivery| self.aircraft[index].send(epoch_s, delivery);
        self.sim_world.advance_to(time_s, send, |scene| self.judge.handle_scene(scene));
        if time_s >= self.judged_s + JUDGING_INTERVAL_S {
            self.judged_s += JUDGING_INTERVAL_S;
            let status = &self.aircraft[0].last_status;
            let (has_finished, figures) = (
                !status.finished.is_empty(),
                &Vec::from_iter(status.figures.iter().map(|it| (it.name.as_str(), it.value))),
            );
            self.judge.handle_tick(
                self.sim_world.scene(),
                Claims {
                    tracks: &self.tracks.1.targets,
                    found: self.found.1.as_ref(),
                    has_finished,
                    figures,
                },
            );
        }
    }

    fn is_finished(&self) -> bool {
        self.sim_world.scene().time_s >= self.duration_s - 1e-6 || self.judge.is_over()
    }

    fn patience(&self) -> Duration {
        Duration::from_millis(5)
    }
}
