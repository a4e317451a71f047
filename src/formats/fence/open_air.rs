//! OpenAir airspace. The `openair` crate reads each airspace, once its lines are in the strict form.

use openair::{Airspace, Altitude, Coord, Direction, Geometry, PolygonSegment};

use super::area::{Area, Outline};
use super::limits::{Readings, parse_limit};
use super::role::{Role, Verdict};
use super::{FenceFile, MAX_ZONE_CORNERS};
use crate::error::InputError;
use crate::formats::text::place_or_error;
use crate::formats::units::{FOOT_M, NAUTICAL_MILE_M};
use crate::geometry::{LatLon, LocalFrame, Polygon, angle_of, heading_from_compass, unit};
use crate::world::LimitDatum;

const REMEDY: &str = "correct it, or download the file again";

/// The records of one airspace.
#[derive(Default)]
struct Block {
    line: u64,
    header: String,
    outline: String,
}

impl FenceFile {
    pub(super) fn add_open_air(&mut self, text: &str) -> Result<(), InputError> {
        for Block { line, header, outline } in blocks(text)? {
            let records = header + &outline;
            let mut add = || {
                let airspace = openair::parse(records.as_bytes()).next();
                let airspace =
                    airspace.unwrap_or(Err("it has no `AC` line".into())).map_err(|cause| {
                        InputError::new(
                            format!("the airspace that starts here is not valid OpenAir: {cause}"),
                            REMEDY,
                        )
                    })?;
                self.add_airspace(airspace)
            };
            add().map_err(|error| error.at_line(line))?;
        }
        Ok(())
    }

    fn add_airspace(&mut self, airspace: Airspace) -> Result<(), InputError> {
        let name = self.name(airspace.name.as_deref());
        let limit = |altitude: &Altitude| {
            let text = if let Altitude::Other(text) = altitude {
                text.clone()
            } else {
                altitude.to_string()
            };
            parse_limit(&text, FOOT_M, LimitDatum::SeaLevel).0
        };
        let readings = Readings {
            floor: limit(&airspace.lower_bound),
            ceiling: limit(&airspace.upper_bound),
            assumption: None,
        };
        let layer = self.settle(&name, readings, Role::Exclusion);
        let reason = format!("it is OpenAir airspace of class {:.20}", airspace.class.as_str());
        self.add(Area::new(
            name,
            Verdict::stated(Role::Exclusion, reason),
            [(outline(&airspace.geom)?, layer)],
        ))
    }
}

