//! The topics of one PX4 release, as its `px4_msgs` defines them.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::formats::layout::{Layout, Packing, Record};

macro_rules! topics {
    ($($topic:ident = $path:literal $(as $message:ident)?,)*) => {
        /// A topic of PX4's that Goshawk reads or writes.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum Topic {
            $($topic,)*
        }

        impl Topic {
            pub const ALL: &[Self] = &[$(Self::$topic,)*];

            /// Below `fmu`, and without a version.
            pub fn path(self) -> &'static str {
                match self {
                    $(Self::$topic => $path,)*
                }
            }

            pub fn message(self) -> &'static str {
                match self {
                    $(Self::$topic => [$(stringify!($message),)? stringify!($topic)][0],)*
                }
            }
        }
    };
}

topics! {
    VehicleStatus = "out/vehicle_status",
    VehicleLocalPosition = "out/vehicle_local_position",
    VehicleAttitude = "out/vehicle_attitude",
    SensorCombined = "out/sensor_combined",
    Gps = "out/vehicle_gps_position" as SensorGps,
    AirspeedValidated = "out/airspeed_validated",
    Wind = "out/wind",
    Gimbal = "out/gimbal_device_attitude_status" as GimbalDeviceAttitudeStatus,
    MessageFormatResponse = "out/message_format_response",
    RegistrationReply = "out/register_ext_component_reply" as RegisterExtComponentReply,
    ArmingCheckRequest = "out/arming_check_request",
    MessageFormatRequest = "in/message_format_request",
    RegistrationRequest = "in/register_ext_component_request" as RegisterExtComponentRequest,
    Unregistration = "in/unregister_ext_component" as UnregisterExtComponent,
    ArmingCheckReply = "in/arming_check_reply",
    ControlMode = "in/config_control_setpoints" as VehicleControlMode,
    SetpointConfig = "in/setpoint_config",
    OffboardControlMode = "in/offboard_control_mode",
    VehicleCommand = "in/vehicle_command",
    TrajectorySetpoint = "in/trajectory_setpoint",
    Lateral = "in/fixed_wing_lateral_setpoint" as FixedWingLateralSetpoint,
    Longitudinal = "in/fixed_wing_longitudinal_setpoint" as FixedWingLongitudinalSetpoint,
    LateralControlConfiguration = "in/lateral_control_configuration",
    LongitudinalControlConfiguration = "in/longitudinal_control_configuration",
}

impl Topic {
    /// Goshawk cannot fly without these topics.
    pub const REQUIRED: [Self; 4] = [
        Self::VehicleStatus,
        Self::VehicleLocalPosition,
        Self::VehicleAttitude,
        Self::SensorCombined,
    ];

    pub fn is_from_px4(self) -> bool {
        self.path().starts_with("out/")
    }

    /// Whether the topic carries replies. A reply may be to another program's request, so none may
    /// be skipped.
    pub fn is_a_reply(self) -> bool {
        matches!(self, Self::MessageFormatResponse | Self::RegistrationReply)
    }

    pub fn message_type(self) -> String {
        format!("px4_msgs/msg/{}", self.message())
    }
}

/// The layout of each topic in one PX4 release. It lacks the topics whose messages that release
/// lacks.
#[derive(Clone, Debug)]
pub(crate) struct MessageSet(BTreeMap<Topic, Arc<Layout>>);

impl MessageSet {
    pub fn new(definition_of: &dyn Fn(&str) -> Option<String>) -> Self {
        let layout = |&topic: &Topic| {
            Some((topic, Layout::parse(topic.message(), Packing::Aligned, definition_of)?.into()))
        };
        Self(Topic::ALL.iter().filter_map(layout).collect())
    }

    pub fn topics(&self) -> impl Iterator<Item = Topic> {
        self.0.keys().copied()
    }

    pub fn layout(&self, topic: Topic) -> Option<&Arc<Layout>> {
        self.0.get(&topic)
    }

    /// The topic's name, with the version that PX4 adds. That is taken from the message and never
    /// from a table.
    pub fn path(&self, topic: Topic) -> String {
        match self.layout(topic).and_then(|layout| layout.constant("MESSAGE_VERSION")) {
            Some(version) if version > 0.0 => format!("fmu/{}_v{version}", topic.path()),
            _ => format!("fmu/{}", topic.path()),
        }
    }

    /// A message that is all zero, which PX4 therefore stamps "now".
    pub fn blank(&self, topic: Topic) -> Record {
        Record::zeroed(&self.layout(topic).cloned().unwrap_or_default())
    }

    /// The branch of `px4_msgs` that this seems to be.
    pub fn branch(&self) -> &'static str {
        let has = |topic| self.layout(topic).is_some();
        match () {
            () if has(Topic::SetpointConfig) => "release/1.18 or later",
            () if has(Topic::Lateral) => "release/1.17",
            () if self.path(Topic::VehicleStatus).contains("_v") => "release/1.16",
            () if has(Topic::MessageFormatRequest) => "release/1.15",
            () => "release/1.14 or earlier",
        }
    }
}
