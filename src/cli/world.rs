//! `goshawk world`.

use std::path::PathBuf;

use serde_json::json;

use super::{CommandResult, Overrides};
use crate::error::InputError;
use crate::formats::scenario::Scenario;
use crate::formats::write_text;
use crate::gazebo::{WORLD_NAME, WorldOptions, aircraft_model, world_sdf};
use crate::runtime::VehicleSetup;

// The arguments of `goshawk world`.
#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A scenario file, or the name of a built-in one
    scenario: PathBuf,
    /// The SDF file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The same as the `gazebo` node's, since it decides where a car starts on the roads
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Simulated time over real time, at most
    #[arg(long, default_value_t = 1.0, value_parser = speed)]
    speed: f64,
    /// The folder of one of PX4's Gazebo models, to stand on the ground in place of each aircraft
    #[arg(long, value_name = "DIR")]
    px4_model: Option<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
}

fn speed(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|it| (0.01..=100.0).contains(it)).ok_or("it must be from 0.01 to 100")
}

pub(super) fn execute(arguments: &Arguments) -> Result<CommandResult, InputError> {
    let scenario = Scenario::open(&arguments.scenario, &arguments.overrides.set)?;
    let px4_model = arguments.px4_model.as_ref().map(|folder| {
        folder.canonicalize().ok().filter(|it| it.join("model.sdf").is_file()).ok_or_else(|| {
            let remedy = "give a folder of PX4's Tools/simulation/gz/models, such as x500";
            InputError::new("holds no model.sdf", remedy).in_file(folder)
        })
    });
    let options = WorldOptions {
        seed: arguments.seed,
        speed: arguments.speed,
        px4_model: px4_model.transpose()?,
    };
    write_text(&arguments.out, &world_sdf(&scenario.setups, &scenario.truth()?, &options))?;

    let vehicle = |(index, setup): (usize, &VehicleSetup)| {
        json!({
            "name": setup.platform.name,
            "kind": setup.platform.airframe.kind,
            "model": aircraft_model(index),
            "altitude_m": setup.platform.airspace.altitude_m,
        })
    };
    let vehicles: Vec<_> = scenario.setups.iter().enumerate().map(vehicle).collect();
    let result =
        json!({"world": WORLD_NAME, "vehicles": vehicles, "warnings": scenario.warnings()});
    Ok(CommandResult::new(&result, true))
}
