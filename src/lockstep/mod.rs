//! All of one aircraft's nodes on the caller's thread and the caller's clock, without ROS. The
//! simulator, the library and a replay from sensors drive the runtime through this.
//!
//! Estimates reach the tick as messages, as they do between the nodes, so that a recording of
//! either replays to the last bit.

mod snapshot;

use std::sync::Arc;
use std::time::Instant;

pub(crate) use snapshot::AircraftTick;

use crate::estimate::{
    Classification, Frame, History, Navigator, OwnState, Reading, SensorFinding,
};
use crate::formats::messages::{Sensor, msg};
use crate::missions::BeliefEstimator;
use crate::plan::{Answer, Budget};
use crate::record::{Input, Journal, REBOOT};
use crate::runtime::{
    Channel, FrameClocks, PlannerSupervisor, Reporter, Runtime, SearchProgress, SearchRequest,
    SearchResult, Trackers, VehicleSetup,
};

/// One message from a sensor.
#[derive(Clone, Debug)]
pub(crate) enum Delivery {
    Reading { stamp_s: f64, reading: Reading },
    Frame { channel: Channel, frame: Frame },
    Classification(Classification),
}

/// The navigator, the trackers and the belief estimator, with what they have last told the tick.
struct Estimators {
    navigator: Navigator,
    trackers: Trackers,
    belief: Option<Box<dyn BeliefEstimator>>,
    frame_clocks: FrameClocks,
    poses: History<OwnState>,
    reported_state_s: f64,
    reported_findings: Vec<SensorFinding>,
}

impl Estimators {
    fn new(setup: &VehicleSetup, belief: Option<Box<dyn BeliefEstimator>>) -> Self {
        Self {
            navigator: setup.navigator(),
            trackers: setup.trackers(),
            belief,
            frame_clocks: FrameClocks::default(),
            poses: History::default(),
            reported_state_s: f64::NEG_INFINITY,
            reported_findings: Vec::new(),
        }
    }
}

/// One aircraft's onboard code. On each tick call [`think`](Self::think) and then
/// [`decide`](Self::decide), and between them or at any other time hand it what the sensors deliver.
pub(crate) struct Lockstep {
    pub setup: VehicleSetup,
    pub runtime: Runtime,
    supervisor: PlannerSupervisor,
    estimators: Estimators,
    journal: Journal,
    /// For the coming decision.
    progress: SearchProgress,
    /// The time that the first half of the tick in progress took.
    computing_s: f64,
}

impl Lockstep {
    pub fn new(setup: &VehicleSetup, seed: u64, journal: Journal) -> Self {
        let mission = &setup.missions.initial;
        let supervisor = PlannerSupervisor::new(mission, seed);
        Self::from_parts(
            setup,
            Runtime::new(setup),
            supervisor,
            mission.belief_estimator(),
            journal,
        )
    }

    pub fn from_parts(
        setup: &VehicleSetup,
        runtime: Runtime,
        supervisor: PlannerSupervisor,
        belief: Option<Box<dyn BeliefEstimator>>,
        journal: Journal,
    ) -> Self {
        Self {
            setup: setup.clone(),
            runtime,
            supervisor,
            estimators: Estimators::new(setup, belief),
            journal,
            progress: SearchProgress::default(),
            computing_s: 0.0,
        }
    }

    pub fn navigator(&self) -> &Navigator {
        &self.estimators.navigator
    }

    /// Forgets everything but the flight's counts, as a computer that is started again does.
    pub fn restart(&mut self, now_s: f64) {
        self.receive(now_s, &msg::String { data: REBOOT.into() });
        self.supervisor.restart();
        self.progress = SearchProgress::default();
        let had_belief = self.estimators.belief.is_some();
        let belief = had_belief.then(|| self.setup.missions.initial.belief_estimator()).flatten();
        self.estimators = Estimators::new(&self.setup, belief);
    }

    /// Records a message, and gives it to the tick.
    pub fn receive(&mut self, now_s: f64, message: &impl Input) {
        if let Some(arrival) = message.arrival() {
            self.journal.write_input(now_s, message);
            self.runtime.handle(now_s, arrival);
        }
    }

    /// Gives back a frame of this aircraft's own camera, to be passed on to the other aircraft.
    pub fn handle_delivery(&mut self, now_s: f64, delivery: Delivery) -> Option<Frame> {
        self.record_delivery(now_s, &delivery);
        match delivery {
            Delivery::Reading { stamp_s, reading } => {
                self.estimators.navigator.handle_reading(now_s, stamp_s, &reading);
                None
            }
            Delivery::Classification(classification) => {
                if let Some(belief) = &mut self.estimators.belief {
                    belief.handle_classification(now_s, &classification);
                }
                None
            }
            Delivery::Frame { channel, mut frame } => {
                self.report_state(now_s);
                self.estimators.frame_clocks.retime(now_s, channel, &mut frame, &self.setup.peers);
                self.setup.complete_frame(&mut frame, &self.estimators.poses);
                self.handle_frame(now_s, channel, &frame);
                (channel == Channel::Targets).then_some(frame)
            }
        }
    }

