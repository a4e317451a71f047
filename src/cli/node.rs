//! `goshawk node`.

use std::path::PathBuf;

use super::{CommandResult, Overrides};
use crate::error::{Error, InputError};
use crate::formats::scenario::Scenario;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum NodeName {
    /// Own state and wind, from GPS and IMU
    Navigator,
    /// Tracks of targets and threats, from detections or a detector's boxes
    Tracker,
    /// Where a searched-for vehicle or an inspection's agents may be
    Belief,
    /// Setpoints, from the state, the tracks and the belief
    Planner,
    /// All of the above in one process
    Onboard,
    /// The bridge to a PX4 autopilot
    Px4,
    /// The simulated world; it ends after the scenario's duration
    Sim,
    /// The bridge to a world from `goshawk world`; it ends after the scenario's duration
    Gazebo,
    /// Only Gazebo's clock, for a world of your own
    Clock,
}

// The arguments of `goshawk node`.
#[derive(clap::Args)]
#[command(after_help = "Arguments after --ros-args go to ROS.")]
pub(super) struct Arguments {
    name: NodeName,
    /// A scenario file, or the name of a built-in one
    #[arg(long, value_name = "FILE")]
    scenario: PathBuf,
    /// Which of the scenario's vehicles this is [default: the one that the namespace names]
    #[arg(long, value_name = "NAME")]
    vehicle: Option<String>,
    /// Seeds the planner's search, or the simulator's noise
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Record the flight into this folder, for `planner` and `onboard`
    #[arg(long, value_name = "DIR")]
    record: Option<PathBuf>,
    /// Write the summary and the report into this folder, for `sim` and `gazebo`
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
}

#[cfg(feature = "ros")]
pub(super) fn execute(arguments: &Arguments) -> Result<CommandResult, Error> {
    use crate::ros::{self, Options, Parts, Role};

    let _log = super::log::start_without_blocking();
    ros::start()?;
    let scenario = Scenario::open(&arguments.scenario, &arguments.overrides.set)?;
    let onboard = |part| arguments.name == part || arguments.name == NodeName::Onboard;
    if arguments.record.is_some() && !onboard(NodeName::Planner) {
        let remedy = "give it to `planner` or `onboard`, which record the other nodes' topics too";
        return Err(InputError::new("this node does not take --record", remedy).into());
    }
    let role = match arguments.name {
        NodeName::Px4 => Role::Px4,
        NodeName::Sim => Role::Sim,
        NodeName::Gazebo => Role::Gazebo,
        NodeName::Clock => Role::Clock,
        _ => Role::Onboard(Parts {
            navigator: onboard(NodeName::Navigator),
            tracker: onboard(NodeName::Tracker),
            belief: onboard(NodeName::Belief),
            planner: onboard(NodeName::Planner),
        }),
    };
    if arguments.out.is_some() && !matches!(role, Role::Sim | Role::Gazebo) {
        let remedy = "give it to `sim` or `gazebo`; an aircraft's nodes take --record";
        return Err(InputError::new("this node does not take --out", remedy).into());
    }
    let options = Options {
        name: format!("{:?}", arguments.name).to_lowercase(),
        role,
        source: arguments.scenario.clone(),
        out: arguments.out.clone(),
        vehicle: arguments.vehicle.clone(),
        seed: arguments.seed,
        record: arguments.record.clone(),
    };
    Ok(match ros::run(&options, &scenario)? {
        Some(verdict) => CommandResult::new(&verdict.summary, verdict.has_succeeded),
        None => CommandResult::new(&serde_json::json!({}), true),
    })
}

#[cfg(not(feature = "ros"))]
pub(super) fn execute(arguments: &Arguments) -> Result<CommandResult, Error> {
    Scenario::open(&arguments.scenario, &arguments.overrides.set)?;
    Err(super::built_without_ros())
}
