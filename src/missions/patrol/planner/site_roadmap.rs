//! Where each site can be flown over, and the ways there.

use std::cell::RefCell;
use std::collections::HashMap;

use super::PatrolSetup;
use crate::estimate::{Site, SiteBook};
use crate::geometry::{Extremes, Vec2, sunflower};
use crate::plan::constraints::Constraints;
use crate::plan::{Idle, Situation};
use crate::world::{Place, Roadmap, RoadmapPath};

/// Ways keep this much clearance.
const FIXED_WING_MARGIN_M: f64 = 35.0;
const MULTICOPTER_MARGIN_M: f64 = 16.0;
/// With less clearance than this anywhere over it, the guard would never let a site be visited.
const MIN_CLEARANCE_M: f64 = 14.0;
/// The ways to a moving site are found again once it has gone this far.
const STALE_AFTER_M: f64 = 25.0;
const MAX_REFRESHED_PER_TICK: usize = 8;
/// A site is given up after this many times the time expected, and a minute more.
const TIMEOUT_RATIO: f64 = 3.0;
const GIVEN_UP_FOR_S: f64 = 300.0;
/// One that a threat blocks the way to is tried again sooner, since the threat may leave.
const POSTPONED_FOR_S: f64 = 60.0;
const MAX_NAMED: usize = 10;

/// What is cached about one site.
struct Entry {
    /// The site's centre and radius when this was made.
    made_for: (Vec2, f64),
    /// The point to fly over. It is None if no part of the site has enough clearance.
    place: Option<Place>,
    /// The way there from the aircraft, if the site can be reached now.
    way: Option<RoadmapPath>,
    given_up_until_s: f64,
}

/// A way between two places, with the offsets to its first corner and from its last.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leg {
    pub length_m: f64,
    /// This is None if the leg is straight.
    pub detour: Option<[Vec2; 2]>,
}

/// A leg's start and end: sites' numbers, or None for the aircraft.
type Ends = (Option<usize>, usize);

/// The roadmap with the sites joined to it, and a cache of the legs between them.
pub(super) struct SiteRoadmap {
    pub roadmap: Roadmap,
    /// These are indexed by the sites' numbers.
    entries: Vec<Entry>,
    here: Place,
    legs: RefCell<HashMap<Ends, Option<Leg>>>,
    /// The site being flown to, and when to give it up.
    approach: Option<(usize, f64)>,
    refreshing: usize,
}

impl SiteRoadmap {
    pub fn new(setup: &PatrolSetup) -> Self {
        let margin_m =
            if setup.airframe.can_hover() { MULTICOPTER_MARGIN_M } else { FIXED_WING_MARGIN_M };
        let roadmap = Roadmap::new(&setup.airspace, margin_m);
        let entries: Vec<_> = setup
            .sites
            .iter()
            .map(|site| entry(&roadmap, site.position_m, site.radius_m))
            .collect();
        for place in entries.iter().flat_map(|entry| &entry.place) {
            roadmap.prepare(place);
        }
        let here = Place::new(Vec2::zeros());
        Self { roadmap, entries, here, legs: RefCell::default(), approach: None, refreshing: 0 }
    }

    /// Follows the sites' changes, and finds which can be reached. Call it once a tick.
    pub fn update(&mut self, situation: &Situation, constraints: &Constraints) {
        let (now_s, sites) = (situation.time_s, situation.sites.all());
        let make = |site: &Site| entry(&self.roadmap, site.position_at(now_s), site.radius_m);

        let known = self.entries.len();
        self.entries.extend(sites[known..].iter().map(make));
        let is_stale = |number: &usize| {
            let (at_m, radius_m) = self.entries[*number].made_for;
            let site = &sites[*number];
            !site.is_removed
                && ((site.position_at(now_s) - at_m).norm() > STALE_AFTER_M
                    || radius_m != site.radius_m)
        };
        let in_turn = (0..sites.len()).map(|index| (self.refreshing + index) % sites.len());
        let stale: Vec<_> = in_turn.filter(is_stale).take(MAX_REFRESHED_PER_TICK).collect();
        for &number in &stale {
            let given_up_until_s = self.entries[number].given_up_until_s;
            self.entries[number] = Entry { given_up_until_s, ..make(&sites[number]) };
            self.refreshing = number + 1;
        }
        let is_kept = |number: usize| !stale.contains(&number);
        self.legs.get_mut().retain(|(from, to), _| from.is_some_and(is_kept) && is_kept(*to));
        self.here = Place::new(situation.vehicle.position_m);

        for (entry, site) in self.entries.iter_mut().zip(sites) {
            let is_wanted = !site.is_removed && now_s >= entry.given_up_until_s;
            let place = entry
                .place
                .as_ref()
                .filter(|place| is_wanted && !constraints.is_occupied(place.at_m));
            entry.way = place.and_then(|place| self.roadmap.way(&self.here, place));
        }
    }

