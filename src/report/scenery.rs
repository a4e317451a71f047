//! What does not move, for the page's map.

use serde_json::{Value, json};

use crate::geometry::{Grid, Polygon, Vec2};
use crate::runtime::VehicleSetup;
use crate::world::agents::Agent;
use crate::world::city::{CASES, City};

const MAX_GPS_CELLS: usize = 100_000;

/// Rounds a position to a decimetre, which keeps the page small.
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

/// For each level, a digit for each cell, from the south-west: the ninths of the day with no fix.
fn gps(city: &City) -> Value {
    let lattice = Grid::covering(city.area, 5.0, MAX_GPS_CELLS);
    let coverage = city.coverage();
    let digits = |level: usize| -> String {
        let digit = |index| {
            char::from(
                b'0' + (9 * coverage.at(lattice.position_of(index), level).gps.count_zeros())
                    .div_ceil(CASES as u32) as u8,
            )
        };
        (0..lattice.values.len()).map(digit).collect()
    };
    json!({
        "corner": point(lattice.corner_m),
        "spacing_m": lattice.spacing_m,
        "columns": lattice.columns,
        "levels_m": city.levels_m,
        "levels": (0..city.levels_m.len()).map(digits).collect::<Vec<_>>(),
    })
}

fn agent(agent: &Agent) -> Value {
    json!({"name": agent.name, "radius_m": agent.radius_m, "is_danger": agent.is_danger()})
}

pub(super) fn describe(setup: &VehicleSetup) -> Value {
    let world = &setup.platform.world;
    let fence = setup.platform.airspace.fence();
    let overlay = setup.missions.overlay();
    let buildings = |are_tall: bool| {
        let chosen =
            world.obstacles().filter(|(_, height_m)| setup.is_too_tall(*height_m) == are_tall);
        rings(chosen.map(|(footprint, _)| footprint))
    };
    let landmarks = setup.missions.city().into_iter().flat_map(|city| &city.landmarks);
    json!({
        "finishes": rings(&overlay.finishes),
        "gps": setup.missions.city().map(|city| gps(city)),
        "landmarks": line(landmarks.map(|it| &it.position_m)),
        "agents": Value::from_iter(overlay.agents.iter().map(agent)),
        "roads": Vec::from_iter(setup.roads_m().map(line)),
        "low": buildings(false),
        "tall": buildings(true),
        "inclusions": rings(&fence.inclusions),
        "exclusions": rings(&fence.exclusions),
    })
}
