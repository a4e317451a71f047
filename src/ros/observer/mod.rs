//! Watches a flight through the nodes from outside: hears what they say, judges it, and writes its report.

mod altitude;
mod monitor;
mod score;
mod verdict;

use super::bus::Inbox;
use super::host::Host;
use super::wiring::topic_prefix;
use crate::error::Error;
use crate::estimate::{Belief, Dropped, TrackEstimate};
use crate::formats::messages::msg;
use crate::missions::{Claims, Scene};
use crate::report::Snapshot;
use crate::runtime::Setpoint;
use crate::sim::{Punctuality, Summary};
use monitor::AircraftMonitor;
pub(super) use score::FlightRequest;
use score::Score;
pub(super) use verdict::JudgedBy;
pub(crate) use verdict::Verdict;

const JUDGING_INTERVAL_S: f64 = 0.1;

/// Hears every aircraft's nodes, and from [`Self::begin`] on keeps the flight's score.
pub(super) struct FlightObserver {
    pub request: FlightRequest,
    pub aircraft: Vec<AircraftMonitor>,
    judged_by: JudgedBy,
    /// The first aircraft's.
    beliefs: Inbox<msg::Belief>,
    belief: Option<Belief>,
    /// The ROS time at which the flight began.
    epoch_s: Option<f64>,
    score: Score,
}

impl FlightObserver {
    pub fn new(
        host: &mut Host,
        request: FlightRequest,
        judged_by: JudgedBy,
    ) -> Result<Self, Error> {
        let monitors = request.setups.iter().map(|setup| AircraftMonitor::new(host, setup));
        Ok(Self {
            aircraft: monitors.collect::<Result<_, _>>()?,
            judged_by,
            beliefs: host.reliable_inbox(&(topic_prefix(&request.setups[0]) + "belief"))?,
            belief: None,
            epoch_s: None,
            score: Score::new(&request)?,
            request,
        })
    }

    pub fn begin(&mut self, epoch_s: f64) {
        tracing::info!("flying for {} s", self.request.truth.duration_s);
        self.epoch_s = Some(epoch_s);
    }

    pub fn epoch_s(&self) -> Option<f64> {
        self.epoch_s
    }

    /// Forgets the flight so far, because the clock has jumped back.
    pub fn restart(&mut self) {
        // The old report must let go of its files before the new one makes them afresh.
        self.score.report = None;
        match Score::new(&self.request) {
            Ok(score) => self.score = score,
            Err(error) => {
                tracing::error!("the flight's score could not be started afresh: {error}")
            }
        }
        self.aircraft.iter_mut().for_each(AircraftMonitor::forget);
        self.belief = None;
        self.epoch_s = None;
    }

    /// Call each time that the node is woken. `obey` is given each new setpoint, with its aircraft.
    pub fn listen(&mut self, mut obey: impl FnMut(usize, &Setpoint)) {
        for (index, monitor) in self.aircraft.iter_mut().enumerate() {
            monitor.listen();
            for (_, findings) in monitor.findings.take().filter_map(|it| it.findings()) {
                self.score.findings.add(self.score.time_s, index, &findings);
            }
            for setpoint in monitor.setpoints.take().map(|message| message.setpoint()) {
                obey(index, &setpoint);
                monitor.setpoint = Some(setpoint);
                if self.epoch_s.is_some() {
                    self.score.count_setpoint(index, &setpoint);
                }
            }
            for status in monitor.statuses.take().filter(|status| status.ticks > 0) {
                if self.epoch_s.is_some_and(|epoch_s| status.header.stamp.seconds() >= epoch_s) {
                    self.score.count_status(&status);
                }
                monitor.status = status;
            }
        }
        if let Some(belief) = self.beliefs.take().last() {
            self.belief = Some(belief.belief());
        }
    }

    pub fn add_position_error(&mut self, error_m: f64) {
        self.score.position_errors.add(error_m);
    }

    /// Call at every step of the world. The scene's time is the flight's.
    pub fn handle_scene(&mut self, scene: &Scene) {
        let Some(epoch_s) = self.epoch_s else { return };
        let score = &mut self.score;
        score.time_s = scene.time_s;
        score.judge.handle_scene(scene);
        if scene.time_s < score.judged_s + JUDGING_INTERVAL_S {
            return;
        }
        score.judged_s += JUDGING_INTERVAL_S;
        if self.judged_by != JudgedBy::Simulator {
            score.measure_altitudes(scene);
        }

        let from_epoch =
            |track: &TrackEstimate| TrackEstimate { time_s: track.time_s - epoch_s, ..*track };
        let mut tracks = self.aircraft[0].tracks.clone();
        tracks.targets = tracks.targets.iter().map(from_epoch).collect();
        let found = self.belief.as_ref().and_then(Belief::found).map(from_epoch);
        let aircraft: Vec<_> = self.aircraft.iter().map(AircraftMonitor::snapshot).collect();
        let claims = Claims {
            tracks: &tracks.targets,
            found: found.as_ref(),
            has_finished: aircraft[0].finished.is_some(),
            figures: &aircraft[0].figures,
        };
        let track_errors_m = score.judge.handle_tick(scene, claims);
        if let Some(report) = &mut score.report {
            report.add(&Snapshot {
                scene,
                aircraft,
                tracks: &tracks,
                belief: self.belief.as_ref(),
                sketch: &[],
                track_errors_m: if self.judged_by == JudgedBy::OwnEstimate {
                    &[]
                } else {
                    &track_errors_m
                },
                sites: score.judge.sites(),
            });
        }
    }

    pub fn is_over(&self) -> bool {
        self.score.time_s >= self.request.truth.duration_s - 1e-6 || self.score.judge.is_over()
    }

    /// Gives the summary, and writes the report if one was asked for.
    pub fn finish(self) -> Result<Verdict, Error> {
        let Self { request, aircraft, score, .. } = self;
        let statuses = || aircraft.iter().map(|monitor| &monitor.status);
        let unflown =
            self.epoch_s.is_none().then(|| "it was stopped before the flight began".into());
        let summary = Summary {
            seed: request.seed,
            duration_s: score.time_s,
            ticks: score.statuses / aircraft.len() as u64,
            guard_interventions: statuses().map(|status| status.guard_interventions).sum(),
            tick_ms: score.computing.percentiles_ms(),
            dropped: statuses().map(|status| Dropped::from(&status.dropped)).sum(),
            sensor_findings: score.findings.0,
            warnings: request.truth.warnings.into_iter().chain(unflown).collect(),
            punctuality: Some(Punctuality {
                missed_ticks: statuses().map(|status| status.missed_ticks).sum(),
                lateness_ms: score.lateness.percentiles_ms(),
                ..score.punctuality
            }),
            ..score.judge.summary()
        };
        let mut verdict = Verdict::new(&summary, self.judged_by, score.position_errors);
        verdict.has_succeeded &= self.epoch_s.is_some();
        if let Some(report) = score.report {
            report.finish(&verdict.summary)?;
        }
        Ok(verdict)
    }
}
