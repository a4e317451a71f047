//! The files of the ROS packages that are sourced.

use std::path::PathBuf;

/// A file or folder below `share`, in the first workspace that has it.
pub(crate) fn installed(path: &str) -> Option<PathBuf> {
    let prefixes = std::env::var_os("AMENT_PREFIX_PATH")?;
    let mut places = std::env::split_paths(&prefixes).map(|prefix| prefix.join("share").join(path));
    places.find(|place| place.exists())
}
