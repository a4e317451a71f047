//! Boxes, segments and polygons.

use std::f64::consts::{PI, TAU};

use super::{Vec2, unit};

/// An axis-aligned bounding box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub low: Vec2,
    pub high: Vec2,
}

impl Bounds {
    pub fn around(points: impl IntoIterator<Item = Vec2>) -> Option<Self> {
        let boxes = points.into_iter().map(|point| Self { low: point, high: point });
        boxes.reduce(|a, b| Self { low: a.low.inf(&b.low), high: a.high.sup(&b.high) })
    }

    /// The square that reaches so far from the origin on each side.
    pub fn square(reach_m: f64) -> Self {
        Self { low: Vec2::repeat(-reach_m), high: Vec2::repeat(reach_m) }
    }

    pub fn grown(self, margin_m: f64) -> Self {
        Self { low: self.low.add_scalar(-margin_m), high: self.high.add_scalar(margin_m) }
    }

    pub fn size(self) -> Vec2 {
        self.high - self.low
    }

    #[inline]
    pub fn contains(self, point: Vec2) -> bool {
        (self.low.x..=self.high.x).contains(&point.x)
            && (self.low.y..=self.high.y).contains(&point.y)
    }

    pub fn nearest(self, point: Vec2) -> Vec2 {
        point.sup(&self.low).inf(&self.high)
    }

    pub fn outline(self) -> Polygon {
        Polygon::new(
            [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(|it| self.at(it.into())).into(),
        )
    }

    /// The point at these fractions of the box's width and height, each from 0 to 1.
    pub fn at(self, shares: Vec2) -> Vec2 {
        self.low + self.size().component_mul(&shares)
    }

    /// The intersection of two boxes. Its size is negative if they do not overlap.
    pub fn within(self, other: Self) -> Self {
        Self { low: self.low.sup(&other.low), high: self.high.inf(&other.high) }
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.within(other).size().min() >= 0.0
    }

    /// Clips a segment to the box, by Liang-Barsky. An end that is inside stays exactly as it is.
    pub fn clip(self, segment: Segment) -> Option<Segment> {
        let along = segment.to - segment.from;
        let mut enter = 0.0f64;
        let mut leave = 1.0f64;
        for axis in 0..2 {
            let [low, high] =
                [self.low, self.high].map(|side| (side[axis] - segment.from[axis]) / along[axis]);
            let (near, far) =
                if along[axis].is_sign_negative() { (high, low) } else { (low, high) };
            enter = enter.max(near);
            leave = leave.min(far);
        }
        let to = if leave == 1.0 { segment.to } else { segment.at(leave) };
        (enter < leave).then(|| Segment { from: segment.at(enter), to })
    }
}

/// A line segment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Segment {
    pub from: Vec2,
    pub to: Vec2,
}

impl Segment {
    /// How far along the segment, from 0 to 1, it comes nearest to a point.
    pub fn nearest_share(&self, point: Vec2) -> f64 {
        let along = self.to - self.from;
        ((point - self.from).dot(&along) / along.norm_squared().max(1e-18)).clamp(0.0, 1.0)
    }

    pub fn at(&self, share: f64) -> Vec2 {
        self.from.lerp(&self.to, share)
    }

    pub fn distance_squared(&self, point: Vec2) -> f64 {
        (self.at(self.nearest_share(point)) - point).norm_squared()
    }

    /// Whether a ray due east from a point crosses it. Of two that share an end, only one counts.
    pub fn passes_east_of(&self, point: Vec2) -> bool {
        let Self { from, to } = self;
        (from.y > point.y) != (to.y > point.y)
            && point.x < from.x + (point.y - from.y) / (to.y - from.y) * (to.x - from.x)
    }

    /// How far along this segment, from 0 to 1, another crosses it.
    pub fn crossing_share(&self, other: &Self) -> Option<f64> {
        let along = self.to - self.from;
        let across = other.to - other.from;
        let between = other.from - self.from;
        let area = along.perp(&across);
        let (share, other_share) = (between.perp(&across) / area, between.perp(&along) / area);
        ((0.0..=1.0).contains(&share) && (0.0..=1.0).contains(&other_share)).then_some(share)
    }
}

/// An area bounded by rings. A ring inside another is a hole; winding does not matter.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Polygon {
    pub rings: Vec<Vec<Vec2>>,
}

impl Polygon {
    /// How far the polygon that stands for a circle may stray from it.
    const CIRCLE_TOLERANCE_M: f64 = 0.2;

