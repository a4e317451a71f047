//! Seeded Monte Carlo campaigns, too long to be tests.

pub(crate) mod inspect;
pub(crate) mod patrol;
pub(crate) mod safety;
pub(crate) mod search;
mod statistics;
pub(crate) mod track;
pub(crate) mod transit;

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

use rand::RngExt;
use rayon::prelude::*;

use crate::formats::InputError;
use crate::formats::scenario::Scenario;
use crate::geometry::{Vec2, unit};
use crate::model::Random;
use crate::sim::{self, Summary};

/// Studies report on seeds from here up. Tuning and tests use only lower ones.
const FIRST_REPORTED_SEED: u64 = 1000;

pub(crate) struct Options {
    pub runs: Option<usize>,
    pub first_seed: Option<u64>,
    /// Applied to every scenario of the study.
    pub overrides: Vec<String>,
}

impl Options {
    fn seeds(&self, usual_runs: usize) -> Vec<u64> {
        (self.first_seed.unwrap_or(FIRST_REPORTED_SEED)..)
            .take(self.runs.unwrap_or(usual_runs))
            .collect()
    }
}

/// Runs every case on all cores, showing progress, and gives the results in order.
fn run_all<C: Sync, R: Send>(
    label: &str,
    cases: &[C],
    run: impl Fn(&C) -> Result<R, InputError> + Sync,
) -> Result<Vec<R>, InputError> {
    let done = AtomicUsize::new(0);
    let run_one = |case| {
        let result = run(case);
        let done = done.fetch_add(1, Ordering::Relaxed) + 1;
        if done * 10 / cases.len() > (done - 1) * 10 / cases.len() {
            tracing::info!("{label}: {done} of {}", cases.len());
        }
        result
    };
    cases.par_iter().with_max_len(1).map(run_one).collect()
}

fn fly(scenario: &Scenario, seed: u64) -> Result<Summary, InputError> {
    Ok(sim::fly(&scenario.setups, &scenario.truth()?, seed, |_| ControlFlow::Continue(())))
}

/// Even over the unit disc.
fn anywhere(random: &mut Random) -> Vec2 {
    random.random::<f64>().sqrt() * unit(random.random_range(0.0..std::f64::consts::TAU))
}
