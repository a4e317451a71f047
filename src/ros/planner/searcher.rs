//! Runs the mission's planner on its own pool, and keeps its newest answer where a tick can take it.

use std::sync::Arc;
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender};
use parking_lot::Mutex;

use super::no_thread;
use super::pace::Pace;
use crate::autonomy::{MissionKind, Setup, Thinker};
use crate::estimate::Situation;
use crate::formats::InputError;
use crate::plan::{Answer, Budget};

/// An answer, with the seconds that its search had taken.
type Newest = Option<Arc<(Answer, f64)>>;

struct Job {
    mission: MissionKind,
    situation: Situation,
    deadline_s: f64,
}

pub(super) struct Searcher {
    jobs: Sender<Job>,
    /// To take back a job that the pool never got round to.
    unstarted: Receiver<Job>,
    newest: Arc<Mutex<Newest>>,
}

impl Searcher {
    pub fn start(setup: &Setup, seed: u64, pace: Pace) -> Result<Self, InputError> {
        let (jobs, queue) = crossbeam_channel::bounded(1);
        let searcher = Self { jobs, unstarted: queue.clone(), newest: Arc::default() };
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(setup.planner.threads.min(cores));
        let pool =
            pool.thread_name(|index| format!("search {index}")).build().map_err(no_thread)?;
        let (setup, newest) = (setup.clone(), searcher.newest.clone());
        // It ends when the searcher is dropped. Nobody waits for that, in case a planner has hung.
        let thinker = Thinker::new(&setup, seed);
        pool.spawn(move || serve(thinker, setup.planner.budget_s(), &pace, &queue, &newest));
        Ok(searcher)
    }

    /// Never blocks.
    pub fn ask(&self, mission: MissionKind, situation: Situation, deadline_s: f64) {
        self.unstarted.try_recv().ok();
        self.jobs.try_send(Job { mission, situation, deadline_s }).ok();
    }

    pub fn newest(&self) -> Newest {
        self.newest.lock().clone()
    }
}

fn serve(
    mut thinker: Thinker,
    budget_s: f64,
    pace: &Pace,
    queue: &Receiver<Job>,
    newest: &Mutex<Newest>,
) {
    for Job { mission, situation, deadline_s } in queue {
        let began = Instant::now();
        let post = |answer| {
            let posted = Some(Arc::new((answer, began.elapsed().as_secs_f64())));
            *newest.lock() = posted;
        };
        // The second limit ends a search while simulated time is paused.
        let has_come = || pace.now_s() >= deadline_s || began.elapsed().as_secs_f64() >= budget_s;
        post(thinker.think(mission, &situation, &Budget::Deadline(&has_come), post));
    }
}
