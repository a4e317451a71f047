//! `goshawk doctor`.

use std::path::PathBuf;

use super::{CommandResult, Overrides};
use crate::error::Error;
use crate::formats::scenario::Scenario;

const PLAIN_SCENARIO: &str = "{version: 1, vehicles: [{}], mission: {kind: track}}";

// The arguments of `goshawk doctor`.
#[derive(clap::Args)]
#[command(after_help = "Arguments after --ros-args go to ROS.")]
pub(super) struct Arguments {
    /// The scenario that will be flown [default: one aircraft, tracking, with no fence]
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    /// Which of the scenario's vehicles this is [default: the one that the namespace names]
    #[arg(long, value_name = "NAME")]
    vehicle: Option<String>,
    /// How long to listen
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u64).range(1..=600))]
    seconds: u64,
    #[command(flatten)]
    overrides: Overrides,
}

pub(super) fn execute(arguments: &Arguments) -> Result<CommandResult, Error> {
    #[cfg(feature = "ros")]
    crate::ros::start()?;
    let scenario = match &arguments.scenario {
        Some(path) => Scenario::open(path, &arguments.overrides.set),
        None => Scenario::parse(
            PLAIN_SCENARIO,
            "the default scenario".as_ref(),
            &arguments.overrides.set,
        ),
    }?;
    examine(arguments, &scenario)
}

#[cfg(feature = "ros")]
fn examine(arguments: &Arguments, scenario: &Scenario) -> Result<CommandResult, Error> {
    use crate::ros::doctor::{Level, examine};

    let findings = examine(
        scenario,
        arguments.vehicle.as_deref(),
        std::time::Duration::from_secs(arguments.seconds),
    )?;
    let ready = findings.iter().all(|finding| finding.level != Level::Error);
    Ok(CommandResult::new(&serde_json::json!({ "ready": ready, "findings": findings }), ready))
}

#[cfg(not(feature = "ros"))]
fn examine(_: &Arguments, _: &Scenario) -> Result<CommandResult, Error> {
    Err(super::built_without_ros())
}
