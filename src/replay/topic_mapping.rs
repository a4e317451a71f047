//! Which of a recording's topics each input is taken from.

use super::Survey;
use crate::error::InputError;
use crate::formats::messages::{Message, Sensor, msg};
use crate::geometry::VerticalDatum;
use crate::runtime::{Channel, VehicleSetup};

/// An input that a recorded topic can supply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum InputRole {
    Sensor(Sensor),
    Frames(Channel),
    Classifications,
    Boxes,
    Calibration,
    Pointing,
    /// PX4 logs this apart from the IMU.
    Attitude,
    /// PX4's status, which says what frame a tailsitter's attitude is in.
    VehicleStatus,
    /// A simulator's true position.
    Truth,
}

impl InputRole {
    pub const FIX: Self = Self::Sensor(Sensor::Fix);
    pub const IMU: Self = Self::Sensor(Sensor::Imu);

    /// The fix comes first, since the others are looked for near it.
    fn all() -> impl Iterator<Item = Self> + Clone {
        let others = [
            Self::Classifications,
            Self::Boxes,
            Self::Calibration,
            Self::Pointing,
            Self::Attitude,
            Self::VehicleStatus,
            Self::Truth,
        ];
        Sensor::ALL
            .map(Self::Sensor)
            .into_iter()
            .chain(Channel::ALL.map(Self::Frames))
            .chain(others)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Sensor(sensor) => sensor.topic(),
            Self::Frames(channel) => channel.topic(),
            Self::Classifications => msg::Classification::TOPIC,
            Self::Boxes => "camera/detections",
            Self::Calibration => "camera/camera_info",
            Self::Pointing => "camera/orientation",
            Self::Attitude => "attitude",
            Self::VehicleStatus => "vehicle_status",
            Self::Truth => "truth",
        }
    }

    /// The types that can serve, the best first.
    fn message_types(self) -> Vec<&'static str> {
        let (own, of_px4): (_, &[&str]) = match self {
            Self::Sensor(sensor) => (Some(sensor.message_type()), px4_types(sensor)),
            Self::Frames(_) => (Some(msg::DetectionArray::TYPE), &[]),
            Self::Classifications => (Some(msg::Classification::TYPE), &[]),
            Self::Boxes => (Some(msg::Detection2DArray::TYPE), &[]),
            Self::Calibration => (Some(msg::CameraInfo::TYPE), &[]),
            Self::Pointing => (Some(msg::QuaternionStamped::TYPE), &[]),
            Self::Attitude => (None, &["px4_msgs/msg/VehicleAttitude", "ulog/vehicle_attitude"]),
            Self::VehicleStatus => (None, &["px4_msgs/msg/VehicleStatus", "ulog/vehicle_status"]),
            Self::Truth => (None, &["ulog/vehicle_global_position_groundtruth"]),
        };
        own.into_iter().chain(of_px4.iter().copied()).collect()
    }
}

fn px4_types(sensor: Sensor) -> &'static [&'static str] {
    match sensor {
        Sensor::Fix => &["px4_msgs/msg/SensorGps", "ulog/vehicle_gps_position", "ulog/sensor_gps"],
        Sensor::Imu => &["px4_msgs/msg/SensorCombined", "ulog/sensor_combined"],
        Sensor::Airspeed => &["px4_msgs/msg/AirspeedValidated", "ulog/airspeed_validated"],
        Sensor::Wind => &["px4_msgs/msg/Wind", "ulog/wind", "ulog/wind_estimate"],
        _ => &[],
    }
}

/// The topic that has been chosen for each input.
#[derive(Debug, Default)]
pub(crate) struct TopicMapping {
    pub chosen: Vec<(InputRole, String)>,
    pub warnings: Vec<String>,
}

impl TopicMapping {
    /// Each remap is `INPUT:=TOPIC`. Of two for one input, the later counts.
    pub fn choose(survey: &Survey, remaps: &[String]) -> Result<Self, InputError> {
        let remaps: Vec<_> =
            remaps.iter().map(|it| read_remap(it, survey)).collect::<Result<_, _>>()?;
        let mut sources = Self::default();
        for role in InputRole::all() {
            if let Some(remap) = remaps.iter().rfind(|(remapped, _)| *remapped == role) {
                sources.chosen.push(remap.clone());
                continue;
            }
            let mut candidates = sources.candidates(role, survey);
            candidates.retain(|topic| remaps.iter().all(|(_, taken)| taken != topic));
            let name = role.name();
            match candidates[..] {
                [] => {}
                [only] => sources.chosen.push((role, only.into())),
                [first, ..] => {
                    let problem = format!("`{name}` could be {}", candidates.join(" or "));
                    let remedy = format!("choose one, as in --remap {name}:={first}");
                    if [InputRole::FIX, InputRole::IMU].contains(&role) {
                        return Err(
                            InputError::new(problem, remedy).in_file(&survey.recording.path)
                        );
                    }
                    sources.warnings.push(format!("{problem}, so none is used: {remedy}"));
                }
            }
        }
        Ok(sources)
    }

