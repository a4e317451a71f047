//! The models of the aircraft: our plane, our quadcopter or one of PX4's, each with our camera.

use std::path::Path;

use super::{WorldOptions, fill, pair};
use crate::formats::scenario::Truth;
use crate::gazebo::autopilot::plane::{
    TAIL_LIFT_SLOPE, THRUST_PER_SPEED_SQUARED, WING_LIFT_SLOPE, wing_area_m2,
};
use crate::gazebo::topics::aircraft_model;
use crate::model::Airframe;
use crate::runtime::VehicleSetup;

/// A larger image costs a software renderer more than real time allows.
const IMAGE_WIDTH_PX: f64 = 640.0;
/// Across and down, for a camera that has no `camera.mount`.
const GIMBAL_FOV_DEG: (f64, f64) = (60.0, 46.8);
const GIMBAL_RATE_RADPS: f64 = 3.0;
const SURFACE_RATE_RADPS: f64 = 20.0;

/// The inertia of a part that should not change how the aircraft flies.
const LIGHT: &str = "<inertial><mass>0.01</mass>\
    <inertia><ixx>1e-5</ixx><iyy>1e-5</iyy><izz>1e-5</izz></inertia></inertial>";
const PAINT: &str =
    "<material><ambient>0.1 0.4 0.8 1</ambient><diffuse>0.1 0.4 0.8 1</diffuse></material>";

pub(super) fn model(
    index: usize,
    setup: &VehicleSetup,
    truth: &Truth,
    options: &WorldOptions,
) -> String {
    let (start, camera) = (truth.starts[index], setup.platform.camera);
    let (airframe, altitude_m, launcher) = match &options.px4_model {
        Some(folder) => (included(folder), 0.0, ""),
        None => {
            let airframe = &setup.platform.airframe;
            let own = if airframe.can_hover() { quadcopter() } else { plane(airframe) };
            (own, setup.platform.airspace.altitude_m, include_str!("launcher.sdf"))
        }
    };
    let (across_deg, down_deg) =
        camera.mount.map_or(GIMBAL_FOV_DEG, |it| (it.horizontal_fov_deg, it.vertical_fov_deg));
    let half_tangent = |fov_deg: f64| libm::tan(fov_deg.to_radians() / 2.0);
    let height_px = IMAGE_WIDTH_PX * half_tangent(down_deg) / half_tangent(across_deg);
    let servos = servo("gimbal_yaw", "gimbal/yaw", GIMBAL_RATE_RADPS)
        + &servo("gimbal_pitch", "gimbal/pitch", GIMBAL_RATE_RADPS);
    fill(
        &[include_str!("aircraft.sdf"), launcher].concat(),
        &[
            ("airframe", &airframe),
            ("avionics", &include_str!("avionics.sdf")),
            ("odometry", &include_str!("odometry.sdf")),
            ("servos", &servos),
            ("light", &LIGHT),
            ("paint", &PAINT),
            ("model", &aircraft_model(index)),
            ("position", &format!("{} {altitude_m}", pair(start.position_m))),
            ("heading", &start.heading_rad),
            ("imu_rate", &truth.settings.imu_rate_hz),
            ("camera_rate", &camera.rate_hz),
            ("camera_range", &camera.range_m),
            ("horizontal_fov", &across_deg.to_radians()),
            ("image_width", &IMAGE_WIDTH_PX),
            ("image_height", &height_px.round().clamp(16.0, 2.0 * IMAGE_WIDTH_PX)),
        ],
    )
}

/// Merging keeps the names of the links and sensors, which PX4 finds its topics by.
fn included(folder: &Path) -> String {
    let path = folder.display().to_string();
    format!(
        r#"      <include merge="true"><uri>file://{}</uri></include>"#,
        quick_xml::escape::escape(&path)
    )
}

fn servo(joint: &str, topic: &str, rate_radps: f64) -> String {
    fill(include_str!("servo.sdf"), &[("joint", &joint), ("topic", &topic), ("rate", &rate_radps)])
}

fn motor(number: usize, pose: &str, is_clockwise: bool, thrust: f64, moment: f64) -> String {
    fill(
        include_str!("motor.sdf"),
        &[
            ("number", &number),
            ("pose", &pose),
            ("direction", &if is_clockwise { "cw" } else { "ccw" }),
            ("thrust_constant", &thrust),
            ("moment_constant", &moment),
        ],
    )
}

fn plane(airframe: &Airframe) -> String {
    let control = |joint: &str, sign: i32| {
        format!(
            "<control_joint_name>{joint}_joint</control_joint_name>\
             <control_joint_rad_to_cl>{sign}</control_joint_rad_to_cl>"
        )
    };
    // Each has its share of the wing's area, its centre, its normal, its lift slope and its stall angle.
    let surfaces = [
        (0.5, "0 0.45 0", "0 0 1", WING_LIFT_SLOPE, 0.3, control("aileron", 1)),
        (0.5, "0 -0.45 0", "0 0 1", WING_LIFT_SLOPE, 0.3, control("aileron", -1)),
        (0.25, "-0.7 0 0", "0 0 1", TAIL_LIFT_SLOPE, 0.6, control("elevator", 1)),
        (0.15, "-0.7 0 0", "0 1 0", TAIL_LIFT_SLOPE, 0.6, String::new()),
    ];
    let surfaces = surfaces.map(|(share, centre, upward, lift_slope, stall_rad, control)| {
        fill(
            include_str!("surface.sdf"),
            &[
                ("area", &(share * wing_area_m2(airframe))),
                ("centre", &centre),
                ("upward", &upward),
                ("lift_slope", &lift_slope),
                ("stall", &stall_rad),
                ("control", &control),
            ],
        )
    });
    let servos =
        ["aileron", "elevator"].map(|it| servo(&format!("{it}_joint"), it, SURFACE_RATE_RADPS));
    let propeller = motor(0, "0.4 0 0 0 1.5708 0", false, THRUST_PER_SPEED_SQUARED, 0.0);
    fill(
        include_str!("plane.sdf"),
        &[("parts", &(surfaces.concat() + &servos.concat() + &propeller))],
    )
}

fn quadcopter() -> String {
    const THRUST: f64 = 1.5e-5;
    const MOMENT: f64 = 0.04;
    let corners =
        [("0.2 -0.2", false), ("-0.2 0.2", false), ("0.2 0.2", true), ("-0.2 -0.2", true)];
    let (mut motors, mut rotors) = (String::new(), String::new());
    for (number, (corner, is_clockwise)) in corners.into_iter().enumerate() {
        motors += &motor(number, &format!("{corner} 0.03 0 0 0"), is_clockwise, THRUST, MOMENT);
        rotors += &format!(
            "          <rotor><jointName>rotor_{number}_joint</jointName>\
             <forceConstant>{THRUST}</forceConstant><momentConstant>{MOMENT}</momentConstant>\
             <direction>{}</direction></rotor>\n",
            if is_clockwise { -1 } else { 1 }
        );
    }
    fill(include_str!("quadcopter.sdf"), &[("parts", &motors), ("rotors", &rotors)])
}
