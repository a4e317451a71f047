//! From the scenario's keys to an inspection, refusing one that cannot be flown.

use std::sync::Arc;

use super::settings::{AgentSpec, Extent, FinishAreaSpec, MissionKeys, Moves, RoleChoice};
use super::{FinishArea, Inspection};
use crate::error::InputError;
use crate::geometry::{Bounds, Extremes, Grid, Vec2};
use crate::missions::{Context, Platform};
use crate::world::agents::{Agent, AgentMotionModel, Role};
use crate::world::{Airspace, Place, Roadmap};

/// Without a `district`, the agents may go this far beyond everything that the mission names.
const BORDER_M: f64 = 100.0;

/// Reads the agents and finish areas, and bounds the area that the agents move in.
pub(super) fn inspection(
    mission: &MissionKeys,
    context: &Context,
    Platform { camera, world, airspace, .. }: &Platform,
) -> Result<Inspection, InputError> {
    let finish_areas =
        mission.finish_areas.iter().enumerate().map(|it| finish_area(it, context, airspace));
    let finish_areas: Vec<_> = finish_areas.collect::<Result<_, _>>()?;
    let mut agents: Vec<Agent> = Vec::new();
    for (index, agent) in mission.agents.iter().enumerate() {
        let key = format!("mission.agents[{index}]");
        let agent = read_agent(context, agent, index, &key)?;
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
        .filter(|_| context.document["district"].is_null())
        .map(|it| it.grown(BORDER_M).within(context.district));
    let district = bordered.unwrap_or(context.district);
    let area = Bounds::around(corners_m.chain([district.low, district.high])).unwrap_or(district);
    let farthest_m = agents
        .iter()
        .map(|it| it.radius_m)
        .fold(camera.ground_range_m(airspace.altitude_m), f64::max);
    let roads = context.roads.clone().ok();
    Ok(Inspection {
        motion: Arc::new(AgentMotionModel::new(
            area,
            world,
            roads,
            [airspace.altitude_m, farthest_m],
        )),
        agents,
        finish_areas,
        time_cost_per_s: mission.time_cost_per_s,
        field_of_view_rad: mission.field_of_view_deg.to_radians(),
    })
}

fn read_agent(
    context: &Context,
    agent: &AgentSpec,
    index: usize,
    key: &str,
) -> Result<Agent, InputError> {
    let keeps_to_roads = agent.moves == Moves::Road;
    let usual_top_speed_mps = match keeps_to_roads {
        true => {
            context.require_roads(&format!("{key}.moves")).map(|_| context.driver.top_speed_mps)?
        }
        false => 3.0,
    };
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
    let start_m = agent
        .position
        .map(|it| it.on_map(context.frame, &format!("{key}.position")))
        .transpose()?;
    Ok(Agent {
        name: agent.name.clone().unwrap_or_else(|| format!("agent{}", index + 1)),
        role,
        radius_m: agent.radius_m.unwrap_or(radius_m),
        keeps_to_roads,
        top_speed_mps: agent.top_speed_mps.unwrap_or(usual_top_speed_mps),
        start_m: start_m.map(|at_m| (at_m, agent.error_m.unwrap_or(context.cue_error_m))),
    })
}

fn finish_area(
    (index, spec): (usize, &FinishAreaSpec),
    context: &Context,
    airspace: &Airspace,
) -> Result<FinishArea, InputError> {
    let key = format!("mission.finish_areas[{index}]");
    let centre_m = spec.center.on_map(context.frame, &format!("{key}.center"))?;
    let half_m =
        spec.size_m.map_or(Vec2::repeat(30.0), |size| size.map(|Extent(it)| it).into()) / 2.0;
    let area = FinishArea {
        name: spec.name.clone().unwrap_or_else(|| format!("area{}", index + 1)),
        bounds: Bounds { low: centre_m - half_m, high: centre_m + half_m },
        reward: spec.reward.unwrap_or(30.0),
        hover_point_m: centre_m,
    };
    let grid = Grid::covering(area.core(), 2.0, 2500);
    let places_m = (0..grid.values.len())
        .map(|index| area.core().nearest(grid.position_of(index)))
        .chain([centre_m]);
    let clearance_m = |at_m: &Vec2| {
        airspace.approximate_clearance_m(*at_m).min(2.0 * Inspection::MIN_CLEARANCE_M)
    };
    let hover_point_m = places_m
        .max_by_score(clearance_m)
        .filter(|it| clearance_m(it) >= Inspection::MIN_CLEARANCE_M);
    let needed_m = Inspection::MIN_CLEARANCE_M + airspace.safety.clearance_m;
    let remedy = format!(
        "move it, so that part of it is {needed_m} m from any obstacle and {} m inside the fence",
        Inspection::MIN_CLEARANCE_M
    );
    let no_room = || {
        InputError::new(
            format!("`{}` cannot be reached: there is no room over it", area.name),
            remedy,
        )
        .at_key(key)
    };
    Ok(FinishArea { hover_point_m: hover_point_m.ok_or_else(no_room)?, ..area })
}

/// Refuses a start from which no finish area can be reached, and warns of each that cannot.
pub(super) fn check_reach(
    inspection: &Inspection,
    airspace: &Arc<Airspace>,
    start_m: Vec2,
) -> Result<Vec<String>, InputError> {
    let roadmap = Roadmap::new(airspace, Inspection::MIN_CLEARANCE_M);
    let start = Place::new(start_m);
    let cut_off = inspection
        .finish_areas
        .iter()
        .filter(|area| roadmap.way(&start, &Place::new(area.hover_point_m)).is_none());
    let warnings: Vec<_> = cut_off
        .map(|area| format!("finish area `{}` cannot be reached from the start", area.name))
        .collect();
    if warnings.len() < inspection.finish_areas.len() {
        return Ok(warnings);
    }
    Err(InputError::new(warnings.join("; "), "move it or the start, or fly higher")
        .at_key("mission.finish_areas"))
}
