//! How the guard ranks escapes when none is clear.
//!
//! Harms of different grades are never added. Any trajectory that breaks nothing is better than any
//! that breaks something, and among the rest the gravest harm decides.

/// A harm's worst moment counts as if it lasted this long. By time alone, a dash through a wall
/// would be better than a stop just short of it.
const WORST_MOMENT_S: f64 = 120.0;
/// A trajectory may come this much nearer to a limit than it starts, as it does in stopping.
const RISK_TOLERANCE_M: f64 = 0.2;
const KINDS: usize = 6;
/// This many threats each have a worst moment of their own. The rest share one.
const THREAT_SLOTS: usize = 3;
const SLOTS: usize = KINDS + THREAT_SLOTS;

/// What an escape can be blocked by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum HazardKind {
    Obstacle,
    Fence,
    Threat,
    Aircraft,
    /// The aircraft cannot get onto its loiter.
    Wind,
    /// The bound on the guard's work left the escape partly unchecked.
    WorkLimit,
}

impl HazardKind {
    pub fn is_boundary(self) -> bool {
        matches!(self, Self::Obstacle | Self::Fence)
    }
}

/// A hazard, with its index in the list of threats or of aircraft.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct HazardId {
    pub kind: HazardKind,
    pub index: usize,
}

impl HazardId {
    /// Where its worst moment is kept. The nearest threats have a place each, or a deep encounter
    /// with one would make any lesser encounter with another free.
    fn slot(self) -> usize {
        match self.kind {
            HazardKind::Threat if self.index < THREAT_SLOTS => KINDS + self.index,
            kind => kind as usize,
        }
    }
}

impl From<HazardKind> for HazardId {
    fn from(kind: HazardKind) -> Self {
        Self { kind, index: 0 }
    }
}

/// The grades of harm, the gravest first. An obstacle or a fence is certain to be there and traffic
/// is only predicted, so at each grade the fixed hazard outranks the moving one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Severity {
    ObstacleContact,
    TrafficContact,
    /// The clearance from an obstacle, or the fence.
    Boundary,
    Separation,
    Buffer,
}

const SEVERITIES: [Severity; 5] = [
    Severity::ObstacleContact,
    Severity::TrafficContact,
    Severity::Boundary,
    Severity::Separation,
    Severity::Buffer,
];

/// The cost of an escape. Harms are compared lexicographically, and less is better.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(super) struct Harm {
    is_grave: bool,
    /// By severity: the squares of the depths, summed over time.
    costs: [f64; SEVERITIES.len()],
}

impl Harm {
    pub const NONE: Self = Self { is_grave: false, costs: [0.0; SEVERITIES.len()] };
    pub const UNBOUNDED: Self = Self { is_grave: true, costs: [f64::INFINITY; SEVERITIES.len()] };

    /// Whether contact or a broken limit is expected or could well happen, and not only an
    /// intrusion into a buffer.
    pub fn is_grave(&self) -> bool {
        self.is_grave
    }

    /// Gives the gravest grade with any cost, or None for no harm at all.
    pub fn severity(&self) -> Option<Severity> {
        SEVERITIES.into_iter().find(|severity| self.costs[*severity as usize] > 0.0)
    }

    pub fn scaled(self, share: f64) -> Self {
        Self { costs: self.costs.map(|cost| share * cost), ..self }
    }
}

/// How one place on a trajectory stands to one hazard. A depth is positive on the wrong side.
#[derive(Clone, Copy, Debug)]
pub(super) struct Encounter {
    pub source: HazardId,
    pub contact_depth_m: f64,
    pub limit_depth_m: f64,
    /// A trajectory that does harm anyway is also charged for coming this near a limit, so that it
    /// does not risk a second limit to ease the first.
    pub limit_reserve_m: f64,
    /// Errors of position could well break a limit that is kept by less than this.
    pub limit_error_m: f64,
    /// What is left outside the buffer.
    pub margin_m: f64,
    pub buffer_m: f64,
}

impl Encounter {
    /// How far within the position's error of the limit.
    fn risk_m(&self) -> f64 {
        self.limit_depth_m + self.limit_error_m
    }

    /// Keeps only the buffer's part, for what would matter only if something else went wrong too.
    pub fn as_contingency(self) -> Self {
        Self { contact_depth_m: f64::MIN, limit_depth_m: f64::MIN, ..self }
    }
}

/// Accumulates the harm along one rollout.
#[derive(Clone, Debug)]
pub(super) struct HarmTally {
    /// The least distance outside any buffer; negative inside one.
    pub margin_m: f64,
    /// The same, for the obstacles and the fence alone.
    pub boundary_margin_m: f64,
    /// The deepest intrusion into any buffer, as a share of that buffer.
    pub intrusion_share: f64,
    /// Whether there is contact or a broken limit.
    pub is_violation: bool,
    /// Whether the trajectory comes within the error of a limit, and nearer than it starts.
    risks_a_limit: bool,
    /// By the kind of hazard: how deep into that error the trajectory starts.
    start_risk_m: [f64; KINDS],
    costs: [f64; SEVERITIES.len()],
    /// By [`HazardId::slot`]: the deepest into contact, into the limit and into the buffer.
    deepest: [[f64; 3]; SLOTS],
    /// By severity: the hazard that last made it worse.
    sources: [Option<HazardId>; SEVERITIES.len()],
}

