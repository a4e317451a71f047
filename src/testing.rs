//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};
use rand::SeedableRng;

use crate::estimate::{Site, TrackEstimate, TrackStatus};
use crate::formats::scenario::Scenario;
use crate::geometry::{Bounds, Polygon, Vec2};
use crate::model::{Airframe, Random, VehicleState};
use crate::world::roads::{DriverSettings, RoadLine, RoadMotionModel, RoadNetwork};
use crate::world::{Obstacle, World};

/// Property tests draw the same cases on every run.
pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub(crate) fn random(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

pub(crate) fn rectangle([west, south]: [f64; 2], [east, north]: [f64; 2]) -> Polygon {
    let corners = [[west, south], [east, south], [east, north], [west, north]];
    Polygon::new(corners.map(Vec2::from).to_vec())
}

/// A world of obstacles that all have one height.
pub(crate) fn world_of(footprints: impl IntoIterator<Item = Polygon>, height_m: f64) -> World {
    let obstacles = footprints.into_iter().map(|footprint| Obstacle { footprint, height_m });
    World::new(obstacles.collect(), Default::default())
}

pub(crate) fn plane() -> Airframe {
    Airframe::default_for(Default::default())
}

/// Level flight toward the east.
pub(crate) fn eastbound(position_m: [f64; 2], airspeed_mps: f64) -> VehicleState {
    VehicleState { position_m: position_m.into(), heading_rad: 0.0, airspeed_mps, bank_rad: 0.0 }
}

/// A well-known track, at time zero.
pub(crate) fn track_at([east, north]: [f64; 2], [eastward, northward]: [f64; 2]) -> TrackEstimate {
    TrackEstimate {
        id: (east.abs() + 7.0 * north.abs()) as u32,
        status: TrackStatus::Seen,
        time_s: 0.0,
        mean: [east, north, eastward, northward].into(),
        covariance: nalgebra::Matrix4::from_diagonal(&[2.0, 2.0, 0.5, 0.5].into()),
        unseen_for_s: 0.0,
        altitude: None,
    }
}

/// A built-in scenario by its name, or one written out.
pub(crate) fn scenario(name_or_text: &str, overrides: &[&str]) -> Scenario {
    let overrides: Vec<_> = overrides.iter().map(|it| it.to_string()).collect();
    if name_or_text.contains(':') {
        Scenario::parse(&format!("version: 1\n{name_or_text}"), "test".as_ref(), &overrides)
            .unwrap()
    } else {
        Scenario::open(name_or_text.as_ref(), &overrides).unwrap()
    }
}

pub(crate) fn road(corners_m: &[[f64; 2]]) -> RoadLine {
    RoadLine {
        corners_m: corners_m.iter().copied().map(Vec2::from).collect(),
        one_way: false,
        covered: false,
    }
}

/// The paper's road motion model, in which the vehicle never stops.
pub(crate) fn driver_on(roads: &[RoadLine], top_speed_mps: f64) -> RoadMotionModel {
    let everywhere = Bounds { low: Vec2::zeros(), high: Vec2::zeros() }.grown(1e4);
    let network = RoadNetwork::new(roads, everywhere, usize::MAX).unwrap();
    RoadMotionModel::new(network, DriverSettings { top_speed_mps, stop_probability: 0.0 })
}

pub(crate) fn site_at(name: &str, position_m: [f64; 2]) -> Site {
    Site {
        name: name.into(),
        position_m: position_m.into(),
        radius_m: 50.0,
        value: 1.0,
        time_constant_s: 100.0,
        ..Site::default()
    }
}

/// The answers that a script in `tests/oracles` got from other people's code.
pub(crate) fn oracle<T: serde::de::DeserializeOwned>(name: &str) -> T {
    let path = format!("{}/tests/oracles/{name}.json", env!("CARGO_MANIFEST_DIR"));
    serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap()
}
