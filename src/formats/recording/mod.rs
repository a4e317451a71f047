//! Bags and logs, read as one stream of messages whatever their storage; and bags, written.

mod mcap_file;
mod px4_layouts;
mod sqlite_file;
#[cfg(test)]
mod tests;
mod ulog_file;
mod ulog_span;
mod writer;

use std::fs::File;
use std::io::{BufReader, Read};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::archive::ZSTD_MAGIC;
use super::foreign;
use super::layout::{Layout, ParseBudget, Record};
use super::text::read_start;
use crate::error::InputError;
#[cfg(test)]
pub(crate) use px4_layouts::built_in_px4_definition;
pub(crate) use px4_layouts::installed_px4_definition;
pub(crate) use ulog_span::UlogSpan;
pub(crate) use writer::{BagWriter, Entry};

/// Bounds what one compressed message can grow to.
const MAX_MESSAGE_BYTES: u64 = 256 << 20;

/// The file format of a recording.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    Mcap,
    Sqlite,
    Ulog,
}

impl Storage {
    pub fn name(self) -> &'static str {
        match self {
            Self::Mcap => "mcap",
            Self::Sqlite => "sqlite3",
            Self::Ulog => "ulog",
        }
    }

    /// Detects the format by the file's first bytes, looking through compression.
    pub fn of(path: &Path) -> Option<Self> {
        let mut start = Vec::new();
        open_plain(path).ok()?.take(8).read_to_end(&mut start).ok()?;
        let magics: [(&[u8], _); 3] =
            [(b"\x89MCAP", Self::Mcap), (b"SQLite f", Self::Sqlite), (b"ULog\x01", Self::Ulog)];
        magics.into_iter().find_map(|(magic, it)| start.starts_with(magic).then_some(it))
    }
}

/// A topic of a recording.
#[derive(Debug)]
pub(crate) struct RecordedTopic {
    pub name: String,
    /// The type is spelt as in `sensor_msgs/msg/Imu`, or for a ULog as in `ulog/sensor_combined`.
    pub message_type: String,
    /// Only PX4's messages have a layout.
    layout: Option<Arc<Layout>>,
}

impl RecordedTopic {
    fn in_bag(
        name: String,
        message_type: String,
        definition: Option<&str>,
        budget: &ParseBudget,
    ) -> Arc<Self> {
        let layout = px4_layouts::layout_of(&message_type, definition, budget);
        Arc::new(Self { name, message_type, layout })
    }

    /// None unless this is one of PX4's topics, and the bytes fit its layout.
    pub fn record(&self, bytes: &[u8]) -> Option<Record> {
        let layout = self.layout.as_ref()?;
        if self.message_type.starts_with("ulog/") {
            Some(Record::new(layout, bytes))
        } else {
            Record::from_cdr(layout, bytes)
        }
    }
}

/// One thing that is read from a recording.
pub(crate) enum Item<'a> {
    /// `time_s` is when it was recorded.
    Message {
        topic: &'a Arc<RecordedTopic>,
        time_s: f64,
        bytes: &'a [u8],
    },
    Attachment {
        name: &'a str,
        bytes: &'a [u8],
    },
    Parameter {
        name: &'a str,
        value: f64,
    },
}

/// The callback for each item, which may stop the reading.
type Visitor<'a> = dyn FnMut(Item) -> ControlFlow<()> + 'a;
/// Whether to go on to the next file; or what is wrong with this one, of which some may have been read.
type ReadResult = Result<ControlFlow<()>, String>;

/// The files of one bag or log, in order.
#[derive(Debug)]
pub(crate) struct Recording {
    pub path: PathBuf,
    pub files: Vec<(PathBuf, Storage)>,
    /// Files that are named like part of the bag, and are not.
    strays: Vec<PathBuf>,
}