    /// For a frame that is already complete, as another aircraft's is.
    pub fn handle_frame(&mut self, now_s: f64, channel: Channel, frame: &Frame) {
        self.estimators.trackers.handle_frame(now_s, channel, frame);
        if let (Channel::Targets, Some(belief)) = (channel, &mut self.estimators.belief) {
            belief.handle_frame(now_s, frame);
        }
    }

    /// The first half of a tick: estimates, and the search.
    pub fn think(&mut self, now_s: f64, budget: &Budget) {
        self.think_with(now_s, |supervisor, request| {
            Some(supervisor.search(request, budget, drop))
        });
    }

    /// As `think`, with the search run by the caller. If that gives no answer, the last one stands.
    pub fn think_with(
        &mut self,
        now_s: f64,
        search: impl FnOnce(&mut PlannerSupervisor, &SearchRequest) -> Option<Answer>,
    ) {
        let began = Instant::now();
        self.report_state(now_s);
        self.report_tracks_and_belief(now_s);
        if let Some(request) = self.runtime.begin_tick(now_s, now_s + self.setup.planner.budget_s())
            && let Some(answer) = search(&mut self.supervisor, &request)
        {
            self.progress.finished.push((request.number, answer.rounds));
            self.progress.newest = Some(Arc::new(SearchResult { number: request.number, answer }));
        }
        self.computing_s = began.elapsed().as_secs_f64();
    }

    /// The second half of a tick: the guard, and the setpoint.
    pub fn decide(&mut self, now_s: f64) -> AircraftTick {
        let began = Instant::now();
        self.report_state(now_s);
        let progress = SearchProgress {
            newest: self.progress.newest.clone(),
            finished: std::mem::take(&mut self.progress.finished),
        };
        let mut outcome = self.runtime.finish_tick(now_s, progress);
        outcome.timing.search_time_s = self.computing_s + began.elapsed().as_secs_f64();
        self.journal.write_tick(&outcome, "");
        AircraftTick::new(outcome, self.runtime.inputs())
    }

    fn record_delivery(&self, now_s: f64, delivery: &Delivery) {
        if !self.journal.is_recording() {
            return;
        }
        match delivery {
            Delivery::Reading { stamp_s, reading } => {
                let (sensor, bytes) = Sensor::encode(*stamp_s, reading);
                self.journal.write_bytes(now_s, sensor.topic(), sensor.kind(), bytes);
            }
            Delivery::Classification(classification) => {
                let message = msg::Classification::from(classification);
                self.journal.write(now_s, msg::Classification::TOPIC, &message);
            }
            Delivery::Frame { channel, frame } => {
                self.journal.write(now_s, channel.topic(), &msg::DetectionArray::from(frame));
            }
        }
    }

    fn report_findings(&mut self, now_s: f64) {
        let Estimators { navigator, frame_clocks, reported_findings, .. } = &mut self.estimators;
        let findings = || navigator.findings().chain(frame_clocks.findings(now_s));
        if !findings().eq(&*reported_findings) {
            *reported_findings = findings().cloned().collect();
            let news =
                msg::DiagnosticArray::of_findings(now_s, Reporter::Navigator, reported_findings);
            self.receive(now_s, &news);
        }
    }

    /// Any finding goes first, so that the tick never has a state without the doubt about it.
    fn report_state(&mut self, now_s: f64) {
        self.report_findings(now_s);
        let Estimators { navigator, poses, reported_state_s, .. } = &mut self.estimators;
        if let Some(own) = navigator.state().filter(|own| own.time_s > *reported_state_s + 1e-6) {
            *reported_state_s = own.time_s;
            poses.push(own.time_s, own);
            let state = msg::State::new(&own, navigator.frame(), navigator.dropped());
            self.receive(now_s, &state);
        }
    }

    fn report_tracks_and_belief(&mut self, now_s: f64) {
        let tracks = self.estimators.trackers.tracks(now_s);
        if let Some(estimator) = &mut self.estimators.belief {
            estimator.handle_tracks(&tracks);
            if let Some(belief) = estimator.poll_belief(now_s) {
                let message = msg::Belief::new(&belief, estimator.dropped());
                self.receive(now_s, &message);
            }
        }
        self.receive(now_s, &msg::TrackArray::from(&tracks));
    }
}
