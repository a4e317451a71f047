//! One way into every parser that we wrote, for the fuzzer and for a seeded test of the same kind.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::fence::Purpose;
use super::layout::{Layout, Packing, ParseBudget, Record};
use super::messages::{Message, Sensor, msg};
use super::recording::{Item, Recording};
use super::{FileKind, ascii_grid, fence, map, scenario, text, trace};
use crate::geometry::LocalFrame;
use crate::world::{Geofence, HeightBand};

const MAX_UNPACKED_BYTES: u64 = text::MEGABYTE;

/// Feeds some bytes to the parsers, and returns the names of those that accepted them. No parser
/// may panic, hang or run out of memory.
pub fn read_anything(bytes: &[u8]) -> Vec<&'static str> {
    if bytes.starts_with(b"ULog") || bytes.starts_with(b"\x89MCAP") {
        return Vec::from_iter(read_recording(bytes).map(|()| "recording"));
    }
    if bytes.starts_with(&[0, 1, 0, 0]) {
        read_message(bytes);
        return Vec::new();
    }
    let Ok(texts) = text::texts_in(bytes.to_vec(), MAX_UNPACKED_BYTES) else { return Vec::new() };
    let text = &texts[0].contents;
    let map = map::parse(text).ok().and_then(|map| {
        let frame = LocalFrame::at(map.centre()?);
        Some((map.buildings(frame, 10.0), map.structures(frame)))
    });
    let fence = fence::parse(&texts, Purpose::Fence).ok().and_then(|mut fence| {
        let mut geofence = Geofence::default();
        fence.doubt_guesses("");
        fence.put_on_map(LocalFrame::at(fence.centre()?), &mut geofence);
        Some(geofence.slice(HeightBand::at(50.0), 10.0))
    });
    let budget = ParseBudget::default();
    let layout = Layout::parse("", Packing::Aligned, &|name| {
        budget.spend_on(text)?.split("---").nth(name.len()).map(String::from)
    });
    layout.map(|layout| Record::new(&Arc::new(layout), bytes).text("a"));
    let accepted = [
        ("scenario", scenario::has_sound_keys(text)),
        ("map", map.is_some()),
        ("fence", fence.is_some()),
        ("trace", trace::parse(text).is_ok()),
        ("no_fly", fence::parse(&texts, Purpose::NoFly).is_ok()),
        ("kind", FileKind::of_text(text).is_ok()),
        ("grid", ascii_grid::parse(text).is_ok()),
    ];
    accepted.into_iter().filter_map(|(name, is_taken)| is_taken.then_some(name)).collect()
}

fn read_recording(bytes: &[u8]) -> Option<()> {
    let file = tempfile::NamedTempFile::new().ok()?;
    std::fs::write(&file, bytes).ok()?;
    let warnings = Recording::open(file.path()).ok()?.read(|item| {
        if let Item::Message { topic, bytes, .. } = item {
            topic.record(bytes).map(|record| record.number("timestamp"));
        }
        ControlFlow::Continue(())
    });
    warnings.is_empty().then_some(())
}

fn read_message(bytes: &[u8]) {
    Sensor::ALL.iter().for_each(|sensor| _ = sensor.decode(bytes, 0.0));
    msg::DetectionArray::from_cdr(bytes).map(|it| it.frame(0.0));
    msg::Detection2DArray::from_cdr(bytes).map(|it| it.boxes());
    msg::CameraInfo::from_cdr(bytes).map(|it| it.lens(false));
    msg::State::from_cdr(bytes).map(|it| it.own_state());
    msg::TrackArray::from_cdr(bytes).map(|it| it.tracks());
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::{Index, select};

    use super::*;
    use crate::testing::seeded;

    const TESTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests");
    const SAMPLES: [(&str, &str); 15] = [
        ("released/format_1/track.yaml", "scenario"),
        ("released/format_1/town.geojson", "map"),
        ("released/format_1/fence.plan", "fence"),
        ("released/format_1/drive.csv", "trace"),
        ("released/format_1/sky.asc", "grid"),
        ("fuzzer/seeds/airspace.txt", "fence"),
        ("fuzzer/seeds/inav.txt", "fence"),
        ("fuzzer/seeds/site.fen", "fence"),
        ("fuzzer/seeds/site.kml", "fence"),
        ("fuzzer/seeds/site.waypoints", "fence"),
        ("fuzzer/seeds/zones.json", "no_fly"),
        ("fuzzer/seeds/overpass.json", "map"),
        ("fuzzer/seeds/overpass.osm", "map"),
        ("fuzzer/seeds/logger.csv", "trace"),
        ("fuzzer/seeds/drive.gpx", "trace"),
    ];
    const SLIPS: [&str; 14] = [
        "",
        "\0",
        "\n",
        "\t",
        "\"",
        "[",
        "}",
        ",",
        "-",
        "é",
        "1e999",
        "nan",
        "*a",
        "99999999999999999999",
    ];

    fn sample(name: &str) -> String {
        std::fs::read_to_string(format!("{TESTS}/{name}")).unwrap()
    }

    #[test]
    fn a_packed_file_is_read_and_with_any_byte_wrong_is_never_fatal() {
        for bytes in
            crate::formats::archive::tests::packed_every_way(&sample("fuzzer/seeds/site.fen"))
        {
            assert!(read_anything(&bytes).contains(&"fence"));
            for index in 0..bytes.len() {
                let mut damaged = bytes.clone();
                damaged[index] ^= 0x81;
                read_anything(&damaged);
            }
        }
    }

    proptest! {
        #![proptest_config(seeded(1000))]
        #[test]
        fn a_file_is_read_in_any_encoding_and_with_any_slips_is_never_fatal(
            (name, kind) in select(&SAMPLES),
            is_utf16: bool,
            ending in select(&["\n", "\r\n", "\r"]),
            slips in vec((any::<Index>(), 0..6usize, select(&SLIPS)), 1..4),
        ) {
            let text = format!("\u{feff}{}", sample(name).replace('\n', ending));
            let mut bytes = if is_utf16 { text.encode_utf16().flat_map(u16::to_le_bytes).collect() } else { text.into_bytes() };
            prop_assert!(read_anything(&bytes).contains(&kind));
            for (place, length, slip) in slips {
                let first = place.index(bytes.len());
                bytes.splice(first..bytes.len().min(first + length), slip.bytes());
            }
            read_anything(&bytes);
        }
    }
}
