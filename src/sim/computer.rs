//! One aircraft's companion computer: the onboard code, wired together without ROS.

use std::time::Instant;

use super::Delivery;
use super::link::Signal;
use crate::autonomy::{Channel, Decision, Inputs, Lookout, Pilot, Setup, Thinker, Tracks, Watch};
use crate::estimate::{Frame, History, Navigator, OwnState, RoadBelief};
use crate::formats::scenario::FaultKind;
use crate::plan::{Answer, Budget};

/// What one aircraft made of one tick.
pub(crate) struct AircraftTick {
    pub tracks: Tracks,
    pub road_belief: Option<RoadBelief>,
    pub answer: Option<Answer>,
    pub decision: Decision,
    pub computing_s: f64,
}

pub(super) struct Computer {
    setup: Setup,
    navigator: Navigator,
    poses: History<OwnState>,
    watch: Watch,
    lookout: Option<Lookout>,
    thinker: Thinker,
    answer: Option<Answer>,
    thinking_s: f64,
    pub pilot: Pilot,
    pub inputs: Inputs,
}

impl Computer {
    pub fn new(setup: &Setup, seed: u64) -> Self {
        Self {
            setup: setup.clone(),
            navigator: setup.navigator(),
            poses: History::default(),
            watch: Watch::new(setup),
            lookout: Lookout::new(setup, setup.mission.kind),
            thinker: Thinker::new(setup, seed),
            answer: None,
            thinking_s: 0.0,
            pilot: Pilot::new(setup),
            inputs: Inputs::new(setup),
        }
    }

    /// Gives back what is to be passed on to the other aircraft.
    pub fn handle_delivery(&mut self, now_s: f64, delivery: Delivery) -> Option<Signal> {
        match delivery {
            Delivery::Reading { stamp_s, reading } => {
                self.navigator.handle_reading(now_s, stamp_s, &reading);
                None
            }
            Delivery::Frame { channel, mut frame } => {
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
            Signal::Intent(intent) => self.inputs.handle_intent(now_s, intent),
        }
    }

    fn handle_frame(&mut self, now_s: f64, channel: Channel, frame: &Frame) {
        self.watch.handle_frame(now_s, channel, frame);
        if let (Channel::Targets, Some(lookout)) = (channel, &mut self.lookout) {
            lookout.handle_frame(now_s, frame);
        }
    }

    fn refresh_state(&mut self, now_s: f64) {
        let is_new = |own: &OwnState| self.inputs.own().is_none_or(|last| own.time_s > last.time_s);
        if let Some(own) = self.navigator.state().filter(is_new) {
            self.poses.push(own.time_s, own);
            self.inputs.handle_state(now_s, own, self.navigator.dropped());
        }
    }

    /// The first half of a tick.
    pub fn think(&mut self, now_s: f64, budget: &Budget, suffers: impl Fn(FaultKind) -> bool) {
        let began = Instant::now();
        self.refresh_state(now_s);
        let tracks = self.watch.tracks(now_s);
        if let Some(lookout) = &mut self.lookout {
            lookout.handle_tracks(&tracks);
            if let Some(belief) = lookout.poll_belief(now_s) {
                self.inputs.handle_road_belief(now_s, belief, lookout.dropped());
            }
        }
        self.inputs.handle_tracks(now_s, tracks);

        let situation =
            self.pilot.situation(now_s, now_s + self.setup.planner.budget_s(), &self.inputs);
        if let Some(situation) = situation.ok().filter(|_| !suffers(FaultKind::PlannerStalls)) {
            let answer = self.answer.insert(self.thinker.think(
                self.inputs.mission,
                &situation,
                budget,
                drop,
            ));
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
        let decision =
            self.pilot.decide(now_s, &self.inputs, Answer::plan_in(self.answer.as_ref()));
        AircraftTick {
            computing_s: self.thinking_s + began.elapsed().as_secs_f64(),
            tracks: self.inputs.tracks(now_s).cloned().unwrap_or_default(),
            road_belief: self.inputs.road_belief(now_s).cloned(),
            answer: self.answer.clone(),
            decision,
        }
    }
}
