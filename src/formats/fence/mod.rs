//! Fences from QGroundControl plans, GeoJSON and KML.

mod drawing;
mod plan;

use std::path::Path;

use super::text::{MEGABYTE, field, parse_json, read_text};
use crate::error::InputError;
use crate::geometry::{LatLon, LocalFrame, Polygon};
use crate::world::Fence;

const MAX_FILE_BYTES: u64 = 20 * MEGABYTE;
const MAX_INCLUSIONS: usize = 100;
const MAX_CORNERS: usize = 20_000;

#[derive(Clone, Debug, PartialEq)]
enum Area {
    /// The outline, then any holes.
    Rings(Vec<Vec<LatLon>>),
    Circle {
        centre: LatLon,
        radius_m: f64,
    },
}

/// The areas of a fence file, still in latitude and longitude.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct FenceFile {
    inclusions: Vec<Area>,
    exclusions: Vec<Area>,
    unused_shapes: usize,
}

pub(crate) fn read(path: &Path) -> Result<FenceFile, InputError> {
    parse(&read_text(path, MAX_FILE_BYTES)?).map_err(|error| error.in_file(path))
}

pub(super) fn parse(text: &str) -> Result<FenceFile, InputError> {
    let mut fence = FenceFile::default();
    if text.trim_start().starts_with('<') {
        fence.add_kml(text)?;
    } else {
        let document = parse_json(text)?;
        if !field(&document, "fileType").is_null() {
            fence.add_plan(field(&document, "geoFence"))?;
            return Ok(fence);
        }
        fence.add_geojson(&document)?;
    }
    if fence.counts() == (0, 0) {
        return Err(InputError::new(
            "holds no area",
            "draw the fence as a polygon, not as a line or points",
        ));
    }
    Ok(fence)
}

impl FenceFile {
    /// The numbers of inclusions and of exclusions.
    pub fn counts(&self) -> (usize, usize) {
        (self.inclusions.len(), self.exclusions.len())
    }

    pub fn warnings(&self) -> Vec<String> {
        let empty = (self.counts() == (0, 0))
            .then(|| "the fence file holds no shapes, so nothing is fenced".into());
        let unused = (self.unused_shapes > 0).then(|| {
            format!(
                "{} of the fence file's shapes are lines or points, and fence nothing",
                self.unused_shapes
            )
        });
        empty.into_iter().chain(unused).collect()
    }

    pub fn centre(&self) -> Option<LatLon> {
        let areas = if self.inclusions.is_empty() { &self.exclusions } else { &self.inclusions };
        LatLon::centre_of(areas.iter().flat_map(|area| match area {
            Area::Rings(rings) => rings.concat(),
            Area::Circle { centre, .. } => vec![*centre],
        }))
    }

    pub fn on_map(&self, frame: LocalFrame) -> Fence {
        let polygons = |areas: &[Area], from_circle: fn(_, _) -> Polygon| {
            let polygon = |area: &Area| match area {
                Area::Rings(rings) => frame.polygon(rings),
                Area::Circle { centre, radius_m } => from_circle(frame.to_map(*centre), *radius_m),
            };
            areas.iter().map(polygon).collect()
        };
        Fence {
            inclusions: polygons(&self.inclusions, Polygon::within_circle),
            exclusions: polygons(&self.exclusions, Polygon::around_circle),
        }
    }

    fn add(&mut self, mut area: Area, is_inclusion: bool) -> Result<(), InputError> {
        let is_whole = match &mut area {
            Area::Rings(rings) => {
                for ring in rings.iter_mut() {
                    ring.dedup();
                    if ring.first() == ring.last() {
                        ring.pop();
                    }
                }
                !rings.is_empty() && rings.iter().all(|ring| ring.len() >= 3)
            }
            Area::Circle { radius_m, .. } => (0.1..1e6).contains(radius_m),
        };
        if !is_whole {
            return Err(InputError::new(
                "an area has no size",
                "give a polygon three corners or more, and a circle a radius",
            ));
        }
        if matches!(&area, Area::Rings(rings) if rings.iter().map(Vec::len).sum::<usize>() > MAX_CORNERS)
        {
            let problem = format!("an area has more than the limit of {MAX_CORNERS} corners");
            return Err(InputError::new(problem, "simplify its outline"));
        }
        if is_inclusion && self.inclusions.len() == MAX_INCLUSIONS {
            let problem = format!("has more than the limit of {MAX_INCLUSIONS} areas to stay in");
            return Err(InputError::new(
                problem,
                "mark those to stay out of with `\"inclusion\": false`",
            ));
        }
        if is_inclusion { &mut self.inclusions } else { &mut self.exclusions }.push(area);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_three_formats_give_one_fence() {
        let plan = r#"{"fileType": "Plan", "geoFence": {"polygons": [
            {"inclusion": false, "polygon": [[47.1, 8.1], [47.1, 8.2], [47.2, 8.1]]},
            {"inclusion": true, "polygon": [[47, 8], [47, 9], [48, 8]]}]}}"#;
        let geojson = r#"{"type": "FeatureCollection", "features": [
            {"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates": [[[[8, 47], [9, 47], [8, 48], [8, 47]]]]}},
            {"type": "Feature", "properties": {"Name": "No-fly zone"},
             "geometry": {"type": "Polygon", "coordinates": [[[8.1, 47.1], [8.2, 47.1], [8.1, 47.2], [8.1, 47.1]]]}}]}"#;
        let kml = "<kml><Placemark><Polygon><coordinates>8,47,0 9, 47,0 8,48,0 8,47,0</coordinates></Polygon></Placemark>
            <Placemark><name>Exclusion</name><Polygon><coordinates>8.1,47.1 8.2,47.1 8.1,47.2</coordinates></Polygon></Placemark></kml>";
        let fence = parse(plan).unwrap();
        assert_eq!(fence.counts(), (1, 1));
        assert_eq!(fence.centre(), Some(LatLon::new(47.5, 8.5)));
        assert_eq!(parse(geojson).unwrap(), fence);
        assert_eq!(parse(kml).unwrap(), fence);
    }

    #[test]
    fn a_shape_that_cannot_be_understood_is_never_skipped() {
        let shapes = [
            (r#""polygons": [{"inclusion": true, "polygon": [[47, 8], [47, 9]]}]"#, "no size"),
            (r#""polygons": [{"polygon": [[47, 8], [47, 9], [48, 8]]}]"#, "which side"),
            (
                r#""circles": [{"inclusion": false, "circle": {"center": [147, 8], "radius": 5}}]"#,
                "not a place",
            ),
        ];
        for (shape, cause) in shapes {
            let error =
                parse(&format!(r#"{{"fileType": "Plan", "geoFence": {{{shape}}}}}"#)).unwrap_err();
            assert!(error.problem.contains(cause), "{error}");
        }
    }
}
