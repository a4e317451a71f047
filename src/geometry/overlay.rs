//! Unions and repairs of polygons, by the `geo` crate.

use std::collections::HashSet;

use geo::algorithm::bool_ops::FillRule;
use geo::algorithm::buffer::{BufferStyle, LineJoin};
use geo::{BooleanOps, Buffer, LineString, MultiPolygon, OpType};

use super::{Polygon, Vec2};

/// Parts that share a border, as at the date line, miss each other by rounding. A gap of up to
/// twice this is closed.
const SEAM_M: f64 = 0.05;

impl Polygon {
    /// The area that any of the parts covers, with no edge left where two of them meet.
    pub fn union(parts: &[Self]) -> Self {
        if let [only] = parts {
            return only.clone();
        }
        let regions = Vec::from_iter(parts.iter().map(|it| region(&it.rings, FillRule::EvenOdd)));
        let offset = |by_m| BufferStyle::new(by_m).line_join(LineJoin::Miter(0.1));
        let grown = geo::unary_union(&regions).buffer_with_style(offset(SEAM_M));
        from_region(&grown.buffer_with_style(offset(-SEAM_M)))
    }

    /// Whether a ring comes to one corner twice. It may cross itself there, or go round again.
    pub fn repeats_a_corner(&self) -> bool {
        self.rings.iter().any(|ring| {
            let mut seen = HashSet::new();
            !ring.iter().all(|corner| seen.insert([corner.x.to_bits(), corner.y.to_bits()]))
        })
    }

    /// Whether each ring after the first starts inside the first, and inside no other.
    pub fn has_its_holes_inside(&self) -> bool {
        let rings = Vec::from_iter(self.rings.iter().cloned().map(Self::new));
        let boxes = Vec::from_iter(rings.iter().map(Self::bounds));
        rings.iter().enumerate().skip(1).all(|(index, hole)| {
            // A hole may touch another ring at a corner, but not along an edge.
            let Some(at_m) = hole.edges().next().map(|edge| edge.at(0.5)) else { return true };
            let holds = |other: &usize| {
                *other != index
                    && boxes[*other].is_some_and(|it| it.contains(at_m))
                    && rings[*other].contains(at_m)
            };
            (0..rings.len()).filter(holds).eq([0])
        })
    }

    /// The least that an invalid polygon can mean: its outline by the even-odd rule, less every hole.
    pub fn narrowest_reading(&self) -> Self {
        from_region(&self.less_its_holes(FillRule::EvenOdd))
    }

    /// The most that it can mean: all that its outline winds round, and any hole that strays outside.
    pub fn widest_reading(&self) -> Self {
        let wound = self.less_its_holes(FillRule::NonZero);
        from_region(&wound.union(&region(&self.rings, FillRule::EvenOdd)))
    }

    fn less_its_holes(&self, rule: FillRule) -> MultiPolygon {
        let (outline, holes) = self.rings.split_at(self.rings.len().min(1));
        let holes = Vec::from_iter(holes.chunks(1).map(|hole| region(hole, FillRule::NonZero)));
        region(outline, rule).difference(&geo::unary_union(&holes))
    }
}

fn line_string(ring: &[Vec2]) -> LineString {
    ring.iter().map(|corner| (corner.x, corner.y)).collect()
}

/// The valid polygons that some rings fill by a rule.
fn region(rings: &[Vec<Vec2>], rule: FillRule) -> MultiPolygon {
    let each = rings.iter().map(|ring| geo::Polygon::new(line_string(ring), Vec::new()));
    MultiPolygon::from_iter(each).boolean_op_with_fill_rule(
        &MultiPolygon::empty(),
        OpType::Union,
        rule,
    )
}

fn from_region(region: &MultiPolygon) -> Polygon {
    let rings = region.iter().flat_map(|it| [it.exterior()].into_iter().chain(it.interiors()));
    // `geo` repeats a ring's first corner at its end.
    let corners =
        |ring: &LineString| ring.coords().skip(1).map(|it| Vec2::new(it.x, it.y)).collect();
    Polygon { rings: rings.map(corners).collect() }
}