impl HarmTally {
    pub fn new(margin_m: f64) -> Self {
        Self {
            margin_m,
            boundary_margin_m: margin_m,
            intrusion_share: 0.0,
            is_violation: false,
            risks_a_limit: false,
            start_risk_m: [0.0; KINDS],
            costs: [0.0; SEVERITIES.len()],
            deepest: [[0.0; 3]; SLOTS],
            sources: [None; SEVERITIES.len()],
        }
    }

    /// Where the aircraft already is counts only for as long as it stays there.
    pub fn start_from(&mut self, encounter: &Encounter) {
        let start_risk_m = &mut self.start_risk_m[encounter.source.kind as usize];
        *start_risk_m = start_risk_m.max(encounter.risk_m() + RISK_TOLERANCE_M);
        let deepest = &mut self.deepest[encounter.source.slot()];
        for (deepest, (_, depth)) in deepest.iter_mut().zip(depths(encounter)) {
            *deepest = deepest.max(depth);
        }
    }

    pub fn add(&mut self, encounter: &Encounter, for_s: f64) {
        self.margin_m = self.margin_m.min(encounter.margin_m);
        if encounter.source.kind.is_boundary() {
            self.boundary_margin_m = self.boundary_margin_m.min(encounter.margin_m);
        }
        self.intrusion_share = self.intrusion_share.max(-encounter.margin_m / encounter.buffer_m);
        self.is_violation |= encounter.contact_depth_m > 0.0 || encounter.limit_depth_m > 0.0;
        self.risks_a_limit |=
            encounter.risk_m() > self.start_risk_m[encounter.source.kind as usize];
        let deepest = &mut self.deepest[encounter.source.slot()];
        for (deepest, (severity, depth)) in deepest.iter_mut().zip(depths(encounter)) {
            if depth > 0.0 {
                let worsening = (depth.powi(2) - deepest.powi(2)).max(0.0);
                self.costs[severity as usize] += depth.powi(2) * for_s + worsening * WORST_MOMENT_S;
                *deepest = deepest.max(depth);
                let source = &mut self.sources[severity as usize];
                if worsening > 0.0 || source.is_none() {
                    *source = Some(encounter.source);
                }
            }
        }
    }

    pub fn harm(&self) -> Harm {
        let mut costs = self.costs;
        let is_grave = self.is_violation || self.risks_a_limit;
        if !is_grave {
            costs[..Severity::Buffer as usize].fill(0.0);
        }
        Harm { is_grave, costs }
    }

    /// The hazard that does the gravest harm.
    pub fn source(&self) -> Option<HazardId> {
        self.sources[self.harm().severity()? as usize]
    }
}

/// Gives the depths into contact and into the limit in metres, and into the buffer as a share of
/// it. A metre of a wall's narrow buffer is so worth several of a threat's wide one.
fn depths(encounter: &Encounter) -> [(Severity, f64); 3] {
    let (contact, limit) = match encounter.source.kind {
        HazardKind::Threat | HazardKind::Aircraft => {
            (Severity::TrafficContact, Severity::Separation)
        }
        _ => (Severity::ObstacleContact, Severity::Boundary),
    };
    [
        (contact, encounter.contact_depth_m),
        (limit, encounter.limit_depth_m + encounter.limit_reserve_m),
        (Severity::Buffer, -encounter.margin_m / encounter.buffer_m),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The harm of staying `for_s` this far from a hazard whose limit is at 10 m, with a buffer of
    /// 8 m.
    fn harm(kind: HazardKind, distance_m: f64, for_s: f64) -> Harm {
        let encounter = Encounter {
            source: kind.into(),
            contact_depth_m: 1.0 - distance_m,
            limit_depth_m: 10.0 - distance_m,
            limit_reserve_m: if kind == HazardKind::Obstacle { 5.0 } else { 0.0 },
            limit_error_m: 0.0,
            margin_m: distance_m - 18.0,
            buffer_m: 8.0,
        };
        let mut tally = HarmTally::new(100.0);
        tally.add(&encounter, for_s);
        tally.harm()
    }

    #[test]
    fn a_deep_encounter_with_one_threat_does_not_make_a_lesser_one_with_another_free() {
        let harm = |margins_m: [f64; 2]| {
            let mut tally = HarmTally::new(100.0);
            for (index, margin_m) in margins_m.into_iter().enumerate() {
                let encounter = Encounter {
                    source: HazardId { kind: HazardKind::Threat, index },
                    contact_depth_m: f64::MIN,
                    limit_depth_m: f64::MIN,
                    limit_reserve_m: 0.0,
                    limit_error_m: 0.0,
                    margin_m,
                    buffer_m: 30.0,
                };
                tally.add(&encounter, 1.0);
            }
            tally.harm()
        };
        assert!(harm([-28.0, 0.0]) < harm([-26.0, -25.0]));
    }

    #[test]
    fn a_moment_of_a_graver_harm_is_worse_than_an_hour_of_a_lesser() {
        use HazardKind::{Obstacle, Threat};
        let worsening = [
            (Obstacle, 18.0),
            (Obstacle, 10.1),
            (Threat, 9.9),
            (Obstacle, 9.9),
            (Threat, 0.9),
            (Obstacle, 0.9),
        ];
        assert_eq!(harm(Obstacle, 18.0, 1.0), Harm::NONE);
        for pair in worsening.windows(2) {
            assert!(
                harm(pair[0].0, pair[0].1, 3600.0) < harm(pair[1].0, pair[1].1, 0.1),
                "{pair:?}"
            );
        }
    }
}
