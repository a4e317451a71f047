//! rosbag2's SQLite storage, of any schema version.

use std::collections::HashMap;
use std::io::Read;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use rusqlite::{Connection, OpenFlags};

use super::{Item, ReadResult, RecordedTopic, Visitor, ZSTD_MAGIC};
use super::{cannot_be_read, open_plain, seconds, starts_with};
use crate::formats::layout::ParseBudget;

pub(super) fn read(path: &Path, visit: &mut Visitor) -> ReadResult {
    let log_of = |path: &Path| PathBuf::from(format!("{}-wal", path.display()));
    let has_log = log_of(path).metadata().is_ok_and(|log| log.len() > 0);
    if !has_log && !starts_with(path, ZSTD_MAGIC) {
        let flow = read_messages(&as_immutable(path), visit).map_err(cannot_be_read)?;
        return check_length(path).map(|()| flow).map_err(cannot_be_read);
    }
    // SQLite needs a plain file, and writes to one whose recorder was killed with a log open.
    let folder = tempfile::tempdir().map_err(cannot_be_read)?;
    let copy = folder.path().join("copy.db3");
    let mut file = std::fs::File::create(&copy).map_err(cannot_be_read)?;
    let copied = open_plain(path).and_then(|mut plain| std::io::copy(&mut plain, &mut file));
    if has_log {
        std::fs::copy(log_of(path), log_of(&copy)).map_err(cannot_be_read)?;
    }
    let flow = read_messages(&copy.to_string_lossy(), visit).map_err(cannot_be_read)?;
    copied.map(|_| flow).map_err(cannot_be_read)
}

/// SQLite reads a last page that is cut short as if it ended in zeros, and says nothing.
fn check_length(path: &Path) -> std::io::Result<()> {
    let mut header = [0; 18];
    std::fs::File::open(path)?.read_exact(&mut header)?;
    // The largest size is written as 1.
    let page_size =
        Some(u64::from(u16::from_be_bytes([header[16], header[17]]))).filter(|size| *size > 1);
    let is_whole = path.metadata()?.len().is_multiple_of(page_size.unwrap_or(1 << 16));
    is_whole.then_some(()).ok_or(std::io::Error::other("its last page is not whole"))
}

/// A URI that opens the file as immutable, so that SQLite writes nothing beside it. The disk may be
/// read-only.
fn as_immutable(path: &Path) -> String {
    let bytes = path.as_os_str().as_encoded_bytes();
    let escaped: String = bytes.iter().map(|byte| format!("%{byte:02x}")).collect();
    format!("file:{escaped}?immutable=1")
}

fn read_messages(address: &str, visit: &mut Visitor) -> rusqlite::Result<ControlFlow<()>> {
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_URI;
    let database = Connection::open_with_flags(address, flags)?;
    // Without this, a file that is shorter than its header says is refused whole.
    database.pragma_update(None, "writable_schema", true)?;
    let definition_of = |message_type: &str| {
        let query = "SELECT encoded_message_definition FROM message_definitions \
                     WHERE topic_type = ?1 AND encoding = 'ros2msg'";
        database.query_row(query, [message_type], |row| row.get::<_, String>(0)).ok()
    };
    let budget = ParseBudget::default();
    let mut query = database.prepare("SELECT id, name, type FROM topics")?;
    let topics = query.query_map([], |row| {
        let message_type: String = row.get(2)?;
        let definition = definition_of(&message_type);
        Ok((
            row.get(0)?,
            RecordedTopic::in_bag(row.get(1)?, message_type, definition.as_deref(), &budget),
        ))
    })?;
    let topics: HashMap<i64, _> = topics.collect::<Result<_, _>>()?;

    let mut query =
        database.prepare("SELECT topic_id, timestamp, data FROM messages ORDER BY id")?;
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        let Some(topic) = topics.get(&row.get(0)?) else { continue };
        let time_s = seconds(row.get::<_, i64>(1)?.max(0) as u64);
        if visit(Item::Message { topic, time_s, bytes: row.get_ref(2)?.as_blob()? }).is_break() {
            return Ok(ControlFlow::Break(()));
        }
    }
    Ok(ControlFlow::Continue(()))
}