#[cfg(test)]
mod tests {
    use geo::line_intersection::line_intersection;
    use geo::{Contains, Distance, Euclidean, Point};
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::geometry::unit;
    use crate::testing::{rectangle, seeded};

    /// Corners on a small lattice repeat, line up and touch; the others are in general position.
    fn rings() -> impl Strategy<Value = Vec<Vec2>> {
        let on_a_lattice = [0..5u8, 0..5].prop_map(|steps| 25.0 * Vec2::from(steps.map(f64::from)));
        let anywhere = [0.0..100.0, 0.0..100.0].prop_map(Vec2::from);
        prop_oneof![vec(on_a_lattice, 1..9), vec(anywhere, 3..12)]
    }

    /// Half of the places are level with the lattice's corners, where a ray test is hardest.
    fn places() -> impl Strategy<Value = Vec<Vec2>> {
        let north = prop_oneof![(0..5).prop_map(|row| 25.0 * f64::from(row)), -10.0..110.0];
        vec((-10.0..110.0, north).prop_map(|(x, y)| Vec2::new(x, y)), 20)
    }

    fn distance_m(polygon: &Polygon, at_m: Vec2) -> f64 {
        polygon.edges().map(|edge| edge.distance_squared(at_m)).fold(f64::MAX, f64::min).sqrt()
    }

    proptest! {
        #![proptest_config(seeded(300))]
        #[test]
        fn containment_distance_and_crossings_agree_with_geo(ring in rings(), places in places()) {
            let outline = geo::Polygon::new(line_string(&ring), Vec::new());
            let filled = region(std::slice::from_ref(&ring), FillRule::EvenOdd);
            let ours = Polygon::new(ring);
            let edges = Vec::from_iter(outline.exterior().lines());
            let cross = |a, b| line_intersection(a, b).is_some_and(|it| it.is_proper());
            let crossings: usize = (0..edges.len())
                .map(|index| edges[..index].iter().filter(|other| cross(edges[index], **other)).count())
                .sum();
            prop_assert_eq!(Polygon::count_crossings(ours.edges(), 999), crossings);
            for at_m in places {
                let point = Point::new(at_m.x, at_m.y);
                let to_corner_m = Euclidean.distance(&point, &Point(outline.exterior()[0]));
                let expected_m = edges.iter().map(|edge| Euclidean.distance(&point, edge)).fold(to_corner_m, f64::min);
                prop_assert!((distance_m(&ours, at_m) - expected_m).abs() < 1e-9);
                prop_assert!(expected_m < 1e-3 || ours.contains(at_m) == filled.contains(&point));
            }
        }

        #[test]
        fn unions_and_repairs_hold_what_their_parts_say(rings in vec(rings(), 2..4), places in places()) {
            let parts = Vec::from_iter(rings.iter().cloned().map(Polygon::new));
            let whole = Polygon { rings };
            let (union, narrowest, widest) = (Polygon::union(&parts), whole.narrowest_reading(), whole.widest_reading());
            for at_m in places.into_iter().filter(|at_m| distance_m(&whole, *at_m) > 2.0 * SEAM_M) {
                prop_assert_eq!(union.contains(at_m), parts.iter().any(|part| part.contains(at_m)));
                prop_assert!(narrowest.contains(at_m) <= whole.contains(at_m));
                prop_assert!(whole.contains(at_m) <= widest.contains(at_m));
            }
        }
    }

    #[test]
    fn parts_that_all_but_meet_have_no_seam() {
        let halves = [rectangle([0.0, 0.0], [50.0, 80.0]), rectangle([50.01, 10.0], [99.0, 70.0])];
        assert!(distance_m(&Polygon::union(&halves), Vec2::new(50.0, 40.0)) > 29.9);
    }

    #[test]
    fn the_middle_of_a_pentagram_is_only_in_its_widest_reading() {
        let tip = |index| 100.0 * unit(144f64.to_radians() * f64::from(index));
        let star = Polygon::new((0..5).map(tip).collect());
        let readings = [star.narrowest_reading(), star.widest_reading()];
        assert_eq!(readings.map(|it| it.contains(Vec2::new(1.0, 1.0))), [false, true]);
    }
}
