//! The planner for each mission and algorithm.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::relay::Relay;
use super::{MissionKind, PlannerSettings, Setup};
use crate::plan::Planner;
use crate::plan::inspect::{InspectPlanner, InspectSetup, Manner};
use crate::plan::patrol::{AssignmentPlanner, CyclePlanner, PatrolSetup, RotaPlanner};
use crate::plan::search::{CircuitPlanner, DeepeningPlanner, SweepPlanner, lawnmower, tour};
use crate::plan::track::rivals::{NboPlanner, OrbitPlanner, PUavPlanner};
use crate::plan::track::{Arithmetic, TrackPlanner, TrackSetup};
use crate::plan::transit::{TransitPlanner, TransitSetup};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Algorithm {
    #[default]
    Default,
    Paper,
    Nbo,
    Orbit,
    Lawnmower,
    Tour,
    Greedy,
    Shortest,
    Margin,
}

impl MissionKind {
    pub fn algorithms(self) -> &'static [Algorithm] {
        use Algorithm::*;
        match self {
            Self::Track => &[Default, Paper, Nbo, Orbit],
            Self::Search => &[Default, Paper, Lawnmower, Tour],
            Self::Patrol => &[Default, Paper, Tour],
            Self::Inspect => &[Default, Paper, Greedy],
            Self::Transit => &[Default, Shortest, Margin],
        }
    }
}

impl Setup {
    /// A mission that the scenario's algorithm is not for gets its default.
    pub fn planner(&self, mission: MissionKind, seed: u64) -> Box<dyn Planner> {
        let planner = match mission {
            MissionKind::Track => self.rival(seed),
            MissionKind::Search => self.searching(seed),
            MissionKind::Patrol => Some(self.patrolling(seed)),
            MissionKind::Inspect => self.inspecting(seed),
            MissionKind::Transit => {
                self.transit_setup().map(|it| Box::new(TransitPlanner::new(it, seed)) as _)
            }
        };
        planner.unwrap_or_else(|| self.tracking(seed))
    }

    pub fn track_setup(&self) -> TrackSetup {
        TrackSetup {
            airframe: self.airframe,
            camera: self.camera,
            world: self.world.clone(),
            airspace: self.airspace.clone(),
            tuning: self.planner.track,
            stand_off_m: self.mission.stand_off_m,
            manoeuvre_mps2: self.tracker.manoeuvre_mps2,
        }
    }

    /// Only where the scenario is itself about tracking, since other missions have a `paper` too.
    fn rival(&self, seed: u64) -> Option<Box<dyn Planner>> {
        let (setup, tuning) = (|| self.track_setup(), self.planner.rivals);
        match self.planner.algorithm {
            _ if self.mission.kind != MissionKind::Track => None,
            Algorithm::Paper => Some(Box::new(PUavPlanner::new(setup(), tuning, seed))),
            Algorithm::Nbo => Some(Box::new(NboPlanner::new(setup(), tuning))),
            Algorithm::Orbit => Some(Box::new(OrbitPlanner::new(setup()))),
            _ => None,
        }
    }

    fn tracking(&self, seed: u64) -> Box<dyn Planner> {
        let PlannerSettings { threads, simd, .. } = self.planner;
        let arithmetic = if simd { Arithmetic::widest() } else { Arithmetic::Scalar };
        Box::new(TrackPlanner::new(self.track_setup(), threads, arithmetic, seed))
    }

    fn searching(&self, seed: u64) -> Option<Box<dyn Planner>> {
        let roads = self.search_setup()?;
        let searching: Box<dyn Planner> = match self.planner.algorithm {
            Algorithm::Paper => Box::new(DeepeningPlanner::new(roads)),
            Algorithm::Lawnmower => Box::new(CircuitPlanner::new(roads, lawnmower)),
            Algorithm::Tour => Box::new(CircuitPlanner::new(roads, tour)),
            _ => Box::new(SweepPlanner::new(roads, self.planner.threads, seed)),
        };
        Some(Box::new(Relay::new(searching, self.tracking(seed))))
    }

    fn patrolling(&self, seed: u64) -> Box<dyn Planner> {
        let setup = PatrolSetup {
            name: self.name.clone(),
            airframe: self.airframe,
            airspace: self.airspace.clone(),
            speed_mps: self.speed_mps(MissionKind::Patrol),
            sites: self.mission.sites.clone(),
            tuning: self.planner.patrol,
        };
        match self.planner.algorithm {
            Algorithm::Paper => Box::new(AssignmentPlanner::new(setup)),
            Algorithm::Tour => Box::new(CyclePlanner::new(setup)),
            _ => Box::new(RotaPlanner::new(setup, seed)),
        }
    }

    pub fn inspect_setup(&self) -> Option<InspectSetup> {
        Some(InspectSetup {
            airframe: self.airframe,
            airspace: self.airspace.clone(),
            inspection: self.mission.inspection.clone()?,
            particles: self.particles,
            range_m: self.camera.ground_range_m(self.airspace.altitude_m),
            speed_mps: self.speed_mps(MissionKind::Inspect),
            tuning: self.planner.inspect,
        })
    }

    fn inspecting(&self, seed: u64) -> Option<Box<dyn Planner>> {
        let manner = match self.planner.algorithm {
            Algorithm::Paper => Manner::Paper,
            Algorithm::Greedy => Manner::Greedy,
            _ => Manner::Anytime,
        };
        Some(Box::new(InspectPlanner::new(self.inspect_setup()?, manner, seed)))
    }

    pub fn transit_setup(&self) -> Option<TransitSetup> {
        Some(TransitSetup {
            transit: self.mission.transit.clone()?,
            airframe: self.airframe,
            speed_mps: self.speed_mps(MissionKind::Transit),
            fixed_margin_m: match self.planner.algorithm {
                Algorithm::Shortest => Some(0.0),
                Algorithm::Margin => Some(self.planner.transit.margin_m),
                _ => None,
            },
            tuning: self.planner.transit,
        })
    }

    pub fn speed_mps(&self, mission: MissionKind) -> f64 {
        let share = if mission == MissionKind::Patrol { 0.8 } else { 0.5 };
        let (least_mps, most_mps) = (self.airframe.min_speed_mps, self.airframe.max_speed_mps);
        self.mission.speed_mps.unwrap_or(share * most_mps).clamp(least_mps, most_mps)
    }
}
