//! The hazards of one tick, and how a place at a time stands to each.

use std::cell::OnceCell;

use super::harm::{Encounter, HazardId, HazardKind};
use super::reception;
use super::traffic::{self, Peer, Threat};
use super::work::{BOUNDARY_WORK, FREE_RUN_WORK, RECEPTION_WORK, WorkMeter};
use super::{BufferRule, GuardInput};
use crate::estimate::{Intent, TrackEstimate};
use crate::geometry::{Extremes, Vec2, angle_of};
use crate::model::{Airframe, Orbit};
use crate::world::Airspace;
use crate::world::city::Cases;

/// Nearer than this to other traffic counts as contact, since its size is not known.
const TRAFFIC_CONTACT_M: f64 = 10.0;
/// The share of a fixed hazard's buffer that is not given up to ease another harm.
const RESERVED_SHARE: f64 = 0.7;
/// To keep a threat's limit, a leg may leave only this share of that buffer.
pub(super) const TIGHT_BUFFER_SHARE: f64 = 0.5;
/// No escape comes within this many standard deviations of the position's error from a fixed
/// hazard's limit for the sake of a threat.
const BOUNDARY_SIGMAS: f64 = 3.0;
/// The aircraft's own errors could well break a threat's separation that is kept by less than this.
const GRAZING_M: f64 = 3.0;
/// A threat may leave its straight line at this rate, by up to this much.
const MANOEUVRE_MPS: f64 = 2.0;
const MAX_MANOEUVRE_M: f64 = 24.0;
const MAX_THREAT_BUFFER_M: f64 = 50.0;
/// A threat keeps the aircraft at a stop if it passes within this many times the sidestep.
const PINNING_SIDESTEPS: f64 = 1.25;
/// Once it has passed, the aircraft needs about this long to get back to a fix.
const LEAVING_S: f64 = 8.0;
/// A threat that is further off than this leaves time to move again before it comes.
const MAX_WAIT_S: f64 = 12.0;

/// The obstacles, fence, threats and other aircraft that one ruling checks escapes against.
pub(super) struct Surroundings<'a> {
    pub airframe: &'a Airframe,
    pub airspace: &'a Airspace,
    pub input: &'a GuardInput,
    /// How far beyond each limit the policy keeps the aircraft.
    pub buffer_m: f64,
    /// The time that this airframe needs to get clear of a threat that is coming straight at it.
    pub evasion_s: f64,
    /// Every query is charged to this.
    pub work: &'a WorkMeter,
    threats: Vec<Threat>,
    peers: Vec<Peer<'a>>,
    /// The skies that agree with the present reception, found on first use.
    possible_skies: OnceCell<Cases>,
}

impl<'a> Surroundings<'a> {
    pub fn new(
        airframe: &'a Airframe,
        airspace: &'a Airspace,
        input: &'a GuardInput,
        buffer_m: f64,
        work: &'a WorkMeter,
    ) -> Self {
        let aside_m = Self::sidestep_m(airspace, buffer_m);
        let evasion_s = airframe.evasion_time_s(aside_m, input.wind_mps);
        let threats = traffic::nearest_threats(input, evasion_s);
        let peers = traffic::peers(input, buffer_m);
        let possible_skies = OnceCell::new();
        Self {
            airframe,
            airspace,
            input,
            buffer_m,
            evasion_s,
            work,
            threats,
            peers,
            possible_skies,
        }
    }

    /// How far from a threat's line is clear of it.
    pub fn sidestep_m(airspace: &Airspace, buffer_m: f64) -> f64 {
        airspace.safety.threat_separation_m + MAX_MANOEUVRE_M + buffer_m
    }

    /// The least clearance that is worth trying for a threat's sake.
    pub fn tightest_clearance_m(&self) -> f64 {
        let error_m = (BOUNDARY_SIGMAS * self.input.position_sigma_m).min(self.buffer_m);
        error_m.max(TIGHT_BUFFER_SHARE * self.buffer_m)
    }

    /// These surroundings, but for the aircraft that are left out.
    pub fn without_peers(&self, is_left_out: impl Fn(&Intent) -> bool) -> Self {
        let peers = self.peers.iter().filter(|peer| !is_left_out(peer.intent)).cloned().collect();
        Self {
            threats: self.threats.clone(),
            peers,
            possible_skies: self.possible_skies.clone(),
            ..*self
        }
    }

