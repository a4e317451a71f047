//! `goshawk study`.

use std::error::Error;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{Outcome, Overrides};
use crate::formats::{InputError, make_folder, read_json, write_text};
use crate::study::{self, Campaign, Terms};

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Name {
    /// The track planner against its rivals, and its error against its budget
    Track,
    /// Two aircraft hold two targets among obstacles and traffic, in a strong wind
    Pair,
    /// The search planners against each other, in the paper's cities
    Search,
    /// The default search on one map, given by `--set map=FILE`
    District,
    /// The patrol planners against each other and an upper bound, on random layouts
    Patrol,
    /// The inspect paper's experiments and the default, with thinking time charged and free
    Inspect,
    /// The transit planners in generated canyons, and on each map given by `--set map=FILE`
    Transit,
    /// Random missions, worlds, threats and faults, with the guard and without; `--set map=FILE` adds real streets
    Safety,
    /// Times the track planner's search: vector against scalar, and two threads against one
    Speed,
    /// Times one patrol decision, for a small fleet and a large one
    Fleet,
    /// Times the setpoints of the real nodes, for `--runs` ticks of each mission; needs ROS
    Deadline,
    /// Watches memory through `--runs` simulated hours
    Endurance,
    /// Our side of `benches/peers`
    #[value(hide = true)]
    Peers,
}

impl Name {
    fn measures_the_machine(self) -> bool {
        matches!(self, Self::Speed | Self::Fleet | Self::Deadline | Self::Endurance | Self::Peers)
    }
}

#[derive(clap::Args)]
pub(super) struct Arguments {
    name: Name,
    /// Runs for each case [default: the study's full size]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    runs: Option<u32>,
    /// The first seed [default: 1000; tune on lower ones]
    #[arg(long)]
    seed: Option<u32>,
    #[command(flatten)]
    overrides: Overrides,
    /// Run only the Ith of N shares, from 1, and print it as JSON for --merge
    #[arg(long, value_name = "I/N", value_parser = parse_shard)]
    shard: Option<(usize, usize)>,
    /// Give the results of the shards in these files
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with_all = ["shard", "runs", "seed", "set"])]
    merge: Vec<PathBuf>,
    /// Write the results into this folder, with a plot for `track` and the failed flights of `safety`
    #[arg(long, value_name = "DIR", conflicts_with = "shard")]
    out: Option<PathBuf>,
}

fn parse_shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text.split_once('/').and_then(|(number, count)| {
        Some((number.trim().parse().ok()?, count.trim().parse().ok()?))
    });
    numbers
        .filter(|(number, count)| (1..=*count).contains(number))
        .ok_or("give I/N, with I from 1 to N")
}

impl Arguments {
    /// A shard is for a program to read, whatever was asked for.
    pub fn is_a_shard(&self) -> bool {
        self.shard.is_some()
    }

    fn campaign(&self) -> Result<Campaign, InputError> {
        if self.name.measures_the_machine() && (self.shard.is_some() || !self.merge.is_empty()) {
            return Err(InputError::new(
                "this study measures one machine, and cannot be split",
                "run it whole",
            ));
        }
        let terms = Terms {
            study: format!("{:?}", self.name).to_lowercase(),
            version: env!("CARGO_PKG_VERSION").into(),
            runs: self.runs.map(|runs| runs as usize),
            first_seed: self.seed.map(u64::from),
            overrides: self.overrides.set.clone(),
        };
        if self.merge.is_empty() {
            return Ok(Campaign::new(terms, self.shard));
        }
        let read = |path: &PathBuf| {
            let not_one = |cause| {
                InputError::new(format!("is not a shard: {cause}"), "give what `--shard` printed")
                    .in_file(path)
            };
            let unread = |error| InputError {
                remedy: "give what `--shard` printed, in more shards if it is too large".into(),
                ..error
            };
            serde_json::from_value(read_json(path).map_err(unread)?).map_err(not_one)
        };
        Campaign::merged(&terms, self.merge.iter().map(read).collect::<Result<_, _>>()?)
    }
}

pub(super) fn execute(arguments: &Arguments) -> Result<Outcome, InputError> {
    let mut campaign = arguments.campaign()?;
    campaign.folder.clone_from(&arguments.out);
    if let Some(folder) = &arguments.out {
        make_folder(folder)?;
    }
    let run = match arguments.name {
        Name::Track => study::track::compare,
        Name::Pair => study::track::pair,
        Name::Search => study::search::compare,
        Name::District => study::search::district,
        Name::Patrol => study::patrol::compare,
        Name::Inspect => study::inspect::compare,
        Name::Transit => study::transit::compare,
        Name::Safety => study::safety::study,
        Name::Speed => study::speed::study,
        Name::Fleet => study::patrol::time_decisions,
        #[cfg(feature = "ros")]
        Name::Deadline => study::deadline::study,
        #[cfg(not(feature = "ros"))]
        Name::Deadline => return Err(super::built_without_ros()),
        Name::Endurance => study::endurance::study,
        Name::Peers => study::speed::own_side,
    };
    let (result, succeeded) = run(&campaign)?;
    // Hours of results are still printed.
    if let Some(Err(error)) = arguments.out.as_ref().map(|out| save(arguments.name, &result, out)) {
        tracing::warn!("{error}");
    }
    Ok(campaign
        .into_shard()
        .map_or(Outcome::new(&result, succeeded), |shard| Outcome::new(&shard, true)))
}

fn save(name: Name, result: &Value, folder: &Path) -> Result<(), Box<dyn Error>> {
    write_text(&folder.join("summary.json"), &format!("{result:#}\n"))?;
    if matches!(name, Name::Track) {
        write_text(&folder.join("budget.svg"), &study::track::budget_svg(result)?)?;
    }
    Ok(())
}
