//! The ways of getting a bank and a speed into PX4, and which suits an airframe and a release.

use super::{MessageSet, Topic};
use crate::error::InputError;
use crate::model::VehicleKind;
use crate::runtime::RouteChoice;

const NO_ALTITUDE_LOOP: &str =
    "attitude setpoints leave altitude and throttle to us, and Goshawk has no altitude loop";

/// The PX4 interface that setpoints are sent through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Px4Route {
    /// Lateral and longitudinal setpoints, in a mode of our own.
    ExternalMode,
    /// The same setpoints in Offboard, which needs no registration.
    Offboard,
    /// A line to follow in Offboard, at PX4's trim speed: all that 1.15 and 1.16 offer with altitude hold.
    Path,
    Multicopter,
}

impl Px4Route {
    pub fn choose(
        choice: RouteChoice,
        kind: VehicleKind,
        message_set: &MessageSet,
    ) -> Result<Self, InputError> {
        let refuse = |problem: String, remedy: &str| {
            Err(InputError::new(problem, remedy).at_key("px4.route"))
        };
        if message_set.layout(Topic::MessageFormatRequest).is_none() {
            let problem = format!("the px4_msgs in use is {}", message_set.branch());
            return Err(InputError::new(
                problem,
                "use PX4 1.15 or later, with the px4_msgs branch of its release",
            ));
        }
        let has_lateral = message_set.layout(Topic::Lateral).is_some();
        let works = if has_lateral { "use `external_mode` or `offboard`" } else { "use `path`" };
        match (kind, choice) {
            (
                VehicleKind::Multicopter,
                RouteChoice::Auto | RouteChoice::Offboard | RouteChoice::Velocity,
            ) => Ok(Self::Multicopter),
            (VehicleKind::Multicopter, _) => {
                refuse("a multicopter cannot follow this route".into(), "use `offboard`")
            }
            (_, RouteChoice::Attitude) => refuse(NO_ALTITUDE_LOOP.into(), works),
            (_, RouteChoice::Velocity) => {
                refuse("a fixed wing does not follow velocity setpoints".into(), works)
            }
            (_, RouteChoice::Auto | RouteChoice::ExternalMode) if has_lateral => {
                Ok(Self::ExternalMode)
            }
            (_, RouteChoice::Offboard) if has_lateral => Ok(Self::Offboard),
            (_, RouteChoice::Auto | RouteChoice::Path) => Ok(Self::Path),
            _ => refuse(
                format!(
                    "needs PX4 1.17 or later, and the px4_msgs in use is {}",
                    message_set.branch()
                ),
                works,
            ),
        }
    }

    /// The topics whose layouts must be PX4's for this route to be safe.
    pub fn topics(self) -> Vec<Topic> {
        use Topic::*;
        let lateral =
            [Lateral, Longitudinal, LateralControlConfiguration, LongitudinalControlConfiguration];
        let own: &[Topic] = match self {
            Self::ExternalMode => &[
                &lateral[..],
                &[RegistrationRequest, RegistrationReply, ArmingCheckRequest, ArmingCheckReply],
            ]
            .concat(),
            Self::Offboard => &lateral,
            Self::Path | Self::Multicopter => &[TrajectorySetpoint],
        };
        [&Topic::REQUIRED[..], &[Gps, VehicleCommand, OffboardControlMode], own].concat()
    }

    /// A longer gap in what the bridge sends may have set off PX4's failsafe. That takes three
    /// missed checks in a registered mode, and in Offboard the checklist's `COM_OF_LOSS_T`.
    pub fn max_gap_s(self) -> f64 {
        if self == Self::ExternalMode { 0.8 } else { 0.4 }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::ExternalMode => "the Goshawk mode",
            _ => "Offboard",
        }
    }
}
