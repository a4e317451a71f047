//! The thread that writes a bag, so that no tick ever touches the disk.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError};

use super::journal::RecorderQueue;
use super::{Journal, Manifest, RecordedVehicle, WhenBehind};
use crate::error::InputError;
use crate::formats::recording::{BagWriter, Entry};
use crate::formats::scenario::{Portable, Scenario};

/// This is about half a minute of one aircraft's messages.
const MAX_BACKLOG: usize = 8192;
const FLUSH_INTERVAL: Duration = Duration::from_millis(500);

impl WhenBehind {
    /// A node that is restarted in flight must start whatever has become of the disk. A wrong path
    /// is found on the ground.
    fn goes_on_after(self, cause: &io::Error) -> bool {
        use io::ErrorKind::{QuotaExceeded, ReadOnlyFilesystem, StorageFull};
        matches!(
            (self, cause.kind()),
            (Self::Stop, StorageFull | QuotaExceeded | ReadOnlyFilesystem)
        )
    }
}

/// Owns the thread that writes one bag.
pub(crate) struct Recorder {
    /// There is one journal for each vehicle, in their order.
    pub journals: Vec<Journal>,
    queue: Arc<RecorderQueue>,
    writing: JoinHandle<()>,
}

/// The first of `bag`, `bag_1`, `bag_2`, … that holds nothing.
pub(crate) fn unused_name(folder: &Path) -> PathBuf {
    let folder: PathBuf = folder.components().collect();
    let numbered = (1..).map(|number| PathBuf::from(format!("{}_{number}", folder.display())));
    let is_unused = |path: &PathBuf| {
        !path.exists() || path.read_dir().is_ok_and(|mut entries| entries.next().is_none())
    };
    [folder.clone()].into_iter().chain(numbered).find(is_unused).unwrap_or_default()
}

impl Recorder {
    pub fn start(
        folder: &Path,
        scenario: &Scenario,
        members: Vec<RecordedVehicle>,
        when_behind: WhenBehind,
    ) -> Result<Self, InputError> {
        let unwritable = |cause| InputError::unwritable(folder, &cause);
        let Portable { value, files } = scenario.portable()?;
        let manifest = Manifest::new(value, members);
        let writer = match BagWriter::create(folder) {
            Err(cause) if !when_behind.goes_on_after(&cause) => return Err(unwritable(cause)),
            writer => writer,
        };
        let (entries, entries_received) = crossbeam_channel::bounded(MAX_BACKLOG);
        let queue = Arc::new(RecorderQueue { entries, when_behind, stopped: OnceLock::new() });
        let journal = |member: &RecordedVehicle| Journal {
            queue: Some(queue.clone()),
            namespace: member.namespace.clone(),
        };
        let journals = manifest.vehicles.iter().map(journal).collect();
        let shared = queue.clone();

        let write = move || {
            let write_all = || {
                let mut writer = writer?;
                writer.attach(Manifest::NAME, &serde_json::to_vec(&manifest)?)?;
                files
                    .iter()
                    .try_for_each(|(key, path)| writer.attach(key, &std::fs::read(path)?))?;
                drain(&entries_received, &shared, &mut writer)?;
                writer.finish()
            };
            if let Err(cause) = write_all() {
                shared.stopped.set(cause.to_string()).ok();
            }
            if let Some(why) = shared.stopped.get() {
                tracing::error!("the recording has stopped: {why}");
            }
        };
        let writing = std::thread::Builder::new().name("recorder".into()).spawn(write);
        Ok(Self { journals, queue, writing: writing.map_err(unwritable)? })
    }

    /// Closes the bag. Gives a warning if it stopped early.
    pub fn finish(self) -> Option<String> {
        self.queue.entries.send(None).ok();
        self.writing.join().ok();
        self.queue.stopped.get().map(|why| format!("the recording stopped early: {why}"))
    }
}

fn drain(
    entries_received: &Receiver<Option<Entry>>,
    queue: &RecorderQueue,
    writer: &mut BagWriter,
) -> io::Result<()> {
    let mut flushed = Instant::now();
    loop {
        match entries_received.recv_deadline(flushed + FLUSH_INTERVAL) {
            Ok(Some(entry)) => writer.write(&entry)?,
            Err(RecvTimeoutError::Timeout) if queue.stopped.get().is_none() => {}
            _ => return Ok(()),
        }
        if flushed.elapsed() >= FLUSH_INTERVAL {
            flushed = Instant::now();
            writer.flush()?;
        }
    }
}
