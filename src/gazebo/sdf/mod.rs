//! Writes a scenario as a Gazebo world, from the SDF templates beside this file.

mod aircraft;

use std::fmt::Display;
use std::path::PathBuf;

use super::autopilot::plane::DRAG_HZ;
use super::topics::{WORLD_NAME, target_model};
use crate::formats::scenario::Truth;
use crate::geometry::{Polygon, Vec2, VerticalDatum};
use crate::runtime::VehicleSetup;
use crate::sim::SimWorld;

/// An obstacle of unlimited height is drawn this much higher than the highest aircraft.
const HEADROOM_M: f64 = 50.0;
/// Gazebo's labels are a byte, of which 0 and 255 mean the background.
pub(crate) const MAX_LABELS: usize = 254;

/// What a scenario does not say about its world.
pub(crate) struct WorldOptions {
    /// It decides where a target starts that drives the roads.
    pub seed: u64,
    /// Simulated time over real time, at most.
    pub speed: f64,
    /// The folder of a model of PX4's, which then stands on the ground in place of each of ours.
    pub px4_model: Option<PathBuf>,
}

/// Puts each value in place of its `{name}`.
fn fill(template: &str, values: &[(&str, &dyn Display)]) -> String {
    values.iter().fold(template.to_owned(), |text, (name, value)| {
        text.replace(&format!("{{{name}}}"), &value.to_string())
    })
}

fn pair(point: Vec2) -> String {
    format!("{:.3} {:.3}", point.x, point.y)
}

pub(crate) fn world_sdf(setups: &[VehicleSetup], truth: &Truth, options: &WorldOptions) -> String {
    let VehicleSetup { platform, datum, .. } = &setups[0];
    let top_m = setups.iter().map(|it| it.platform.airspace.altitude_m).fold(0.0, f64::max);
    let buildings =
        platform.world.buildings().enumerate().map(|(number, (footprint, height_m))| {
            building(
                number,
                footprint,
                if height_m.is_finite() { height_m } else { top_m + HEADROOM_M },
            )
        });
    let starts_m = SimWorld::new(setups, truth, options.seed).scene().targets_m.clone();
    let targets = starts_m.iter().enumerate().map(|(index, start_m)| target(index, *start_m));
    let aircraft =
        (0..setups.len()).map(|index| aircraft::model(index, &setups[index], truth, options));
    // PX4 takes Gazebo's altitudes to be above sea level, and a `NavSatFix` is above the ellipsoid.
    let heights = match options.px4_model {
        Some(_) => VerticalDatum::SeaLevel,
        None => VerticalDatum::Ellipsoid,
    };
    fill(
        include_str!("world.sdf"),
        &[
            ("world", &WORLD_NAME),
            ("speed", &options.speed),
            ("latitude", &datum.frame.origin.lat_deg),
            ("longitude", &datum.frame.origin.lon_deg),
            ("elevation", &datum.ground_above(heights).unwrap_or(0.0)),
            ("wind", &pair(truth.wind_mps)),
            ("drag", &DRAG_HZ),
            ("models", &aircraft.chain(targets).collect::<String>()),
            ("buildings", &buildings.collect::<String>()),
        ],
    )
}

/// Gazebo extrudes the rings, and takes one inside another for a hole.
fn building(number: usize, footprint: &Polygon, height_m: f64) -> String {
    let polyline = |ring: &Vec<Vec2>| {
        let corners = ring.iter().chain(ring.first());
        let points: String = corners.map(|it| format!("<point>{}</point>", pair(*it))).collect();
        format!("<polyline>{points}<height>{height_m}</height></polyline>")
    };
    let outline: String = footprint.rings.iter().map(polyline).collect();
    fill(include_str!("building.sdf"), &[("number", &number), ("outline", &outline)])
}

fn target(index: usize, start_m: Vec2) -> String {
    fill(
        include_str!("target.sdf"),
        &[
            ("odometry", &include_str!("odometry.sdf")),
            ("model", &target_model(index)),
            ("position", &pair(start_m)),
            ("label", &(index % MAX_LABELS + 1)),
        ],
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gazebo::{AircraftTopic, TargetTopic};
    use crate::testing::scenario;

    const TOWN: &str = "mission: {kind: track}
vehicles: [{position: [-300, 0]}, {kind: multicopter, position: [300, 0], altitude_m: 40}]
obstacles: [{center: [0, 200], radius_m: 30}, {center: [0, -200], radius_m: 30, height_m: 12}]
targets: [{position: [10, 20]}]
wind_mps: [3, -2]";

    fn world(px4_model: Option<&str>) -> String {
        let scenario = scenario(TOWN, &[]);
        let options = WorldOptions { seed: 0, speed: 0.5, px4_model: px4_model.map(Into::into) };
        world_sdf(&scenario.setups, &scenario.truth().unwrap(), &options)
    }

    #[test]
    fn the_world_has_the_scenarios_buildings_wind_and_starts_and_every_topic_that_the_node_uses() {
        let sdf = world(None);
        let document = roxmltree::Document::parse(&sdf).unwrap();
        let texts = |tag| {
            let named = document.descendants().filter(move |it| it.has_tag_name(tag));
            named.filter_map(|it| it.text()).collect::<Vec<_>>()
        };
        assert!(!sdf.contains('{'));
        assert_eq!(texts("height")[..4], ["150", "150", "12", "12"]);
        assert_eq!(texts("linear_velocity"), ["3.000 -2.000 0"]);
        for start in ["-300.000 0.000 100 ", "300.000 0.000 40 ", "10.000 20.000 0 "] {
            assert!(texts("pose").iter().any(|pose| pose.starts_with(start)), "{start}");
        }
        use AircraftTopic::*;
        let of_a_plane =
            [Odometry, Imu, NavSat, Boxes, CameraInfo, CameraImu, GimbalYaw, GimbalPitch];
        let of_a_plane =
            of_a_plane.into_iter().chain([Release, Aileron, Elevator]).map(|it| it.name(0));
        let of_a_target = [TargetTopic::Odometry, TargetTopic::Velocity].map(|it| it.name(0));
        for topic in of_a_plane.chain(of_a_target) {
            assert!(sdf.contains(&format!(">{topic}<")), "{topic}");
        }
    }

    #[test]
    fn px4s_model_stands_on_the_ground_with_our_camera_and_no_launcher() {
        let sdf = world(Some("/models/a & b"));
        roxmltree::Document::parse(&sdf).unwrap();
        assert!(
            sdf.contains("file:///models/a &amp; b") && sdf.contains("<pose>-300.000 0.000 0 ")
        );
        assert!(sdf.contains("boundingbox_camera") && !sdf.contains("launcher"));
    }
}
