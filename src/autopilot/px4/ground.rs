//! The altitude that heights are measured from: the scenario's, or else where the aircraft armed.

/// A standing aircraft's GPS altitude is rarely further out. The wrong datum usually is.
const MAX_HEIGHT_ON_GROUND_M: f64 = 10.0;
/// The reported mismatch moves only in such steps, so that noise does not fill the log.
const REPORT_STEP_M: f64 = 2.0;
/// PX4 lets an aircraft that was disarmed in the air be armed again for 5 s.
const REARM_S: f64 = 6.0;

/// The ground's altitude, and whether the aircraft bore it out before take-off.
pub(super) struct GroundAltitude {
    /// The scenario's ground altitude, above sea level.
    pub given_amsl_m: Option<f64>,
    /// The height when it last stood on the ground, if that was far from zero.
    pub mismatch_m: Option<f64>,
    /// Whether the aircraft has been seen on the ground, with a position.
    pub was_measured: bool,
    armed_s: f64,
}

impl GroundAltitude {
    pub fn new(given_amsl_m: Option<f64>) -> Self {
        Self { given_amsl_m, mismatch_m: None, was_measured: false, armed_s: f64::NEG_INFINITY }
    }

    /// Whether the aircraft is standing on the ground. `is_armed` is none while that is not known.
    pub fn observe_arming(&mut self, now_s: f64, is_armed: Option<bool>) -> bool {
        if is_armed == Some(true) {
            self.armed_s = now_s;
        }
        is_armed == Some(false) && now_s - self.armed_s > REARM_S
    }

    /// The ground's altitude, given that of an aircraft that stands on it.
    pub fn measure(&mut self, amsl_m: f64) -> f64 {
        let ground_m = self.given_amsl_m.unwrap_or(amsl_m);
        let height_m = amsl_m - ground_m;
        let reported_m = self.mismatch_m.filter(|it| (it - height_m).abs() < REPORT_STEP_M);
        self.mismatch_m =
            (height_m.abs() > MAX_HEIGHT_ON_GROUND_M).then(|| reported_m.unwrap_or(height_m));
        self.was_measured = true;
        ground_m
    }

    pub fn is_assumed(&self) -> bool {
        self.given_amsl_m.is_none() && !self.was_measured
    }
}
