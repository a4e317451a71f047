//! Fences and no-fly zones, in the formats of ground stations, authorities and GIS programs.

mod area;
mod doubts;
mod drawing;
mod inav;
mod kml;
mod labels;
mod limits;
mod mission_planner;
mod open_air;
mod properties;
mod qgroundcontrol;
mod role;
#[cfg(test)]
mod tests;

use std::path::Path;

use serde_json::Value;

use super::archive::Member;
use super::geojson::{self, Feature};
use super::syntax::Syntax;
use super::tally::Tally;
use super::text::{MEGABYTE, field, read_texts};
use crate::error::InputError;
use crate::geometry::{LatLon, LocalFrame};
use crate::world::Geofence;
pub(crate) use area::Area;
use area::Outline;
use properties::Properties;
pub(crate) use role::Role;
use role::{Basis, Verdict};

const MAX_FILE_BYTES: u64 = 20 * MEGABYTE;
const MAX_INCLUSIONS: usize = 100;
const MAX_INCLUSION_CORNERS: usize = 20_000;
/// An official zone may follow a border.
const MAX_ZONE_CORNERS: usize = 50_000;
/// Circles and arcs take far more corners than the bytes that give them.
const MAX_FILE_CORNERS: usize = 2_000_000;
const FORMATS: &str = "give GeoJSON, KML, OpenAir, or the fence that a ground station saves";

/// Which key of the scenario names a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Each area has a role of its own.
    #[default]
    Fence,
    /// Every area is kept out of.
    NoFly,
}

/// The areas of a fence file, still in latitude and longitude.
#[derive(Clone, Debug, Default)]
pub(crate) struct FenceFile {
    pub areas: Vec<Area>,
    purpose: Purpose,
    /// How many areas have been met, with those that were left out.
    met: usize,
    inclusions: usize,
    corners: usize,
    notes: Tally,
    doubts: Tally,
}

pub(crate) fn read(path: &Path, purpose: Purpose) -> Result<FenceFile, InputError> {
    let texts = read_texts(path, MAX_FILE_BYTES)?;
    let mut fence = parse(&texts, purpose).map_err(|error| error.in_file(path))?;
    fence.doubt_guesses(&path.file_stem().unwrap_or_default().to_string_lossy());
    Ok(fence)
}

pub(super) fn parse(texts: &[Member<String>], purpose: Purpose) -> Result<FenceFile, InputError> {
    let mut fence = FenceFile { purpose, ..FenceFile::default() };
    let text = texts.first().map_or("", |main| &main.contents);
    match Syntax::of(text)? {
        Syntax::Kml | Syntax::Xml => fence.add_kml(texts)?,
        Syntax::Json => {
            let document = geojson::parse(text)?;
            if !field(&document, "fileType").is_null() {
                // A plan need not have a fence.
                return fence.add_qgroundcontrol(&document).map(|()| fence);
            }
            if field(&document, "elements").is_array() {
                return Err(Syntax::OsmXml.is_not("a fence", FORMATS));
            }
            fence.add_geojson(&document)?;
        }
        Syntax::OpenAir => fence.add_open_air(text)?,
        Syntax::Inav => fence.add_inav(text)?,
        Syntax::Waypoints => fence.add_mission_items(text)?,
        Syntax::Corners => fence.add_corner_list(text)?,
        other => return Err(other.is_not("a fence", FORMATS)),
    }
    if fence.areas.is_empty() {
        let causes = fence.warnings().into_iter().take(1);
        let problem = Vec::from_iter(["holds no area".to_owned()].into_iter().chain(causes));
        let remedy = "draw the fence as a polygon or a closed path, or give a point a `radius_m`";
        return Err(InputError::new(problem.join(": "), remedy));
    }
    Ok(fence)
}

/// Whether a feature of a GeoJSON file says that it is part of a fence.
pub(super) fn is_marked_as_fence(feature: &Feature) -> bool {
    let properties = Properties::from_json(feature.properties);
    let labels = Properties::from_json_collection(feature.collection);
    Verdict::of(&properties, &labels).basis != Basis::Guess
        || feature.shapes.iter().any(|(_, layer)| **layer != Value::Null)
        || limits::are_given(&properties)
}

impl FenceFile {
    pub fn count(&self, role: Role) -> usize {
        self.areas.iter().filter(|area| area.verdict.role == role).count()
    }

    /// What had to be guessed and looks wrong.
    pub fn doubts(&self) -> Vec<String> {
        self.doubts.lines()
    }