    pub fn has_threats(&self) -> bool {
        !self.threats.is_empty()
    }

    /// The course of the threat that will come nearest, unless it hovers.
    pub fn threat_course_rad(&self) -> Option<f64> {
        let velocity_mps = self.threats.first()?.velocity_mps;
        (velocity_mps.norm() > TrackEstimate::HOVERING_MPS).then(|| angle_of(velocity_mps))
    }

    /// The next threat to pass within a distance of the aircraft, if another comes as near.
    pub fn first_of_several_threats(&self, within_m: f64) -> Option<usize> {
        let here_m = self.input.vehicle.position_m;
        let passings = (0..self.threats.len()).map(|index| (index, self.passing(index, here_m)));
        let coming =
            passings.filter(|(_, (ahead_s, apart_m))| *ahead_s > 0.0 && *apart_m < within_m);
        let first = coming.clone().min_by_score(|(_, (ahead_s, _))| *ahead_s);
        first.filter(|_| coming.count() > 1).map(|(index, _)| index)
    }

    /// In how long a threat comes nearest to a place, and how near.
    pub fn passing(&self, index: usize, place_m: Vec2) -> (f64, f64) {
        self.threats[index].closest_approach(place_m, 0.0, self.threats[index].horizon_s)
    }

    /// Which threat or aircraft a hazard is; empty for the other kinds.
    pub fn name_of(&self, source: HazardId) -> String {
        let name = match source.kind {
            HazardKind::Threat => {
                self.threats.get(source.index).map(|it| format!("threat {}", it.id))
            }
            HazardKind::Aircraft => {
                self.peers.get(source.index).map(|it| format!("`{}`", it.intent.vehicle))
            }
            _ => None,
        };
        name.unwrap_or_default()
    }

    /// How far a straight line keeps `clearance_m` from the obstacles and the fence, up to `reach_m`.
    pub fn free_run_m(&self, from_m: Vec2, direction: Vec2, clearance_m: f64, reach_m: f64) -> f64 {
        self.work.charge(FREE_RUN_WORK);
        self.airspace.free_run_m(from_m, direction, clearance_m, reach_m)
    }

    /// Gives the encounters with obstacles and the fence. `slip_m` is how far the aircraft may have
    /// slipped from its path.
    pub fn at_boundaries(&self, position_m: Vec2, slip_m: f64) -> [Encounter; 2] {
        self.work.charge(BOUNDARY_WORK);
        let buffer_m = self.buffer_m + slip_m;
        // A transit's buffer is little more than this, so it has next to none to give up for a threat.
        let limit_error_m = match self.has_threats() {
            true => (BOUNDARY_SIGMAS * self.input.position_sigma_m).min(buffer_m),
            false => 0.0,
        };
        let encounter = |kind: HazardKind, clearance_m: f64, contact_depth_m| Encounter {
            source: kind.into(),
            contact_depth_m,
            limit_depth_m: -clearance_m,
            limit_reserve_m: limit_error_m.max(RESERVED_SHARE * buffer_m),
            limit_error_m,
            margin_m: clearance_m - buffer_m,
            buffer_m,
        };
        let obstacle_m = self.airspace.obstacle_distance_m(position_m).clamp(-1e6, 1e6);
        let fence_m = self.airspace.fence_distance_m(position_m).clamp(-1e6, 1e6);
        // A wall that the aircraft's errors could well carry it into counts as touched.
        let error_m = BufferRule::narrow_m(self.input.position_sigma_m).max(buffer_m / 2.0);
        let touching_m =
            (Airframe::RADIUS_M + error_m).min(self.airspace.safety.clearance_m + buffer_m);
        let clearance_m = obstacle_m - self.airspace.safety.clearance_m;
        [
            encounter(HazardKind::Obstacle, clearance_m, touching_m - obstacle_m),
            encounter(HazardKind::Fence, fence_m, f64::MIN),
        ]
    }

