//! `goshawk run`.

use std::ops::ControlFlow;
use std::path::PathBuf;

use super::{Outcome, Overrides};
use crate::formats::InputError;
use crate::formats::scenario::Scenario;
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
    let (setups, truth) = (&scenario.setups, scenario.truth()?);
    let mut report = arguments
        .out
        .as_ref()
        .map(|out| Report::create(out, setups, truth.duration_s))
        .transpose()?;

    let mut written = Ok(());
    let observe = |tick: &sim::Tick| {
        written = report.as_mut().map_or(Ok(()), |report| report.add(tick));
        if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    // From inside the pool, a round of search starts without waking a sleeping thread.
    let mut summary = rayon::scope(|_| sim::fly(setups, &truth, arguments.seed, observe));
    written?;
    summary.warnings = [scenario.warnings(), &truth.warnings].concat();
    report.map(|report| report.finish(&summary)).transpose()?;
    Ok(Outcome::new(&summary, summary.violations == 0))
}
