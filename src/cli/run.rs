//! `goshawk run`.

use std::ops::ControlFlow;
use std::path::PathBuf;

use super::{Outcome, Overrides};
use crate::autonomy::Setup;
use crate::formats::InputError;
use crate::formats::scenario::Scenario;
use crate::record::Member;
use crate::report::Report;
use crate::sim;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A scenario file, or the name of a built-in one
    scenario: PathBuf,
    /// The same seed gives the same flight
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    overrides: Overrides,
    /// Write the results into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn execute(arguments: &Arguments) -> Result<Outcome, InputError> {
    let scenario = Scenario::open(&arguments.scenario, &arguments.overrides.set)?;
    let (setups, truth) = (&scenario.setups, scenario.whole_truth()?);
    let member = |(index, setup): (usize, &Setup)| Member {
        name: setup.name.clone(),
        namespace: if setups.len() > 1 { format!("/{}", setup.name) } else { String::new() },
        planner_seed: sim::planner_seed(arguments.seed, index),
    };
    let members: Vec<_> = setups.iter().enumerate().map(member).collect();
    let create = |out: &PathBuf| {
        Report::create(out, &arguments.scenario, &scenario, &members, truth.duration_s)
    };
    let mut report = arguments.out.as_ref().map(create).transpose()?;

    let journals = report.as_ref().map(Report::journals).unwrap_or_default();
    let observe = |tick: &sim::Tick| {
        report.iter_mut().for_each(|report| report.add(tick));
        ControlFlow::Continue(())
    };
    // From inside the pool, a round of search starts without waking a sleeping thread.
    let mut summary =
        rayon::scope(|_| sim::fly_recorded(setups, &truth, arguments.seed, &journals, observe));

    if let Some(mut report) = report {
        summary.warnings.extend(report.close_bag());
        report.add_faults(&truth.faults);
        report.finish(&serde_json::json!(summary))?;
    }
    Ok(Outcome::new(&summary, summary.has_succeeded()))
}