    /// Gives the encounters with obstacles and the fence of waiting at a stop for the threats to
    /// pass. Where there may be no GPS fix, the position's error grows meanwhile.
    pub fn at_waiting_place(&self, place_m: Vec2) -> [Encounter; 2] {
        let encounters = self.at_boundaries(place_m, 0.0);
        let (Some(reception), Some(wait_s)) = (&self.input.reception, self.wait_s(place_m)) else {
            return encounters;
        };
        let drift_m = BOUNDARY_SIGMAS * reception.drift_sigma_m(wait_s + LEAVING_S);
        if encounters.iter().all(|it| it.limit_depth_m + it.limit_reserve_m + drift_m < 0.0) {
            return encounters;
        }
        let possible = *self.possible_skies.get_or_init(|| {
            self.work.charge(RECEPTION_WORK);
            reception.possible_skies(self.input.vehicle.position_m)
        });
        self.work.charge(RECEPTION_WORK);
        let drift_m = drift_m * reception::drift_share(possible, reception.skies_with_fix(place_m));
        encounters.map(|it| Encounter {
            limit_error_m: it.limit_error_m + drift_m,
            limit_reserve_m: it.limit_reserve_m + drift_m,
            ..it
        })
    }

    /// The time until the last threat that would keep the aircraft at a place has passed it.
    fn wait_s(&self, place_m: Vec2) -> Option<f64> {
        self.work.charge(self.threats.len() as u64);
        let within_m = PINNING_SIDESTEPS * Self::sidestep_m(self.airspace, self.buffer_m);
        let moving =
            self.threats.iter().filter(|it| it.velocity_mps.norm() > TrackEstimate::HOVERING_MPS);
        let passings = moving.map(|it| it.closest_approach(place_m, 0.0, it.horizon_s));
        let near = passings.filter(|(_, apart_m)| *apart_m < within_m);
        near.map(|(ahead_s, _)| ahead_s.min(MAX_WAIT_S)).reduce(f64::max)
    }

    /// The least margin to any threat, for hovering at a place from now on.
    pub fn margin_to_threats_m(&self, place_m: Vec2) -> f64 {
        self.work.charge(self.threats.len() as u64);
        let margin_m = |index| {
            let (ahead_s, apart_m) = self.passing(index, place_m);
            self.with_threat(index, apart_m, ahead_s).margin_m
        };
        (0..self.threats.len()).map(margin_m).fold(f64::INFINITY, f64::min)
    }

    /// Gives the encounters with the escapes that other aircraft have announced.
    pub fn at_escapes(&self, position_m: Vec2) -> impl Iterator<Item = Encounter> {
        self.work.charge(self.peers.len() as u64);
        self.peers.iter().enumerate().map(move |(index, peer)| {
            let enough_m =
                self.airspace.safety.separation_m + peer.buffer_m + Airspace::AMPLE_CLEARANCE_M;
            self.with_peer(index, peer.distance_m(position_m, enough_m, self.work)).as_contingency()
        })
    }

    /// Gives the encounters with the threats and the other aircraft, where each will be then.
    pub fn at_traffic(&self, position_m: Vec2, ahead_s: f64) -> impl Iterator<Item = Encounter> {
        self.work.charge((self.threats.len() + self.peers.len()) as u64);
        let threats =
            self.threats.iter().enumerate().filter(move |(_, it)| ahead_s <= it.horizon_s);
        let threats = threats.map(move |(index, threat)| {
            let distance_m =
                (threat.position_m + threat.velocity_mps * ahead_s - position_m).norm();
            self.with_threat(index, distance_m, ahead_s)
        });
        let then_s = self.input.time_s + ahead_s;
        let peers = self.peers.iter().enumerate().map(move |(index, Peer { intent, .. })| {
            match intent.escape.at(then_s).filter(|_| then_s <= intent.escape.end_s()) {
                Some(peer_m) => self.with_peer(index, (peer_m - position_m).norm()),
                None => self.with_loiter(index, intent.hold.distance_m(position_m)),
            }
        });
        threats.chain(peers)
    }

