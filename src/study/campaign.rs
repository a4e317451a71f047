//! Runs a study's cases on all cores, or one shard of them, or takes them from shards that have run.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;
use rayon::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::error::InputError;

/// Studies report on seeds from here up. Tuning and tests use only lower ones.
const FIRST_REPORTED_SEED: u64 = 1000;

/// All that decides a study's results.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub(crate) struct CampaignParameters {
    pub study: String,
    pub version: String,
    pub runs: Option<usize>,
    pub first_seed: Option<u64>,
    /// Applied to every scenario of the study.
    pub overrides: Vec<String>,
}

/// What a shard prints.
#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct Shard {
    #[serde(flatten)]
    parameters: CampaignParameters,
    /// Its number from 1, and the number of shards.
    shard: (usize, usize),
    /// The results are keyed by the case's number in the whole study.
    results: BTreeMap<String, Value>,
}

enum Share {
    Whole,
    Shard(usize, usize),
    Merged,
}

/// One invocation of a study: its parameters, and which of the cases it runs.
pub(crate) struct Campaign {
    pub parameters: CampaignParameters,
    /// The folder for the reports of single flights.
    pub folder: Option<PathBuf>,
    share: Share,
    cases_so_far: AtomicUsize,
    results: Mutex<BTreeMap<String, Value>>,
}

impl Campaign {
    pub fn new(parameters: CampaignParameters, shard: Option<(usize, usize)>) -> Self {
        let share = shard.map_or(Share::Whole, |(number, count)| Share::Shard(number, count));
        Self {
            parameters,
            folder: None,
            share,
            cases_so_far: AtomicUsize::new(0),
            results: Mutex::default(),
        }
    }

    /// The shards must be all of one run of this study, by this version.
    pub fn merged(asked: &CampaignParameters, shards: Vec<Shard>) -> Result<Self, InputError> {
        let refuse = |problem: String| {
            Err(InputError::new(problem, "give each shard of one run of this study once"))
        };
        let Some((parameters, (_, count))) =
            shards.first().map(|first| (first.parameters.clone(), first.shard))
        else {
            return refuse("there are no shards".into());
        };
        if (&parameters.study, &parameters.version) != (&asked.study, &asked.version) {
            return refuse(format!(
                "the shards are of `{}`, by version {}",
                parameters.study, parameters.version
            ));
        }
        if let Some(other) =
            shards.iter().find(|it| it.parameters != parameters || it.shard.1 != count)
        {
            return refuse(format!(
                "shard {}/{} was run with other options than the first",
                other.shard.0, other.shard.1
            ));
        }
        if let Some(missing) =
            (1..=count).find(|number| shards.iter().all(|it| it.shard.0 != *number))
        {
            return refuse(format!("shard {missing}/{count} is missing"));
        }
        let results = Mutex::new(shards.into_iter().flat_map(|shard| shard.results).collect());
        Ok(Self { share: Share::Merged, results, ..Self::new(parameters, None) })
    }

    pub fn seeds(&self, usual_runs: usize) -> Vec<u64> {
        (self.parameters.first_seed.unwrap_or(FIRST_REPORTED_SEED)..)
            .take(self.parameters.runs.unwrap_or(usual_runs))
            .collect()
    }

    /// Gives the results in order, and shows progress. A shard keeps its own and gives none.
    pub fn run_all<C: Sync, R: Send + Serialize + DeserializeOwned>(
        &self,
        label: &str,
        cases: &[C],
        run: impl Fn(&C) -> Result<R, InputError> + Sync,
    ) -> Result<Vec<R>, InputError> {
        let first = self.cases_so_far.fetch_add(cases.len(), Ordering::Relaxed);
        let numbered = (first..).zip(cases);
        let own: Vec<_> = match self.share {
            Share::Whole => numbered.collect(),
            Share::Shard(number, count) => {
                numbered.filter(|(case, _)| case % count == number - 1).collect()
            }
            Share::Merged => return numbered.map(|(case, _)| self.recall(case)).collect(),
        };
        let done = AtomicUsize::new(0);
        let run_one = |(_, case): &(usize, &C)| {
            let result = run(case);
            let done = done.fetch_add(1, Ordering::Relaxed) + 1;
            if done * 20 / own.len() > (done - 1) * 20 / own.len() {
                tracing::info!("{label}: {done} of {}", own.len());
            }
            result
        };
        let mut results: Vec<R> =
            own.par_iter().with_max_len(1).map(run_one).collect::<Result<_, _>>()?;
        if matches!(self.share, Share::Shard(..)) {
            let each = own.iter().zip(results.drain(..));
            self.results
                .lock()
                .extend(each.map(|((case, _), result)| (case.to_string(), json!(result))));
        }
        Ok(results)
    }

    fn recall<R: DeserializeOwned>(&self, case: usize) -> Result<R, InputError> {
        let stored = self.results.lock().remove(&case.to_string()).unwrap_or_default();
        let damaged = |cause| {
            InputError::new(
                format!("case {case} is missing or damaged in the shards: {cause}"),
                "run them again",
            )
        };
        serde_json::from_value(stored).map_err(damaged)
    }

    /// The results as a shard; None unless this run is one.
    pub fn into_shard(self) -> Option<Shard> {
        let Share::Shard(number, count) = self.share else { return None };
        Some(Shard {
            parameters: self.parameters,
            shard: (number, count),
            results: self.results.into_inner(),
        })
    }
}
