//! The paper's paths: Dubins curves that end heading for the likely next site, round any zones.

use crate::geometry::{DubinsPath, Pose, Vec2, angle_of};
use crate::missions::patrol::planner::site_roadmap::SiteRoadmap;
use crate::world::Place;

/// Lays Dubins paths from one aircraft's pose to the sites.
pub(super) struct DubinsRouter<'a> {
    pub site_roadmap: &'a SiteRoadmap,
    pub pose: Pose,
    pub place: Place,
    pub turn_radius_m: f64,
}

impl DubinsRouter<'_> {
    /// Gives the curve onto the detour, the detour's corners, and the curve from its last corner
    /// into the site. With no detour, the first curve goes all the way.
    fn curves(
        &self,
        site: usize,
        end: Pose,
    ) -> Option<(DubinsPath, Vec<Vec2>, Option<DubinsPath>)> {
        let roadmap = &self.site_roadmap.roadmap;
        let to = self.site_roadmap.place(site)?;
        let way = roadmap.way(&self.place, to)?;
        let curve = |from, to| DubinsPath::shortest(from, to, self.turn_radius_m);
        if way.is_straight() {
            return Some((curve(self.pose, end), Vec::new(), None));
        }
        let corners_m: Vec<_> = roadmap.corners_m(way, to).collect();
        let along = |from_m: Vec2, to_m: Vec2, position_m| Pose {
            position_m,
            heading_rad: angle_of(to_m - from_m),
        };
        let first_m = corners_m[0];
        let last_m = corners_m[corners_m.len() - 1];
        let onto = curve(self.pose, along(self.pose.position_m, first_m, first_m));
        // A corner that is nearly reached must not be looped back to.
        let is_near = (first_m - self.pose.position_m).norm() < 4.0 * self.turn_radius_m;
        let onto = if is_near { curve(self.pose, self.pose) } else { onto };
        Some((onto, corners_m, Some(curve(along(last_m, end.position_m, last_m), end))))
    }

    pub fn length_m(&self, site: usize, end: Pose) -> Option<f64> {
        let roadmap = &self.site_roadmap.roadmap;
        let to = self.site_roadmap.place(site)?;
        let way = roadmap.way(&self.place, to)?;
        let curved_m = DubinsPath::shortest(self.pose, end, self.turn_radius_m).length_m();
        // A detour adds what it would add to a straight line.
        Some(curved_m + (way.length_m - (to.at_m - self.place.at_m).norm()))
    }

    /// Gives None if there is no way. Where a curve would cut into a zone, its straight line is
    /// taken.
    pub fn points_m(&self, site: usize, end: Pose, step_m: f64) -> Option<Vec<Vec2>> {
        let (onto, corners_m, into) = self.curves(site, end)?;
        let roadmap = &self.site_roadmap.roadmap;
        let if_clear = |curve: DubinsPath| {
            let is_clear =
                curve.points(step_m).all(|at_m| roadmap.clearance_m(at_m) > roadmap.margin_m / 2.0);
            curve.points(step_m).filter(move |_| is_clear)
        };
        Some(if_clear(onto).chain(corners_m).chain(into.into_iter().flat_map(if_clear)).collect())
    }
}