/// Splits a file into airspaces, and drops what only says how to draw or to call them.
fn blocks(text: &str) -> Result<Vec<Block>, InputError> {
    let mut blocks: Vec<Block> = Vec::new();
    let mut is_terrain = false;
    for (text, line) in text.lines().map(str::trim).zip(1..) {
        let (record, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let record = record.to_uppercase();
        let data =
            if record == "AN" { rest } else { rest.split('*').next().unwrap_or_default() }.trim();
        let variable = data.to_uppercase().replace(char::is_whitespace, "");
        let is_header = matches!(record.as_str(), "AC" | "AN" | "AL" | "AH");
        // An airspace ends at a record that it already has, since files differ in which comes first.
        let is_repeated = |block: &Block| block.header.lines().any(|it| it.starts_with(&record));
        if is_header && blocks.last().is_none_or(is_repeated) {
            blocks.push(Block { line, ..Block::default() });
        }
        // Between airspaces, `TO` and `TC` begin a coast or a border, whose points are not a zone's.
        let is_between = blocks.last().is_none_or(|block| !block.outline.is_empty());
        is_terrain =
            (is_between && matches!(record.as_str(), "TO" | "TC")) || (is_terrain && !is_header);
        match (record.as_str(), blocks.last_mut()) {
            _ if is_terrain || text.is_empty() || text.starts_with(['*', '#']) => {}
            (_, Some(block)) if is_header => block.header += &format!("{record} {data}\n"),
            ("V", _) if variable.starts_with("Z=") => {}
            ("V", Some(block)) if variable.starts_with(['X', 'D']) => {
                block.outline += &format!("V {variable}\n")
            }
            ("DP" | "DC" | "DA" | "DB", Some(block)) => {
                block.outline += &format!("{record} {data}\n")
            }
            ("DY" | "V", Some(_)) => {
                return Err(InputError::new(
                    "an airway is given by its width, which is not read",
                    "draw it as a polygon",
                )
                .at_line(line));
            }
            ("SP" | "SB" | "TO" | "TC", _) => {}
            _ if record.len() == 2 && record.starts_with('A') => {}
            _ => {
                return Err(InputError::new(format!("`{text}` is not an OpenAir record"), REMEDY)
                    .at_line(line));
            }
        }
    }
    Ok(blocks)
}

fn place(&Coord { lat, lng }: &Coord) -> Result<LatLon, InputError> {
    place_or_error(Some(lat), Some(lng), format_args!("{lat} {lng}"), "latitude and longitude")
}

fn outline(geometry: &Geometry) -> Result<Outline, InputError> {
    let metres = |radius_nm: f32| f64::from(radius_nm) * NAUTICAL_MILE_M;
    let segments = match geometry {
        Geometry::Circle { centerpoint, radius } => {
            return Ok(Outline::Circle { centre: place(centerpoint)?, radius_m: metres(*radius) });
        }
        Geometry::Polygon { segments } => segments,
    };
    let mut corners = Vec::new();
    for segment in segments {
        match segment {
            // The area will be refused for its size, so no more arcs are drawn.
            _ if corners.len() > 2 * MAX_ZONE_CORNERS => break,
            PolygonSegment::Point(point) => corners.push(place(point)?),
            PolygonSegment::Arc(given) => {
                let frame = LocalFrame::at(place(&given.centerpoint)?);
                let ends = [place(&given.start)?, place(&given.end)?];
                let polar = ends.map(|it| frame.to_map(it)).map(|it| (it.norm(), angle_of(it)));
                let between = arc(frame, polar, given.direction);
                corners.push(ends[0]);
                corners.extend(&between[1..between.len() - 1]);
                corners.push(ends[1]);
            }
            PolygonSegment::ArcSegment(given) => {
                let (radius_m, ends_deg) =
                    (metres(given.radius), [given.angle_start, given.angle_end]);
                if !(0.1..=1e6).contains(&radius_m) || ends_deg.iter().any(|it| it.is_nan()) {
                    return Err(InputError::new("an arc has no size", REMEDY));
                }
                let polar = ends_deg.map(|it| (radius_m, heading_from_compass(it.into())));
                corners.extend(arc(
                    LocalFrame::at(place(&given.centerpoint)?),
                    polar,
                    given.direction,
                ));
            }
        }
    }
    // Where an arc ends at a listed corner, the two differ by rounding, and would cross.
    let is_same =
        |a: LatLon, b: LatLon| libm::hypot(a.lat_deg - b.lat_deg, a.lon_deg - b.lon_deg) < 1e-7;
    corners.dedup_by(|a, b| is_same(*a, *b));
    if matches!(corners[..], [first, .., last] if is_same(first, last)) {
        corners.pop();
    }
    Ok(Outline::Rings(vec![corners]))
}

/// The corners of an arc round a frame's origin, with both ends. Each end is a radius and an angle,
/// and the radii differ where a file has rounded its coordinates.
fn arc(
    frame: LocalFrame,
    [(from_m, from_rad), (to_m, to_rad)]: [(f64, f64); 2],
    direction: Direction,
) -> Vec<LatLon> {
    use std::f64::consts::TAU;
    let sign = if direction == Direction::Cw { -1.0 } else { 1.0 };
    // An arc that ends where it starts is a whole circle.
    let sweep_rad =
        Some((sign * (to_rad - from_rad)).rem_euclid(TAU)).filter(|it| *it > 1e-9).unwrap_or(TAU);
    let steps = (Polygon::sides_for(from_m.max(to_m)) as f64 * sweep_rad / TAU).ceil().max(1.0);
    let corner = |step: u32| {
        let share = f64::from(step) / steps;
        frame.to_globe(
            (from_m + share * (to_m - from_m)) * unit(from_rad + sign * share * sweep_rad),
        )
    };
    (0..=steps as u32).map(corner).collect()
}
