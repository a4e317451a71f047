//! MCAP, read from front to back, so that a file with no index is no special case.

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::path::Path;

use mcap::records::{Record, op};
use mcap::sans_io::{LinearReadEvent, LinearReader, LinearReaderOptions};

use super::{Item, ReadResult, RecordedTopic, Visitor, cannot_be_read, open_plain, seconds};
use crate::formats::layout::ParseBudget;

/// This holds the largest map as an attachment. A damaged length asks for more.
const MAX_RECORD_BYTES: usize = 600 << 20;
const WANTED: [u8; 4] = [op::SCHEMA, op::CHANNEL, op::MESSAGE, op::ATTACHMENT];

pub(super) fn read(path: &Path, visit: &mut Visitor) -> ReadResult {
    let mut file = open_plain(path).map_err(cannot_be_read)?;
    let options = LinearReaderOptions::default()
        .with_validate_chunk_crcs(true)
        .with_record_length_limit(MAX_RECORD_BYTES);
    let mut reader = LinearReader::new_with_options(options);
    let (mut schemas, mut topics) = (HashMap::<_, (String, Option<String>)>::new(), HashMap::new());
    let budget = ParseBudget::default();
    let no_schema = Default::default();
    while let Some(event) = reader.next_event() {
        let record = match event.map_err(cannot_be_read)? {
            LinearReadEvent::ReadRequest(wanted) => {
                let got = file.read(reader.insert(wanted.min(1 << 20))).map_err(cannot_be_read)?;
                reader.notify_read(got);
                continue;
            }
            LinearReadEvent::Record { opcode, .. } if !WANTED.contains(&opcode) => continue,
            LinearReadEvent::Record { opcode, data } => {
                mcap::parse_record(opcode, data).map_err(cannot_be_read)?
            }
        };
        let flow = match &record {
            Record::Schema { header, data } => {
                let text = (header.encoding == "ros2msg").then(|| String::from_utf8_lossy(data));
                schemas.insert(header.id, (header.name.clone(), text.map(String::from)));
                continue;
            }
            Record::Channel(channel) => {
                let (name, text) = schemas.get(&channel.schema_id).unwrap_or(&no_schema);
                let message_type = match channel.message_encoding.as_str() {
                    "cdr" => name.clone(),
                    other => format!("{name} (in {other})"),
                };
                let topic = RecordedTopic::in_bag(
                    channel.topic.clone(),
                    message_type,
                    text.as_deref(),
                    &budget,
                );
                topics.insert(channel.id, topic);
                continue;
            }
            Record::Message { header, data } => {
                let topic = topics.get(&header.channel_id);
                let topic = topic.ok_or_else(|| cannot_be_read("a message has no channel"))?;
                visit(Item::Message { topic, time_s: seconds(header.log_time), bytes: data })
            }
            Record::Attachment { header, data, .. } => {
                visit(Item::Attachment { name: &header.name, bytes: data })
            }
            _ => continue,
        };
        if flow.is_break() {
            return Ok(flow);
        }
    }
    Ok(ControlFlow::Continue(()))
}
