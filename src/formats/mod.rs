//! Files and messages: reading them with clear errors, and writing them.

mod archive;
pub(crate) mod ascii_grid;
pub(crate) mod fence;
mod foreign;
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
mod syntax;
mod tally;
mod text;
pub(crate) mod trace;
mod units;

pub(crate) use installed::installed;
pub(crate) use kind::FileKind;
pub(crate) use text::{make_folder, read_json, write_text};
