//! Patrol: keep visiting sites, so that the information about them stays fresh.

mod planner;
mod score;
mod settings;

use std::sync::Arc;

use schemars::JsonSchema;

use super::{Configured, Context, Mission, Registration, Starter, StarterSite, built_in_scenarios};
use super::{Scorer, Simulation};
use crate::error::InputError;
use crate::estimate::Site;
use crate::geometry::{LocalFrame, Vec2};
use crate::plan::Planner;
use planner::{AssignmentPlanner, CyclePlanner, PatrolSetup, VisitSequencePlanner};
pub(crate) use score::PatrolResults;
use score::PatrolScorer;
use settings::{Algorithm, LostLink, Settings, SiteOrder};

pub(super) static REGISTRATION: Registration = Registration {
    name: "patrol",
    settings: Settings::json_schema,
    algorithms: Algorithm::json_schema,
    configure,
    scenarios: built_in_scenarios![
        "patrol",
        "patrol_1_basic",
        "patrol_2_more_aircraft",
        "patrol_3_one_each",
        "patrol_4_many_zones",
        "patrol_5_urgent_site",
        "patrol_6_moving_sites",
        "patrol_7_aircraft_lost",
        "patrol_8_new_sites",
    ],
    starter: Starter { holds_over_places: true, ..Starter::new(write_starter) },
};

/// It flies at this share of the top speed, where the scenario gives no speed.
const DEFAULT_SPEED_SHARE: f64 = 0.8;

/// One aircraft's patrol mission.
struct Patrol {
    setup: PatrolSetup,
    algorithm: Algorithm,
    lost_link: LostLink,
    /// They are only for the simulator, and so are checked only when it asks for them.
    site_orders: Arc<[SiteOrder]>,
    frame: LocalFrame,
}

impl Mission for Patrol {
    fn planner(&self, seed: u64) -> Box<dyn Planner> {
        let setup = self.setup.clone();
        match self.algorithm {
            Algorithm::Default => Box::new(VisitSequencePlanner::new(setup, seed)),
            Algorithm::Paper => Box::new(AssignmentPlanner::new(setup)),
            Algorithm::Tour => Box::new(CyclePlanner::new(setup)),
        }
    }

    fn sites(&self) -> &[Site] {
        &self.setup.sites
    }

    fn climbs_on_lost_link(&self) -> bool {
        self.lost_link == LostLink::Climb
    }

    fn simulation(&self, _start_m: Vec2) -> Result<Simulation, InputError> {
        let site_orders = settings::read_orders(&self.site_orders, self.sites(), self.frame)?;
        Ok(Simulation { site_orders, ..Simulation::default() })
    }

    fn scorer(&self) -> Option<Box<dyn Scorer>> {
        Some(Box::new(PatrolScorer::default()))
    }
}

fn configure(context: &mut Context) -> Result<Configured, InputError> {
    let Settings { mission, planner, site_orders } = context.settings()?;
    let sites: Arc<[Site]> = settings::read_sites(&mission, context)?.into();
    let site_orders: Arc<[SiteOrder]> = site_orders.into();
    Ok(context.for_each_aircraft(|platform| Patrol {
        setup: PatrolSetup {
            name: platform.name.clone(),
            airframe: platform.airframe,
            airspace: platform.airspace.clone(),
            speed_mps: context.speed_mps(&platform.airframe, DEFAULT_SPEED_SHARE),
            sites: sites.clone(),
            tuning: planner.patrol,
        },
        algorithm: context.algorithm(),
        lost_link: mission.lost_link,
        site_orders: site_orders.clone(),
        frame: context.frame,
    }))
}

fn write_starter(site: &StarterSite) -> String {
    let [first, second, third, fourth] = &site.places;
    let radius_m = if site.is_for_a_fixed_wing { 50 } else { 10 };
    format!(
        "mission:
  kind: patrol
  sites:  # a visit's worth is `value`, and it falls to 1/e in `time_constant_s`
    - {{position: {first}, radius_m: {radius_m}, value: 2, time_constant_s: 100}}
    - {{position: {second}, radius_m: {radius_m}}}
    - {{position: {third}, radius_m: {radius_m}}}
    - {{position: {fourth}, radius_m: {radius_m}}}
"
    )
}
