//! Runs the planner on its own pool, and keeps its newest result where the tick can take it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::Thread;
use std::time::Instant;

use arrayvec::ArrayVec;
use triple_buffer::{Input, Output, triple_buffer};

use super::TickClock;
use crate::error::Error;
use crate::plan::{Answer, Budget};
use crate::runtime::{
    PlannerSupervisor, SearchProgress, SearchRequest, SearchResult, VehicleSetup,
};
use crate::threads::search_pool;

/// At most two searches end between two ticks, and one more for each tick that was cut short.
const REMEMBERED_SEARCHES: usize = 16;

/// A search, and the pace time at which it is to stop.
#[derive(Clone)]
struct Job {
    request: SearchRequest,
    deadline_s: f64,
}

/// All that the pool has to show. It is handed over whole, so that a tick's record of it is consistent.
#[derive(Clone, Default)]
struct Posted {
    newest: Option<Arc<SearchResult>>,
    /// How long the newest search has run.
    search_time_s: f64,
    /// The last searches to have ended, each with its rounds.
    finished: ArrayVec<(u64, u32), REMEMBERED_SEARCHES>,
}

/// The tick's end of the search.
pub(super) struct SearchThread {
    jobs: Input<Option<Job>>,
    posted: Output<Posted>,
    worker: Thread,
    /// The number of the last finished search that a tick was told of.
    reported: u64,
    must_stop: Arc<AtomicBool>,
}

impl SearchThread {
    pub fn start(
        setup: &VehicleSetup,
        supervisor: PlannerSupervisor,
        clock: Arc<dyn TickClock>,
    ) -> Result<Self, Error> {
        let (jobs, job_reader) = triple_buffer(&None);
        let (poster, posted) = triple_buffer(&Posted::default());
        let must_stop = Arc::new(AtomicBool::new(false));
        let worker = Worker {
            supervisor,
            clock,
            budget_s: setup.planner.budget_s(),
            jobs: job_reader,
            poster,
            must_stop: must_stop.clone(),
        };
        let (thread_sender, thread) = crossbeam_channel::bounded(1);
        search_pool(setup.planner.threads, &setup.realtime.search_cpus)?.spawn(move || {
            thread_sender.send(std::thread::current()).ok();
            worker.serve();
        });
        let worker =
            thread.recv().map_err(|_| Error::system("the search did not start", "try again"))?;
        Ok(Self { jobs, posted, worker, reported: 0, must_stop })
    }

    /// It takes the place of any request that the pool has not yet begun.
    pub fn request(&mut self, request: SearchRequest, deadline_s: f64) {
        self.jobs.write(Some(Job { request, deadline_s }));
        self.worker.unpark();
    }

    /// With how long the newest search has run.
    pub fn take_progress(&mut self) -> (SearchProgress, f64) {
        let posted = self.posted.read();
        let finished: Vec<_> =
            posted.finished.iter().copied().filter(|(number, _)| *number > self.reported).collect();
        self.reported = finished.last().map_or(self.reported, |(number, _)| *number);
        (SearchProgress { newest: posted.newest.clone(), finished }, posted.search_time_s)
    }
}

impl Drop for SearchThread {
    /// Nobody waits for the pool to end, in case a planner has hung.
    fn drop(&mut self) {
        self.must_stop.store(true, Ordering::Release);
        self.worker.unpark();
    }
}

/// The pool's end of the search.
struct Worker {
    supervisor: PlannerSupervisor,
    clock: Arc<dyn TickClock>,
    budget_s: f64,
    jobs: Output<Option<Job>>,
    poster: Input<Posted>,
    must_stop: Arc<AtomicBool>,
}

impl Worker {
    fn serve(mut self) {
        let mut posted = Posted::default();
        while !self.must_stop.load(Ordering::Acquire) {
            self.jobs.update();
            // The job is taken out, so that it is freed here and not by the tick.
            match self.jobs.output_buffer_mut().take() {
                Some(job) => self.search(&job, &mut posted),
                None => std::thread::park(),
            }
        }
    }

    fn search(&mut self, Job { request, deadline_s }: &Job, posted: &mut Posted) {
        let began = Instant::now();
        // The second limit ends a search while simulated time is paused.
        let has_come =
            || self.clock.pace_s() >= *deadline_s || began.elapsed().as_secs_f64() >= self.budget_s;
        let mut post = |answer: Answer, is_final: bool| {
            if is_final {
                if posted.finished.is_full() {
                    posted.finished.remove(0);
                }
                posted.finished.push((request.number, answer.rounds));
            }
            posted.newest = Some(Arc::new(SearchResult { number: request.number, answer }));
            posted.search_time_s = began.elapsed().as_secs_f64();
            self.poster.write(posted.clone());
        };
        let answer = self
            .supervisor
            .search(request, &Budget::Deadline(&has_come), |interim| post(interim, false));
        post(answer, true);
    }
}
