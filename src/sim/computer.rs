//! One aircraft's companion computer: the onboard code, wired together without ROS.

use std::time::Instant;

use super::link::Signal;
use super::{AircraftTick, Cockpit, Delivery};
use crate::autonomy::{Believer, Channel, FrameClocks, Reporter, Watch};
use crate::estimate::{Frame, History, Navigator, OwnState, SensorFinding};
use crate::formats::messages::{Sensor, msg};
use crate::formats::scenario::FaultKind;
use crate::plan::{Answer, Budget};
use crate::record::{Input, REBOOT};

pub(crate) struct Computer {
    pub cockpit: Cockpit,
    pub navigator: Navigator,
    state_s: f64,
    frame_clocks: FrameClocks,
    /// As the planner was last told them.
    findings: Vec<SensorFinding>,
    poses: History<OwnState>,
    watch: Watch,
    believer: Option<Believer>,
    answer: Option<Answer>,
    thinking_s: f64,
    /// The record of the coming tick, so far.
    tick: msg::Tick,
}

impl Computer {
    pub fn new(cockpit: Cockpit) -> Self {
        let setup = &cockpit.setup;
        Self {
            navigator: setup.navigator(),
            state_s: f64::NEG_INFINITY,
            frame_clocks: FrameClocks::default(),
            findings: Vec::new(),
            poses: History::default(),
            watch: Watch::new(setup),
            // The hostile planner has no use for a belief.
            believer: (!cockpit.is_hostile)
                .then(|| Believer::new(setup, setup.mission.kind))
                .flatten(),
            answer: None,
            thinking_s: 0.0,
            tick: msg::Tick::default(),
            cockpit,
        }
    }

    pub fn reboot(&mut self, now_s: f64) {
        self.receive(now_s, &msg::String { data: REBOOT.into() });
        let before = std::mem::replace(self, Self::new(self.cockpit.rebooted()));
        self.tick.arrival_times = before.tick.arrival_times;
    }

    pub fn receive(&mut self, now_s: f64, message: &impl Input) {
        self.cockpit.journal.write_input(now_s, message);
        self.tick.arrival_times.push(now_s);
        if let Some(arrival) = message.arrival() {
            self.cockpit.inputs.handle(now_s, arrival);
        }
    }

    /// Gives back what is to be passed on to the other aircraft.
    pub fn handle_delivery(&mut self, now_s: f64, delivery: Delivery) -> Option<Signal> {
        match delivery {
            Delivery::Reading { stamp_s, reading } => {
                if self.cockpit.journal.is_recording() {
                    let (sensor, bytes) = Sensor::encode(stamp_s, &reading);
                    self.cockpit.journal.write_bytes(now_s, sensor.topic(), sensor.kind(), bytes);
                }
                self.navigator.handle_reading(now_s, stamp_s, &reading);
                None
            }
            Delivery::Verdict(verdict) => {
                self.cockpit.journal.write(
                    now_s,
                    msg::Classification::TOPIC,
                    &msg::Classification::from(&verdict),
                );
                self.believer
                    .iter_mut()
                    .for_each(|believer| believer.handle_verdict(now_s, &verdict));
                None
            }
            Delivery::Frame { channel, mut frame } => {
                if self.cockpit.journal.is_recording() {
                    self.cockpit.journal.write(
                        now_s,
                        channel.topic(),
                        &msg::DetectionArray::from(&frame),
                    );
                }
                self.refresh_state(now_s);
                self.frame_clocks.retime(now_s, channel, &mut frame, &self.cockpit.setup);
                self.cockpit.setup.sign(&mut frame, &self.poses);
                self.handle_frame(now_s, channel, &frame);
                (channel == Channel::Targets).then_some(Signal::Frame(frame))
            }
        }
    }

    pub fn handle_signal(&mut self, now_s: f64, signal: Signal) {
        match signal {
            Signal::Frame(frame) => self.handle_frame(now_s, Channel::Targets, &frame),
            Signal::Intent(intent) => self.receive(now_s, &msg::Intent::from(&intent)),
        }
    }

