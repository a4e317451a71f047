//! What the guard rules on, and the policy that it rules by. No planner has a hand in either.

use super::reception::Reception;
use crate::estimate::Traffic;
use crate::geometry::Vec2;
use crate::model::{Command, VehicleState};

/// How far the aircraft may stray from a path that it follows, in calm air.
pub(crate) const FOLLOWING_ERROR_M: f64 = 4.0;
/// A gust moves the aircraft for about three seconds before the steering has undone that, and
/// three standard deviations are allowed for.
const GUST_REACH_S: f64 = 9.0;
/// No more than a planner leaves on a new route, so that its routes stay open.
const LEANING_ALLOWANCE_M: f64 = 1.0;

/// The aircraft and the air round it, at the time that a command will act.
#[derive(Clone, Debug, Default)]
pub(crate) struct GuardInput {
    pub time_s: f64,
    pub vehicle: VehicleState,
    /// The command in force until then.
    pub command: Command,
    pub position_sigma_m: f64,
    pub wind_mps: Vec2,
    pub wind_sigma_mps: f64,
    pub gust_sigma_mps: f64,
    pub traffic: Traffic,
    /// This is set where the scenario has a model of the GPS among its buildings.
    pub reception: Option<Reception>,
}

/// How much uncertainty the aircraft flies with. The mission chooses it, and the executive tightens
/// it when it has cause. The limits themselves are the same under every policy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SafetyPolicy {
    pub buffer: BufferRule,
    /// Whether the aircraft flies on by dead reckoning when the GPS is lost. Otherwise it loiters,
    /// and is then handed back.
    pub flies_without_gps: bool,
    /// Whether a multicopter's yaw may be wrong, so that it must pull away gently.
    pub has_unproven_heading: bool,
}

impl SafetyPolicy {
    /// Above the buildings, or well clear of them, with a fix throughout.
    pub const OPEN_AIR: Self =
        Self { buffer: BufferRule::Wide, flies_without_gps: false, has_unproven_heading: false };
    /// Down among the buildings, where fixes come and go.
    pub const STREET: Self =
        Self { buffer: BufferRule::Narrow, flies_without_gps: true, ..Self::OPEN_AIR };
}

/// How far beyond each limit the guard keeps the aircraft, for not being where it means to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BufferRule {
    /// Three sigmas of position, and the error of following a path in gusts.
    Wide,
    /// Two sigmas. A stop is no refuge where there is no fix, and the planner keeps the risk within
    /// what the user accepts.
    Narrow,
    /// A metre more than `Narrow`, for when the guard does much of the flying. The aircraft then
    /// runs along the buffer's edge, without the allowance that a planner keeps beyond it.
    Leaning,
    /// Five sigmas, in place of `Narrow` for a planner that is not keeping the risk down.
    Straying,
}

impl BufferRule {
    pub fn buffer_m(self, input: &GuardInput) -> f64 {
        let sigma_m = input.position_sigma_m;
        match self {
            Self::Wide => {
                3.0 * sigma_m + FOLLOWING_ERROR_M.max(GUST_REACH_S * input.gust_sigma_mps)
            }
            Self::Narrow => Self::narrow_m(sigma_m),
            Self::Leaning => Self::narrow_m(sigma_m) + LEANING_ALLOWANCE_M,
            Self::Straying => 5.0 * sigma_m + 1.0,
        }
    }

    pub fn narrow_m(position_sigma_m: f64) -> f64 {
        2.0 * position_sigma_m + 1.0
    }
}