    /// Gives the encounters of staying on a loiter, or at a stop, from a time on.
    pub fn at_hold(&self, hold: Orbit, from_s: f64) -> impl Iterator<Item = Encounter> {
        self.work.charge((self.threats.len() + 2 * self.peers.len()) as u64);
        let threats = self.threats.iter().enumerate().filter(move |(_, it)| from_s <= it.horizon_s);
        let threats = threats.map(move |(index, threat)| {
            let (ahead_s, to_centre_m) =
                threat.closest_approach(hold.centre_m, from_s, threat.horizon_s);
            let distance_m = to_centre_m - hold.radius_m;
            // Where on its loiter the aircraft will be so far ahead is not known.
            let encounter = self.with_threat(index, distance_m.max(0.2 * distance_m), ahead_s);
            if hold.radius_m > 0.0 { encounter.as_contingency() } else { encounter }
        });
        let peers = self.peers.iter().enumerate().flat_map(move |(index, peer)| {
            let to_loiter_m = peer.intent.hold.distance_m(hold.centre_m) - hold.radius_m;
            let to_escape_m =
                peer.distance_m(hold.centre_m, f64::INFINITY, self.work) - hold.radius_m;
            [
                self.with_loiter(index, to_loiter_m),
                self.with_peer(index, to_escape_m).as_contingency(),
            ]
        });
        threats.chain(peers)
    }

    /// The threat that would come too near a multicopter that was left hovering at a place between
    /// two times.
    pub fn threat_to_hover(&self, place_m: Vec2, from_s: f64, until_s: f64) -> Option<HazardId> {
        let index = self.threats.iter().position(|threat| {
            let (ahead_s, distance_m) = threat.closest_approach(place_m, from_s, until_s);
            distance_m + threat.sigma_m(ahead_s) < self.airspace.safety.threat_separation_m
        });
        Some(HazardId { kind: HazardKind::Threat, index: index? })
    }

    fn with_threat(&self, index: usize, distance_m: f64, ahead_s: f64) -> Encounter {
        let threat = &self.threats[index];
        let separation_m = self.airspace.safety.threat_separation_m;
        // Further ahead than it takes to get clear, there is still time to answer a surprise.
        let exposed_s = ahead_s.min(self.evasion_s);
        let manoeuvre_m = (MANOEUVRE_MPS * exposed_s).min(MAX_MANOEUVRE_M);
        let uncertainty_m =
            (2.0 * threat.sigma_m(exposed_s)).clamp(manoeuvre_m, MAX_THREAT_BUFFER_M);
        let buffer_m = uncertainty_m + self.buffer_m;
        // The noise of a track must not be reported as a broken limit.
        let surely_within_m = distance_m + threat.sigma_m(ahead_s);
        // Yet an escape that would only just keep the limit gives way to one that keeps it by a
        // margin.
        let limit_error_m = threat.sigma_m(ahead_s) + GRAZING_M;
        let encounter = Encounter {
            source: HazardId { kind: HazardKind::Threat, index },
            contact_depth_m: TRAFFIC_CONTACT_M.min(separation_m) - surely_within_m,
            limit_depth_m: separation_m - surely_within_m,
            limit_reserve_m: limit_error_m,
            limit_error_m,
            margin_m: distance_m - separation_m - buffer_m,
            buffer_m,
        };
        if ahead_s <= self.evasion_s {
            return encounter;
        }
        // A later escape can still answer it, so it gives way to what is sooner.
        Encounter { buffer_m: buffer_m * ahead_s / self.evasion_s, ..encounter.as_contingency() }
    }

    fn with_peer(&self, index: usize, distance_m: f64) -> Encounter {
        let buffer_m = self.peers[index].buffer_m;
        let separation_m = self.airspace.safety.separation_m;
        Encounter {
            source: HazardId { kind: HazardKind::Aircraft, index },
            contact_depth_m: TRAFFIC_CONTACT_M.min(separation_m) - distance_m,
            limit_depth_m: separation_m - distance_m,
            limit_reserve_m: 0.0,
            limit_error_m: 0.0,
            margin_m: distance_m - separation_m - buffer_m,
            buffer_m,
        }
    }

    /// The aircraft is somewhere on its loiter, so being near that is not yet contact.
    fn with_loiter(&self, index: usize, distance_m: f64) -> Encounter {
        Encounter { contact_depth_m: f64::MIN, ..self.with_peer(index, distance_m) }
    }
}
