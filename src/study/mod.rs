//! Seeded Monte Carlo campaigns and benchmarks, too long to be tests.

mod campaign;
#[cfg(feature = "ros")]
mod deadline;
mod endurance;
mod inspect;
mod name;
mod patrol;
mod safety;
mod search;
mod speed;
mod statistics;
mod track;
mod transit;

use std::ops::ControlFlow;

use rand::RngExt;

pub(crate) use campaign::{Campaign, CampaignParameters};
pub(crate) use name::StudyName;

use crate::error::InputError;
use crate::formats::scenario::Scenario;
use crate::geometry::Vec2;
use crate::model::{Random, any_direction, random_stream};
use crate::sim::{self, Summary};

fn fly(scenario: &Scenario, seed: u64) -> Result<Summary, InputError> {
    Ok(sim::fly(&scenario.setups, &scenario.truth()?, seed, |_| ControlFlow::Continue(())))
}

/// The random stream for generating a run's world, which its flight does not draw on.
fn layout_random(seed: u64) -> Random {
    random_stream(seed, 1 << 48)
}

/// A point drawn uniformly from the unit disc.
fn in_unit_disc(random: &mut Random) -> Vec2 {
    random.random::<f64>().sqrt() * any_direction(random)
}

/// One of this process's figures, by its label in Linux's status file.
fn memory_mb(label: &str) -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes =
        status.lines().find_map(|line| line.strip_prefix(label))?.trim_end_matches("kB").trim();
    Some((kilobytes.parse::<f64>().ok()? / 102.4).round() / 10.0)
}
