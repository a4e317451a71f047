//! Text files as editors and spreadsheets save them. Every reader of text comes through here.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::InputError;
use crate::geometry::{Extremes, LatLon};

pub(super) const MEGABYTE: u64 = 1 << 20;
/// The most values in a JSON or XML file that is held whole, where each takes up to about 100
/// bytes.
const MAX_VALUES: u32 = 8_000_000;

/// The whole file as UTF-8, with plain newlines.
pub(super) fn read_text(path: &Path, max_bytes: u64) -> Result<String, InputError> {
    let unreadable = |cause| InputError::unreadable(path, &cause);
    let file = File::open(path).map_err(unreadable)?;
    let mut bytes = Vec::new();
    let too_large = file.metadata().map_err(unreadable)?.len() > max_bytes
        || file.take(max_bytes + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64 > max_bytes;
    if too_large {
        let problem =
            format!("is larger than the limit of {} MB for its kind", max_bytes / MEGABYTE);
        return Err(InputError::new(problem, "cut it down to what the flight needs").in_file(path));
    }
    let empty = || InputError::new("is empty", "save or copy it again").in_file(path);
    Some(decode(&bytes)).filter(|text| !text.trim().is_empty()).ok_or_else(empty)
}

pub(crate) fn make_folder(path: &Path) -> Result<(), InputError> {
    std::fs::create_dir_all(path).map_err(|cause| InputError::unwritable(path, &cause))
}

pub(crate) fn write_text(path: &Path, text: &str) -> Result<(), InputError> {
    std::fs::write(path, text).map_err(|cause| InputError::unwritable(path, &cause))
}

pub(super) fn decode(bytes: &[u8]) -> String {
    // Only names and comments hold anything but ASCII, so a wrong code page changes no result.
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => marked,
        (None, [1..=255, 0, ..]) => UTF_16LE,
        (None, [0, 1..=255, ..]) => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    let text = encoding.decode(bytes).0;
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\u{1a}']);
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    }
}

/// A finite number, with a decimal point or comma.
pub(super) fn parse_number(text: &str) -> Option<f64> {
    let plain = text.trim().replace(',', ".").replace('\u{2212}', "-");
    plain.parse().ok().filter(|number: &f64| number.is_finite())
}

/// Checks a latitude and a longitude. `form` is how the file should have spelt them.
pub(super) fn place_or_error(
    lat: Option<f64>,
    lon: Option<f64>,
    spelt: impl std::fmt::Display,
    form: &str,
) -> Result<LatLon, InputError> {
    let place = lat.zip(lon).map(|(lat, lon)| LatLon::new(lat, lon)).filter(|it| it.is_valid());
    place.ok_or_else(|| {
        InputError::new(
            format!("`{spelt}` is not a place"),
            format!("give {form} in degrees of WGS 84"),
        )
    })
}

pub(super) fn parse_flag(text: &str) -> Option<bool> {
    match text.trim_matches(['"', ' ']).to_lowercase().as_str() {
        "true" | "yes" | "on" | "1" => Some(true),
        "false" | "no" | "off" | "0" => Some(false),
        _ => None,
    }
}

pub(super) fn parse_xml(text: &str) -> Result<roxmltree::Document<'_>, InputError> {
    const MAX_DEPTH: usize = 100;
    let invalid = |cause: &dyn std::fmt::Display| {
        InputError::new(format!("is not valid XML: {cause}"), "export it again")
    };
    // The parser recurses, so nesting is measured first by one that does not.
    let mut reader = quick_xml::Reader::from_str(text);
    let mut depth = 0usize;
    loop {
        match reader.read_event() {
            Ok(quick_xml::events::Event::Start(_)) if depth == MAX_DEPTH => {
                return Err(invalid(&format!("it is nested more than {MAX_DEPTH} deep")));
            }
            Ok(quick_xml::events::Event::Start(_)) => depth += 1,
            Ok(quick_xml::events::Event::End(_)) => depth = depth.saturating_sub(1),
            Ok(quick_xml::events::Event::Eof) | Err(_) => break,
            Ok(_) => {}
        }
    }
    let options = roxmltree::ParsingOptions {
        allow_dtd: true,
        nodes_limit: MAX_VALUES,
        ..Default::default()
    };
    roxmltree::Document::parse_with_options(text.trim_start(), options).map_err(|cause| match cause
    {
        roxmltree::Error::NodesLimitReached => too_many_values(),
        _ => invalid(&cause).at_line(cause.pos().row.into()),
    })
}

fn too_many_values() -> InputError {
    InputError::new(
        format!("has more than the limit of {MAX_VALUES} values"),
        "cut it down to what the flight needs",
    )
}

pub(crate) fn read_json(path: &Path) -> Result<serde_json::Value, InputError> {
    parse_json(&read_text(path, 1000 * MEGABYTE)?).map_err(|error| error.in_file(path))
}

pub(super) fn parse_json(text: &str) -> Result<serde_json::Value, InputError> {
    if text.bytes().filter(|byte| b",[{".contains(byte)).count() > MAX_VALUES as usize {
        return Err(too_many_values());
    }
    serde_json::from_str(text).map_err(|cause| {
        InputError::new(format!("is not valid JSON: {cause}"), "export it again")
            .at_line(cause.line() as u64)
    })
}

/// An object's member in any letter case; null if there is none.
pub(super) fn field<'a>(object: &'a serde_json::Value, name: &str) -> &'a serde_json::Value {
    let mut members = object.as_object().into_iter().flatten();
    let found = members.find(|(key, _)| key.trim().eq_ignore_ascii_case(name));
    found.map_or(&serde_json::Value::Null, |(_, value)| value)
}

/// A number, even if it is in quotes.
pub(super) fn json_number(value: &serde_json::Value) -> Option<f64> {
    value.as_f64().or_else(|| parse_number(value.as_str()?))
}

/// The option that a word is most likely a slip for.
pub(crate) fn closest<'a>(
    word: &str,
    options: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let likeness = |option: &str| strsim::jaro_winkler(&word.to_lowercase(), option);
    let best = options.into_iter().max_by_score(|option| likeness(option));
    best.filter(|option| likeness(option) > 0.8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_common_encoding_gives_the_same_text() {
        let utf16 = |to_bytes: fn(u16) -> [u8; 2], text: &str| {
            text.encode_utf16().flat_map(to_bytes).collect()
        };
        let files: [Vec<u8>; 5] = [
            "\u{feff}a: 1°\r\n".into(),
            b"a: 1\xb0\r".to_vec(),
            utf16(u16::to_le_bytes, "\u{feff}a: 1°\r\n"),
            utf16(u16::to_le_bytes, "a: 1°\n"),
            utf16(u16::to_be_bytes, "a: 1°\n"),
        ];
        for bytes in files {
            assert_eq!(decode(&bytes), "a: 1°\n");
        }
    }

    #[test]
    fn bottomless_xml_is_refused_not_followed() {
        let error = parse_xml(&"<a>".repeat(1_000_000)).unwrap_err();
        assert!(error.problem.contains("nested"), "{error}");
    }
}