impl Recording {
    /// Takes a file, a bag's folder or its `metadata.yaml`, or a run's output folder. The metadata
    /// is never read: a power cut leaves none, and the files say all that it does.
    pub fn open(path: &Path) -> Result<Self, InputError> {
        let unreadable = |cause| InputError::unreadable(path, &cause);
        let folder = match path {
            _ if path.join("bag").is_dir() => Some(path.join("bag")),
            _ if path.ends_with("metadata.yaml") && path.is_file() => {
                Some(path.with_file_name("."))
            }
            _ => path.is_dir().then(|| path.to_owned()),
        };
        let mut paths = match &folder {
            Some(folder) => files_in(folder).map_err(unreadable)?,
            None => vec![File::open(path).map(|_| path.to_owned()).map_err(unreadable)?],
        };
        if folder.is_none() {
            foreign::refuse_binary(&read_start(path, 512)?).map_err(|error| error.in_file(path))?;
        }
        // `bag_10` comes after `bag_9`.
        paths.sort_by_key(|path| (path.as_os_str().len(), path.clone()));
        let (mut files, mut strays) = (Vec::new(), Vec::new());
        for file in paths {
            match Storage::of(&file) {
                Some(storage) => files.push((file, storage)),
                None => strays.push(file),
            }
        }
        let logs = files.iter().filter(|(_, storage)| *storage == Storage::Ulog).count();
        let (problem, remedy) = match files.len() {
            0 if is_ros1_bag(path) => ("is a ROS 1 bag", "convert it, as with `rosbags-convert`"),
            0 if folder.is_some() => ("holds no MCAP, SQLite or ULog file", "give a bag's folder"),
            0 => ("is not an MCAP, SQLite or ULog file", "give a rosbag2 bag or a PX4 log"),
            2.. if logs > 0 => ("holds several recordings", "name one of its files"),
            _ => return Ok(Self { path: path.to_owned(), files, strays }),
        };
        Err(InputError::new(problem, remedy).in_file(path))
    }

    /// Hands over everything in the order that it is stored, and gives a warning for each damaged file.
    pub fn read(&self, mut visit: impl FnMut(Item) -> ControlFlow<()>) -> Vec<String> {
        let mut visit = |item: Item| match item {
            // rosbag2 can compress each message by itself. No plain one starts like that.
            Item::Message { topic, time_s, bytes }
                if bytes.starts_with(ZSTD_MAGIC) && !topic.message_type.starts_with("ulog/") =>
            {
                let plain = decompress(bytes).unwrap_or_default();
                visit(Item::Message { topic, time_s, bytes: &plain })
            }
            item => visit(item),
        };
        let name = |path: &Path| path.file_name().unwrap_or_default().display().to_string();
        let stray = |path: &PathBuf| format!("{} is empty or damaged, and is left out", name(path));
        let mut warnings: Vec<_> = self.strays.iter().map(stray).collect();
        for (path, storage) in &self.files {
            let outcome = match storage {
                Storage::Mcap => mcap_file::read(path, &mut visit),
                Storage::Sqlite => sqlite_file::read(path, &mut visit),
                Storage::Ulog => ulog_file::read(path, &mut visit),
            };
            match outcome {
                Ok(ControlFlow::Break(())) => break,
                Ok(ControlFlow::Continue(())) => {}
                Err(damage) => warnings.push(format!("{} {damage}", name(path))),
            }
        }
        warnings
    }
}

pub(super) fn has_a_recordings_ending(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["mcap", "db3", "ulg", "zstd"].iter().any(|known| extension.eq_ignore_ascii_case(known))
}

fn files_in(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let all = folder.read_dir()?.map(|entry| Ok(entry?.path()));
    let all = all.collect::<std::io::Result<Vec<_>>>()?;
    let is_part = |path: &&PathBuf| {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        // `ros2 bag play` leaves a decompressed copy beside a compressed file.
        let is_twin = extension == "zstd" && path.with_extension("").is_file();
        has_a_recordings_ending(path) && !is_twin
    };
    Ok(all.iter().filter(is_part).cloned().collect())
}

fn starts_with(path: &Path, magic: &[u8]) -> bool {
    let mut start = vec![0; magic.len()];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == magic
}

fn is_ros1_bag(path: &Path) -> bool {
    starts_with(path, b"#ROSBAG")
}

fn open_plain(path: &Path) -> std::io::Result<Box<dyn Read>> {
    let file = BufReader::with_capacity(1 << 16, File::open(path)?);
    Ok(if starts_with(path, ZSTD_MAGIC) {
        Box::new(BufReader::new(zstd::Decoder::with_buffer(file)?))
    } else {
        Box::new(file)
    })
}

fn decompress(bytes: &[u8]) -> std::io::Result<Vec<u8>> {
    let mut plain = Vec::new();
    zstd::Decoder::with_buffer(bytes)?.take(MAX_MESSAGE_BYTES).read_to_end(&mut plain)?;
    Ok(plain)
}

fn seconds(time_ns: u64) -> f64 {
    (time_ns / 1_000_000_000) as f64 + (time_ns % 1_000_000_000) as f64 / 1e9
}

fn cannot_be_read(cause: impl std::fmt::Display) -> String {
    format!("is damaged or cut short, and was read up to there ({cause})")
}
