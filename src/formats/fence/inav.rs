//! INAV's geozones, as its command line prints them in a `diff` or a `dump`.

use std::collections::BTreeMap;

use super::FenceFile;
use super::area::{Area, Outline};
use super::limits::{Reading, Readings};
use super::role::{Role, Verdict};
use crate::error::InputError;
use crate::formats::text::place_or_error;
use crate::world::{LimitDatum, VerticalLimit};

const REMEDY: &str = "save the output of INAV's `diff all` again";

/// A `geozone` line, and the vertices that name its zone.
#[derive(Default)]
struct Zone {
    line: u64,
    /// The shape, the type, the floor and ceiling in centimetres, the datum, the action and, but in
    /// early versions, the count of vertices.
    settings: Vec<i32>,
    vertices: BTreeMap<i32, [i32; 2]>,
}

impl FenceFile {
    pub(super) fn add_inav(&mut self, text: &str) -> Result<(), InputError> {
        // INAV lets the aircraft be in any of its inclusive zones, so they are parts of one area.
        let mut inclusive = Vec::new();
        for (id, zone) in zones(text)? {
            let name = format!("geozone {id}");
            let located = |error: InputError| error.at_line(zone.line);
            let Some((outline, role, readings)) = zone.read(&name).map_err(located)? else {
                continue;
            };
            let part = (outline, self.settle(&name, readings, role));
            match role {
                Role::Inclusion => inclusive.push((id.to_string(), part)),
                _ => {
                    let verdict = Verdict::stated(role, "it is an exclusive zone of INAV's");
                    self.add(Area::new(name, verdict, [part])).map_err(located)?;
                }
            }
        }
        let (ids, parts): (Vec<_>, Vec<_>) = inclusive.into_iter().unzip();
        if parts.is_empty() {
            return Ok(());
        }
        let verdict = Verdict::stated(Role::Inclusion, "INAV's inclusive zones are one area");
        let name = self.name(Some(&format!("geozone {}", ids.join(" + "))));
        self.add(Area::new(name, verdict, parts))
    }
}

fn zones(text: &str) -> Result<BTreeMap<i32, Zone>, InputError> {
    let mut zones = BTreeMap::<_, Zone>::new();
    for (text, line) in text.to_lowercase().lines().zip(1..) {
        let words = Vec::from_iter(text.split('#').next().unwrap_or_default().split_whitespace());
        let ["geozone", rest @ ..] = &words[..] else { continue };
        let is_vertex = rest.first() == Some(&"vertex");
        let numbers: Result<Vec<i32>, _> =
            rest[usize::from(is_vertex)..].iter().map(|it| it.parse()).collect();
        match (is_vertex, numbers.as_deref()) {
            _ if rest.contains(&"reset") => {}
            // A dump lists the empty slots too.
            (_, Ok([] | [..=-1, ..])) => {}
            (true, Ok(&[id, index, lat, lon])) => {
                let zone = zones.entry(id).or_insert_with(|| Zone { line, ..Zone::default() });
                zone.vertices.insert(index, [lat, lon]);
            }
            (false, Ok([id, settings @ ..])) if (6..=7).contains(&settings.len()) => {
                let zone = zones.entry(*id).or_default();
                zone.line = line;
                zone.settings = settings.to_vec();
            }
            _ => {
                return Err(InputError::new(
                    format!("`{text}` is not a geozone or a vertex"),
                    REMEDY,
                )
                .at_line(line));
            }
        }
    }
    Ok(zones)
}

impl Zone {
    /// None for a slot that is not in use.
    fn read(&self, name: &str) -> Result<Option<(Outline, Role, Readings)>, InputError> {
        let refuse = |problem: &str| Err(InputError::new(format!("{name} {problem}"), REMEDY));
        let &[shape @ 0..=1, kind @ 0..=1, floor_cm, ceiling_cm, datum @ 0..=1, _, ref count @ ..] =
            &self.settings[..]
        else {
            return refuse("has no line that gives a known shape, type and datum");
        };
        let found = self.vertices.len() as i32;
        if count.first().is_some_and(|count| *count != found)
            || !self.vertices.keys().copied().eq(0..found)
        {
            return refuse("has lost or gained a vertex");
        }
        let place = |&[lat, lon]: &[i32; 2]| {
            let [lat_deg, lon_deg] = [lat, lon].map(|it| Some(f64::from(it) / 1e7));
            place_or_error(
                lat_deg,
                lon_deg,
                format_args!("{lat} {lon}"),
                "ten million times the place",
            )
        };
        let outline = match (shape, &Vec::from_iter(self.vertices.values())[..]) {
            (_, []) => return Ok(None),
            // A circle's second vertex holds its radius.
            (0, [centre, [radius_cm, _]]) => {
                Outline::Circle { centre: place(centre)?, radius_m: f64::from(*radius_cm) / 100.0 }
            }
            (0, _) => return refuse("is a circle, and needs a centre and a radius"),
            (_, corners) => {
                Outline::Rings(vec![corners.iter().copied().map(place).collect::<Result<_, _>>()?])
            }
        };
        let datum = if datum == 1 { LimitDatum::SeaLevel } else { LimitDatum::Home };
        let limit = |height_cm| match height_cm {
            0 => Reading::Unlimited,
            _ => Reading::Limit(VerticalLimit { height_m: f64::from(height_cm) / 100.0, datum }),
        };
        let readings =
            Readings { floor: limit(floor_cm), ceiling: limit(ceiling_cm), assumption: None };
        Ok(Some((outline, if kind == 1 { Role::Inclusion } else { Role::Exclusion }, readings)))
    }
}
