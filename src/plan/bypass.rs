//! Reroutes a waypoint path round the threats that hover in its way. The waypoint follower's
//! swerves are for those that move, and look only seconds ahead.

use super::Situation;
use super::constraints::{Constraints, ThreatDisc};
use super::waypoint_path::{PathEnd, Waypoint, WaypointPath};
use crate::geometry::{Extremes, Segment, Vec2};
use crate::world::Roadmap;

/// A detour is planned again this often, or once its end has moved this far.
const REFRESH_S: f64 = 3.0;
const SAME_END_M: f64 = 15.0;
const CORNER_LEAD_S: f64 = 1.5;

/// A cached way round the threats.
struct Detour {
    made_s: f64,
    end_m: Vec2,
    /// These corners are still ahead. It is None if there is no way round.
    corners_m: Option<Vec<Vec2>>,
}

/// Plans detours on the roadmap, and keeps the last one so that the path does not flicker.
#[derive(Default)]
pub(crate) struct ThreatBypass {
    detour: Option<Detour>,
}

impl ThreatBypass {
    /// Gives the end of the last path, if a threat blocks every way to it.
    pub fn blocked_end_m(&self) -> Option<Vec2> {
        self.detour.as_ref().filter(|detour| detour.corners_m.is_none()).map(|detour| detour.end_m)
    }

    /// Call once a tick. It changes the path only as far as the first waypoint that must be
    /// reached.
    pub fn reroute(
        &mut self,
        roadmap: &Roadmap,
        constraints: &Constraints,
        situation: &Situation,
        mut waypoint_path: WaypointPath,
    ) -> WaypointPath {
        let here_m = situation.vehicle.position_m;
        let now_s = situation.time_s;
        let waypoints = &waypoint_path.waypoints;
        let last =
            waypoints.iter().position(|it| it.must_be_reached).or(waypoints.len().checked_sub(1));
        let kept = self.detour.take();
        let Some(last) = last else { return waypoint_path };
        let end_m = waypoints[last].at_m;
        let keep_outs = Vec::from_iter(constraints.hovering_threats());
        let corners_m: Vec<_> =
            [here_m].into_iter().chain(waypoints[..=last].iter().map(|it| it.at_m)).collect();
        let is_open = |leg: Segment| keep_outs.iter().all(|it| !it.blocks(leg, here_m, end_m));
        if corners_m.windows(2).all(|leg| is_open(Segment { from: leg[0], to: leg[1] })) {
            return waypoint_path;
        }

        let is_fresh = |it: &Detour| {
            (now_s - it.made_s).abs() < REFRESH_S && (it.end_m - end_m).norm() < SAME_END_M
        };
        let detour = self.detour.insert(kept.filter(is_fresh).unwrap_or_else(|| {
            let rings_m = keep_outs.iter().flat_map(ThreatDisc::ring_m);
            let is_occupied = constraints.is_occupied(end_m);
            let corners_m =
                (!is_occupied).then(|| roadmap.detour(here_m, end_m, rings_m, is_open)).flatten();
            Detour { made_s: now_s, end_m, corners_m }
        }));
        if let Some(corners_m) = &mut detour.corners_m {
            let corner = |at_m| Waypoint::corner(at_m, CORNER_LEAD_S * waypoint_path.speed_mps);
            let next_m = corners_m.get(1).copied().unwrap_or(end_m);
            if corners_m
                .first()
                .is_some_and(|&at_m| corner(at_m).is_passed(here_m - at_m, Some(next_m - at_m)))
            {
                corners_m.remove(0);
            }
            waypoint_path.waypoints.splice(..last, corners_m.iter().copied().map(corner));
        } else if waypoint_path.ending == PathEnd::Stop {
            // It goes as near as it may, and looks from there. The waypoint follower would only
            // skirt the threat.
            let rings_m = keep_outs.iter().flat_map(ThreatDisc::ring_m);
            let is_in_reach = |at_m: &Vec2| {
                let is_clear = roadmap.clearance_m(*at_m) >= roadmap.margin_m
                    && roadmap.is_clear(here_m, *at_m);
                is_clear && is_open(Segment { from: here_m, to: *at_m })
            };
            let length_m = |at_m: &Vec2| (at_m - here_m).norm() + 1.5 * (end_m - at_m).norm();
            let nearest_m = rings_m.filter(is_in_reach).min_by_score(length_m);
            waypoint_path.waypoints =
                Vec::from_iter(nearest_m.map(|at_m| Waypoint::corner(at_m, 0.0)));
        }
        waypoint_path
    }
}
