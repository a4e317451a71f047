//! Text files as editors and spreadsheets save them. Every reader of text comes through here.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::archive::{self, Member};
use super::foreign;
use crate::error::InputError;
use crate::geometry::{Extremes, LatLon};

pub(super) const MEGABYTE: u64 = 1 << 20;
/// The most values in a JSON or XML file that is held whole, where each takes up to about 100
/// bytes.
const MAX_VALUES: u32 = 8_000_000;

/// The whole file as UTF-8, unpacked, with plain newlines.
pub(super) fn read_text(path: &Path, max_bytes: u64) -> Result<String, InputError> {
    Ok(read_texts(path, max_bytes)?.swap_remove(0).contents)
}

/// The same, with any other texts that a KMZ holds after its main one. There is at least one.
pub(super) fn read_texts(path: &Path, max_bytes: u64) -> Result<Vec<Member<String>>, InputError> {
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
    texts_in(bytes, max_bytes).map_err(|error| error.in_file(path))
}

pub(super) fn texts_in(bytes: Vec<u8>, max_bytes: u64) -> Result<Vec<Member<String>>, InputError> {
    let text = |Member { name, contents }: Member<Vec<u8>>| {
        foreign::refuse_binary(&contents)?;
        if archive::is_packed(&contents) {
            return Err(InputError::new("is an archive inside an archive", "unpack it first"));
        }
        if contents.starts_with(b"ULog\x01") || contents.starts_with(b"\x89MCAP") {
            return Err(InputError::new(
                "is a bag or a log",
                "give it to `goshawk replay`, unpacked",
            ));
        }
        if is_pbf(&contents) {
            let remedy = "give it as the `map`, and not inside an archive";
            return Err(InputError::new("is an OpenStreetMap PBF file", remedy));
        }
        match decode(&contents) {
            text if text.trim().is_empty() => {
                Err(InputError::new("is empty", "save or copy it again"))
            }
            contents => Ok(Member { name, contents }),
        }
    };
    archive::unpack(bytes, max_bytes)?.into_iter().map(text).collect()
}

/// The first bytes of a file, as they are stored.
pub(super) fn read_start(path: &Path, count: u64) -> Result<Vec<u8>, InputError> {
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(count).read_to_end(&mut start));
    read.map(|_| start).map_err(|cause| InputError::unreadable(path, &cause))
}

pub(super) fn is_pbf(start: &[u8]) -> bool {
    start.get(6..15) == Some(b"OSMHeader")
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

/// The cells of a line of numbers. Commas part them only if nothing else does.
pub(super) fn numbers_in(line: &str) -> Vec<&str> {
    let cells = line.split([' ', '\t', ';', '\u{a0}']).map(|cell| cell.trim_matches([',', '"']));
    match Vec::from_iter(cells.filter(|cell| !cell.is_empty()))[..] {
        [only] => only.split(',').map(|cell| cell.trim_matches('"')).collect(),
        ref cells => cells.to_vec(),
    }
}

/// A name with only its letters and digits, in lower case, so that its spellings compare equal.
pub(super) fn plain(name: &str) -> String {
    name.chars().filter(|it| it.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Checks a latitude and a longitude. `form` is how the file should have spelt them.
pub(super) fn place_or_error(
    lat: Option<f64>,
    lon: Option<f64>,
    spelt: impl std::fmt::Display,
    form: &str,
) -> Result<LatLon, InputError> {
    // An outline that crosses the date line is often drawn on past it.
    let wrapped = |lon: f64| {
        if (180.0..190.0).contains(&lon.abs().next_down()) {
            lon - 360f64.copysign(lon)
        } else {
            lon
        }
    };
    let place = lat.zip(lon).map(|(lat, lon)| LatLon::new(lat, wrapped(lon)));
    place.filter(|it| it.is_valid()).ok_or_else(|| {
        let hint = match place {
            Some(it) if it.lat_deg.abs().max(it.lon_deg.abs()) > 1000.0 => {
                ": these look like a projection's, which `ogr2ogr -t_srs EPSG:4326` converts"
            }
            Some(it) if LatLon::new(it.lon_deg, it.lat_deg).is_valid() => {
                ": the two may be swapped"
            }
            _ => "",
        };
        InputError::new(
            format!("`{spelt}` is not a place"),
            format!("give {form} in degrees of WGS 84{hint}"),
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

/// Whether an element has this name, in any namespace and letter case.
pub(super) fn is_element(node: &roxmltree::Node, name: &str) -> bool {
    node.tag_name().name().eq_ignore_ascii_case(name)
}

/// The text of an element's child, with its pieces joined where a comment parts them.
pub(super) fn child_text(node: roxmltree::Node, name: &str) -> Option<String> {
    node.children().find(|child| is_element(child, name)).map(text_of)
}

pub(super) fn text_of(node: roxmltree::Node) -> String {
    let pieces = node.children().filter(roxmltree::Node::is_text).filter_map(|piece| piece.text());
    pieces.collect::<String>().trim().to_owned()
}

/// Finds the lines of elements that are visited in order, in one pass over the text.
#[derive(Default)]
pub(super) struct LineCounter {
    counted_bytes: usize,
    breaks: u64,
}

impl LineCounter {
    pub fn line_of(&mut self, node: roxmltree::Node) -> u64 {
        // An element that an entity stands for lies earlier in the text.
        let start = node.range().start.max(self.counted_bytes);
        let passed =
            node.document().input_text().get(self.counted_bytes..start).unwrap_or_default().bytes();
        self.breaks += passed.filter(|byte| *byte == b'\n').count() as u64;
        self.counted_bytes = start;
        self.breaks + 1
    }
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

fn parse_json(text: &str) -> Result<serde_json::Value, InputError> {
    check_json_size(text)?;
    serde_json::from_str(text).map_err(invalid_json)
}

/// Documents one after another, as in JSON Lines or RFC 7464's sequences.
pub(super) fn parse_json_sequence(text: &str) -> Result<Vec<serde_json::Value>, InputError> {
    check_json_size(text)?;
    let records = text.split('\u{1e}');
    let documents =
        records.flat_map(|record| serde_json::Deserializer::from_str(record).into_iter());
    documents.take(MAX_VALUES as usize).collect::<Result<_, _>>().map_err(invalid_json)
}

fn check_json_size(text: &str) -> Result<(), InputError> {
    let count = text.bytes().filter(|byte| b",[{".contains(byte)).count();
    if count > MAX_VALUES as usize { Err(too_many_values()) } else { Ok(()) }
}

fn invalid_json(cause: serde_json::Error) -> InputError {
    InputError::new(format!("is not valid JSON: {cause}"), "export it again")
        .at_line(cause.line() as u64)
}

/// An object's member in any letter case; null if there is none.
pub(super) fn field<'a>(object: &'a serde_json::Value, name: &str) -> &'a serde_json::Value {
    let mut members = object.as_object().into_iter().flatten();
    let found = members.find(|(key, _)| key.trim().eq_ignore_ascii_case(name));
    found.map_or(&serde_json::Value::Null, |(_, value)| value)
}

/// A value as text, whatever its type in the file; None for null.
pub(super) fn json_text(value: &serde_json::Value) -> Option<String> {
    match value {
        serde_json::Value::Null => None,
        serde_json::Value::String(text) => Some(text.clone()),
        other => Some(other.to_string()),
    }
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
