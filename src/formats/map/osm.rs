//! From OpenStreetMap's nodes, ways and relations to outlines and lines.

use std::collections::HashMap;

use super::MapFile;
use super::structures::Form;
use super::tags::Tags;
use crate::error::InputError;
use crate::formats::geojson::Shape;
use crate::geometry::LatLon;

/// This is a large city's worth, and takes about half a gigabyte.
pub(super) const MAX_NODES: usize = 10_000_000;
/// Stands for a place that Overpass has cut out of a way. No node has this id.
pub(super) const MISSING_NODE: i64 = i64::MAX;

/// A way with its nodes, or a relation with its ways.
pub(super) struct Group {
    pub id: i64,
    pub members: Vec<i64>,
    pub tags: Tags,
    /// Overpass's `out center` gives this in place of a shape.
    pub centre: Option<LatLon>,
}

impl Group {
    pub fn new(id: i64, members: Vec<i64>, tags: Tags) -> Self {
        Self { id, members, tags, centre: None }
    }
}

/// The raw elements of an OpenStreetMap file, from any of its formats.
#[derive(Default)]
pub(super) struct Elements {
    nodes: Vec<(i64, LatLon)>,
    /// The nodes that are tall structures, which are few.
    tall_nodes: Vec<(LatLon, Tags)>,
    pub ways: Vec<Group>,
    pub relations: Vec<Group>,
}

/// How much of something that stands on the map an extract has kept.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Whole,
    Clipped,
    Lost,
}

impl Fate {
    /// A tall thing can still be marked at its centre.
    fn of_shapeless(map: &mut MapFile, group: &Group) -> Self {
        let is_marked =
            group.centre.is_some_and(|it| map.add_standing(&group.tags, Shape::Point(it)));
        if is_marked { Self::Clipped } else { Self::Lost }
    }
}

impl Elements {
    pub fn add_node(&mut self, id: i64, place: LatLon) -> Result<(), InputError> {
        if !place.is_valid() {
            return Err(InputError::new(
                format!("node {id} is not on the globe"),
                "export the area again",
            ));
        }
        if self.nodes.len() == MAX_NODES {
            return Err(too_large("nodes"));
        }
        self.nodes.push((id, place));
        Ok(())
    }

    /// Takes the tags of the node that was added last.
    pub fn tag_node(&mut self, tags: Tags) {
        if let Some(&(_, place)) = self.nodes.last().filter(|_| tags.structure().is_some()) {
            self.tall_nodes.push((place, tags));
        }
    }

    /// Adds a place that Overpass's `out geom` gives inside a way, and returns an id for it. The id
    /// is made of the place, so that ways which meet there share it.
    pub fn add_inline_node(&mut self, place: LatLon) -> Result<i64, InputError> {
        let steps = |degrees: f64| i64::from((degrees * 1e7).round() as u32);
        let id = i64::MIN | steps(place.lat_deg + 90.0) << 32 | steps(place.lon_deg + 180.0);
        self.add_node(id, place).map(|()| id)
    }

