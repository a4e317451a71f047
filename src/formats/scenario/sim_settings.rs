//! The scenario's `sim` and `faults` sections.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::plan::{Budget, PlannerSettings};

/// How the simulated world differs from the planner's model of it. The nodes ignore this.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct SimSettings {
    /// The standard deviation of gusts. Default: 0.3 and a tenth of the wind.
    #[schemars(range(min = 0, max = 20))]
    pub gust_mps: Option<f64>,
    /// The true roll time constant, over the one that the vehicle states.
    #[schemars(range(min = 0.1, max = 10))]
    pub roll_lag_ratio: f64,
    /// The time constant of the acceleration.
    #[schemars(range(min = 0.01, max = 10))]
    pub speed_lag_s: f64,
    /// The standard deviation of the GPS's horizontal error. Default: `navigation.gps_error_m` with a
    /// `goal`, and otherwise 1.5.
    #[schemars(range(min = 0.01, max = 100))]
    pub gps_noise_m: Option<f64>,
    /// From a GPS fix's stamp until it arrives.
    #[schemars(range(min = 0, max = 10))]
    pub gps_delay_s: f64,
    /// From a camera frame's stamp until its detections arrive.
    #[schemars(range(min = 0, max = 10))]
    pub camera_delay_s: f64,
    /// From one aircraft to another.
    #[schemars(range(min = 0, max = 10))]
    pub link_delay_s: f64,
    /// The share of messages between aircraft that are lost.
    #[schemars(range(min = 0, max = 1))]
    pub link_loss: f64,
    /// Samples a second.
    #[schemars(range(min = 5, max = 100))]
    pub imu_rate_hz: f64,
    /// Whether the GPS gives velocity.
    pub gps_velocity: bool,
    /// Whether there is an airspeed sensor.
    pub airspeed_sensor: bool,
    /// Whether the autopilot gives its estimate of the wind.
    pub wind_sensor: bool,
    /// The simulated computer's speed: rounds of search in each millisecond of the budget.
    #[schemars(range(min = 0, max = 100))]
    pub rounds_per_ms: f64,
    /// Without it the planner's commands are flown unchecked, to show what the guard is worth.
    pub guard: bool,
    /// In place of the mission's planner, one that flies at walls, fences and traffic, to test the
    /// guard. Only in `goshawk run`.
    pub hostile_planner: bool,
    /// Whether something else flies the aircraft, such as PX4. The `sim` node then supplies only the
    /// targets and the camera, and takes each aircraft to be where its `state` says.
    pub external_aircraft: bool,
}

impl Default for SimSettings {
    fn default() -> Self {
        Self {
            gust_mps: None,
            roll_lag_ratio: 1.2,
            speed_lag_s: 0.7,
            gps_noise_m: None,
            gps_delay_s: 0.1,
            camera_delay_s: 0.15,
            link_delay_s: 0.05,
            link_loss: 0.0,
            imu_rate_hz: 50.0,
            gps_velocity: true,
            airspeed_sensor: true,
            wind_sensor: false,
            rounds_per_ms: 0.16,
            guard: true,
            hostile_planner: false,
            external_aircraft: false,
        }
    }
}

impl SimSettings {
    pub fn budget(&self, planner: &PlannerSettings) -> Budget<'static> {
        Budget::Rounds((1000.0 * planner.budget_s() * self.rounds_per_ms).ceil() as u32)
    }
}

// What a fault does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum FaultKind {
    GpsLost,
    GpsJump,
    ImuLost,
    CameraLost,
    AirDataLost,
    LinkLost,
    Partition,
    PlannerStalls,
    PlannerNan,
    PlannerAstray,
    Restart,
    Absent,
    GpsFlagged,
    ImuYaw,
    ImuNed,
    ImuTailsitter,
    OrientationUnset,
    WildWind,
    WildAirspeed,
    StampOffset,
    ClockRate,
}

// One entry of the scenario's `faults`.
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
pub(crate) struct Fault {
    /// A `partition` cuts the vehicles up to `vehicle` off from the rest. An `absent` one is not in
    /// the air: it is lost, or yet to join. A `restart` keeps its computer off for as long as it lasts.
    /// Those from `link_lost` to `restart` are only in `goshawk run`.
    pub kind: FaultKind,
    /// When it starts.
    #[schemars(range(min = 0))]
    pub at_s: f64,
    /// Default: to the end.
    #[schemars(range(min = 0))]
    pub for_s: Option<f64>,
    /// Its place among the vehicles, from 0. Default: all.
    pub vehicle: Option<usize>,
    /// How large it is, with the default: for `imu_yaw` degrees anticlockwise, -90; for `wild_wind`
    /// m/s toward the east, 60; for `wild_airspeed` m/s, 0; for `stamp_offset` seconds, -5; for
    /// `clock_rate` the stamps' seconds in a second, 0.5.
    #[schemars(range(min = -1e9, max = 1e9))]
    pub amount: Option<f64>,
}

impl FaultKind {
    /// The amount when the scenario gives none; None for a kind that has no amount.
    pub fn default_amount(self) -> Option<f64> {
        match self {
            Self::ImuYaw => Some(-90.0),
            Self::WildWind => Some(60.0),
            Self::WildAirspeed => Some(0.0),
            Self::StampOffset => Some(-5.0),
            Self::ClockRate => Some(0.5),
            _ => None,
        }
    }
}

impl Fault {
    pub fn amount(&self) -> f64 {
        self.amount.or(self.kind.default_amount()).unwrap_or_default()
    }

    /// The key that is at fault and what is wrong with it, if the fault could have no effect.
    pub fn problem(
        &self,
        settings: &SimSettings,
    ) -> Option<(&'static str, &'static str, &'static str)> {
        match self.kind {
            FaultKind::WildWind if !settings.wind_sensor => {
                Some(("kind", "needs a wind to spoil", "set `sim.wind_sensor`"))
            }
            FaultKind::WildAirspeed if !settings.airspeed_sensor => {
                Some(("kind", "needs an airspeed to spoil", "set `sim.airspeed_sensor`"))
            }
            kind if self.amount.is_some() && kind.default_amount().is_none() => {
                Some(("amount", "means nothing for this kind of fault", "leave it out"))
            }
            _ => None,
        }
    }

    fn is_on(&self, kind: FaultKind, time_s: f64) -> bool {
        self.kind == kind && (0.0..self.for_s.unwrap_or(f64::MAX)).contains(&(time_s - self.at_s))
    }

    /// Whether a fault of this kind is active on a vehicle at a time.
    pub fn any(faults: &[Self], kind: FaultKind, vehicle: usize, time_s: f64) -> bool {
        faults
            .iter()
            .any(|fault| fault.is_on(kind, time_s) && fault.vehicle.is_none_or(|it| it == vehicle))
    }

    /// Whether a fault cuts the link between two vehicles at a time.
    pub fn any_cuts_link(faults: &[Self], pair: [usize; 2], time_s: f64) -> bool {
        let parts = |last: usize| (pair[0] <= last) != (pair[1] <= last);
        pair.iter().any(|&vehicle| Self::any(faults, FaultKind::LinkLost, vehicle, time_s))
            || faults
                .iter()
                .any(|it| it.is_on(FaultKind::Partition, time_s) && it.vehicle.is_none_or(parts))
    }

    pub fn any_stops_the_computer(faults: &[Self], vehicle: usize, time_s: f64) -> bool {
        [FaultKind::Restart, FaultKind::Absent]
            .iter()
            .any(|&kind| Self::any(faults, kind, vehicle, time_s))
    }
}
