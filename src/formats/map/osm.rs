//! From OpenStreetMap's nodes, ways and relations to outlines and lines.

use std::collections::HashMap;

use super::tags::Tags;
use super::{Building, MapFile};
use crate::error::InputError;
use crate::geometry::LatLon;

/// This is a large city's worth, and takes about half a gigabyte.
pub(super) const MAX_NODES: usize = 10_000_000;

/// A way with its nodes, or a relation with its ways.
pub(super) struct Group {
    pub id: i64,
    pub members: Vec<i64>,
    pub tags: Tags,
}

/// The raw elements of an OpenStreetMap file, from either of its formats.
#[derive(Default)]
pub(super) struct Elements {
    nodes: Vec<(i64, LatLon)>,
    pub ways: Vec<Group>,
    pub relations: Vec<Group>,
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

    pub fn assemble(mut self) -> MapFile {
        self.nodes.sort_by_key(|(id, _)| *id);
        let mut map = MapFile::default();
        let (mut clipped, mut lost) = (0, 0);
        let mut add_building =
            |map: &mut MapFile, tags: &Tags, rings: Vec<Vec<i64>>, mut whole: bool| {
                let Some(structure) = tags.structure() else { return };
                // What is left of a clipped outline is closed and kept: it still stands there.
                let mut outlines = Vec::new();
                for ring in &rings {
                    let known: Vec<_> = ring.iter().filter_map(|&id| self.place(id)).collect();
                    whole &= known.len() == ring.len() && ring.first() == ring.last();
                    if known.len() >= 3 {
                        outlines.push(known);
                    }
                }
                if outlines.is_empty() {
                    lost += 1;
                } else {
                    clipped += usize::from(!whole);
                    map.buildings.push(Building { rings: outlines, structure });
                }
            };

        for way in &self.ways {
            if way.tags.structure().is_some() {
                add_building(&mut map, &way.tags, vec![way.members.clone()], true);
            }
            if way.tags.road().is_some() {
                let places: Vec<_> = way.members.iter().map(|&id| self.place(id)).collect();
                let pieces = places.split(Option::is_none);
                map.add_road(
                    &way.tags,
                    pieces.map(|piece| piece.iter().flatten().copied().collect()),
                );
            }
        }
        let ways: HashMap<_, _> = self.ways.iter().map(|way| (way.id, &way.members)).collect();
        let is_building = |group: &&Group| {
            group.tags.get("type") == Some("multipolygon") && group.tags.structure().is_some()
        };
        for relation in self.relations.iter().filter(is_building) {
            // A way listed twice would cancel itself out as its own hole.
            let mut members = relation.members.clone();
            members.sort_unstable();
            members.dedup();
            let pieces: Vec<_> =
                members.iter().filter_map(|id| Some(ways.get(id)?.to_vec())).collect();
            let whole = pieces.len() == members.len();
            add_building(&mut map, &relation.tags, join_into_rings(pieces), whole);
        }

        if clipped + lost > 0 {
            map.warnings.push(format!(
                "the extract cuts through buildings: {clipped} are kept in part, and {lost} have too little left to use"
            ));
        }
        map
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
