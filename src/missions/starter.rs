//! How `goshawk init` fits a mission's first scenario to the user's own map and fence.

/// What a mission's first scenario needs, and how its lines are written.
pub(crate) struct Starter {
    pub altitude_m: f64,
    pub needs_multicopter: bool,
    /// Whether the aircraft holds over its places, which then need more room.
    pub holds_over_places: bool,
    /// Lines of the scenario that change where there is room, such as `safety`.
    pub clearances: &'static str,
    /// The line that stands in for `map`, for a mission that cannot do without one.
    pub stand_in_map: &'static str,
    /// Writes `mission`, and whatever else only this mission needs.
    pub write: fn(&StarterSite) -> String,
}

impl Starter {
    /// For either airframe, at 100 m.
    pub const fn new(write: fn(&StarterSite) -> String) -> Self {
        Self {
            altitude_m: 100.0,
            needs_multicopter: false,
            holds_over_places: false,
            clearances: "",
            stand_in_map: "",
            write,
        }
    }
}

/// The room that was found for a first flight.
pub(crate) struct StarterSite {
    /// Positions as YAML: on open ground, far apart, and with a way between them.
    pub places: [String; 4],
    pub is_for_a_fixed_wing: bool,
    pub has_roads: bool,
}

impl StarterSite {
    /// The lines for one simulated target, given the keys of its motion.
    pub fn simulated_target(motion: &str) -> String {
        format!(
            "# Only the simulator knows of this. In flight, the camera's detections take its place.\ntargets:\n  - {{{motion}}}\n"
        )
    }
}
