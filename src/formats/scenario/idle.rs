//! Keys that do nothing without another.

use super::spec::Spec;
use crate::model::FalseAlarms;

impl Spec {
    pub(super) fn idle_keys(&self, has_roads: bool) -> impl Iterator<Item = String> + use<> {
        let Self { mission, camera, gps_grid, .. } = self;
        let on_roads = camera.false_alarms == FalseAlarms::OnRoadInstead;
        let has_goal = mission.goal.is_some();
        let needs = [
            (on_roads, "camera.false_alarms", has_roads, "a map with roads"),
            (
                !mission.agents.is_empty(),
                "mission.agents",
                !mission.finish_areas.is_empty(),
                "`finish_areas`",
            ),
            (!mission.landmarks.is_empty(), "mission.landmarks", has_goal, "a `goal`"),
            (
                self.origin.is_some_and(|origin| origin.altitude_datum.is_some()),
                "origin.altitude_datum",
                self.origin.is_some_and(|origin| origin.altitude_m.is_some()),
                "`origin.altitude_m`",
            ),
            (gps_grid.is_some(), "gps_grid", has_goal, "a `goal`"),
        ];
        let idle = needs.into_iter().filter(|(is_given, _, is_met, _)| *is_given && !is_met);
        idle.map(|(_, key, _, need)| format!("`{key}` has no effect without {need}"))
    }
}