    fn handle_frame(&mut self, now_s: f64, channel: Channel, frame: &Frame) {
        self.watch.handle_frame(now_s, channel, frame);
        if let (Channel::Targets, Some(believer)) = (channel, &mut self.believer) {
            believer.handle_frame(now_s, frame);
        }
    }

    fn refresh_findings(&mut self, now_s: f64) {
        let findings = || self.navigator.findings().chain(self.frame_clocks.findings(now_s));
        if !findings().eq(&self.findings) {
            self.findings = findings().cloned().collect();
            let news =
                msg::DiagnosticArray::of_findings(now_s, Reporter::Navigator, &self.findings);
            self.receive(now_s, &news);
        }
    }

    fn refresh_state(&mut self, now_s: f64) {
        self.refresh_findings(now_s);
        if let Some(own) = self.navigator.state().filter(|own| own.time_s > self.state_s + 1e-6) {
            self.state_s = own.time_s;
            self.poses.push(own.time_s, own);
            self.receive(
                now_s,
                &msg::State::new(&own, self.navigator.frame(), self.navigator.dropped()),
            );
        }
    }

    /// The first half of a tick.
    pub fn think(&mut self, now_s: f64, budget: &Budget, suffers: impl Fn(FaultKind) -> bool) {
        let began = Instant::now();
        self.refresh_state(now_s);
        let tracks = self.watch.tracks(now_s);
        if let Some(believer) = &mut self.believer {
            believer.handle_tracks(&tracks);
            if let Some((belief, dropped)) = believer.poll_belief(now_s) {
                let belief = msg::Belief::new(
                    &belief,
                    dropped,
                    self.cockpit.setup.mission.inspection.as_deref(),
                );
                self.receive(now_s, &belief);
            }
        }
        self.receive(now_s, &msg::TrackArray::from(&tracks));

        let search = self.cockpit.ticks + 1;
        let tick = &mut self.tick;
        (tick.planning_time, tick.acting_time) =
            (now_s, now_s + self.cockpit.setup.planner.budget_s());
        tick.arrivals_before_planning = tick.arrival_times.len() as u32;
        let situation = self.cockpit.pilot.situation(now_s, tick.acting_time, &self.cockpit.inputs);
        if let Some(situation) = situation.ok().filter(|_| !suffers(FaultKind::PlannerStalls)) {
            let answer = self.answer.insert(self.cockpit.thinker.think(
                self.cockpit.inputs.mission,
                &situation,
                budget,
                drop,
            ));
            (tick.search, tick.answer_search, tick.answer_rounds) = (search, search, answer.rounds);
            (tick.finished_searches, tick.finished_rounds) = (vec![search], vec![answer.rounds]);
            let commands = answer.plan.iter_mut().flat_map(|plan| &mut plan.commands.0);
            for (_, command) in commands {
                if suffers(FaultKind::PlannerNan) {
                    command.bank_rad = f64::NAN;
                } else if suffers(FaultKind::PlannerAstray) {
                    (command.bank_rad, command.acceleration_mps2) =
                        (0.0, self.cockpit.setup.airframe.max_acceleration_mps2);
                }
            }
        }
        self.thinking_s = began.elapsed().as_secs_f64();
    }

    /// The second half.
    pub fn decide(&mut self, now_s: f64) -> AircraftTick {
        let began = Instant::now();
        self.refresh_state(now_s);
        let answer = self.answer.as_ref();
        let decision = self.cockpit.decide(now_s, answer);
        let computing_s = self.thinking_s + began.elapsed().as_secs_f64();

        let msg::Tick { answer_search, answer_rounds, .. } = self.tick;
        let next = msg::Tick { answer_search, answer_rounds, ..Default::default() };
        let tick = msg::Tick { deciding_time: now_s, ..std::mem::replace(&mut self.tick, next) };
        self.cockpit.conclude(&tick, answer, decision, computing_s)
    }
}
