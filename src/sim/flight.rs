//! A whole flight without ROS: the stage, and every aircraft's onboard code, on one clock.

use std::ops::ControlFlow;
use std::time::Instant;

use rand::RngExt;

use super::mail::Mail;
use super::{Delivery, Judge, Scene, Stage, Summary, Timing};
use crate::autonomy::{Channel, Decision, Inputs, Lookout, Pilot, Setup, Tracks, Watch};
use crate::estimate::{Dropped, Frame, Intent, Navigator, OwnState, RoadBelief};
use crate::formats::scenario::Truth;
use crate::model::{Random, random_stream};
use crate::plan::{Answer, Budget, Planner, search};

/// What happened in one tick.
pub(crate) struct Tick<'a> {
    /// At the tick's start.
    pub scene: &'a Scene,
    pub aircraft: &'a [AircraftTick],
    pub track_errors_m: &'a [Option<f64>],
}

pub(crate) struct AircraftTick {
    pub tracks: Tracks,
    pub road_belief: Option<RoadBelief>,
    pub answer: Option<Answer>,
    pub decision: Decision,
    pub computing_s: f64,
}

/// One aircraft's companion computer.
struct Computer {
    setup: Setup,
    navigator: Navigator,
    watch: Watch,
    lookout: Option<Lookout>,
    pilot: Pilot,
    planner: Box<dyn Planner>,
    inputs: Inputs,
}

#[derive(Clone)]
enum Signal {
    Frame(Channel, Frame),
    Intent(Intent),
}

/// The radio between the aircraft.
struct Link {
    aircraft: usize,
    delay_s: f64,
    loss: f64,
    random: Random,
    mail: Mail<(usize, Signal)>,
}

impl Link {
    fn broadcast(&mut self, now_s: f64, from: usize, signal: &Signal) {
        for to in (0..self.aircraft).filter(|&to| to != from) {
            if !self.random.random_bool(self.loss) {
                self.mail.post(now_s + self.delay_s, (to, signal.clone()));
            }
        }
    }
}

struct Flight {
    stage: Stage,
    computers: Vec<Computer>,
    link: Link,
}

/// The same seed gives the same flight. `observe` may end it early.
pub(crate) fn fly(
    setups: &[Setup],
    truth: &Truth,
    seed: u64,
    mut observe: impl FnMut(&Tick) -> ControlFlow<()>,
) -> Summary {
    let (period_s, budget_s) = (setups[0].planner.period_s(), setups[0].planner.budget_s());
    let budget = Budget::Rounds((1000.0 * budget_s * truth.settings.rounds_per_ms).ceil() as u32);
    let mut ticks = (truth.duration_s / period_s).round().max(1.0) as u64;
    let (mut flight, mut judge, mut timing) =
        (Flight::new(setups, truth, seed), Judge::new(setups), Timing::default());

    let planned_ticks = ticks;
    for tick in 0..planned_ticks {
        let start_s = tick as f64 * period_s;
        flight.advance_to(start_s);
        let scene = flight.stage.scene().clone();
        // The world moves on while the planners think: they are charged the whole budget.
        let thoughts: Vec<_> =
            flight.computers.iter_mut().map(|it| it.think(start_s, budget_s, &budget)).collect();
        flight.advance_to(start_s + budget_s);
        let aircraft: Vec<_> =
            thoughts.into_iter().enumerate().map(|(index, it)| flight.act(index, it)).collect();

        aircraft.iter().for_each(|one| timing.record(one.computing_s));
        let found = aircraft[0].road_belief.as_ref().and_then(|belief| belief.found.as_ref());
        let track_errors_m = judge.watch(&scene, &aircraft[0].tracks.targets, found);
        if observe(&Tick { scene: &scene, aircraft: &aircraft, track_errors_m: &track_errors_m })
            .is_break()
        {
            ticks = tick + 1;
            break;
        }
    }
    Summary {
        seed,
        duration_s: ticks as f64 / setups[0].planner.rate_hz,
        ticks,
        guard_interventions: flight
            .computers
            .iter()
            .map(|computer| computer.pilot.interventions)
            .sum(),
        tick_ms: timing.percentiles_ms(),
        dropped: flight
            .computers
            .iter()
            .fold(Dropped::default(), |sum, computer| sum + computer.inputs.dropped()),
        ..judge.summary()
    }
}

