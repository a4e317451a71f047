//! What has gone wrong, of which kind, and in words that are safe to show.

mod input;
mod printable;

use std::fmt::Display;

pub(crate) use input::InputError;
pub(crate) use printable::{cell, printable, printable_line};
use serde::Serialize;

/// Why a command could not be carried out. Every kind says the problem and a remedy.
#[derive(Debug, Serialize, thiserror::Error)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(crate) enum Error {
    /// A file, a key or an argument that the user gave is at fault.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The operating system refused something, such as a thread or a process.
    #[error(transparent)]
    System(Failure),
    /// ROS or DDS would not start, or refused a topic or a service.
    #[error(transparent)]
    Ros(Failure),
}

impl Error {
    pub fn system(problem: impl Display, remedy: impl Display) -> Self {
        Self::System(Failure::new(problem, remedy))
    }

    pub fn ros(problem: impl Display, remedy: impl Display) -> Self {
        Self::Ros(Failure::new(problem, remedy))
    }

    /// Changes an error about an input, and leaves any other as it is.
    pub fn map_input(self, change: impl FnOnce(InputError) -> InputError) -> Self {
        match self {
            Self::Input(error) => Self::Input(change(error)),
            other => other,
        }
    }
}

/// A fault of the machine or of the installation, which no input has caused.
#[derive(Debug, Serialize, thiserror::Error)]
#[error("{}\n  remedy: {}", printable(problem), printable(remedy))]
pub(crate) struct Failure {
    pub problem: String,
    pub remedy: String,
    // These are always null. Every error has had these fields in JSON since the first release.
    file: (),
    line: (),
    key: (),
}

impl Failure {
    fn new(problem: impl Display, remedy: impl Display) -> Self {
        Self {
            problem: problem.to_string(),
            remedy: remedy.to_string(),
            file: (),
            line: (),
            key: (),
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn every_kind_has_the_same_fields_and_says_which_it_is() {
        let errors =
            [InputError::new("p", "r").into(), Error::system("p", "r"), Error::ros("p", "r")];
        for (error, kind) in errors.iter().zip(["input", "system", "ros"]) {
            let fields = json!({"kind": kind, "file": null, "line": null, "key": null, "problem": "p", "remedy": "r"});
            assert_eq!((json!(error), error.to_string()), (fields, "p\n  remedy: r".into()));
        }
    }
}
