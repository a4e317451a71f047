//! `flight.csv`: a row for each vehicle in the air on each tick. In a run the truth; in a replay the estimate.

use std::fs::File;
use std::path::PathBuf;

use serde::Serialize;

use super::snapshot::Snapshot;
use crate::error::{InputError, cell};
use crate::geometry::compass_from_heading;
use crate::runtime::VehicleSetup;

#[derive(Serialize)]
struct CsvRow<'a> {
    time_s: f64,
    vehicle: &'a str,
    east_m: f64,
    north_m: f64,
    altitude_m: f64,
    heading_deg: f64,
    airspeed_mps: f64,
    bank_deg: f64,
    bank_command_deg: f64,
    acceleration_command_mps2: f64,
    mode: &'a str,
}

/// The writer of `flight.csv`.
pub(super) struct FlightTable {
    path: PathBuf,
    writer: csv::Writer<File>,
    names: Vec<String>,
}

impl FlightTable {
    pub fn create(path: PathBuf, setups: &[VehicleSetup]) -> Result<Self, InputError> {
        let file = File::create(&path).map_err(|cause| InputError::unwritable(&path, &cause))?;
        let names = setups.iter().map(|setup| cell(&setup.platform.name)).collect();
        Ok(Self { path, writer: csv::Writer::from_writer(file), names })
    }

    pub fn add(&mut self, snapshot: &Snapshot) -> Result<(), InputError> {
        let rounded = |value: f64| (value * 1e4).round() / 1e4;
        for (index, at_m) in snapshot.scene.flying() {
            let state = snapshot.scene.aircraft[index];
            let decision = &snapshot.aircraft[index];
            let command = decision.setpoint.unwrap_or_default().command;
            let row = CsvRow {
                time_s: rounded(snapshot.scene.time_s),
                vehicle: &self.names[index],
                east_m: rounded(state.position_m.x),
                north_m: rounded(state.position_m.y),
                altitude_m: rounded(at_m.z),
                heading_deg: rounded(compass_from_heading(state.heading_rad)),
                airspeed_mps: rounded(state.airspeed_mps),
                bank_deg: rounded(state.bank_rad.to_degrees()),
                bank_command_deg: rounded(command.bank_rad.to_degrees()),
                acceleration_command_mps2: rounded(command.acceleration_mps2),
                mode: decision.mode.name(),
            };
            self.writer
                .serialize(row)
                .map_err(|cause| InputError::unwritable(&self.path, &cause.into()))?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<(), InputError> {
        self.writer.flush().map_err(|cause| InputError::unwritable(&self.path, &cause))
    }
}
