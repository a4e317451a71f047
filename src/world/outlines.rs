//! Polygons in R-trees, for the distance and ray queries that are made many times a tick.

use rstar::primitives::{GeomWithData, Line, Rectangle};
use rstar::{AABB, RTree, SelectionFunction};

use crate::geometry::{Bounds, Polygon, Segment, Vec2};

/// An edge, with the index of its polygon.
type Edge = GeomWithData<Line<[f64; 2]>, usize>;
type Extent = GeomWithData<Rectangle<[f64; 2]>, usize>;

/// A set of polygons, with a spatial index of their edges and bounding boxes.
#[derive(Debug)]
pub(super) struct Outlines {
    polygons: Vec<Polygon>,
    edges: RTree<Edge>,
    extents: RTree<Extent>,
}

impl Outlines {
    pub fn new(polygons: Vec<Polygon>) -> Self {
        let (mut edges, mut extents) = (Vec::new(), Vec::new());
        for (index, polygon) in polygons.iter().enumerate() {
            let lines = polygon.edges().filter(|edge| edge.from != edge.to);
            edges.extend(
                lines.map(|edge| Edge::new(Line::new(edge.from.into(), edge.to.into()), index)),
            );
            if let Some(Bounds { low, high }) = Bounds::around(polygon.corners()) {
                extents.push(Extent::new(Rectangle::from_corners(low.into(), high.into()), index));
            }
        }
        Self { polygons, edges: RTree::bulk_load(edges), extents: RTree::bulk_load(extents) }
    }

    pub fn polygons(&self) -> &[Polygon] {
        &self.polygons
    }

    pub fn containing(&self, point: Vec2) -> impl Iterator<Item = usize> {
        let candidates = self.extents.locate_all_at_point(point.into()).map(|extent| extent.data);
        candidates.filter(move |&index| self.is_inside(index, point))
    }

    /// A polygon of many corners is asked only about the edges that are due east of the point.
    fn is_inside(&self, index: usize, point: Vec2) -> bool {
        const MAX_SCANNED_CORNERS: usize = 200;
        let polygon = &self.polygons[index];
        if polygon.rings.iter().map(Vec::len).sum::<usize>() <= MAX_SCANNED_CORNERS {
            return polygon.contains(point);
        }
        let eastward = AABB::from_corners(point.into(), [f64::MAX, point.y]);
        let own =
            self.edges.locate_in_envelope_intersecting(eastward).filter(|it| it.data == index);
        own.filter(|edge| segment_of(edge).passes_east_of(point)).count() % 2 == 1
    }

    /// The distance to the nearest edge: negative inside a polygon, infinite if there is none.
    pub fn signed_distance_m(&self, point: Vec2) -> f64 {
        if !(point.x.is_finite() && point.y.is_finite()) {
            return f64::NEG_INFINITY;
        }
        let nearest = self.edges.nearest_neighbor(point.into());
        let distance_m =
            nearest.map_or(f64::INFINITY, |edge| segment_of(edge).distance_squared(point).sqrt());
        if self.containing(point).next().is_some() { -distance_m } else { distance_m }
    }

    /// How far along the ray it crosses each edge, and whose edge that is.
    pub fn crossings(&self, ray: Segment) -> impl Iterator<Item = (f64, usize)> {
        let candidates = self.edges.locate_with_selection_function(AlongSegment(ray));
        candidates.filter_map(move |edge| Some((ray.crossing_share(&segment_of(edge))?, edge.data)))
    }

    /// At least every edge within `reach_m` of a point, and whose edge each is.
    pub fn edges_near(&self, point: Vec2, reach_m: f64) -> impl Iterator<Item = (Segment, usize)> {
        let low = point.add_scalar(-reach_m);
        let high = point.add_scalar(reach_m);
        let near = AABB::from_corners(low.into(), high.into());
        self.edges.locate_in_envelope_intersecting(near).map(|edge| (segment_of(edge), edge.data))
    }
}

fn segment_of(edge: &Edge) -> Segment {
    Segment { from: edge.geom().from.into(), to: edge.geom().to.into() }
}

/// Opens only the boxes that a segment passes through.
struct AlongSegment(Segment);

impl SelectionFunction<Edge> for AlongSegment {
    fn should_unpack_parent(&self, envelope: &AABB<[f64; 2]>) -> bool {
        let (low, high) = (Vec2::from(envelope.lower()), Vec2::from(envelope.upper()));
        let Segment { from, to } = self.0;
        let along = to - from;
        let half = (high - low) / 2.0;
        let off_the_line = along.perp(&(low + half - from)).abs();
        from.inf(&to) <= high
            && from.sup(&to) >= low
            && off_the_line <= half.x * along.y.abs() + half.y * along.x.abs() + 1e-6
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{rectangle, seeded};

    #[test]
    fn a_ring_of_thousands_of_corners_holds_what_a_scan_of_them_says() {
        let mut ring = Polygon::around_circle(Vec2::zeros(), 50_000.0);
        ring.rings.extend(Polygon::around_circle(Vec2::new(9000.0, 0.0), 20_000.0).rings);
        let outlines = Outlines::new(vec![
            Polygon::around_circle(Vec2::new(70_000.0, 0.0), 9000.0),
            ring.clone(),
        ]);
        for at_m in crate::geometry::sunflower(400, 2900.0) {
            assert_eq!(outlines.containing(at_m).any(|index| index == 1), ring.contains(at_m));
        }
    }

    proptest! {
        #![proptest_config(seeded(64))]
        #[test]
        fn the_index_agrees_with_looking_at_every_edge(
            corners in prop::collection::vec([-300.0..300.0, -300.0..300.0], 1..40),
            from in [-400.0..400.0, -400.0..400.0],
            to in [-400.0..400.0, -400.0..400.0],
        ) {
            let boxes = corners.iter().map(|&[x, y]| rectangle([x, y], [x + 30.0, y + 50.0]));
            let outlines = Outlines::new(boxes.collect());
            let edges = || outlines.polygons().iter().flat_map(Polygon::edges);
            let ray = Segment { from: from.into(), to: to.into() };

            let crossed = edges().filter(|edge| ray.crossing_share(edge).is_some()).count();
            prop_assert_eq!(outlines.crossings(ray).count(), crossed);
            let nearest = edges().map(|edge| edge.distance_squared(ray.from)).fold(f64::MAX, f64::min);
            let inside = outlines.polygons().iter().any(|polygon| polygon.contains(ray.from));
            let expected = if inside { -nearest.sqrt() } else { nearest.sqrt() };
            prop_assert!((outlines.signed_distance_m(ray.from) - expected).abs() < 1e-9);
        }
    }
}