    /// The doubts, and then everything else that the user should know.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = [self.doubts(), self.notes.lines()].concat();
        if self.met == 0 && warnings.is_empty() && self.areas.is_empty() {
            warnings.push("the fence file holds no shapes, so nothing is fenced".into());
        }
        warnings
    }

    /// The centre of the inclusions, or failing those of all the areas.
    pub fn centre(&self) -> Option<LatLon> {
        let counts = |area: &&Area| self.inclusions == 0 || area.verdict.role == Role::Inclusion;
        LatLon::centre_of(self.areas.iter().filter(counts).flat_map(Area::places))
    }

    /// Adds the areas to a geofence.
    pub fn put_on_map(&self, frame: LocalFrame, geofence: &mut Geofence) {
        for area in &self.areas {
            match area.verdict.role {
                Role::Inclusion => geofence.inclusions.push(area.volumes(frame)),
                Role::Exclusion => geofence.exclusions.extend(area.volumes(frame)),
                Role::Unrestricted => {}
            }
        }
    }

    /// A name for the next area, which is safe to quote.
    fn name(&mut self, given: Option<&str>) -> String {
        self.met += 1;
        let given = given.map(str::trim).filter(|name| !name.is_empty());
        given.map_or_else(|| format!("area {}", self.met), |name| format!("{name:.80}"))
    }

    fn note(&mut self, name: &str, warning: &str) {
        self.notes.add(format_args!("`{name}`"), warning);
    }

    fn doubt(&mut self, name: &str, warning: &str) {
        self.doubts.add(format_args!("`{name}`"), warning);
    }

    /// Under `no_fly`, what the file says of a role does not count.
    fn overrule(&self, verdict: Verdict) -> Verdict {
        match self.purpose {
            Purpose::Fence => verdict,
            Purpose::NoFly => Verdict::stated(Role::Exclusion, "its file is listed under `no_fly`"),
        }
    }

    /// Checks an area's outlines, and keeps it if any of them has a size.
    fn add(&mut self, mut area: Area) -> Result<(), InputError> {
        area.verdict = self.overrule(area.verdict);
        let name = area.name.clone();
        let refuse =
            |problem: String, remedy| Err(InputError::new(format!("`{name}` {problem}"), remedy));
        let count = area.parts.len();
        area.parts.retain_mut(|part| part.outline.tidy());
        // To leave out what bounds the flight, or a circle whose radius is wrong, would not be safe.
        let is_needed = area.verdict.role == Role::Inclusion && area.verdict.basis != Basis::Guess;
        if (area.parts.is_empty() && is_needed)
            || area.parts.iter().any(|it| it.outline.has_a_bad_radius())
        {
            let remedy = "give a polygon three corners or more, and a circle a radius from 0.1 m to 1,000 km";
            return refuse("has no size".into(), remedy);
        }
        if area.parts.len() < count {
            self.note(
                &name,
                "an outline with fewer than three corners has no size, and is left out",
            );
        }
        if area.parts.is_empty() {
            return Ok(());
        }
        let corners = || area.parts.iter().map(|part| part.outline.corner_count());
        self.corners += corners().sum::<usize>();
        self.inclusions += usize::from(area.verdict.role == Role::Inclusion);
        let is_inclusion = area.verdict.role == Role::Inclusion;
        let max_corners = if is_inclusion { MAX_INCLUSION_CORNERS } else { MAX_ZONE_CORNERS };
        if corners().any(|count| count > max_corners) {
            return refuse(
                format!("has more than the limit of {max_corners} corners"),
                "simplify its outline",
            );
        }
        if self.corners > MAX_FILE_CORNERS {
            let problem = format!("takes the file past the limit of {MAX_FILE_CORNERS} corners");
            return refuse(problem, "cut it down to what the flight needs");
        }
        if self.inclusions > MAX_INCLUSIONS {
            let problem = format!("has more than the limit of {MAX_INCLUSIONS} areas to stay in");
            let remedy = "if they are zones to keep out of, list the file under `no_fly`, and check it with `--as no_fly`";
            return Err(InputError::new(problem, remedy));
        }
        for defect in area.find_defects()? {
            self.note(&name, defect);
        }
        if area.verdict.role == Role::Unrestricted {
            self.note(&name, "a zone with no restriction fences nothing");
        }
        self.areas.push(area);
        Ok(())
    }

    /// Adds an area of one outline with no floor or ceiling, whose role its format gives.
    fn add_plain(&mut self, outline: Outline, verdict: Verdict) -> Result<(), InputError> {
        let name = self.name(None);
        self.add(Area::new(name, verdict, [(outline, Default::default())]))
    }
}
