//! Warnings that may apply to thousands of things in a file, each said once.

use std::fmt::Display;

/// So many of a warning's subjects are named, and the rest are counted.
const MAX_NAMED: usize = 3;
/// Bounds the work, since a warning may quote the file.
const MAX_KINDS: usize = 50;

/// Warnings in the order that they first arose, each with what it applies to.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Tally(Vec<Entry>);

#[derive(Clone, Debug, PartialEq)]
struct Entry {
    warning: String,
    named: Vec<String>,
    others: usize,
}

impl Tally {
    pub fn add(&mut self, subject: impl Display, warning: &str) {
        let is_known = |warning| self.0.iter().position(|entry| entry.warning == warning);
        let is_full = self.0.len() >= MAX_KINDS && is_known(warning).is_none();
        let warning = if is_full { "there are more warnings than can be listed" } else { warning };
        let index = is_known(warning).unwrap_or(self.0.len());
        if index == self.0.len() {
            self.0.push(Entry { warning: warning.into(), named: Vec::new(), others: 0 });
        }
        let entry = &mut self.0[index];
        if entry.named.len() == MAX_NAMED {
            entry.others += 1;
        } else if !entry.named.contains(&subject.to_string()) {
            entry.named.push(subject.to_string());
        }
    }

    pub fn lines(&self) -> Vec<String> {
        let line = |Entry { warning, named, others }: &Entry| match others {
            0 => format!("{}: {warning}", named.join(", ")),
            _ => format!("{} and {others} more: {warning}", named.join(", ")),
        };
        self.0.iter().map(line).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_warning_names_its_first_subjects_and_counts_the_rest() {
        let mut tally = Tally::default();
        (1..=9).for_each(|line| tally.add(line, if line == 2 { "late" } else { "bad" }));
        assert_eq!(tally.lines(), ["1, 3, 4 and 5 more: bad", "2: late"]);
    }
}
