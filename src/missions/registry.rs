//! The list of the missions, and what each tells the rest of Goshawk before it is set up.

use std::fmt;

use schemars::{Schema, SchemaGenerator};
use serde::{Serialize, Serializer};

use super::{Configured, Context, Starter};
use crate::error::InputError;

/// Every mission, in the order that the manual lists them. The first must need no keys.
static REGISTRY: &[&Registration] = &[
    &super::track::REGISTRATION,
    &super::search::REGISTRATION,
    &super::patrol::REGISTRATION,
    &super::inspect::REGISTRATION,
    &super::transit::REGISTRATION,
    #[cfg(test)]
    &super::hover::REGISTRATION,
];

/// A mission's entry in the registry.
pub(crate) struct Registration {
    /// As `mission.kind` and the `set_mission` service give it.
    pub name: &'static str,
    /// The schema of the scenario's keys that are this mission's own, from the top of the file.
    pub settings: fn(&mut SchemaGenerator) -> Schema,
    /// The schema of the enum of its planners, which `planner.algorithm` chooses among.
    pub algorithms: fn(&mut SchemaGenerator) -> Schema,
    /// Reads and checks its keys. It is called whichever mission the scenario orders.
    pub configure: fn(&mut Context) -> Result<Configured, InputError>,
    /// Its built-in scenarios, each a name and its text.
    pub scenarios: &'static [(&'static str, &'static str)],
    pub starter: Starter,
}

/// Embeds the files of `config/` that have these names, for [`Registration::scenarios`].
macro_rules! built_in_scenarios {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/config/", $name, ".yaml")))),*]
    };
}
pub(crate) use built_in_scenarios;

/// One of the registry's missions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct MissionKind(usize);

impl MissionKind {
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        (0..REGISTRY.len()).map(Self)
    }

    /// Those that users have: all but the one that only the tests register.
    #[cfg(test)]
    pub fn released() -> impl Iterator<Item = Self> + Clone {
        Self::all().filter(|kind| kind.name() != super::hover::REGISTRATION.name)
    }

    /// The mission that needs no keys, for a scenario that is about something else.
    pub const PLAINEST: Self = Self(0);

    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|kind| kind.name().eq_ignore_ascii_case(name.trim()))
    }

    pub fn registration(self) -> &'static Registration {
        REGISTRY[self.0]
    }

    pub fn name(self) -> &'static str {
        self.registration().name
    }

    /// The values of `planner.algorithm` that it has a planner for.
    pub fn algorithms(self) -> Vec<String> {
        let schema = (self.registration().algorithms)(&mut SchemaGenerator::default()).to_value();
        let names = schema["enum"].as_array().into_iter().flatten();
        names.filter_map(|name| Some(name.as_str()?.to_owned())).collect()
    }

    /// Its place in [`Self::all`].
    pub(super) fn index(self) -> usize {
        self.0
    }
}

impl fmt::Debug for MissionKind {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.name())
    }
}

impl Serialize for MissionKind {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}
