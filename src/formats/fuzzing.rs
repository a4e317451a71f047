//! One way into every parser that we wrote, for the fuzzer and for a seeded test of the same kind.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::layout::{Layout, Packing, ParseBudget, Record};
use super::messages::{Message, Sensor, msg};
use super::recording::{Item, Recording};
use super::{ascii_grid, fence, map, scenario, text, trace};
use crate::geometry::LocalFrame;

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
    let text = text::decode(bytes);
    let map = map::parse(&text)
        .ok()
        .and_then(|map| Some(map.obstacles(LocalFrame::at(map.centre()?), 10.0)));
    let fence = fence::parse(&text)
        .ok()
        .and_then(|fence| Some(fence.on_map(LocalFrame::at(fence.centre()?))));
    let budget = ParseBudget::default();
    let layout = Layout::parse("", Packing::Aligned, &|name| {
        budget.spend_on(&text)?.split("---").nth(name.len()).map(String::from)
    });
    layout.map(|layout| Record::new(&Arc::new(layout), bytes).text("a"));
    let accepted = [
        ("scenario", scenario::has_sound_keys(&text)),
        ("map", map.is_some()),
        ("fence", fence.is_some()),
        ("trace", trace::parse(&text).is_ok()),
        ("grid", ascii_grid::parse(&text).is_ok()),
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
    const SAMPLES: [(&str, &str); 5] = [
        ("track.yaml", "scenario"),
        ("town.geojson", "map"),
        ("fence.plan", "fence"),
        ("drive.csv", "trace"),
        ("sky.asc", "grid"),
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
        std::fs::read_to_string(format!("{TESTS}/released/format_1/{name}")).unwrap()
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