    pub fn new(outline: Vec<Vec2>) -> Self {
        Self { rings: vec![outline] }
    }

    /// A polygon that covers the circle: the safe side for something to stay out of.
    pub fn around_circle(centre: Vec2, radius_m: f64) -> Self {
        let sides = Self::sides_for(radius_m);
        Self::regular(centre, radius_m / libm::cos(PI / sides as f64), sides)
    }

    /// A polygon that the circle covers: the safe side for something to stay in.
    pub fn within_circle(centre: Vec2, radius_m: f64) -> Self {
        Self::regular(centre, radius_m, Self::sides_for(radius_m))
    }

    pub fn sides_for(radius_m: f64) -> usize {
        let half_angle_rad = libm::acos(radius_m / (radius_m + Self::CIRCLE_TOLERANCE_M));
        ((PI / half_angle_rad).ceil() as usize).clamp(12, 720)
    }

    fn regular(centre: Vec2, radius_m: f64, sides: usize) -> Self {
        let corner = |index| centre + radius_m * unit(TAU * index as f64 / sides as f64);
        Self::new((0..sides).map(corner).collect())
    }

    /// Whether any two edges cross. Edges that only touch do not count.
    pub fn crosses_itself(&self) -> bool {
        Self::count_crossings(self.edges(), 1) > 0
    }

    /// How many pairs of edges cross, counted no further than `enough`.
    pub fn count_crossings(edges: impl Iterator<Item = Segment>, enough: usize) -> usize {
        let straddles = |line: &Segment, other: &Segment| {
            let side = |point: Vec2| (line.to - line.from).perp(&(point - line.from));
            side(other.from) * side(other.to) < 0.0
        };
        let west = |edge: &Segment| edge.from.x.min(edge.to.x);
        let mut edges = Vec::from_iter(edges);
        edges.sort_by(|a, b| west(a).total_cmp(&west(b)));
        let crossings = edges.iter().enumerate().flat_map(|(index, edge)| {
            let beside =
                edges[index + 1..].iter().take_while(|it| west(it) < edge.from.x.max(edge.to.x));
            beside.filter(|other| straddles(edge, other) && straddles(other, edge))
        });
        crossings.take(enough).count()
    }

    pub fn bounds(&self) -> Option<Bounds> {
        Bounds::around(self.corners())
    }

    pub fn corners(&self) -> impl Iterator<Item = Vec2> {
        self.rings.iter().flatten().copied()
    }

    pub fn edges(&self) -> impl Iterator<Item = Segment> {
        self.rings.iter().flat_map(|ring| {
            ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&from, &to)| Segment { from, to })
        })
    }

    /// Tests a point by the even-odd rule.
    pub fn contains(&self, point: Vec2) -> bool {
        self.edges().filter(|edge| edge.passes_east_of(point)).count() % 2 == 1
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{rectangle, seeded};

    #[test]
    fn a_courtyard_is_outside_its_building() {
        let mut building = rectangle([0.0, 0.0], [30.0, 30.0]);
        building.rings.extend(rectangle([10.0, 10.0], [20.0, 20.0]).rings);
        assert!(building.contains(Vec2::new(5.0, 15.0)));
        assert!(!building.contains(Vec2::new(15.0, 15.0)));
        assert!(!building.contains(Vec2::new(35.0, 15.0)));
    }

    #[test]
    fn segments_cross_only_within_their_ends() {
        let segment = |a: [f64; 2], b: [f64; 2]| Segment { from: a.into(), to: b.into() };
        let base = segment([0.0, 0.0], [10.0, 0.0]);
        assert_eq!(base.crossing_share(&segment([2.0, -1.0], [2.0, 1.0])), Some(0.2));
        assert_eq!(base.crossing_share(&segment([2.0, 1.0], [2.0, 3.0])), None);
        assert_eq!(base.crossing_share(&segment([0.0, 1.0], [10.0, 1.0])), None);
    }

    proptest! {
        #![proptest_config(seeded(256))]
        #[test]
        fn circles_become_polygons_on_the_safe_side(radius in 1.0..5e3, angle in 0.0..TAU) {
            let outer = Polygon::around_circle(Vec2::zeros(), radius);
            let inner = Polygon::within_circle(Vec2::zeros(), radius);
            let at = |extra_m: f64| (radius + extra_m) * unit(angle);
            prop_assert!(outer.contains(at(-1e-6)) && !outer.contains(at(0.21)));
            prop_assert!(inner.contains(at(-0.21)) && !inner.contains(at(1e-6)));
        }
    }
}
