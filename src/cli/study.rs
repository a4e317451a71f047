//! `goshawk study`.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{CommandResult, Overrides};
use crate::error::{Error, InputError};
use crate::formats::{make_folder, read_json, write_text};
use crate::study::{Campaign, CampaignParameters, StudyName};

// The arguments of `goshawk study`.
#[derive(clap::Args)]
pub(super) struct Arguments {
    name: StudyName,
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
        let parameters = CampaignParameters {
            study: format!("{:?}", self.name).to_lowercase(),
            version: env!("CARGO_PKG_VERSION").into(),
            runs: self.runs.map(|runs| runs as usize),
            first_seed: self.seed.map(u64::from),
            overrides: self.overrides.set.clone(),
        };
        if self.merge.is_empty() {
            return Ok(Campaign::new(parameters, self.shard));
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
        Campaign::merged(&parameters, self.merge.iter().map(read).collect::<Result<_, _>>()?)
    }
}

pub(super) fn execute(arguments: &Arguments) -> Result<CommandResult, Error> {
    #[cfg(not(feature = "ros"))]
    if matches!(arguments.name, StudyName::Deadline) {
        return Err(super::built_without_ros());
    }
    let mut campaign = arguments.campaign()?;
    campaign.folder.clone_from(&arguments.out);
    if let Some(folder) = &arguments.out {
        make_folder(folder)?;
    }
    let (result, succeeded) = arguments.name.run(&campaign)?;
    // Hours of results are still printed.
    if let Some(out) = &arguments.out
        && let Err(error) = save(arguments.name, &result, out)
    {
        tracing::warn!("{error}");
    }
    Ok(campaign
        .into_shard()
        .map_or(CommandResult::new(&result, succeeded), |shard| CommandResult::new(&shard, true)))
}

fn save(name: StudyName, result: &Value, folder: &Path) -> Result<(), Box<dyn std::error::Error>> {
    write_text(&folder.join("summary.json"), &format!("{result:#}\n"))?;
    if let Some((file, svg)) = name.plot(result)? {
        write_text(&folder.join(file), &svg)?;
    }
    Ok(())
}
