//! Writes a rosbag2 folder: MCAP files with the schemas inside, and `metadata.yaml`.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use mcap::records::MessageHeader;
use mcap::{Attachment, Compression, McapError, WriteOptions, Writer};
use serde_json::{Value, json};

/// A file's index is kept in memory until it is closed, so a long flight takes several files.
const MESSAGES_PER_FILE: u64 = 500_000;

/// One serialised message to be written.
pub(crate) struct Entry {
    pub topic: String,
    pub message_type: &'static str,
    pub schema: &'static str,
    pub time_s: f64,
    pub bytes: Vec<u8>,
}

#[derive(Clone, Copy, Default)]
struct Span {
    first_ns: u64,
    last_ns: u64,
    messages: u64,
}

/// Writes one bag, and starts a new MCAP file whenever the current one is full.
pub(crate) struct BagWriter {
    folder: PathBuf,
    writer: Writer<BufWriter<File>>,
    /// A second handle to the writer's file, to sync it to the disk.
    file: File,
    /// Each topic's channel id in the current file.
    channels: BTreeMap<String, u16>,
    /// Each topic's type and count.
    topics: BTreeMap<String, (&'static str, u64)>,
    earlier: Vec<Span>,
    span: Span,
    pub messages_per_file: u64,
}

fn file_name(index: usize) -> String {
    format!("flight_{index}.mcap")
}

/// The crate's own message does not tell a full disk from any other failure.
fn own_cause(error: McapError) -> io::Error {
    match error {
        McapError::Io(cause) => cause,
        other => io::Error::other(other),
    }
}

fn start_file(path: &Path) -> io::Result<(Writer<BufWriter<File>>, File)> {
    let file = File::create_new(path)?;
    // With no seeking a chunk is written whole, so a killed process leaves no half-made one.
    let options = (WriteOptions::new().profile("ros2").library("goshawk").disable_seeking(true))
        .compression(Some(Compression::Zstd))
        .compression_level(1)
        .compression_threads(0);
    Ok((options.create(BufWriter::new(file.try_clone()?)).map_err(own_cause)?, file))
}

impl BagWriter {
    /// Fails if the folder already holds a bag of ours.
    pub fn create(folder: &Path) -> io::Result<Self> {
        std::fs::create_dir_all(folder)?;
        let (writer, file) = start_file(&folder.join(file_name(0)))?;
        Ok(Self {
            folder: folder.to_owned(),
            writer,
            file,
            channels: BTreeMap::new(),
            topics: BTreeMap::new(),
            earlier: Vec::new(),
            span: Span::default(),
            messages_per_file: MESSAGES_PER_FILE,
        })
    }

    pub fn attach(&mut self, name: &str, bytes: &[u8]) -> io::Result<()> {
        let name = name.into();
        let media_type = "application/octet-stream".into();
        let attachment =
            Attachment { log_time: 0, create_time: 0, name, media_type, data: bytes.into() };
        self.writer.attach(&attachment).map_err(own_cause)
    }

    pub fn write(&mut self, entry: &Entry) -> io::Result<()> {
        if self.span.messages >= self.messages_per_file {
            self.finish()?;
            self.earlier.push(std::mem::take(&mut self.span));
            (self.writer, self.file) =
                start_file(&self.folder.join(file_name(self.earlier.len())))?;
            self.channels.clear();
        }
        let time_ns = std::time::Duration::try_from_secs_f64(entry.time_s).unwrap_or_default();
        let time_ns = time_ns.as_nanos() as u64;
        let channel_id = self.channel(entry).map_err(own_cause)?;
        let header =
            MessageHeader { channel_id, sequence: 0, log_time: time_ns, publish_time: time_ns };
        self.writer.write_to_known_channel(&header, &entry.bytes).map_err(own_cause)?;
        self.span = self.span.join(Span { first_ns: time_ns, last_ns: time_ns, messages: 1 });
        self.topics.entry(entry.topic.clone()).or_insert((entry.message_type, 0)).1 += 1;
        Ok(())
    }

    fn channel(&mut self, entry: &Entry) -> mcap::McapResult<u16> {
        if let Some(id) = self.channels.get(&entry.topic) {
            return Ok(*id);
        }
        let schema =
            self.writer.add_schema(entry.message_type, "ros2msg", entry.schema.as_bytes())?;
        let metadata = [("offered_qos_profiles".into(), String::new())].into();
        let id = self.writer.add_channel(schema, &entry.topic, "cdr", &metadata)?;
        self.channels.insert(entry.topic.clone(), id);
        Ok(id)
    }

    /// After this, all that has been written survives a power cut.
    pub fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(own_cause)?;
        self.file.sync_data()
    }

    pub fn finish(&mut self) -> io::Result<()> {
        self.writer.finish().map_err(own_cause)?;
        // JSON is YAML too.
        std::fs::write(self.folder.join("metadata.yaml"), format!("{:#}\n", self.metadata()))
    }

    /// Version 5, the newest that Humble reads.
    fn metadata(&self) -> Value {
        let spans = [&self.earlier[..], &[self.span]].concat();
        let file = |(index, span): (usize, &Span)| span.describe(json!({"path": file_name(index)}));
        let topic = |(name, (message_type, count)): (&String, &(&str, u64))| {
            let metadata = json!({
                "name": name,
                "type": message_type,
                "serialization_format": "cdr",
                "offered_qos_profiles": "",
            });
            json!({"topic_metadata": metadata, "message_count": count})
        };
        let whole = spans.iter().copied().fold(Span::default(), Span::join).describe(json!({
            "version": 5,
            "storage_identifier": "mcap",
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": (0..spans.len()).map(file_name).collect::<Vec<_>>(),
            "files": spans.iter().enumerate().map(file).collect::<Vec<_>>(),
            "topics_with_message_count": self.topics.iter().map(topic).collect::<Vec<_>>(),
        }));
        json!({ "rosbag2_bagfile_information": whole })
    }
}

impl Span {
    fn join(self, other: Self) -> Self {
        let first_ns =
            if self.messages == 0 { other.first_ns } else { self.first_ns.min(other.first_ns) };
        Self {
            first_ns,
            last_ns: self.last_ns.max(other.last_ns),
            messages: self.messages + other.messages,
        }
    }

    fn describe(&self, mut fields: Value) -> Value {
        fields["starting_time"] = json!({"nanoseconds_since_epoch": self.first_ns});
        fields["duration"] = json!({"nanoseconds": self.last_ns - self.first_ns});
        fields["message_count"] = json!(self.messages);
        fields
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_full_disk_is_named_as_that() {
        let full = File::options().write(true).open("/dev/full").unwrap();
        let error = WriteOptions::new().create(full).err().unwrap();
        assert_eq!(own_cause(error).kind(), io::ErrorKind::StorageFull);
    }
}
