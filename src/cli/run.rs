//! `goshawk run`.

use std::path::PathBuf;

use super::{CommandResult, Overrides};
use crate::error::InputError;
use crate::formats::scenario::Scenario;
use crate::report;

// The arguments of `goshawk run`.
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

pub(super) fn execute(arguments: &Arguments) -> Result<CommandResult, InputError> {
    let scenario = Scenario::open(&arguments.scenario, &arguments.overrides.set)?;
    let summary =
        report::fly(&scenario, &arguments.scenario, arguments.seed, arguments.out.as_deref())?;
    Ok(CommandResult::new(&summary, summary.has_succeeded()))
}
