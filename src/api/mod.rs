//! The library's public face. What is public here is kept in every later release.

mod onboard;

use std::fmt;
use std::ops::ControlFlow;
use std::path::Path;

pub use onboard::{Onboard, Setpoint};

use crate::error::InputError;
use crate::formats::scenario;
use crate::geometry::compass_from_heading;
use crate::sim;

/// What is wrong with an input. Its text names the file, the line, the cause and a remedy.
#[derive(Debug)]
pub struct Error(Box<InputError>);

impl Error {
    fn new(error: InputError) -> Self {
        Self(Box::new(error))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl std::error::Error for Error {}

/// The world, the aircraft and the mission, read and checked.
pub struct Scenario(scenario::Scenario);

impl Scenario {
    /// Opens a file, or else the built-in scenario of that name. Each override is `KEY=VALUE`, as
    /// the command's `--set` takes it.
    pub fn open(name: impl AsRef<Path>, overrides: &[&str]) -> Result<Self, Error> {
        let overrides: Vec<_> = overrides.iter().map(|it| it.to_string()).collect();
        scenario::Scenario::open(name.as_ref(), &overrides).map(Self).map_err(Error::new)
    }

    /// Reads a scenario from its text. Paths in it are relative to the working directory.
    pub fn from_yaml(text: &str) -> Result<Self, Error> {
        scenario::Scenario::parse(text, Path::new("the scenario"), &[])
            .map(Self)
            .map_err(Error::new)
    }

    /// Flies it in the simulator, as `goshawk run` does. `observe` is called for each aircraft on
    /// each tick. The same seed gives the same flight.
    pub fn simulate(&self, seed: u64, mut observe: impl FnMut(&Sample)) -> Result<Summary, Error> {
        let setups = &self.0.setups;
        let truth = self.0.whole_truth().map_err(Error::new)?;
        let summary = sim::fly(setups, &truth, seed, |tick| {
            for (vehicle, position_m) in tick.scene.flying() {
                observe(&Sample {
                    time_s: tick.scene.time_s,
                    vehicle,
                    position_m: position_m.into(),
                    heading_deg: compass_from_heading(tick.scene.aircraft[vehicle].heading_rad),
                    setpoint: tick.aircraft[vehicle].decision.setpoint.map(Setpoint::new),
                });
            }
            ControlFlow::Continue(())
        });

        Ok(Summary(summary))
    }
}

/// The truth about one simulated aircraft, at the start of a tick.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Sample {
    /// From the start of the flight.
    pub time_s: f64,
    /// Its place among the scenario's vehicles, from 0.
    pub vehicle: usize,
    /// East, north and up from the origin.
    pub position_m: [f64; 3],
    /// Clockwise from north.
    pub heading_deg: f64,
    /// What the tick went on to command.
    pub setpoint: Option<Setpoint>,
}

/// How a simulated flight went.
#[derive(Clone, Debug)]
pub struct Summary(sim::Summary);

impl Summary {
    /// False if a limit was broken, or a transit did not arrive.
    pub fn has_succeeded(&self) -> bool {
        self.0.has_succeeded()
    }

    /// A number of `summary.json` by its path, such as `track_rmse_m` or `closest_m.obstacle`. None
    /// if this flight has no such number.
    pub fn figure(&self, path: &str) -> Option<f64> {
        serde_json::json!(self.0).pointer(&format!("/{}", path.replace('.', "/")))?.as_f64()
    }

    /// All of it, as `goshawk run --json` prints it.
    pub fn to_json(&self) -> String {
        format!("{:#}", serde_json::json!(self.0))
    }
}
