//! The scenario's keys for the patrol mission.
//!
//! Doc comments here become the manual's reference, and the attributes are what checks a file.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::planner::PatrolTuning;
use crate::error::InputError;
use crate::estimate::{Site, SiteBook};
use crate::geometry::LocalFrame;
use crate::missions::Context;
use crate::world::{Position, Speed};

// The top of a scenario, with only this mission's keys.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Settings {
    pub mission: MissionKeys,
    #[serde(default)]
    pub planner: PlannerKeys,
    /// Simulated, in `goshawk run`: changes to a patrol's sites in flight.
    #[serde(default)]
    #[schemars(length(max = 1000))]
    pub site_orders: Vec<SiteOrder>,
}

// Its keys under `mission`.
#[derive(Deserialize, JsonSchema)]
pub(super) struct MissionKeys {
    /// For `patrol`: the places to keep visiting.
    #[schemars(length(max = 1000))]
    pub sites: Option<Vec<SiteSpec>>,
    /// For `patrol`: whether aircraft at one altitude that lose their link climb to levels of their
    /// own and go on, or all but one wait.
    #[serde(default)]
    pub lost_link: LostLink,
}

// Its keys under `planner`.
#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct PlannerKeys {
    pub patrol: PatrolTuning,
}

// Its planners, as `planner.algorithm` names them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Algorithm {
    #[default]
    Default,
    Paper,
    Tour,
}

// One of `mission.sites`.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub(crate) struct SiteSpec {
    /// Default: `site1`, `site2` and so on.
    pub name: Option<String>,
    /// Its centre, at the start.
    pub position: Position,
    /// An aircraft this near the centre is visiting it.
    #[serde(default = "default_radius_m")]
    #[schemars(range(min = 1, max = 10_000))]
    pub radius_m: f64,
    /// Its information at a visit.
    #[serde(default = "default_value")]
    #[schemars(range(min = 0.000_001, max = 1_000_000_000))]
    pub value: f64,
    /// The time in which its information falls to 1/e.
    #[serde(default = "default_time_constant_s")]
    #[schemars(range(min = 1, max = 1_000_000))]
    pub time_constant_s: f64,
    /// It keeps this velocity, east and north.
    #[serde(default)]
    pub velocity_mps: [Speed; 2],
}

fn default_radius_m() -> f64 {
    50.0
}

fn default_value() -> f64 {
    1.0
}

fn default_time_constant_s() -> f64 {
    100.0
}

// What aircraft at one altitude do when they cannot hear each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum LostLink {
    #[default]
    Climb,
    Wait,
}

// One of `site_orders`.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub(crate) struct SiteOrder {
    /// When the operator gives it, to the first aircraft that is flying.
    #[schemars(range(min = 0))]
    pub at_s: f64,
    /// A site to add or change, with the keys of `mission.sites`.
    pub add: Option<SiteSpec>,
    /// The name of one to remove.
    pub remove: Option<String>,
}

impl SiteSpec {
    /// `number` counts from 1.
    fn on_map(&self, frame: LocalFrame, number: usize, key: &str) -> Result<Site, InputError> {
        let site = Site {
            name: self.name.clone().unwrap_or_else(|| format!("site{number}")).into(),
            position_m: self.position.on_map(frame, &format!("{key}.position"))?,
            velocity_mps: self.velocity_mps.map(|Speed(it)| it).into(),
            radius_m: self.radius_m,
            value: self.value,
            time_constant_s: self.time_constant_s,
            ..Site::default()
        };
        site.check().map_err(|rule| InputError::new("is not a usable site", rule).at_key(key))?;
        Ok(site)
    }
}

pub(super) fn read_sites(keys: &MissionKeys, context: &Context) -> Result<Vec<Site>, InputError> {
    if keys.sites.is_none() && context.is_ordered {
        let remedy =
            "give `sites: [{position: [east, north]}]`, or `sites: []` to add them in flight";
        return Err(
            InputError::new("is missing, and a patrol needs it", remedy).at_key("mission.sites")
        );
    }
    let mut sites: Vec<Site> = Vec::new();
    for (index, site) in keys.sites.iter().flatten().enumerate() {
        let key = format!("mission.sites[{index}]");
        let site = site.on_map(context.frame, index + 1, &key)?;
        if sites.iter().any(|other| other.name == site.name) {
            let problem = format!("`{}` is already another site's name", site.name);
            return Err(InputError::new(problem, "give each its own").at_key(key));
        }
        sites.push(site);
    }
    Ok(sites)
}

/// The simulated operator's changes to `sites`, in order of time.
pub(super) fn read_orders(
    site_orders: &[SiteOrder],
    sites: &[Site],
    frame: LocalFrame,
) -> Result<Vec<(f64, Site)>, InputError> {
    let mut book = SiteBook::new(sites);
    let mut orders = Vec::new();
    let mut in_order: Vec<_> = site_orders.iter().enumerate().collect();
    in_order.sort_by(|a, b| a.1.at_s.total_cmp(&b.1.at_s));
    for (index, order) in in_order {
        let key = format!("site_orders[{index}]");
        let site = match (&order.add, &order.remove) {
            (Some(site), None) => {
                site.on_map(frame, book.all().len() + 1, &format!("{key}.add"))?
            }
            (None, Some(name)) => Site::removal(name),
            _ => {
                return Err(InputError::new("is not one order", "give either `add` or `remove`")
                    .at_key(key));
            }
        };
        book.check_order(&site)
            .map_err(|why| InputError::new(why, "see `mission.sites`").at_key(key))?;
        book.apply_order(order.at_s, &site);
        orders.push((order.at_s, site));
    }
    Ok(orders)
}
