//! The scenario file: read, checked, and turned into what the aircraft and the simulator need.

mod area;
mod built_in;
mod conform;
mod document;
mod fences;
mod fleet;
mod places;
#[cfg(test)]
mod reference;
mod schema;
mod sim_settings;
mod spec;
mod starter;
#[cfg(test)]
mod tests;
mod truth;

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::syntax::Syntax;
use super::text::{MEGABYTE, read_text};
use crate::error::InputError;
use crate::plan::Budget;
use crate::runtime::VehicleSetup;
use crate::world::Geofence;
use area::OperatingArea;
use document::Document;
pub(crate) use schema::SCHEMA;
pub(crate) use sim_settings::{Fault, FaultKind, SimSettings};
use spec::Spec;
pub(crate) use starter::starter;
pub(crate) use truth::{TrueMotion, Truth};

const FORMAT_VERSION: u64 = 1;
const MAX_FILE_BYTES: u64 = 4 * MEGABYTE;
/// The keys whose files the onboard code needs.
const FILE_KEYS: [&str; 4] = ["map", "fence", "no_fly", "gps_grid"];

/// A scenario file that has been read and checked.
pub(crate) struct Scenario {
    source: Source,
    spec: Spec,
    area: OperatingArea,
    /// There is one setup for each aircraft.
    pub setups: Vec<VehicleSetup>,
}

/// A scenario as a recording holds it.
pub(crate) struct Portable {
    /// The document, with its overrides applied and its files named after their keys.
    pub value: Value,
    pub files: Vec<(String, PathBuf)>,
}

/// Where a scenario came from, for its errors and its relative paths.
struct Source {
    path: PathBuf,
    document: Document,
}

impl Scenario {
    /// Whether a name is one that [`Self::portable`] gives to a file.
    pub fn names_a_file(name: &str) -> bool {
        FILE_KEYS.contains(&name.trim_end_matches(|it: char| it.is_ascii_digit()))
    }

    /// Opens a file, or else the built-in scenario of that name. Each override is `KEY=VALUE`.
    pub fn open(name: &Path, overrides: &[String]) -> Result<Self, InputError> {
        match built_in::find(name) {
            Some(text) if !name.is_file() => Self::parse(text, name, overrides),
            _ if !name.exists() => Err(built_in::neither_file_nor_name(name)),
            _ => {
                let text = read_text(name, MAX_FILE_BYTES)?;
                Self::parse(&text, name, overrides).map_err(|error| match Syntax::of(&text) {
                    Ok(Syntax::Other | Syntax::Json) => error,
                    Ok(other) => other
                        .is_not("a scenario", "write one that names it, as `goshawk init` does")
                        .in_file(name),
                    Err(foreign) => foreign.in_file(name),
                })
            }
        }
    }

    pub fn parse(text: &str, path: &Path, overrides: &[String]) -> Result<Self, InputError> {
        Self::parse_fenced(text, path, overrides, None)
    }

    /// Parses a generated scenario, whose fence is not from a file.
    pub fn parse_fenced(
        text: &str,
        path: &Path,
        overrides: &[String],
        fence: Option<Geofence>,
    ) -> Result<Self, InputError> {
        let mut document = Document::parse(text).map_err(|error| error.in_file(path))?;
        overrides.iter().try_for_each(|assignment| document.set(assignment))?;
        let mut source = Source { path: path.to_owned(), document };
        let build = || {
            let spec = read_spec(&mut source.document.value)?;
            let mut area = OperatingArea::new(&spec, &source, fence)?;
            Ok((fleet::setups(&spec, &source.document.value, &mut area)?, spec, area))
        };
        match build() {
            Ok((setups, spec, area)) => Ok(Self { source, spec, area, setups }),
            Err(error) => Err(source.locate(error)),
        }
    }

    /// What only the simulator may know. The nodes never ask, so a fault in it does not stop them.
    pub fn truth(&self) -> Result<Truth, InputError> {
        Truth::new(self).map_err(|error| self.source.locate(error))
    }

    /// The truth for a flight in the simulator alone, which has to fly the aircraft itself.
    pub fn whole_truth(&self) -> Result<Truth, InputError> {
        if self.spec.sim.external_aircraft {
            let error = InputError::new(
                "leaves nothing to fly the aircraft",
                "it is only for the `sim` node",
            );
            return Err(self.locate(error.at_key("sim.external_aircraft")));
        }
        self.truth()
    }

    /// Adds the file and the line to an error that is about one of the scenario's keys.
    pub fn locate(&self, error: InputError) -> InputError {
        if error.key.is_some() { self.source.locate(error) } else { error }
    }

    pub fn portable(&self) -> Result<Portable, InputError> {
        let mut value = self.source.document.value.clone();
        let mut files = Vec::new();
        for key in FILE_KEYS {
            let names = match value.get_mut(key) {
                Some(Value::Array(names)) => &mut names[..],
                Some(name) => std::slice::from_mut(name),
                None => continue,
            };
            for (index, name) in names.iter_mut().enumerate() {
                let Value::String(name) = name else { continue };
                let path = self.source.file(&format!("{key}[{index}]"), name.as_ref())?;
                *name = if index == 0 { key.into() } else { format!("{key}{index}") };
                files.push((name.clone(), path));
            }
        }
        Ok(Portable { value, files })
    }

    /// How much search a tick gets where there is no clock.
    pub fn offline_budget(&self) -> Budget<'static> {
        self.spec.sim.budget(&self.setups[0].planner)
    }

    /// Whether the simulator comes between the planner and the guard.
    pub fn tampers_with_plans(&self) -> bool {
        let tampers =
            |fault: &Fault| matches!(fault.kind, FaultKind::PlannerNan | FaultKind::PlannerAstray);
        !self.spec.sim.guard
            || self.spec.sim.hostile_planner
            || self.spec.faults.iter().any(tampers)
    }

    pub fn warnings(&self) -> &[String] {
        &self.area.warnings
    }
}

#[cfg(any(test, fuzzing))]
pub(super) fn has_sound_keys(text: &str) -> bool {
    Document::parse(text).and_then(|mut document| read_spec(&mut document.value)).is_ok()
}

fn read_spec(value: &mut Value) -> Result<Spec, InputError> {
    // Checked first: a newer file may well have keys that this version would stumble over.
    if let Some(version) = value["version"].as_u64().filter(|version| *version > FORMAT_VERSION) {
        let problem = format!(
            "this is format version {version}, and this Goshawk reads up to {FORMAT_VERSION}"
        );
        return Err(InputError::new(problem, "install a newer Goshawk").at_key("version"));
    }
    conform::conform(value, &SCHEMA, "")?;
    serde_json::from_value(value.clone())
        .map_err(|cause| InputError::new(cause, "see docs/scenario.md").at_key(""))
}

impl Source {
    fn locate(&self, error: InputError) -> InputError {
        self.document.locate(error).in_file(&self.path)
    }

    /// The file that a key names: relative to the scenario, unless the command line gave it.
    fn file(&self, key: &str, named: &Path) -> Result<PathBuf, InputError> {
        let beside = self.path.parent().unwrap_or(Path::new("")).join(named);
        let path = if self.document.is_overridden(key) && named.exists() {
            named.to_owned()
        } else {
            beside
        };
        if path.is_file() {
            return Ok(path);
        }
        let problem = format!("there is no file {}", path.display());
        Err(InputError::new(problem, "give its path from the scenario's folder, or in full")
            .at_key(key))
    }
}
