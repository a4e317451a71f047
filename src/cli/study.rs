//! `goshawk study`.

use super::{Outcome, Overrides};
use crate::formats::InputError;
use crate::study::{self, Options};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Name {
    /// Two aircraft hold two targets among obstacles and traffic, in a strong wind
    Pair,
    /// Random worlds and faults, with the guard and without
    Safety,
    /// The search planners against each other, in the paper's cities
    Search,
    /// The default search on one map, given by `--set map=FILE`
    District,
    /// The patrol planners against each other and an upper bound, on random layouts
    Patrol,
    /// The time of one patrol decision, for a small fleet and a large one
    Fleet,
    /// The inspect paper's experiments and the default, with thinking time charged and free
    Inspect,
    /// The transit planners in generated canyons, and on each map given by `--set map=FILE`
    Transit,
}

#[derive(clap::Args)]
pub(super) struct Arguments {
    name: Name,
    /// Runs for each case [default: as many as the manual reports]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    runs: Option<u32>,
    /// The first seed [default: 1000; tune on lower ones]
    #[arg(long)]
    seed: Option<u32>,
    #[command(flatten)]
    overrides: Overrides,
}

pub(super) fn execute(arguments: &Arguments) -> Result<Outcome, InputError> {
    let options = Options {
        runs: arguments.runs.map(|runs| runs as usize),
        first_seed: arguments.seed.map(u64::from),
        overrides: arguments.overrides.set.clone(),
    };
    let (result, succeeded) = match arguments.name {
        Name::Pair => study::track::pair(&options),
        Name::Safety => study::safety::study(&options),
        Name::Search => study::search::compare(&options),
        Name::District => study::search::district(&options),
        Name::Patrol => study::patrol::compare(&options),
        Name::Fleet => study::patrol::time_decisions(&options),
        Name::Inspect => study::inspect::compare(&options),
        Name::Transit => study::transit::compare(&options),
    }?;
    Ok(Outcome { result, succeeded })
}
