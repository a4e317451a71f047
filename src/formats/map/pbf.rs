//! OpenStreetMap's binary format.

use std::path::Path;

use osmpbf::{BlobDecode, BlobReader, Element, RelMemberType};

use super::osm::{Elements, Group, MAX_NODES, too_large};
use crate::error::InputError;
use crate::geometry::LatLon;

pub(super) fn read(path: &Path) -> Result<Elements, InputError> {
    let damaged = |cause| {
        InputError::new(format!("is a damaged PBF file: {cause}"), "download or export it again")
    };
    let mut elements = Elements::default();
    let mut listed = 0;
    for blob in BlobReader::from_path(path).map_err(damaged)? {
        let blob = blob.map_err(damaged)?;
        let BlobDecode::OsmData(block) = blob.decode().map_err(damaged)? else { continue };
        for element in block.elements() {
            // A small file can unpack to any number of these.
            listed += match &element {
                Element::Way(way) => 1 + way.raw_refs().len(),
                Element::Relation(relation) => 1 + relation.members().len(),
                _ => 0,
            };
            if listed / 2 > MAX_NODES {
                return Err(too_large("nodes' worth of ways"));
            }
            match element {
                Element::Node(node) => {
                    elements.add_node(node.id(), LatLon::new(node.lat(), node.lon()))?;
                    elements.tag_node(node.tags().collect());
                }
                Element::DenseNode(node) => {
                    elements.add_node(node.id(), LatLon::new(node.lat(), node.lon()))?;
                    elements.tag_node(node.tags().collect());
                }
                Element::Way(way) => {
                    elements.ways.push(Group::new(
                        way.id(),
                        way.refs().collect(),
                        way.tags().collect(),
                    ));
                }
                Element::Relation(relation) => {
                    let ways = relation
                        .members()
                        .filter(|member| member.member_type == RelMemberType::Way);
                    let members = ways.map(|way| way.member_id).collect();
                    elements.relations.push(Group::new(
                        relation.id(),
                        members,
                        relation.tags().collect(),
                    ));
                }
            }
        }
    }
    Ok(elements)
}
