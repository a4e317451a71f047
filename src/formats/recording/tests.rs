use std::fs;

use super::*;

const COUNT: u32 = 60;

fn payload(index: u32) -> Vec<u8> {
    [[0, 1, 0, 0], index.to_le_bytes()].concat()
}

/// Flushed after every tenth message, as a live recorder is twice a second.
fn write_bag(folder: &Path, messages_per_file: u64) {
    let mut writer = BagWriter::create(folder).unwrap();
    writer.messages_per_file = messages_per_file;
    for index in 0..COUNT {
        let (topic, message_type, schema) = ("/n".into(), "std_msgs/msg/UInt32", "uint32 data");
        let entry =
            Entry { topic, message_type, schema, time_s: index.into(), bytes: payload(index) };
        writer.write(&entry).unwrap();
        if index % 10 == 9 {
            writer.flush().unwrap();
        }
    }
    writer.finish().unwrap();
}

fn write_database(path: &Path, encode: impl Fn(Vec<u8>) -> Vec<u8>) {
    let database = rusqlite::Connection::open(path).unwrap();
    let tables = "PRAGMA page_size = 512; PRAGMA synchronous = off;
        CREATE TABLE topics(id INTEGER PRIMARY KEY, name, type);
        CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data);
        INSERT INTO topics VALUES (1, '/n', 'std_msgs/msg/UInt32')";
    database.execute_batch(tables).unwrap();
    for index in 0..COUNT {
        let row = (i64::from(index) * 1_000_000_000, encode(payload(index)));
        database.execute("INSERT INTO messages VALUES (NULL, 1, ?1, ?2)", row).unwrap();
    }
}

fn ulog() -> Vec<u8> {
    let record = |letter: u8, body: &[u8]| {
        [&(body.len() as u16).to_le_bytes()[..], &[letter], body].concat()
    };
    let mut log = [&b"ULog\x01\x12\x35\x01"[..], &[0; 8]].concat();
    log.extend(record(b'F', b"n:uint64_t timestamp;uint32_t index;uint8_t[4] _padding0;"));
    log.extend(record(b'A', b"\x00\x07\x00n"));
    for index in 0..COUNT {
        let time_us = u64::from(index) * 1_000_000;
        log.extend(record(
            b'D',
            &[&[7, 0][..], &time_us.to_le_bytes(), &index.to_le_bytes()].concat(),
        ));
    }
    log
}

/// The number that each message ends with, and the warnings.
fn read(path: &Path) -> (Vec<u32>, Vec<String>) {
    let mut numbers = Vec::new();
    let warnings = Recording::open(path).unwrap().read(|item| {
        if let Item::Message { bytes, .. } = item {
            numbers.extend(bytes.last_chunk().copied().map(u32::from_le_bytes));
        }
        ControlFlow::Continue(())
    });
    (numbers, warnings)
}

#[test]
fn every_storage_reads_the_same_split_compressed_or_without_metadata() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    let squeezed = |bytes: Vec<u8>| zstd::encode_all(&bytes[..], 1).unwrap();
    write_bag(&at("whole"), 1000);
    write_bag(&at("split"), 5);
    fs::remove_file(at("split/metadata.yaml")).unwrap();
    write_database(&at("odd ?%#.db3"), |bytes| bytes);
    write_database(&at("messages.db3"), squeezed);
    fs::write(at("log.ulg"), ulog()).unwrap();
    for (plain, name) in [("odd ?%#.db3", "a.db3.zstd"), ("whole/flight_0.mcap", "a.mcap.zstd")] {
        fs::write(at(name), squeezed(fs::read(at(plain)).unwrap())).unwrap();
    }
    let files = ["whole/metadata.yaml", "odd ?%#.db3", "messages.db3", "a.db3.zstd", "a.mcap.zstd"];
    for name in [&["whole", "split", "log.ulg"][..], &files].concat() {
        assert_eq!(read(&at(name)), ((0..COUNT).collect(), vec![]), "{name}");
    }
}

fn samples(folder: &Path) -> [Vec<u8>; 3] {
    write_bag(folder, 1000);
    write_database(&folder.join("a.db3"), |bytes| bytes);
    [
        fs::read(folder.join("flight_0.mcap")).unwrap(),
        fs::read(folder.join("a.db3")).unwrap(),
        ulog(),
    ]
}

#[test]
fn a_file_cut_short_is_read_up_to_the_last_whole_record_with_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cut");
    for (sample, share) in samples(folder.path()).into_iter().zip([0.5, 0.85, 0.61]) {
        fs::write(&path, &sample[..(sample.len() as f64 * share) as usize]).unwrap();
        let (numbers, warnings) = read(&path);
        assert!((20..60).contains(&numbers.len()), "{numbers:?} {warnings:?}");
        assert!(numbers.iter().copied().eq(0..numbers.len() as u32));
        assert!(warnings.concat().contains("cut short"), "{share}");
    }
}

#[test]
fn a_database_that_lacks_only_its_last_byte_is_warned_of() {
    let folder = tempfile::tempdir().unwrap();
    let ([_, database, _], path) = (samples(folder.path()), folder.path().join("cut"));
    fs::write(&path, &database[..database.len() - 1]).unwrap();
    assert!(read(&path).1.concat().contains("last page is not whole"));
}

#[test]
fn a_ulog_is_picked_up_again_after_a_hole() {
    let (file, mut log) = (tempfile::NamedTempFile::new().unwrap(), ulog());
    log[300..330].fill(0xff);
    fs::write(file.path(), log).unwrap();
    let (numbers, warnings) = read(file.path());
    assert!(numbers.len() >= 57 && numbers.last() == Some(&59) && warnings.len() == 1);
}

#[test]
fn no_damaged_byte_causes_a_panic_or_invents_messages() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("damaged");
    for sample in samples(folder.path()) {
        for (place, flip) in (8..sample.len()).zip([0x01, 0xff, 0x40].into_iter().cycle()) {
            let mut damaged = sample.clone();
            damaged[place] ^= flip;
            fs::write(&path, damaged).unwrap();
            assert!(read(&path).0.len() <= 3 * COUNT as usize);
        }
    }
}
