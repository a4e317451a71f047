//! Runs the mission's planner on its own pool, and keeps its newest answer where a tick can take it.

use std::sync::Arc;
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender};
use parking_lot::Mutex;

use super::pace::Pace;
use crate::autonomy::{MissionKind, Setup, Thinker};
use crate::estimate::Situation;
use crate::formats::InputError;
use crate::plan::{Answer, Budget};
use crate::threads::search_pool;

pub(super) struct Posted {
    pub search: u64,
    pub answer: Answer,
    pub took_s: f64,
}

/// Under one lock, so that a tick's record of the two agrees.
#[derive(Default)]
pub(super) struct Progress {
    pub newest: Option<Arc<Posted>>,
    /// The searches that have ended since a tick last looked, each with its rounds.
    pub finished: Vec<(u64, u32)>,
}

struct Job {
    search: u64,
    mission: MissionKind,
    situation: Situation,
    deadline_s: f64,
}

pub(super) struct Searcher {
    jobs: Sender<Job>,
    /// To take back a job that the pool never got round to.
    unstarted: Receiver<Job>,
    progress: Arc<Mutex<Progress>>,
    asked: u64,
}

impl Searcher {
    pub fn start(setup: &Setup, seed: u64, pace: Pace) -> Result<Self, InputError> {
        let (jobs, queue) = crossbeam_channel::bounded(1);
        let searcher = Self { jobs, unstarted: queue.clone(), progress: Arc::default(), asked: 0 };
        let pool = search_pool(setup.planner.threads, &setup.realtime.search_cpus)?;
        let (setup, progress) = (setup.clone(), searcher.progress.clone());
        // It ends when the searcher is dropped. Nobody waits for that, in case a planner has hung.
        let thinker = Thinker::new(&setup, seed);
        pool.spawn(move || serve(thinker, setup.planner.budget_s(), &pace, &queue, &progress));
        Ok(searcher)
    }

    /// Gives the search's number. Never blocks.
    pub fn ask(&mut self, mission: MissionKind, situation: Situation, deadline_s: f64) -> u64 {
        self.asked += 1;
        self.unstarted.try_recv().ok();
        self.jobs.try_send(Job { search: self.asked, mission, situation, deadline_s }).ok();
        self.asked
    }

    pub fn take_progress(&self) -> Progress {
        let mut progress = self.progress.lock();
        Progress {
            newest: progress.newest.clone(),
            finished: std::mem::take(&mut progress.finished),
        }
    }
}

fn serve(
    mut thinker: Thinker,
    budget_s: f64,
    pace: &Pace,
    queue: &Receiver<Job>,
    progress: &Mutex<Progress>,
) {
    for Job { search, mission, situation, deadline_s } in queue {
        let began = Instant::now();
        let post = |answer: Answer, is_last: bool| {
            let posted = Arc::new(Posted { search, answer, took_s: began.elapsed().as_secs_f64() });
            let mut progress = progress.lock();
            progress.finished.extend(is_last.then_some((search, posted.answer.rounds)));
            progress.newest = Some(posted);
        };
        // The second limit ends a search while simulated time is paused.
        let has_come = || pace.now_s() >= deadline_s || began.elapsed().as_secs_f64() >= budget_s;
        let budget = Budget::Deadline(&has_come);
        post(thinker.think(mission, &situation, &budget, |interim| post(interim, false)), true);
    }
}
