//! What is wrong with an input, where, and what to do about it.

use std::fmt;
use std::path::Path;

use serde::Serialize;

use super::{printable, printable_line};

/// A fault in something that the user gave, with as much of its place as is known.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct InputError {
    pub file: Option<String>,
    pub line: Option<u64>,
    pub key: Option<String>,
    pub problem: String,
    pub remedy: String,
}

impl InputError {
    pub fn new(problem: impl fmt::Display, remedy: impl fmt::Display) -> Self {
        Self { problem: abridged(problem), remedy: remedy.to_string(), ..Self::default() }
    }

    pub fn unreadable(path: &Path, cause: &std::io::Error) -> Self {
        Self::new(format!("cannot be read: {cause}"), "check the path and its permissions")
            .in_file(path)
    }

    pub fn unwritable(path: &Path, cause: &std::io::Error) -> Self {
        Self::new(
            format!("cannot be written: {cause}"),
            "check the path, its permissions and the disk",
        )
        .in_file(path)
    }

    /// Keeps a file that is already named: the fault is then in one that this one refers to.
    pub fn in_file(mut self, path: &Path) -> Self {
        self.file.get_or_insert_with(|| path.display().to_string());
        self
    }

    pub fn at_line(self, line: u64) -> Self {
        Self { line: Some(line), ..self }
    }

    pub fn at_key(self, key: impl fmt::Display) -> Self {
        Self { key: Some(abridged(key)), ..self }
    }

    /// Keeps a key that is already named.
    pub fn or_at_key(self, key: &str) -> Self {
        if self.key.is_some() { self } else { self.at_key(key) }
    }
}

/// A message may quote its input, which may be megabytes on one line.
fn abridged(text: impl fmt::Display) -> String {
    const KEPT: usize = 150;
    let text = text.to_string();
    let (head, tail) = (text.char_indices().nth(KEPT), text.char_indices().nth_back(KEPT));
    match head.zip(tail) {
        Some(((head, _), (tail, _))) if head + 10 < tail => {
            format!("{} … {}", &text[..head], &text[tail..])
        }
        _ => text,
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        // Any part may quote the input.
        match (self.file.as_deref().map(printable_line), self.line) {
            (Some(file), Some(line)) => write!(out, "{file}, line {line}: ")?,
            (Some(file), None) => write!(out, "{file}: ")?,
            (None, _) => {}
        }
        if let Some(key) = self.key.as_ref().filter(|key| !key.is_empty()) {
            write!(out, "`{}`: ", printable_line(key))?;
        }
        write!(out, "{}\n  remedy: {}", printable(&self.problem), printable(&self.remedy))
    }
}

impl std::error::Error for InputError {}
