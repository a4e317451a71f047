//! The newest of everything that the tick is sent. It comes over a network, so it is checked.

use std::collections::BTreeMap;

use super::validation::{are_sound, is_sound_intent, is_sound_state};
use super::{Findings, Reporter};
use crate::estimate::{
    Belief, Dropped, Intent, MessageGate, OwnState, SensorFinding, Site, SiteBook, Tracks,
};
use crate::missions::{ActiveMission, MissionKind, MissionSet};

const MAX_AGE_S: f64 = 3.0;
/// An aircraft that has not been heard for this long has gone silent.
const SILENT_AFTER_S: f64 = 2.0;

/// The last message admitted from one stream.
#[derive(Clone, Debug)]
struct Latest<T> {
    intake: MessageGate,
    message: Option<T>,
}

impl<T> Latest<T> {
    const NOTHING: Self = Self { intake: MessageGate::new(MAX_AGE_S), message: None };

    /// Gives the message if it was admitted.
    fn offer(
        &mut self,
        now_s: f64,
        stamp_s: f64,
        valid: bool,
        message: T,
        dropped: &mut Dropped,
    ) -> Option<&mut T> {
        self.intake.admits(now_s, stamp_s, valid, dropped).then(|| self.message.insert(message))
    }

    fn fresh(&self, now_s: f64) -> Option<&T> {
        self.message.as_ref().filter(|_| self.intake.silence_s(now_s) < MAX_AGE_S)
    }
}

/// From the operator, in flight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    Pause,
    /// Also forgets the aircraft that have gone silent, and stops waiting for those never heard.
    Resume,
    Switch(MissionKind),
    /// From the node itself, when the clock has jumped back: forget every input, but no order.
    Forget,
}

/// One input to the tick. Each estimate comes with its maker's own count of the messages that it dropped.
#[derive(Clone, Debug)]
pub(crate) enum Arrival {
    State(Box<OwnState>, Dropped),
    Tracks(Tracks),
    Belief(Box<Belief>, Dropped),
    Intent(Box<Intent>),
    /// From the operator: one to add, change or remove.
    Site(Site),
    Order(Order),
    Findings(Reporter, Vec<SensorFinding>),
    /// The whole computer has been started again, in a simulation or by the library.
    Restart,
}

/// All that the tick knows of the world and of its orders.
#[derive(Clone)]
pub(crate) struct Inputs {
    /// The one that is ordered.
    pub mission: ActiveMission,
    pub missions: MissionSet,
    /// When the operator last ordered a mission.
    pub ordered_at_s: f64,
    pub is_paused: bool,
    pub sites: SiteBook,
    pub findings: Findings,
    /// With the navigator's own count of what it dropped.
    own: Latest<(OwnState, Dropped)>,
    tracks: Latest<Tracks>,
    /// With the mission that it is for, and its estimator's count of what it dropped.
    belief: Latest<(Belief, Option<MissionKind>, Dropped)>,
    peers: BTreeMap<String, Latest<Intent>>,
    /// Until the operator says to go on without them.
    awaits_unheard_peers: bool,
    dropped: Dropped,
}

impl Inputs {
    pub fn new(missions: &MissionSet, peers: &[String]) -> Self {
        let peers = peers.iter().map(|name| (name.clone(), Latest::NOTHING)).collect();
        Self {
            mission: missions.initial.clone(),
            missions: missions.clone(),
            ordered_at_s: f64::NEG_INFINITY,
            is_paused: false,
            sites: SiteBook::new(&missions.sites()),
            findings: Findings::default(),
            own: Latest::NOTHING,
            tracks: Latest::NOTHING,
            belief: Latest::NOTHING,
            peers,
            awaits_unheard_peers: true,
            dropped: Dropped::default(),
        }
    }

    pub fn handle(&mut self, now_s: f64, arrival: Arrival) {
        match arrival {
            Arrival::State(own, dropped) => self.handle_state(now_s, *own, dropped),
            Arrival::Tracks(tracks) => self.handle_tracks(now_s, tracks),
            Arrival::Belief(belief, dropped) => self.handle_belief(now_s, *belief, dropped),
            Arrival::Intent(intent) => self.handle_intent(now_s, *intent),
            Arrival::Site(site) => self.sites.apply_order(now_s, &site),
            Arrival::Order(order) => self.handle_order(now_s, order),
            Arrival::Findings(reporter, findings) => self.findings.replace(reporter, findings),
            // The runtime replaces its inputs whole.
            Arrival::Restart => {}
        }
    }

