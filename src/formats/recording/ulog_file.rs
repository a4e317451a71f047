//! PX4's ULog: a run of records, each a length, a letter and a body.

use std::collections::HashMap;
use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use super::{Item, ReadResult, RecordedTopic, Visitor, cannot_be_read, open_plain};
use crate::formats::layout::{Layout, Packing, ParseBudget};

const FILE_HEADER: usize = 16;
const RECORD_HEADER: usize = 3;
const MAX_RECORD: usize = RECORD_HEADER + u16::MAX as usize;
/// The letters of the records that carry nothing we use.
const OTHER_RECORDS: &[u8] = b"BCILMOQRS";

#[derive(Default)]
struct UlogParser {
    formats: HashMap<String, String>,
    topics: HashMap<u16, Arc<RecordedTopic>>,
    budget: ParseBudget,
}

pub(super) fn read(path: &Path, visit: &mut Visitor) -> ReadResult {
    let mut file = open_plain(path).map_err(cannot_be_read)?;
    file.read_exact(&mut [0; FILE_HEADER]).map_err(cannot_be_read)?;
    let mut log = UlogParser::default();
    let mut buffer = Vec::new();
    let mut at = 0;
    let mut skipped = 0;
    let mut is_lost = false;
    let mut failure = None;
    loop {
        if buffer.len() - at < MAX_RECORD && failure.is_none() {
            buffer.drain(..std::mem::take(&mut at));
            let got = file.by_ref().take(1 << 20).read_to_end(&mut buffer);
            failure = (!got.as_ref().is_ok_and(|got| *got > 0)).then_some(got.err());
        }
        let [low, high, letter, rest @ ..] = &buffer[at..] else { break };
        let body = rest.get(..u16::from_le_bytes([*low, *high]).into());
        // After damage, only a message that fits its topic is trusted to be a record again.
        let record =
            body.filter(|body| log.is_sound(*letter, body) && (*letter == b'D' || !is_lost));
        is_lost = record.is_none();
        at += record.map_or(1, |body| RECORD_HEADER + body.len());
        skipped += usize::from(is_lost);
        if record.is_some_and(|body| log.handle(*letter, body, visit).is_break()) {
            return Ok(ControlFlow::Break(()));
        }
    }
    match (failure.flatten(), skipped + buffer.len() - at) {
        (Some(cause), _) => Err(cannot_be_read(cause)),
        (None, 0) => Ok(ControlFlow::Continue(())),
        (None, lost) => Err(format!("is damaged or cut short: {lost} bytes could not be read")),
    }
}

impl UlogParser {
    fn is_sound(&self, letter: u8, body: &[u8]) -> bool {
        /// Padding at the end of a message is not logged.
        const MAX_PADDING: usize = 7;
        match (letter, body) {
            (b'D', [low, high, data @ ..]) => {
                self.topics.get(&u16::from_le_bytes([*low, *high])).is_some_and(|topic| {
                    topic.layout.as_ref().is_none_or(|layout| {
                        (data.len()..=data.len() + MAX_PADDING).contains(&layout.size())
                    })
                })
            }
            _ => !body.is_empty() && (b"AFP".contains(&letter) || OTHER_RECORDS.contains(&letter)),
        }
    }

    fn handle(&mut self, letter: u8, body: &[u8], visit: &mut Visitor) -> ControlFlow<()> {
        match (letter, body) {
            (b'F', _) => {
                if let Some((name, fields)) = String::from_utf8_lossy(body).split_once(':') {
                    self.formats.insert(name.into(), fields.into());
                }
            }
            (b'A', [instance, low, high, name @ ..]) => {
                let name = String::from_utf8_lossy(name);
                let definition_of =
                    |name: &str| self.budget.spend_on(self.formats.get(name)?).map(String::from);
                let topic = RecordedTopic {
                    name: if *instance == 0 {
                        name.to_string()
                    } else {
                        format!("{name}/{instance}")
                    },
                    message_type: format!("ulog/{name}"),
                    layout: Layout::parse(&name, Packing::Tight, &definition_of).map(Arc::new),
                };
                self.topics.insert(u16::from_le_bytes([*low, *high]), topic.into());
            }
            (b'D', [low, high, bytes @ ..]) => {
                let topic = self.topics.get(&u16::from_le_bytes([*low, *high]));
                if let Some((topic, time_us)) = topic.zip(bytes.first_chunk()) {
                    let time_s = u64::from_le_bytes(*time_us) as f64 / 1e6;
                    return visit(Item::Message { topic, time_s, bytes });
                }
            }
            (b'P', [_, key @ .., a, b, c, d]) => {
                let key = String::from_utf8_lossy(key);
                let raw = [*a, *b, *c, *d];
                let (name, value) = match key.split_once(' ') {
                    Some(("float", name)) => (name, f32::from_le_bytes(raw).into()),
                    Some(("int32_t", name)) => (name, i32::from_le_bytes(raw).into()),
                    _ => return ControlFlow::Continue(()),
                };
                return visit(Item::Parameter { name, value });
            }
            _ => {}
        }
        ControlFlow::Continue(())
    }
}