    pub fn topic(&self, role: InputRole) -> Option<&str> {
        self.chosen.iter().find(|(it, _)| *it == role).map(|(_, topic)| topic.as_str())
    }

    /// With PX4's fixes, as with the `px4` node, `origin.altitude_m` is above sea level by default.
    pub fn with_default_datum(&self, survey: &Survey, setup: &VehicleSetup) -> VehicleSetup {
        let fixes = self.topic(InputRole::FIX).and_then(|topic| survey.topics.get(topic));
        let mut setup = setup.clone();
        if fixes.is_some_and(|it| px4_types(Sensor::Fix).contains(&it.message_type.as_str())) {
            setup.datum.ground_datum.get_or_insert(VerticalDatum::SeaLevel);
        }
        setup
    }

    /// The topics that tie for the best claim.
    fn candidates<'a>(&self, role: InputRole, survey: &'a Survey) -> Vec<&'a str> {
        let types = role.message_types();
        let fix = self.topic(InputRole::FIX).unwrap_or_default();
        let claims = survey.topics.iter().filter_map(|(topic, facts)| {
            let preference = types.iter().position(|it| *it == facts.message_type)?;
            let is_named = format!("/{topic}").ends_with(&format!("/{}", role.name()))
                || topic.contains("vehicle_gps_position")
                || facts.message_type == format!("ulog/{topic}");
            let is_generic = ["geometry_msgs/", "std_msgs/", "goshawk/"]
                .iter()
                .any(|it| facts.message_type.starts_with(it));
            let shared = topic.split('/').zip(fix.split('/')).take_while(|(a, b)| a == b).count();
            // A twist may be a velocity or a command: only its name can tell. And what is in
            // another aircraft's namespace is that aircraft's.
            let is_ours = fix.strip_suffix("gps/fix").is_none_or(|ours| topic.starts_with(ours));
            (!is_generic || is_named && is_ours)
                .then_some(((std::cmp::Reverse(preference), shared, is_named), topic.as_str()))
        });
        let best = claims.clone().map(|(claim, _)| claim).max();
        claims.filter(|(claim, _)| Some(*claim) == best).map(|(_, topic)| topic).collect()
    }
}

fn read_remap(remap: &str, survey: &Survey) -> Result<(InputRole, String), InputError> {
    let refusal = |problem: String, remedy: String| {
        InputError::new(format!("--remap {remap}: {problem}"), remedy)
    };
    let (left, right) = remap.split_once('=').unwrap_or((remap, ""));
    let [left, right] = [left.trim_end_matches(':'), right].map(|it| it.trim_start_matches('/'));
    // `ros2 bag play` has them the other way round, so both ways are taken.
    let pairs = [(left, right), (right, left)].into_iter().filter_map(|(input, topic)| {
        Some((InputRole::all().find(|role| role.name() == input)?, topic))
    });
    let (role, _) = pairs.clone().next().ok_or_else(|| {
        let names: Vec<_> = InputRole::all().map(InputRole::name).collect();
        refusal(
            "it names no input".into(),
            format!("write INPUT:=TOPIC, with one of {}", names.join(", ")),
        )
    })?;
    let fitting = |role: InputRole| {
        let types = role.message_types();
        let topics =
            survey.topics.iter().filter(move |(_, it)| types.contains(&it.message_type.as_str()));
        topics.map(|(topic, _)| topic.as_str())
    };
    let found = pairs.clone().find_map(|(role, wanted)| {
        Some((role, fitting(role).find(|topic| topic.trim_start_matches('/') == wanted)?.into()))
    });
    found.ok_or_else(|| {
        let topics: Vec<_> = fitting(role).collect();
        let problem =
            format!("the recording has no such topic of type {}", role.message_types()[0]);
        refusal(
            problem,
            if topics.is_empty() {
                "leave it out".into()
            } else {
                format!("use {}", topics.join(" or "))
            },
        )
    })
}