    pub fn can_reach(&self, site: usize) -> bool {
        self.entries.get(site).is_some_and(|entry| entry.way.is_some())
    }

    pub fn reachable(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.entries.len()).filter(|&site| self.can_reach(site))
    }

    pub fn place(&self, site: usize) -> Option<&Place> {
        self.entries[site].place.as_ref()
    }

    /// The offset from a site's centre to the point to fly over.
    pub fn offset_m(&self, site: usize) -> Vec2 {
        self.place(site).map_or(Vec2::zeros(), |place| place.at_m - self.entries[site].made_for.0)
    }

    /// Gives the corners between the ends of the way from a site, or from the aircraft.
    pub fn corners_m(&self, from: Option<usize>, to: usize) -> Vec<Vec2> {
        let way = self.way(from, to).zip(self.place(to));
        way.map_or_else(Vec::new, |(way, to)| self.roadmap.corners_m(way, to).collect())
    }

    fn way(&self, from: Option<usize>, to: usize) -> Option<RoadmapPath> {
        let Some(from) = from else { return self.entries[to].way };
        self.roadmap.way(self.place(from)?, self.place(to)?)
    }

    pub fn leg(&self, from: Option<usize>, to: usize) -> Option<Leg> {
        *self.legs.borrow_mut().entry((from, to)).or_insert_with(|| {
            let start = from.map_or(Some(&self.here), |from| self.place(from))?;
            Some(self.leg_of(self.way(from, to)?, start.at_m, self.place(to)?))
        })
    }

    pub fn leg_of(&self, way: RoadmapPath, from_m: Vec2, to: &Place) -> Leg {
        let mut corners_m = self.roadmap.corners_m(way, to);
        let first_m = corners_m.next();
        let ends =
            |first_m: Vec2| [first_m - from_m, to.at_m - corners_m.last().unwrap_or(first_m)];
        Leg { length_m: way.length_m, detour: first_m.map(ends) }
    }

    /// Call once a tick with the site being flown to. One that the guard keeps the aircraft from,
    /// as in a nook too tight to turn in, is in the end given up.
    pub fn monitor_approach(&mut self, situation: &Situation, site: usize, expected_s: f64) {
        let now_s = situation.time_s;
        let is_over_it = situation.is_over(&situation.sites.all()[site]);
        let begun = self.approach.filter(|(chased, _)| *chased == site && !is_over_it);
        let (_, until_s) = begun.unwrap_or((site, now_s + TIMEOUT_RATIO * expected_s + 60.0));
        self.approach = Some((site, until_s));
        if now_s > until_s {
            self.entries[site].given_up_until_s = now_s + GIVEN_UP_FOR_S;
            self.approach = None;
        }
    }

    /// Leaves out for a time a site that a threat blocks the way to.
    pub fn postpone(&mut self, situation: &Situation, site: usize) {
        self.entries[site].given_up_until_s = situation.time_s + POSTPONED_FOR_S;
    }

    pub fn warnings(&self, sites: &SiteBook) -> Vec<String> {
        let lost = sites.active().filter(|(number, _)| !self.can_reach(*number));
        lost.take(MAX_NAMED)
            .map(|(_, site)| format!("site `{}` cannot be reached", site.name))
            .collect()
    }

    /// Why an aircraft with no site to fly to has none.
    pub fn idle(&self, sites: &SiteBook) -> Idle {
        Idle(match (sites.active().next(), self.reachable().next()) {
            (None, _) => "there is no site to patrol",
            (_, None) => "no site can be reached",
            _ => "the other aircraft cover every site",
        })
    }
}

/// The place is the centre, unless part of the site has more of the clearance that a way needs.
fn entry(roadmap: &Roadmap, centre_m: Vec2, radius_m: f64) -> Entry {
    let spiral = sunflower(40, 0.75 * radius_m / 39f64.sqrt()).rev().map(|off_m| centre_m + off_m);
    let clearance_m = |at_m: &Vec2| roadmap.clearance_m(*at_m).min(roadmap.margin_m + 1.0);
    let clearest_m = spiral.max_by_score(clearance_m);
    let place = clearest_m.filter(|at_m| clearance_m(at_m) >= MIN_CLEARANCE_M).map(Place::new);
    Entry { made_for: (centre_m, radius_m), place, way: None, given_up_until_s: f64::MIN }
}