impl Flight {
    fn new(setups: &[Setup], truth: &Truth, seed: u64) -> Self {
        let computer = |(index, setup): (usize, &Setup)| Computer {
            setup: setup.clone(),
            navigator: setup.navigator(),
            watch: Watch::new(setup),
            lookout: Lookout::new(setup),
            pilot: Pilot::new(setup),
            planner: setup.planner(seed.wrapping_add((index as u64) << 32)),
            inputs: Inputs::new(setup),
        };
        Self {
            stage: Stage::new(setups, truth, seed),
            computers: setups.iter().enumerate().map(computer).collect(),
            link: Link {
                aircraft: setups.len(),
                delay_s: truth.settings.link_delay_s,
                loss: truth.settings.link_loss,
                random: random_stream(seed, u64::MAX),
                mail: Mail::new(),
            },
        }
    }

    fn advance_to(&mut self, time_s: f64) {
        let Self { stage, computers, link } = self;
        stage.advance_to(time_s, |now_s, vehicle, delivery| {
            let computer = &mut computers[vehicle];
            match delivery {
                Delivery::Reading { stamp_s, reading } => {
                    computer.navigator.handle_reading(now_s, stamp_s, &reading)
                }
                Delivery::Frame { channel, mut frame } => {
                    computer.setup.sign(&mut frame, computer.navigator.state().as_ref());
                    computer.handle_frame(now_s, channel, &frame);
                    if channel == Channel::Targets {
                        link.broadcast(now_s, vehicle, &Signal::Frame(channel, frame));
                    }
                }
            }
        });
        while let Some((vehicle, signal)) = link.mail.collect(time_s) {
            match signal {
                Signal::Frame(channel, frame) => {
                    computers[vehicle].handle_frame(time_s, channel, &frame)
                }
                Signal::Intent(intent) => computers[vehicle].inputs.handle_intent(time_s, intent),
            }
        }
    }

    fn act(&mut self, vehicle: usize, (answer, thinking_s): (Option<Answer>, f64)) -> AircraftTick {
        let (now_s, began) = (self.stage.scene().time_s, Instant::now());
        self.computers[vehicle].refresh_state(now_s);
        let Computer { pilot, inputs, .. } = &mut self.computers[vehicle];
        let plan = Answer::plan_in(answer.as_ref());
        let decision = pilot.decide(now_s, inputs, plan);
        let computing_s = thinking_s + began.elapsed().as_secs_f64();
        if let Some(setpoint) = &decision.setpoint {
            self.stage.obey(vehicle, setpoint);
        }
        if let Some(intent) = decision.intent.clone() {
            self.link.broadcast(now_s, vehicle, &Signal::Intent(intent));
        }
        AircraftTick {
            tracks: inputs.tracks(now_s).cloned().unwrap_or_default(),
            road_belief: inputs.road_belief(now_s).cloned(),
            answer,
            decision,
            computing_s,
        }
    }
}

impl Computer {
    /// The planner's answer, if there was a state to plan from, and the seconds that it took.
    fn think(&mut self, now_s: f64, budget_s: f64, budget: &Budget) -> (Option<Answer>, f64) {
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
        let situation = self.pilot.situation(now_s, now_s + budget_s, &self.inputs);
        let answer =
            situation.ok().map(|situation| search(self.planner.as_mut(), &situation, budget, drop));
        (answer, began.elapsed().as_secs_f64())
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
            self.inputs.handle_state(now_s, own, self.navigator.dropped());
        }
    }
}
