//! A first pass over a recording: what it holds.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::error::InputError;
use crate::formats::messages::{Message, msg};
use crate::formats::recording::{Item, RecordedTopic, Recording, Storage, UlogSpan};
use crate::formats::scenario::Scenario;
use crate::record::Manifest;

/// What the first pass found out about one topic.
#[derive(Debug)]
pub(crate) struct TopicFacts {
    pub message_type: String,
    pub messages: u64,
    /// How far the recorder's clock was ahead of the first stamp.
    pub(super) lag_s: Option<f64>,
    pub(super) stamps: StampTrend,
    last_s: f64,
}

/// How a topic's stamps move against the recorder's clock, sampled each second.
#[derive(Debug, Default)]
pub(super) struct StampTrend {
    /// The first and the last sample, each a time of recording and its stamp.
    first: Option<(f64, f64)>,
    last: Option<(f64, f64)>,
    pub has_stepped_back: bool,
}

impl StampTrend {
    fn add(&mut self, time_s: f64, stamp_s: impl FnOnce() -> Option<f64>) {
        if self.last.is_none_or(|(last_s, _)| time_s - last_s >= 1.0)
            && let Some(stamp_s) = stamp_s()
        {
            self.has_stepped_back |= self.last.is_some_and(|(_, last_s)| stamp_s < last_s);
            self.first.get_or_insert((time_s, stamp_s));
            self.last = Some((time_s, stamp_s));
        }
    }

    /// The time that was recorded, and how far the stamps fell behind in it.
    pub fn slip_s(&self) -> Option<(f64, f64)> {
        let ((from_s, first_s), (to_s, last_s)) = self.first.zip(self.last)?;
        Some((to_s - from_s, (to_s - from_s) - (last_s - first_s)))
    }
}

/// A recording, with what a first pass over it found.
pub(crate) struct Survey {
    pub recording: Recording,
    pub topics: BTreeMap<String, TopicFacts>,
    pub duration_s: f64,
    /// Only Goshawk's own recordings have a manifest.
    pub manifest: Option<Manifest>,
    /// A ULog's parameters, as they were at its start.
    pub(super) parameters: BTreeMap<String, f64>,
    /// Whether the messages are stored so far out of order that each topic needs a pass of its own.
    pub(super) is_shuffled: bool,
    pub warnings: Vec<String>,
    /// Holds the recorded scenario's files.
    files: Option<TempDir>,
}

impl Survey {
    pub fn of(path: &Path) -> Result<Self, InputError> {
        let recording = Recording::open(path)?;
        let (mut topics, mut parameters) = (BTreeMap::<_, TopicFacts>::new(), BTreeMap::new());
        let mut manifest = None;
        let mut files = None;
        let mut extracted = Ok(());
        let mut first_s = f64::INFINITY;
        let mut last_s = f64::NEG_INFINITY;
        let mut is_shuffled = false;
        let log = recording.files.iter().find(|(_, storage)| *storage == Storage::Ulog);
        let mut log_span = log.map(|(path, _)| UlogSpan::of(path));
        let warnings = recording.read(|item| {
            match item {
                Item::Message { topic, time_s, bytes } => {
                    log_span.iter_mut().for_each(|span| span.add(time_s));
                    if !topics.contains_key(&topic.name) {
                        let message_type = topic.message_type.clone();
                        let facts = TopicFacts {
                            message_type,
                            messages: 0,
                            lag_s: None,
                            stamps: StampTrend::default(),
                            last_s: time_s,
                        };
                        topics.insert(topic.name.clone(), facts);
                    }
                    if let Some(facts) = topics.get_mut(&topic.name) {
                        // Some of a ULog's first messages are from long before it began.
                        if facts.messages > 0 || !topic.message_type.starts_with("ulog/") {
                            is_shuffled |= time_s < last_s - 1.0 && time_s >= facts.last_s;
                            first_s = first_s.min(time_s);
                            last_s = last_s.max(time_s);
                        }
                        if facts.messages == 0 {
                            facts.lag_s = stamp_s(topic, bytes).map(|stamp_s| time_s - stamp_s);
                        }
                        facts.stamps.add(time_s, || stamp_s(topic, bytes));
                        facts.messages += 1;
                        facts.last_s = time_s;
                    }
                }
                Item::Attachment { name: Manifest::NAME, bytes } => {
                    manifest.get_or_insert_with(|| Manifest::parse(bytes));
                }
                Item::Attachment { name, bytes } if Scenario::names_a_file(name) => {
                    if let Err(cause) = extract(&mut files, name, bytes) {
                        extracted = Err(InputError::unwritable(&std::env::temp_dir(), &cause));
                    }
                }
                Item::Attachment { .. } => {}
                Item::Parameter { name, value } => {
                    parameters.entry(name.to_owned()).or_insert(value);
                }
            }
            ControlFlow::Continue(())
        });
        extracted?;
        if topics.is_empty() {
            let problem = ["holds no message that can be read".into()].into_iter().chain(warnings);
            let problem = problem.collect::<Vec<String>>().join(": ");
            return Err(InputError::new(problem, "check that it was recorded and copied whole")
                .in_file(path));
        }
        let manifest = manifest.transpose().map_err(|error| error.in_file(path))?;
        let duration_s =
            log_span.and_then(|it| it.duration_s()).unwrap_or(last_s - first_s).max(0.0);
        Ok(Self {
            recording,
            topics,
            duration_s,
            manifest,
            parameters,
            is_shuffled,
            warnings,
            files,
        })
    }

    pub fn count(&self, topic: &str) -> u64 {
        self.topics.get(topic).map_or(0, |facts| facts.messages)
    }

    /// The scenario that it was flown with, if it is one of ours.
    pub fn scenario(&self, overrides: &[String]) -> Option<Result<Scenario, InputError>> {
        let folder = self.files.as_ref().map_or(PathBuf::new(), |files| files.path().into());
        let text = self.manifest.as_ref()?.scenario.to_string();
        Some(Scenario::parse(&text, &folder.join("the recorded scenario"), overrides))
    }
}

fn extract(files: &mut Option<TempDir>, name: &str, bytes: &[u8]) -> std::io::Result<()> {
    let folder = files.take().map_or_else(tempfile::tempdir, Ok)?;
    std::fs::write(files.insert(folder).path().join(name), bytes)
}

/// A message's stamp; None if it is left at zero.
pub(super) fn stamp_s(topic: &RecordedTopic, bytes: &[u8]) -> Option<f64> {
    let stamp_s = match topic.record(bytes) {
        Some(record) => record.number("timestamp") / 1e6,
        None => msg::Time::from_cdr(bytes)?.seconds(),
    };
    (stamp_s > 0.0).then_some(stamp_s)
}
