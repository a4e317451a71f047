//! Compressed files and archives, unpacked in memory up to a limit.

use std::io::{Cursor, Read};

use crate::error::InputError;

const MAX_MEMBERS: usize = 10_000;
const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
pub(super) const ZSTD_MAGIC: &[u8] = &[0x28, 0xb5, 0x2f, 0xfd];

/// A file of an archive, or with no name a file that stands alone.
pub(super) struct Member<T> {
    pub name: String,
    pub contents: T,
}

/// What a file holds once it is unpacked. Only a KMZ gives several members, its main one first.
pub(super) fn unpack(bytes: Vec<u8>, max_bytes: u64) -> Result<Vec<Member<Vec<u8>>>, InputError> {
    if bytes.starts_with(ZIP_MAGIC) {
        return unzip(&bytes, max_bytes);
    }
    let unpacked = decompressor(&bytes).map(|stream| drain(stream, max_bytes, max_bytes));
    Ok(vec![Member { name: String::new(), contents: unpacked.unwrap_or(Ok(bytes))? }])
}

pub(super) fn is_packed(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP_MAGIC) || decompressor(bytes).is_some()
}

fn decompressor(bytes: &[u8]) -> Option<Box<dyn Read + '_>> {
    Some(match bytes {
        [0x1f, 0x8b, ..] => Box::new(flate2::bufread::MultiGzDecoder::new(bytes)),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => Box::new(bzip2::bufread::MultiBzDecoder::new(bytes)),
        _ if bytes.starts_with(ZSTD_MAGIC) => Box::new(zstd::Decoder::with_buffer(bytes).ok()?),
        _ => return None,
    })
}

/// The size that an archive states is not trusted, so the bytes are counted as they come.
fn drain(stream: impl Read, left_bytes: u64, max_bytes: u64) -> Result<Vec<u8>, InputError> {
    let mut bytes = Vec::new();
    if stream.take(left_bytes + 1).read_to_end(&mut bytes).map_err(damaged)? as u64 > left_bytes {
        let problem =
            format!("unpacks to more than the limit of {} MB for its kind", max_bytes >> 20);
        return Err(InputError::new(problem, "cut it down to what the flight needs"));
    }
    Ok(bytes)
}

fn unzip(bytes: &[u8], max_bytes: u64) -> Result<Vec<Member<Vec<u8>>>, InputError> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if archive.len() > MAX_MEMBERS {
        let problem = format!("holds more than the limit of {MAX_MEMBERS} files");
        return Err(InputError::new(problem, "unpack it, and give the file that is wanted"));
    }
    let mut listed = Vec::new();
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(member.name_raw()).replace('\\', "/");
        let is_clutter = name.starts_with("__MACOSX/") || name.ends_with(".DS_Store");
        if !(is_clutter || name.ends_with('/')) {
            listed.push((index, name));
        }
    }
    let mut left_bytes = max_bytes;
    let mut members = Vec::new();
    for (index, name) in wanted(listed)? {
        let stream = archive.by_index(index).map_err(|cause| {
            let remedy = "unpack it yourself: Goshawk reads only plain and deflated ZIP files";
            InputError::new(format!("holds `{name}`, which cannot be unpacked: {cause}"), remedy)
        })?;
        let contents = drain(stream, left_bytes, max_bytes)?;
        left_bytes -= contents.len() as u64;
        members.push(Member { name, contents });
    }
    Ok(members)
}

/// Chooses among a ZIP file's members, each given with its index.
fn wanted(mut listed: Vec<(usize, String)>) -> Result<Vec<(usize, String)>, InputError> {
    let ends_in = |name: &str, ending| name.to_lowercase().ends_with(ending);
    let has = |ending| listed.iter().any(|(_, name)| ends_in(name, ending));
    let (problem, remedy): (String, _) = if has(".wpml") {
        ("is a DJI waypoint mission, which holds a route".into(), "draw the area as KML")
    } else if has(".kml") {
        listed.retain(|(_, name)| ends_in(name, ".kml"));
        listed.sort_by_key(|(_, name)| name.contains('/'));
        return Ok(listed);
    } else if has(".shp") {
        (
            "is a zipped Esri shapefile, which Goshawk does not read".into(),
            "convert it with `ogr2ogr -t_srs EPSG:4326 out.geojson /vsizip/FILE`",
        )
    } else if has("xl/workbook.xml") || has("content.xml") {
        ("is a spreadsheet's own file, which Goshawk does not read".into(), "save it as CSV")
    } else if listed.len() == 1 {
        return Ok(listed);
    } else {
        (
            format!("is a ZIP archive of {} files, none of them KML", listed.len()),
            "unpack it, and give the file that is wanted",
        )
    };
    Err(InputError::new(problem, remedy))
}

fn damaged(cause: impl std::fmt::Display) -> InputError {
    InputError::new(
        format!("is compressed, and is damaged or cut short: {cause}"),
        "download or copy it again",
    )
}

#[cfg(test)]
pub(super) mod tests {
    use std::io::Write;

    use super::*;

    pub fn zipped(members: &[(&str, &str)]) -> Vec<u8> {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (name, text) in members {
            archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
            archive.write_all(text.as_bytes()).unwrap();
        }
        archive.finish().unwrap().into_inner()
    }

    pub fn packed_every_way(text: &str) -> [Vec<u8>; 4] {
        let all = |mut stream: Box<dyn Read + '_>| {
            let mut bytes = Vec::new();
            stream.read_to_end(&mut bytes).unwrap();
            bytes
        };
        [
            all(Box::new(flate2::read::GzEncoder::new(text.as_bytes(), Default::default()))),
            all(Box::new(bzip2::read::BzEncoder::new(text.as_bytes(), bzip2::Compression::fast()))),
            zstd::encode_all(text.as_bytes(), 1).unwrap(),
            zipped(&[("a", text), ("__MACOSX/._a", "")]),
        ]
    }

    #[test]
    fn every_packing_is_read_whole_or_refused() {
        let text = "0123456789".repeat(100);
        for bytes in packed_every_way(&text) {
            let problem = |bytes: &[u8], max| unpack(bytes.into(), max).err().unwrap().problem;
            assert_eq!(unpack(bytes.clone(), 1000).unwrap()[0].contents, text.as_bytes());
            assert!(problem(&bytes, 999).contains("unpacks to more than"));
            assert!(problem(&bytes[..bytes.len() - 9], 1000).contains("cut short"));
        }
    }

    #[test]
    fn the_limit_is_on_all_of_an_archives_members_together() {
        let kmz = zipped(&[("files/b.kml", "123456"), ("icon.png", "123456"), ("a.KML", "123456")]);
        let names = unpack(kmz.clone(), 12).unwrap().into_iter().map(|member| member.name);
        assert_eq!(Vec::from_iter(names), ["a.KML", "files/b.kml"]);
        assert!(unpack(kmz, 11).is_err());
    }

    #[test]
    fn an_archive_of_something_else_is_told_as_that() {
        let archives = [
            (["a.shp", "a.dbf"], "shapefile"),
            (["wpmz/template.kml", "wpmz/waylines.wpml"], "DJI"),
            (["xl/workbook.xml", "b"], "spreadsheet"),
            (["a.geojson", "b.geojson"], "2 files"),
        ];
        for (names, cause) in archives {
            let error = unpack(zipped(&names.map(|name| (name, ""))), 99).err().unwrap();
            assert!(error.problem.contains(cause), "{error}");
        }
    }
}
