//! What does not move, for the page's map.

use serde_json::{Value, json};

use crate::autonomy::Setup;
use crate::geometry::{Polygon, Vec2};
use crate::world::inspection::Agent;

/// To a decimetre.
pub(super) fn point(at_m: Vec2) -> [f64; 2] {
    [at_m.x, at_m.y].map(|metres| (metres * 10.0).round() / 10.0)
}

pub(super) fn line<'a>(points_m: impl IntoIterator<Item = &'a Vec2>) -> Vec<[f64; 2]> {
    points_m.into_iter().copied().map(point).collect()
}

fn rings<'a>(polygons: impl IntoIterator<Item = &'a Polygon>) -> Value {
    let of = |polygon: &Polygon| polygon.rings.iter().map(line).collect::<Vec<_>>();
    json!(polygons.into_iter().map(of).collect::<Vec<_>>())
}

pub(super) fn describe(Setup { world, airspace, driver, mission, .. }: &Setup) -> Value {
    let clear_height_m = airspace.altitude_m - airspace.safety.vertical_clearance_m;
    let buildings = |are_tall: bool| {
        let chosen =
            world.obstacles().filter(|(_, height_m)| (*height_m > clear_height_m) == are_tall);
        rings(chosen.map(|(footprint, _)| footprint))
    };
    let roads = driver.iter().flat_map(|driver| driver.network.roads_m().map(line));
    let areas =
        mission.inspection.iter().flat_map(|it| &it.finish_areas).map(|area| area.bounds.outline());
    let agent = |agent: &Agent| json!({"name": agent.name, "radius_m": agent.radius_m, "is_danger": agent.is_danger()});
    json!({
        "finishes": rings(&areas.collect::<Vec<_>>()),
        "agents": mission.inspection.iter().flat_map(|it| &it.agents).map(agent).collect::<Vec<_>>(),
        "roads": roads.collect::<Vec<_>>(),
        "low": buildings(false),
        "tall": buildings(true),
        "inclusions": rings(&world.fence.inclusions),
        "exclusions": rings(&world.fence.exclusions),
    })
}
