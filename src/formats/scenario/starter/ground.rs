//! Finds open places on a map and in a fence for a first flight.

use std::path::Path;

use crate::error::InputError;
use crate::formats::scenario::Scenario;
use crate::geometry::{Bounds, Extremes, Grid, LatLon, Vec2};
use crate::missions::{MissionKind, Starter};
use crate::world::{ALTITUDE_ERROR_M, Place, Roadmap};

/// A fixed wing is given a fence that holds a circle of this radius.
const FIXED_WING_FENCE_M: f64 = 180.0;
/// The clearance that each place needs, and how far from the middle it may be.
const FOR_A_FIXED_WING_M: (f64, f64) = (90.0, 500.0);
const FOR_A_MULTICOPTER_M: (f64, f64) = (16.0, 170.0);
/// This last resort is only for the missions that have no places to hold over.
const LAST_RESORT_M: (f64, f64) = (8.0, 170.0);
const MAX_CANDIDATES: usize = 10_000;

/// Where a starter scenario can fly, on the user's map and in their fence.
pub(super) struct StarterArea {
    pub origin: LatLon,
    pub suits_a_fixed_wing: bool,
    pub altitude_m: f64,
    pub has_roads: bool,
    /// The places are on open ground, with a path between them. Each is as far as it can be from
    /// those before it.
    pub places_m: [Vec2; 5],
}

impl StarterArea {
    /// `site` is the scenario's lines about its map, fence and clearances.
    pub fn survey(mission: MissionKind, site: &str, path: &Path) -> Result<Self, InputError> {
        let Starter { altitude_m, needs_multicopter, holds_over_places, .. } =
            mission.registration().starter;
        // Only the airspace is wanted.
        let kind = MissionKind::PLAINEST.name();
        let flown_at = |altitude_m: f64| {
            let text = format!(
                "version: 1\n{site}mission: {{kind: {kind}}}\nvehicles: [{{kind: multicopter, altitude_m: {altitude_m}}}]"
            );
            Scenario::parse(&text, path, &[]).map(|scenario| (altitude_m, scenario))
        };
        let (altitude_m, scenario) = flown_at(altitude_m).or_else(|error| {
            // The usual altitude may be above the fence's ceiling.
            let (lowest_m, low) = flown_at(1.0).map_err(|_| error)?;
            let ceiling_m = low.area.world.geofence.open_band(lowest_m).high_m;
            flown_at(altitude_m.min((ceiling_m - ALTITUDE_ERROR_M).floor()))
        })?;
        let setup = &scenario.setups[0];
        let is_wide =
            setup.platform.airspace.widest_in_fence_m(FIXED_WING_FENCE_M) >= FIXED_WING_FENCE_M;
        let as_a_fixed_wing = (is_wide && !needs_multicopter)
            .then(|| places_m(&scenario, FOR_A_FIXED_WING_M))
            .flatten();
        let no_room = || {
            let problem = format!(
                "the map and the fence leave too little room to {} at {altitude_m} m",
                mission.name()
            );
            InputError::new(problem, "widen the fence, or check that it has an area to stay in")
        };
        Ok(Self {
            origin: setup.datum.frame.origin,
            suits_a_fixed_wing: as_a_fixed_wing.is_some(),
            altitude_m,
            has_roads: setup.roads.is_some(),
            places_m: as_a_fixed_wing
                .or_else(|| places_m(&scenario, FOR_A_MULTICOPTER_M))
                .or_else(|| {
                    (!holds_over_places).then(|| places_m(&scenario, LAST_RESORT_M)).flatten()
                })
                .ok_or_else(no_room)?,
        })
    }
}

fn places_m<const N: usize>(
    scenario: &Scenario,
    (clearance_m, reach_m): (f64, f64),
) -> Option<[Vec2; N]> {
    let setup = &scenario.setups[0];
    let district = scenario.area.district;
    let candidates_m = |bounds: Bounds| {
        let grid = Grid::covering(bounds.within(district), 2.0, MAX_CANDIDATES);
        let has_clearance = |at_m: &Vec2| {
            setup.platform.airspace.clearance_m(*at_m) >= clearance_m
                && !setup.platform.world.is_under_a_roof(*at_m)
        };
        (0..grid.values.len()).map(move |index| grid.position_of(index)).filter(has_clearance)
    };
    let around = |at_m: Vec2| Bounds { low: at_m, high: at_m }.grown(reach_m);
    let middle_m = [around(Vec2::zeros()), district]
        .into_iter()
        .find_map(|bounds| candidates_m(bounds).min_by_score(|it| it.norm()))?;

    let roadmap = Roadmap::new(&setup.platform.airspace, clearance_m / 2.0);
    let middle = Place::new(middle_m);
    let mut left_m = Vec::from_iter(candidates_m(around(middle_m)));
    let mut chosen_m = Vec::<Vec2>::new();
    while chosen_m.len() < N {
        let others_m = if chosen_m.is_empty() { &[middle_m] } else { &chosen_m[..] };
        let apart_m = |index: &usize| {
            others_m.iter().map(|it| (it - left_m[*index]).norm()).fold(f64::MAX, f64::min)
        };
        let farthest = (0..left_m.len()).max_by_score(apart_m)?;
        let at_m = left_m.swap_remove(farthest);
        chosen_m.extend(roadmap.way(&Place::new(at_m), &middle).map(|_| at_m));
    }
    chosen_m.try_into().ok()
}
