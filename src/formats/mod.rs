//! Files and messages: reading them with clear errors, and writing them.

pub(crate) mod ascii_grid;
pub(crate) mod fence;
#[cfg(any(test, fuzzing))]
pub(crate) mod fuzzing;
mod geojson;
mod installed;
mod kind;
pub(crate) mod layout;
pub(crate) mod map;
pub(crate) mod messages;
pub(crate) mod recording;
pub(crate) mod scenario;
mod text;
mod times;
pub(crate) mod trace;

pub(crate) use installed::installed;
pub(crate) use kind::FileKind;
pub(crate) use text::{make_folder, read_json, write_text};
