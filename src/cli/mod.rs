//! The `goshawk` command.

mod check;
mod doctor;
mod init;
mod log;
mod node;
mod output;
mod replay;
mod run;
mod study;
#[cfg(test)]
mod tests;
mod world;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;

use crate::error::Error;
use crate::formats::scenario::SCHEMA;

/// A real-time onboard planner for camera drones.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 done, 1 a failed run or comparison, 2 bad input, or a failure to start."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON object on standard output
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Write a commented scenario to start from, fitted to your map and fence
    Init(init::Arguments),
    /// Fly a scenario in the simulator, without ROS
    Run(run::Arguments),
    /// Write a scenario as a Gazebo world
    World(world::Arguments),
    /// Run a ROS 2 node
    Node(node::Arguments),
    /// Say what a file holds, or what is wrong with it
    Check(check::Arguments),
    /// Run the onboard code on a bag or a PX4 log
    Replay(replay::Arguments),
    /// Check topics, clock, PX4, fence and processor before a flight
    Doctor(doctor::Arguments),
    /// Run a seeded Monte Carlo study
    Study(study::Arguments),
    /// Print the JSON Schema of a scenario, for editors
    Schema,
    /// Print the script that completes these commands in a shell
    Completions { shell: Shell },
}

/// A finished command's result, and whether it counts as a success.
struct CommandResult {
    result: serde_json::Value,
    /// Text for people, which is printed in place of the result's fields.
    text: Option<String>,
    succeeded: bool,
}

impl CommandResult {
    fn new(result: &impl serde::Serialize, succeeded: bool) -> Self {
        Self { result: serde_json::json!(result), text: None, succeeded }
    }

    fn with_text(self, text: String) -> Self {
        Self { text: Some(text), ..self }
    }
}

/// Runs the `goshawk` command with this process's arguments.
pub fn run_command_line() -> ExitCode {
    let Arguments { command, json } = Arguments::parse_from(without_ros_arguments());
    let json = json || matches!(&command, Command::Study(study) if study.is_a_shard());
    if !matches!(command, Command::Node(_)) {
        log::start();
    }

    let outcome: Result<CommandResult, Error> = match command {
        Command::Init(arguments) => init::execute(&arguments).map_err(Error::from),
        Command::Run(arguments) => run::execute(&arguments).map_err(Error::from),
        Command::World(arguments) => world::execute(&arguments).map_err(Error::from),
        Command::Node(arguments) => node::execute(&arguments),
        Command::Check(arguments) => check::execute(&arguments).map_err(Error::from),
        Command::Replay(arguments) => replay::execute(&arguments).map_err(Error::from),
        Command::Doctor(arguments) => doctor::execute(&arguments),
        Command::Study(arguments) => study::execute(&arguments),
        Command::Schema => {
            Ok(CommandResult::new(&*SCHEMA, true).with_text(format!("{:#}\n", *SCHEMA)))
        }
        Command::Completions { shell } => Ok(completions(shell)),
    };
    match outcome {
        Ok(outcome) => {
            output::print(&outcome, json);
            ExitCode::from(u8::from(!outcome.succeeded))
        }
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "error: {error}");
            if json {
                output::print(
                    &CommandResult::new(&serde_json::json!({ "error": error }), false),
                    json,
                );
            }
            ExitCode::from(2)
        }
    }
}

/// The process's arguments, less those from `--ros-args` to `--`, which ROS reads for itself.
fn without_ros_arguments() -> Vec<std::ffi::OsString> {
    let mut ours = Vec::new();
    let mut is_for_ros = false;
    for argument in std::env::args_os() {
        if is_for_ros || argument == "--ros-args" {
            is_for_ros = argument != "--";
        } else {
            ours.push(argument);
        }
    }
    ours
}

fn completions(shell: Shell) -> CommandResult {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "goshawk", &mut script);
    let script = String::from_utf8_lossy(&script).into_owned();
    CommandResult::new(&serde_json::json!({ "script": script }), true).with_text(script)
}

#[derive(clap::Args)]
struct Overrides {
    /// Change a key of the scenario, as in `vehicles.0.altitude_m=80`; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

#[cfg(not(feature = "ros"))]
fn built_without_ros() -> Error {
    Error::ros(
        "this goshawk was built without ROS",
        "build it with `colcon build`, or run it through `scripts/with-ros`",
    )
}
