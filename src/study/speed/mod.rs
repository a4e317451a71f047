//! How fast the track planner searches. Every ratio is of two timings taken one after the other.

mod peers;

use std::path::Path;
use std::time::Instant;

use serde_json::{Value, json};

pub(crate) use peers::own_side;

use super::Campaign;
use super::statistics::Estimate;
use crate::error::{Error, InputError};
use crate::formats::scenario::Scenario;
use crate::geometry::Vec2;
use crate::missions::track::Track;
use crate::missions::track::planner::{Arithmetic, STEPS, TrackPlanner, TrackSetup, flop_count};
use crate::plan::{Budget, Plan, Situation, search};
use crate::runtime::VehicleSetup;
use crate::threads::search_pool;

/// About what the default budget allows.
const ROUNDS: u32 = 500;

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let began = Instant::now();
    (work(), began.elapsed().as_secs_f64())
}

/// Whole searches among the towers of the built-in scenario: posing, tree, rollouts and plan.
struct Bench {
    setup: VehicleSetup,
    track: TrackSetup,
    /// A pool of one thread, and a pool of two.
    pools: [rayon::ThreadPool; 2],
}

impl Bench {
    fn new(overrides: &[String]) -> Result<Self, Error> {
        let setup = Scenario::open(Path::new("track"), overrides)?.setups.remove(0);
        let no_mission = || InputError::new("has no track mission", "leave `mission` alone");
        let track = setup.missions.of_type::<Track>().ok_or_else(no_mission)?.setup.clone();
        Ok(Self { setup, track, pools: [search_pool(1, &[])?, search_pool(2, &[])?] })
    }

    fn situation(&self) -> Situation {
        self.setup.rehearsal(0.0, Vec2::new(0.0, 250.0))
    }

    /// The number of rollouts, and the time.
    fn search(&self, threads: usize, arithmetic: Arithmetic, rounds: u32, seed: u64) -> (f64, f64) {
        let pool = &self.pools[threads - 1];
        let (plan, took_s) = pool.install(|| self.searched_here(threads, arithmetic, rounds, seed));
        (plan.diagnostics.evaluations as f64, took_s)
    }

    fn searched_here(
        &self,
        workers: usize,
        arithmetic: Arithmetic,
        rounds: u32,
        seed: u64,
    ) -> (Plan, f64) {
        let mut planner = TrackPlanner::new(self.track.clone(), workers, arithmetic, seed);
        let situation = self.situation();
        // The first tick also makes the field that later ones keep.
        search(&mut planner, &situation, &Budget::Rounds(1), drop);
        flop_count::OPERATIONS.set(0);
        timed(|| {
            search(&mut planner, &situation, &Budget::Rounds(rounds), drop).plan.unwrap_or_default()
        })
    }

    fn rollouts_hz(&self, threads: usize, arithmetic: Arithmetic, seed: u64) -> f64 {
        let (rollouts, took_s) = self.search(threads, arithmetic, ROUNDS, seed);
        rollouts / took_s
    }
}

pub(crate) fn study(campaign: &Campaign) -> Result<(Value, bool), Error> {
    let bench = Bench::new(&campaign.parameters.overrides)?;
    let (rollouts, _) = bench.search(1, Arithmetic::Counted, 20, 0);
    let operations = bench.pools[0].install(|| flop_count::OPERATIONS.get()) as f64 / rollouts;
    let measure = |seed| {
        let (done, took_s) = timed(|| flop_count::work_at_peak(5_000_000));
        let cases = [(1, Arithmetic::Scalar), (1, Arithmetic::widest()), (2, Arithmetic::widest())];
        let [scalar, one, two] =
            cases.map(|(threads, arithmetic)| bench.rollouts_hz(threads, arithmetic, seed));
        // What the machine itself allows: two searches that never wait for each other.
        let alone =
            |_: rayon::BroadcastContext| bench.searched_here(1, Arithmetic::widest(), ROUNDS, seed);
        let apart = bench.pools[1]
            .broadcast(alone)
            .iter()
            .map(|(plan, took_s)| plan.diagnostics.evaluations as f64 / took_s)
            .sum();
        [scalar, one, two, done as f64 / took_s, apart]
    };
    let runs: Vec<_> = campaign.seeds(30).into_iter().map(measure).collect();
    let median = |of: &dyn Fn(&[f64; 5]) -> f64| Estimate::median(runs.iter().map(of));
    let simd = median(&|[scalar, one, ..]| one / scalar);
    let threads = median(&|[_, one, two, ..]| two / one);
    let result = json!({
        "study": "speed",
        "runs": runs.len(),
        "simd_over_scalar": simd.value,
        "simd_over_scalar_ci95": simd.ci95,
        "two_threads_over_one": threads.value,
        "two_threads_over_one_ci95": threads.ci95,
        "two_separate_searches_over_one": median(&|[_, one, .., apart]| apart / one),
        "scored_steps_per_s": {
            "scalar": median(&|run| run[0] * STEPS as f64),
            "simd": median(&|run| run[1] * STEPS as f64),
            "two_threads": median(&|run| run[2] * STEPS as f64),
        },
        "operations_per_step": operations / STEPS as f64,
        "peak_operations_per_s": median(&|run| run[3]),
        "share_of_peak": median(&|[_, one, _, peak, _]| one * operations / peak),
    });
    Ok((result, true))
}