    pub fn assemble(mut self) -> MapFile {
        self.nodes.sort_by_key(|(id, _)| *id);
        let mut map = MapFile::default();
        for (place, tags) in &self.tall_nodes {
            map.add_standing(tags, Shape::Point(*place));
        }
        let stands =
            |group: &&Group| group.tags.building().is_some() || group.tags.structure().is_some();
        let mut fates = Vec::new();
        for way in self.ways.iter().filter(stands) {
            let is_wire = way.tags.structure().is_some_and(|it| it.kind.form == Form::Wire);
            fates.push(match way.tags.building() {
                Some(_) if !is_wire => {
                    self.add_rings(&mut map, way, vec![way.members.clone()], true)
                }
                _ => self.add_line(&mut map, way),
            });
        }
        for way in self.ways.iter().filter(|way| way.tags.road().is_some()) {
            map.add_road(&way.tags, self.pieces(way));
        }
        // Of a way that is listed twice, one may have no nodes.
        let ways = self.ways.iter().filter(|way| !way.members.is_empty());
        let ways: HashMap<_, _> = ways.map(|way| (way.id, &way.members)).collect();
        for relation in self
            .relations
            .iter()
            .filter(|it| it.tags.get("type") == Some("multipolygon"))
            .filter(stands)
        {
            // A way listed twice would cancel itself out as its own hole.
            let mut members = relation.members.clone();
            members.sort_unstable();
            members.dedup();
            let pieces: Vec<_> =
                members.iter().filter_map(|id| Some(ways.get(id)?.to_vec())).collect();
            let whole = pieces.len() == members.len();
            fates.push(self.add_rings(&mut map, relation, join_into_rings(pieces), whole));
        }

        let [clipped, lost] =
            [Fate::Clipped, Fate::Lost].map(|fate| fates.iter().filter(|it| **it == fate).count());
        if clipped + lost > 0 {
            map.warnings.push(format!(
                "the extract cuts through buildings or structures: {clipped} are kept in part, and {lost} have too little left to use"
            ));
        }
        map
    }

    /// What is left of a clipped outline is closed and kept: it still stands there.
    fn add_rings(
        &self,
        map: &mut MapFile,
        group: &Group,
        rings: Vec<Vec<i64>>,
        mut whole: bool,
    ) -> Fate {
        let mut outlines = Vec::new();
        for ring in &rings {
            let known: Vec<_> = ring.iter().filter_map(|&id| self.place(id)).collect();
            whole &= known.len() == ring.len() && ring.first() == ring.last();
            if known.len() >= 3 {
                outlines.push(known);
            }
        }
        if outlines.is_empty() {
            return Fate::of_shapeless(map, group);
        }
        map.add_standing(&group.tags, Shape::Area(outlines));
        if whole { Fate::Whole } else { Fate::Clipped }
    }

    fn add_line(&self, map: &mut MapFile, way: &Group) -> Fate {
        let pieces = self.pieces(way);
        let fate = match pieces.first() {
            None => return Fate::of_shapeless(map, way),
            Some(first) if first.len() == way.members.len() => Fate::Whole,
            Some(_) => Fate::Clipped,
        };
        for piece in pieces {
            map.add_standing(&way.tags, Shape::Line(piece));
        }
        fate
    }

    /// The runs of a way's nodes that the extract has.
    fn pieces(&self, way: &Group) -> Vec<Vec<LatLon>> {
        let places: Vec<_> = way.members.iter().map(|&id| self.place(id)).collect();
        let runs = places.split(Option::is_none).filter(|run| !run.is_empty());
        runs.map(|run| run.iter().flatten().copied().collect()).collect()
    }

    fn place(&self, id: i64) -> Option<LatLon> {
        self.nodes.binary_search_by_key(&id, |(id, _)| *id).ok().map(|index| self.nodes[index].1)
    }
}

pub(super) fn too_large(what: &str) -> InputError {
    let problem = format!("has more than the limit of {MAX_NODES} {what}");
    InputError::new(problem, "cut out the district, as with `osmium extract --bbox`")
}

/// A multipolygon's ring may be split over several ways, in any order and direction.
fn join_into_rings(mut pieces: Vec<Vec<i64>>) -> Vec<Vec<i64>> {
    let mut rings = Vec::new();
    while let Some(mut ring) = pieces.pop() {
        // An outline with a gap is extended at both ends.
        for _ in 0..2 {
            while ring.first() != ring.last() {
                let meets =
                    |piece: &Vec<i64>| piece.first() == ring.last() || piece.last() == ring.last();
                let Some(index) = pieces.iter().position(meets) else { break };
                let mut piece = pieces.swap_remove(index);
                if piece.first() != ring.last() {
                    piece.reverse();
                }
                ring.extend(&piece[1..]);
            }
            ring.reverse();
        }
        rings.push(ring);
    }
    rings
}