    fn handle_order(&mut self, now_s: f64, order: Order) {
        match order {
            Order::Pause => self.is_paused = true,
            Order::Switch(kind) => {
                if let Ok(mission) = self.missions.get(kind) {
                    self.mission = mission.clone();
                    self.ordered_at_s = now_s;
                }
            }
            Order::Forget => {
                self.own = Latest::NOTHING;
                self.tracks = Latest::NOTHING;
                self.belief = Latest::NOTHING;
                self.peers.values_mut().for_each(|peer| *peer = Latest::NOTHING);
                self.sites.forget_visits();
                self.ordered_at_s = f64::NEG_INFINITY;
                self.awaits_unheard_peers = true;
            }
            Order::Resume => {
                self.is_paused = false;
                self.awaits_unheard_peers = false;
                let silent = self
                    .peers
                    .values_mut()
                    .filter(|peer| peer.intake.silence_s(now_s) >= SILENT_AFTER_S);
                silent.for_each(|peer| peer.message = None);
            }
        }
    }

    fn handle_state(&mut self, now_s: f64, own: OwnState, dropped_before: Dropped) {
        let valid = is_sound_state(&own);
        if self
            .own
            .offer(now_s, own.time_s, valid, (own, dropped_before), &mut self.dropped)
            .is_some()
        {
            self.sites.begin(now_s);
            self.sites.record_visits(
                own.vehicle.position_m,
                Site::POSITION_TOLERANCE_M,
                own.time_s,
            );
        }
    }

    fn handle_tracks(&mut self, now_s: f64, tracks: Tracks) {
        let valid = are_sound(&tracks.targets) && are_sound(&tracks.threats);
        self.tracks.offer(now_s, tracks.time_s, valid, tracks, &mut self.dropped);
    }

    fn handle_belief(&mut self, now_s: f64, belief: Belief, dropped_before: Dropped) {
        let owner = self.missions.owner_of(&belief);
        let stamp_s = belief.time_s();
        let message = (belief, owner, dropped_before);
        self.belief.offer(now_s, stamp_s, owner.is_some(), message, &mut self.dropped);
    }

    /// The ordered mission's belief, if it is fresh.
    pub fn belief(&self, now_s: f64) -> Option<&Belief> {
        let (belief, owner, _) = self.belief.fresh(now_s)?;
        (*owner == Some(self.mission.kind)).then_some(belief)
    }

    /// One from this aircraft, or from one that the scenario does not name, is ignored.
    fn handle_intent(&mut self, now_s: f64, intent: Intent) {
        let Some(latest) = self.peers.get_mut(&intent.vehicle) else { return };
        let valid = is_sound_intent(&intent, now_s + MAX_AGE_S);
        if let Some(intent) =
            latest.offer(now_s, intent.path.start_s, valid, intent, &mut self.dropped)
        {
            self.sites.begin(now_s);
            std::mem::take(&mut intent.sites).iter().for_each(|site| self.sites.merge(site));
        }
    }

    /// However old it is.
    pub fn own(&self) -> Option<&OwnState> {
        self.own.message.as_ref().map(|(own, _)| own)
    }

    pub fn tracks(&self, now_s: f64) -> Option<&Tracks> {
        self.tracks.fresh(now_s)
    }

    /// The aircraft that are being heard.
    pub fn peers(&self, now_s: f64) -> impl Iterator<Item = &Intent> {
        self.last_words().filter(move |intent| now_s - intent.path.start_s < SILENT_AFTER_S)
    }

    /// The last word of those that have gone silent.
    pub fn silent_peers(&self, now_s: f64) -> impl Iterator<Item = &Intent> {
        self.last_words().filter(move |intent| now_s - intent.path.start_s >= SILENT_AFTER_S)
    }

    /// Whether any has never been heard, or has been forgotten.
    pub fn has_unheard_peers(&self) -> bool {
        self.last_words().count() < self.peers.len()
    }

    /// The names of those that have never been heard, unless the operator has said to go on.
    pub fn awaited_peers(&self) -> impl Iterator<Item = &str> {
        let peers = self.peers.iter().filter(|_| self.awaits_unheard_peers);
        peers.filter(|(_, latest)| latest.message.is_none()).map(|(name, _)| name.as_str())
    }

    fn last_words(&self) -> impl Iterator<Item = &Intent> {
        self.peers.values().flat_map(|peer| &peer.message)
    }

    /// By all the onboard nodes together.
    pub fn dropped(&self) -> Dropped {
        let by_navigator = self.own.message.as_ref().map(|(_, dropped)| *dropped);
        let by_tracker = self.tracks.message.as_ref().map(|tracks| tracks.dropped);
        let by_belief = self.belief.message.as_ref().map(|(.., dropped)| *dropped);
        [Some(self.dropped), by_navigator, by_tracker, by_belief].into_iter().flatten().sum()
    }
}
