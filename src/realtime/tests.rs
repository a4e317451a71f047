//! The real tick and search threads on a clock that the test moves, with each other thread frozen in turn.

use std::sync::Mutex;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, unbounded};

use super::*;
use crate::estimate::{Dropped, OwnState, Tracks};
use crate::formats::messages::msg;
use crate::plan::{Idle, Plan, Planner, Situation};
use crate::testing::{eastbound, scenario};

/// Only a hung tick waits this long.
const PATIENCE: Duration = Duration::from_secs(120);
const START_S: f64 = 100.0;

/// It stands still until it is set, and tells the test each time that the tick goes to sleep.
struct ManualClock {
    now_s: Mutex<f64>,
    sleeping_until: Sender<f64>,
}

impl TickClock for ManualClock {
    fn stamp_s(&self) -> f64 {
        *self.now_s.lock().unwrap()
    }

    fn pace_s(&self) -> f64 {
        self.stamp_s()
    }

    fn nap_toward(&self, pace_s: f64) {
        self.sleeping_until.send(pace_s).ok();
        std::thread::sleep(Duration::from_micros(100));
    }
}

impl TickOutput for Sender<Mode> {
    fn send_setpoint(&mut self, _: &Setpoint, mode: Mode) {
        self.send(mode).ok();
    }

    fn wake_receiver(&mut self) {}
}

/// Never returns from its first search, until the test has ended.
struct FrozenPlanner(Receiver<()>);

impl Planner for FrozenPlanner {
    fn begin(&mut self, _: &Situation) {
        self.0.recv().ok();
    }

    fn improve(&mut self) -> bool {
        false
    }

    fn best(&self) -> Result<Plan, Idle> {
        Err(Idle::NO_PLAN_YET)
    }
}

/// The threads round the tick, each of which the test either plays or leaves frozen.
#[derive(Clone, Copy, PartialEq)]
enum Thread {
    Navigator,
    Io,
    Search,
    Recorder,
}

/// The mode of each tick's setpoint, or none, and whether the recording went on to the end.
fn fly(ticks: usize, frozen: Thread, frozen_from_tick: usize) -> (Vec<Option<Mode>>, bool) {
    let setup = &scenario("mission: {kind: track}\nvehicles: [{}]", &[]).setups[0];
    let (sleeping_until, sleeps) = unbounded();
    let clock = Arc::new(ManualClock { now_s: Mutex::new(START_S), sleeping_until });
    let (setpoint_sender, setpoints) = unbounded();
    let (_thaw, frost) = unbounded();
    let supervisor = match frozen {
        Thread::Search => {
            PlannerSupervisor::with_factory(move |_| Box::new(FrozenPlanner(frost.clone())))
        }
        _ => PlannerSupervisor::new(&setup.missions.initial, 1),
    };
    let (journal, disk) = Journal::with_queue_of(100);
    let (_tick, mut ports) =
        TickThread::start(setup, supervisor, clock.clone(), setpoint_sender, journal.clone())
            .unwrap();
    // The time that the tick next waits for, once it has done all that is due now.
    let next_wake_s = || {
        let mut asked_s = std::iter::repeat_with(|| sleeps.recv_timeout(PATIENCE).unwrap());
        asked_s.find(|until_s| *until_s > clock.pace_s()).unwrap()
    };
    let tick = |tick: usize| {
        let runs = |thread| thread != frozen || tick < frozen_from_tick;
        let now_s = next_wake_s();
        if runs(Thread::Navigator) {
            let own = OwnState {
                time_s: now_s,
                vehicle: eastbound([0.0, 0.0], 18.0),
                altitude_m: 100.0,
                ..OwnState::default()
            };
            assert!(
                ports
                    .navigation
                    .send(now_s, &msg::State::new(&own, setup.datum.frame, Dropped::default()))
            );
        }
        if runs(Thread::Io) {
            assert!(ports.general.send(
                now_s,
                &msg::TrackArray::from(&Tracks { time_s: now_s, ..Tracks::default() })
            ));
            while ports.events.next_tick("").is_some() {}
        }
        if runs(Thread::Recorder) {
            disk.try_iter().for_each(drop);
        }
        *clock.now_s.lock().unwrap() = now_s;
        let next_start_s = next_wake_s();
        *clock.now_s.lock().unwrap() = next_start_s;
        setpoints.try_recv().ok()
    };
    let modes = (0..ticks).map(tick).collect();
    while ports.events.next_tick("").is_some() {
        disk.try_iter().for_each(drop);
    }
    (modes, journal.is_recording())
}

#[test]
fn every_tick_has_a_setpoint_with_the_search_or_the_recorder_frozen() {
    let (modes, is_recorded) = fly(100, Thread::Search, 0);
    assert!(modes == [Some(Mode::Loiter); 100] && is_recorded, "{modes:?}");
    let (modes, is_recorded) = fly(100, Thread::Recorder, 10);
    assert!(modes == [Some(Mode::Loiter); 100] && !is_recorded, "{modes:?}");
}

#[test]
fn every_tick_has_a_setpoint_with_the_io_thread_frozen_until_its_queue_overflows_and_after() {
    let (modes, is_recorded) = fly(2200, Thread::Io, 10);
    assert!(modes.iter().all(Option::is_some) && !is_recorded);
}

#[test]
fn setpoints_stop_half_a_second_after_the_navigator_freezes() {
    let (modes, _) = fly(20, Thread::Navigator, 10);
    // The last state is that of tick 9. Tick 14 is half a second later, and may round either way.
    assert!(
        modes[..14].iter().all(Option::is_some) && modes[15..].iter().all(Option::is_none),
        "{modes:?}"
    );
}
