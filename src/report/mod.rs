//! What a run leaves in its output folder.

mod picture;
mod table;

use std::path::{Path, PathBuf};

use crate::autonomy::Setup;
use crate::formats::InputError;
use crate::sim::{Summary, Tick};
use picture::Picture;
use table::FlightTable;

pub(crate) struct Report {
    folder: PathBuf,
    table: FlightTable,
    picture: Picture,
}

impl Report {
    /// Made before the flight, so that a folder that cannot be written costs no waiting.
    pub fn create(folder: &Path, setups: &[Setup], duration_s: f64) -> Result<Self, InputError> {
        std::fs::create_dir_all(folder).map_err(|cause| InputError::unwritable(folder, &cause))?;
        let table = FlightTable::create(folder.join("flight.csv"), setups)?;
        Ok(Self { folder: folder.to_owned(), table, picture: Picture::new(setups, duration_s) })
    }

    pub fn add(&mut self, tick: &Tick) -> Result<(), InputError> {
        self.picture.add(tick);
        self.table.add(tick)
    }

    pub fn finish(self, summary: &Summary) -> Result<(), InputError> {
        let write = |name: &str, text: String| {
            let path = self.folder.join(name);
            std::fs::write(&path, text).map_err(|cause| InputError::unwritable(&path, &cause))
        };
        write("summary.json", format!("{:#}\n", serde_json::json!(summary)))?;
        write("flight.svg", self.picture.svg())?;
        self.table.finish()
    }
}
