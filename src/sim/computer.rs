//! One aircraft's companion computer: the onboard code, wired together without ROS.

use std::time::Instant;

use super::Delivery;
use super::link::Signal;
use crate::autonomy::{Believer, Channel, Decision, Inputs, Pilot, Setup, Thinker, Tracks, Watch};
use crate::estimate::{AgentBeliefs, Frame, History, Navigator, OwnState, RoadBelief, SiteBook};
use crate::formats::messages::{Sensor, TickReport, msg};
use crate::formats::scenario::FaultKind;
use crate::plan::{Answer, Budget, Plan};
use crate::record::{Input, Journal, REBOOT};

/// What one aircraft made of one tick.
pub(crate) struct AircraftTick {
    pub own: Option<OwnState>,
    pub tracks: Tracks,
    pub road_belief: Option<RoadBelief>,
    pub agents: Option<AgentBeliefs>,
    pub sites: SiteBook,
    pub answer: Option<Answer>,
    pub decision: Decision,
    pub computing_s: f64,
}

impl AircraftTick {
    pub fn plan(&self) -> Option<&Plan> {
        self.answer.as_ref()?.plan.as_ref().ok()
    }

    pub fn new(
        now_s: f64,
        inputs: &Inputs,
        answer: Option<&Answer>,
        decision: Decision,
        computing_s: f64,
    ) -> Self {
        Self {
            own: inputs.own().copied(),
            tracks: inputs.tracks(now_s).cloned().unwrap_or_default(),
            road_belief: inputs.road_belief(now_s).cloned(),
            agents: inputs.agents(now_s).cloned(),
            sites: inputs.sites.clone(),
            answer: answer.cloned(),
            decision,
            computing_s,
        }
    }
}

pub(crate) struct Computer {
    pub setup: Setup,
    seed: u64,
    pub navigator: Navigator,
    state_s: f64,
    poses: History<OwnState>,
    watch: Watch,
    believer: Option<Believer>,
    thinker: Thinker,
    answer: Option<Answer>,
    thinking_s: f64,
    pub pilot: Pilot,
    pub inputs: Inputs,
    journal: Journal,
    ticks: u64,
    /// The record of the coming tick, so far.
    tick: msg::Tick,
}

impl Computer {
    pub fn new(setup: &Setup, seed: u64, journal: Journal) -> Self {
        Self {
            setup: setup.clone(),
            seed,
            navigator: setup.navigator(),
            state_s: f64::NEG_INFINITY,
            poses: History::default(),
            watch: Watch::new(setup),
            believer: Believer::new(setup, setup.mission.kind),
            thinker: Thinker::new(setup, seed),
            answer: None,
            thinking_s: 0.0,
            pilot: Pilot::new(setup),
            inputs: Inputs::new(setup),
            journal,
            ticks: 0,
            tick: msg::Tick::default(),
        }
    }

    pub fn reboot(&mut self, now_s: f64) {
        self.receive(now_s, &msg::String { data: REBOOT.into() });
        let mut fresh = Self::new(&self.setup, self.seed, self.journal.clone());
        (fresh.ticks, fresh.tick.arrival_times) =
            (self.ticks, std::mem::take(&mut self.tick.arrival_times));
        (fresh.pilot.interventions, fresh.pilot.is_unguarded) =
            (self.pilot.interventions, self.pilot.is_unguarded);
        *self = fresh;
    }

    pub fn receive(&mut self, now_s: f64, message: &impl Input) {
        self.journal.write_input(now_s, message);
        self.tick.arrival_times.push(now_s);
        if let Some(arrival) = message.arrival() {
            self.inputs.handle(now_s, arrival);
        }
    }

    /// Gives back what is to be passed on to the other aircraft.
    pub fn handle_delivery(&mut self, now_s: f64, delivery: Delivery) -> Option<Signal> {
        match delivery {
            Delivery::Reading { stamp_s, reading } => {
                if self.journal.is_recording() {
                    let (sensor, bytes) = Sensor::encode(stamp_s, &reading);
                    self.journal.write_bytes(now_s, sensor.topic(), sensor.kind(), bytes);
                }
                self.navigator.handle_reading(now_s, stamp_s, &reading);
                None
            }
            Delivery::Verdict(verdict) => {
                self.journal.write(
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
                if self.journal.is_recording() {
                    self.journal.write(now_s, channel.topic(), &msg::DetectionArray::from(&frame));
                }
                self.refresh_state(now_s);
                self.setup.sign(&mut frame, &self.poses);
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

    fn refresh_state(&mut self, now_s: f64) {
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
                let belief =
                    msg::Belief::new(&belief, dropped, self.setup.mission.inspection.as_deref());
                self.receive(now_s, &belief);
            }
        }
        self.receive(now_s, &msg::TrackArray::from(&tracks));

        self.ticks += 1;
        let tick = &mut self.tick;
        (tick.planning_time, tick.acting_time) = (now_s, now_s + self.setup.planner.budget_s());
        tick.arrivals_before_planning = tick.arrival_times.len() as u32;
        let situation = self.pilot.situation(now_s, tick.acting_time, &self.inputs);
        if let Some(situation) = situation.ok().filter(|_| !suffers(FaultKind::PlannerStalls)) {
            let answer = self.answer.insert(self.thinker.think(
                self.inputs.mission,
                &situation,
                budget,
                drop,
            ));
            (tick.search, tick.answer_search, tick.answer_rounds) =
                (self.ticks, self.ticks, answer.rounds);
            (tick.finished_searches, tick.finished_rounds) =
                (vec![self.ticks], vec![answer.rounds]);
            let commands = answer.plan.iter_mut().flat_map(|plan| &mut plan.commands.0);
            for (_, command) in commands {
                if suffers(FaultKind::PlannerNan) {
                    command.bank_rad = f64::NAN;
                } else if suffers(FaultKind::PlannerAstray) {
                    (command.bank_rad, command.acceleration_mps2) =
                        (0.0, self.setup.airframe.max_acceleration_mps2);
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
        let decision = self.pilot.decide(now_s, &self.inputs, Answer::plan_in(answer));
        let computing_s = self.thinking_s + began.elapsed().as_secs_f64();

        let msg::Tick { answer_search, answer_rounds, .. } = self.tick;
        let next = msg::Tick { answer_search, answer_rounds, ..Default::default() };
        let tick = msg::Tick { deciding_time: now_s, ..std::mem::replace(&mut self.tick, next) };
        let report =
            TickReport::new(now_s, self.ticks, &self.pilot, &self.inputs, &decision, answer);
        self.journal.write_tick(&tick, &TickReport { search_time_s: computing_s, ..report });
        AircraftTick::new(now_s, &self.inputs, answer, decision, computing_s)
    }
}
