//! The scenario's keys for the inspect mission.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::site::Site;
use super::spec::{Position, Spec};
use crate::autonomy::MissionKind;
use crate::formats::InputError;
use crate::geometry::{Bounds, Extremes, Grid, Vec2};
use crate::world::inspection::{Agent, FinishArea, Inspection, Role, Terrain};
use crate::world::roads::Driver;
use crate::world::{Airspace, Place, Roadmap};

/// Without a `district`, the agents may go this far beyond everything that the mission names.
const BORDER_M: f64 = 100.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RoleChoice {
    Target,
    Danger,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Moves {
    #[default]
    Freely,
    Road,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub(crate) struct AgentSpec {
    /// A detection whose `class_id` is this is of this agent. Default: `agent1`, `agent2` and so on.
    pub name: Option<String>,
    /// Whether it is to be classified, or kept away from.
    pub role: RoleChoice,
    /// Where it is thought to start. Default: anywhere.
    pub position: Option<Position>,
    /// The standard deviation of that. Default: `cue_error_m`.
    #[schemars(range(min = 1, max = 5000))]
    pub error_m: Option<f64>,
    /// Whether it keeps to the map's roads.
    #[serde(default)]
    pub moves: Moves,
    /// Default: 3, or on roads that of `driver`.
    #[schemars(range(min = 0, max = 50))]
    pub top_speed_mps: Option<f64>,
    /// Over the ground: its cost, or the rate of its classification, is nothing from here out.
    /// Default: 60 for a danger, and 40 for a target.
    #[schemars(range(min = 5, max = 2000))]
    pub radius_m: Option<f64>,
    /// A danger's, right above it and in its sight. A negative one means "follow". Default: 4.
    #[schemars(range(min = -1_000_000, max = 1_000_000))]
    pub cost_per_s: Option<f64>,
    /// A target's, for classifying it. Default: 50.
    #[schemars(range(min = 0, max = 1_000_000))]
    pub reward: Option<f64>,
    /// How soon a target is classified from right above it. Default: 0.5.
    #[schemars(range(min = 0.001, max = 100))]
    pub classify_rate_hz: Option<f64>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub(crate) struct FinishAreaSpec {
    /// Default: `area1`, `area2` and so on.
    pub name: Option<String>,
    /// Of a rectangle.
    pub center: Position,
    /// Its extent, east and north. Default: 30 by 30.
    pub size_m: Option<[Extent; 2]>,
    /// For finishing there. Default: 30.
    #[schemars(range(min = 0, max = 1_000_000))]
    pub reward: Option<f64>,
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
pub(crate) struct Extent(#[schemars(range(min = 6, max = 10_000))] f64);

/// None if the scenario is not about one.
pub(super) fn inspection(
    spec: &Spec,
    site: &Site,
    airspace: &Airspace,
    driver: Option<Arc<Driver>>,
) -> Result<Option<Inspection>, InputError> {
    let mission = &spec.mission;
    if mission.finish_areas.is_empty() {
        let remedy = "give `finish_areas: [{center: [east, north]}]`";
        let error = InputError::new("is missing: an inspection must have somewhere to end", remedy);
        return if mission.kind == MissionKind::Inspect {
            Err(error.at_key("mission.finish_areas"))
        } else {
            Ok(None)
        };
    }
    super::fleet::require_lone_multicopter(spec, "an inspection")?;
    let finish_areas =
        mission.finish_areas.iter().enumerate().map(|it| finish_area(it, site, airspace));
    let finish_areas: Vec<_> = finish_areas.collect::<Result<_, _>>()?;
    let mut agents: Vec<Agent> = Vec::new();
    for (index, agent) in mission.agents.iter().enumerate() {
        let key = format!("mission.agents[{index}]");
        if agent.moves == Moves::Road && driver.is_none() {
            site.driver(spec.driver, &format!("{key}.moves"))?;
        }
        let agent = read_agent(spec, site, agent, index, &key)?;
        if agents.iter().any(|other| other.name.eq_ignore_ascii_case(&agent.name)) {
            let problem = format!("`{}` is already another agent's name", agent.name);
            return Err(InputError::new(problem, "give each its own").at_key(key));
        }
        agents.push(agent);
    }
    let corners_m = finish_areas.iter().flat_map(|area| [area.bounds.low, area.bounds.high]);
    let named =
        Bounds::around(corners_m.clone().chain(agents.iter().filter_map(|it| Some(it.start_m?.0))));
    let bordered = named
        .filter(|_| spec.district.is_none())
        .map(|it| it.grown(BORDER_M).within(site.district));
    let district = bordered.unwrap_or(site.district);
    let area = Bounds::around(corners_m.chain([district.low, district.high])).unwrap_or(district);
    let farthest_m = agents
        .iter()
        .map(|it| it.radius_m)
        .fold(spec.camera.ground_range_m(airspace.altitude_m), f64::max);
    Ok(Some(Inspection {
        terrain: Terrain::new(area, &site.world, driver, [airspace.altitude_m, farthest_m]),
        agents,
        finish_areas,
        time_cost_per_s: mission.time_cost_per_s,
        field_of_view_rad: mission.field_of_view_deg.to_radians(),
    }))
}

fn read_agent(
    spec: &Spec,
    site: &Site,
    agent: &AgentSpec,
    index: usize,
    key: &str,
) -> Result<Agent, InputError> {
    let (role, radius_m, stray) = match agent.role {
        RoleChoice::Danger => (
            Role::Danger { cost_per_s: agent.cost_per_s.unwrap_or(4.0) },
            60.0,
            agent.reward.map(|_| "reward").or(agent.classify_rate_hz.map(|_| "classify_rate_hz")),
        ),
        RoleChoice::Target => (
            Role::Target {
                reward: agent.reward.unwrap_or(50.0),
                rate_hz: agent.classify_rate_hz.unwrap_or(0.5),
            },
            40.0,
            agent.cost_per_s.map(|_| "cost_per_s"),
        ),
    };
    if let Some(name) = stray {
        return Err(InputError::new("is not for this role", "leave it out, or change `role`")
            .at_key(format!("{key}.{name}")));
    }
    let keeps_to_roads = agent.moves == Moves::Road;
    let start_m =
        agent.position.map(|it| it.on_map(site.frame, &format!("{key}.position"))).transpose()?;
    Ok(Agent {
        name: agent.name.clone().unwrap_or_else(|| format!("agent{}", index + 1)),
        role,
        radius_m: agent.radius_m.unwrap_or(radius_m),
        keeps_to_roads,
        top_speed_mps: agent.top_speed_mps.unwrap_or(if keeps_to_roads {
            spec.driver.top_speed_mps
        } else {
            3.0
        }),
        start_m: start_m.map(|at_m| (at_m, agent.error_m.unwrap_or(spec.mission.cue_error_m))),
    })
}

fn finish_area(
    (index, spec): (usize, &FinishAreaSpec),
    site: &Site,
    airspace: &Airspace,
) -> Result<FinishArea, InputError> {
    let key = format!("mission.finish_areas[{index}]");
    let centre_m = spec.center.on_map(site.frame, &format!("{key}.center"))?;
    let half_m =
        spec.size_m.map_or(Vec2::repeat(30.0), |size| size.map(|Extent(it)| it).into()) / 2.0;
    let area = FinishArea {
        name: spec.name.clone().unwrap_or_else(|| format!("area{}", index + 1)),
        bounds: Bounds { low: centre_m - half_m, high: centre_m + half_m },
        reward: spec.reward.unwrap_or(30.0),
        berth_m: centre_m,
    };
    let grid = Grid::covering(area.core(), 2.0, 2500);
    let places_m = (0..grid.values.len())
        .map(|index| area.core().nearest(grid.position_of(index)))
        .chain([centre_m]);
    let room_m = |at_m: &Vec2| airspace.rough_room_m(*at_m).min(2.0 * Inspection::ROOM_M);
    let berth_m = places_m.most_by(room_m).filter(|it| room_m(it) >= Inspection::ROOM_M);
    let needed_m = Inspection::ROOM_M + airspace.safety.clearance_m;
    let remedy = format!(
        "move it, so that part of it is {needed_m} m from any obstacle and {} m inside the fence",
        Inspection::ROOM_M
    );
    let no_room = || {
        InputError::new(
            format!("`{}` cannot be reached: there is no room over it", area.name),
            remedy,
        )
        .at_key(key)
    };
    Ok(FinishArea { berth_m: berth_m.ok_or_else(no_room)?, ..area })
}

/// Refuses a start from which no finish area can be reached, and warns of each that cannot.
pub(super) fn check_reach(
    inspection: &Inspection,
    airspace: &Arc<Airspace>,
    start_m: Vec2,
) -> Result<Vec<String>, InputError> {
    let (roadmap, start) = (Roadmap::new(airspace, Inspection::ROOM_M), Place::new(start_m));
    let cut_off = inspection
        .finish_areas
        .iter()
        .filter(|area| roadmap.way(&start, &Place::new(area.berth_m)).is_none());
    let warnings: Vec<_> = cut_off
        .map(|area| format!("finish area `{}` cannot be reached from the start", area.name))
        .collect();
    if warnings.len() < inspection.finish_areas.len() {
        return Ok(warnings);
    }
    Err(InputError::new(warnings.join("; "), "move it or the start, or fly higher")
        .at_key("mission.finish_areas"))
}
