//! The `goshawk` command.

mod check;
mod doctor;
mod node;
mod output;
mod replay;
mod run;
mod study;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::formats::InputError;

/// A real-time onboard planner for camera drones.
#[derive(Parser)]
#[command(version, after_help = "Exit status: 0 done, 1 a failed run or comparison, 2 bad input.")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON object on standard output
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Fly a scenario in the simulator, without ROS
    Run(run::Arguments),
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
}

/// What a command has to say when it is done.
struct Outcome {
    result: serde_json::Value,
    succeeded: bool,
}

impl Outcome {
    fn new(result: &impl serde::Serialize, succeeded: bool) -> Self {
        Self { result: serde_json::json!(result), succeeded }
    }
}

/// Runs the `goshawk` command with this process's arguments.
pub fn run_command_line() -> ExitCode {
    // ROS reads its own arguments straight from the process.
    let mut for_ros = false;
    let ours = std::env::args_os().filter(|argument| {
        let is_ours = !for_ros && argument != "--ros-args";
        for_ros = !is_ours && argument != "--";
        is_ours
    });
    let Arguments { command, json } = Arguments::parse_from(ours);
    let json = json || matches!(&command, Command::Study(study) if study.is_a_shard());
    tracing_subscriber::fmt().with_writer(std::io::stderr).with_target(false).without_time().init();

    let outcome: Result<Outcome, InputError> = match command {
        Command::Run(arguments) => run::execute(&arguments),
        Command::Node(arguments) => node::execute(&arguments),
        Command::Check(arguments) => check::execute(&arguments),
        Command::Replay(arguments) => replay::execute(&arguments),
        Command::Doctor(arguments) => doctor::execute(&arguments),
        Command::Study(arguments) => study::execute(&arguments),
    };
    match outcome {
        Ok(Outcome { result, succeeded }) => {
            output::print(&result, json);
            ExitCode::from(u8::from(!succeeded))
        }
        Err(error) => {
            eprintln!("error: {error}");
            if json {
                output::print(&serde_json::json!({ "error": error }), json);
            }
            ExitCode::from(2)
        }
    }
}

#[derive(clap::Args)]
struct Overrides {
    /// Change a key of the scenario, as in `vehicles.0.altitude_m=80`; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

#[cfg(not(feature = "ros"))]
fn built_without_ros() -> InputError {
    InputError::new(
        "this goshawk was built without ROS",
        "build it with `colcon build`, or run it through `scripts/with-ros`",
    )
}
