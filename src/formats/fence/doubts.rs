//! Finds the roles that were only guessed, and look wrong beside the rest of the file.

use super::labels::Label;
use super::role::{Basis, MENTION, Role};
use super::{Area, FenceFile};
use crate::geometry::{Bounds, LocalFrame, Polygon, Vec2};

/// So many places round an area stand for all of it.
const SAMPLES: usize = 24;
/// Samples are drawn this far inward, so that a border which two areas share decides nothing.
const INSET_M: f64 = 0.5;
/// A file with more areas than this is a list of zones, and is not one site with a misleading title.
const MAX_SITE_AREAS: usize = 100;

/// An area in plan, for comparing with the others.
struct Footprint {
    parts: Vec<Polygon>,
    bounds: Option<Bounds>,
    samples_m: Vec<Vec2>,
}

impl Footprint {
    fn new(parts: Vec<Polygon>) -> Self {
        let corners = || parts.iter().flat_map(Polygon::corners);
        let bounds = Bounds::around(corners());
        let middle_m = bounds.map_or(Vec2::zeros(), |it| it.at(Vec2::repeat(0.5)));
        let inset = |at_m: Vec2| at_m + (middle_m - at_m).cap_magnitude(INSET_M);
        let samples_m = corners().step_by(corners().count() / SAMPLES + 1).map(inset).collect();
        Self { parts, bounds, samples_m }
    }

    fn of(area: &Area, frame: LocalFrame) -> Self {
        Self::new(
            area.parts
                .iter()
                .map(|part| part.outline.on_map(|it| frame.to_map_roughly(it), area.role()))
                .collect(),
        )
    }

    fn encloses(&self, other: &Self) -> bool {
        let holds = |at_m: &Vec2| {
            self.bounds.is_some_and(|it| it.contains(*at_m))
                && self.parts.iter().any(|it| it.contains(*at_m))
        };
        other.samples_m.iter().all(holds)
    }

    /// Whether one of its parts lies inside another, where a hole may have been meant.
    fn has_a_nested_part(&self) -> bool {
        let each = self.parts.iter().take(MAX_SITE_AREAS).map(|part| Self::new(vec![part.clone()]));
        let each = Vec::from_iter(each);
        each.iter()
            .any(|outer| each.iter().any(|inner| outer.encloses(inner) && !inner.encloses(outer)))
    }
}

impl FenceFile {
    /// A file's name only ever raises a doubt: a recording does not keep it, so no role may rest on it.
    pub fn doubt_guesses(&mut self, file_name: &str) {
        let is_unsure = |area: &Area| area.verdict.basis != Basis::Stated;
        let Some(frame) =
            self.centre().map(LocalFrame::at).filter(|_| self.areas.iter().any(is_unsure))
        else {
            return;
        };
        let footprints = Vec::from_iter(self.areas.iter().map(|area| Footprint::of(area, frame)));
        let is_named_no_fly = Label::new(file_name).names_an_exclusion();
        for index in 0..self.areas.len() {
            let area = &self.areas[index];
            let (taken_as, objection) = match area.role() {
                _ if !is_unsure(area) => continue,
                Role::Inclusion => {
                    ("stay in", self.against_inclusion(index, &footprints, is_named_no_fly))
                }
                _ => ("keep out of", self.against_exclusion(index, &footprints)),
            };
            if let Some(objection) = objection {
                let warning = format!(
                    "it is taken as an area to {taken_as}, but {objection}. State its role: call it \"inclusion\" or \"no-fly\", set its `inclusion` to true or false, or list the file under `no_fly`"
                );
                self.doubt(&area.name.clone(), &warning);
            }
        }
    }

    fn against_inclusion(
        &self,
        index: usize,
        footprints: &[Footprint],
        is_named_no_fly: bool,
    ) -> Option<&'static str> {
        let (verdict, own) = (&self.areas[index].verdict, &footprints[index]);
        if verdict.basis == Basis::Named {
            return verdict.objection;
        }
        let others = |role| {
            let each = self.areas.iter().zip(footprints).enumerate();
            each.filter(move |(other, (area, _))| *other != index && area.role() == role)
                .map(|(_, (_, it))| it)
        };
        let mut not_enclosed = others(Role::Inclusion).filter(|other| !own.encloses(other));
        if let Some(other) = not_enclosed.next() {
            let is_inside = other.encloses(own) || not_enclosed.any(|it| it.encloses(own));
            return Some(match is_inside {
                true => "it lies inside another, so the whole flight is held in it",
                false => {
                    "it lies beside another, and the aircraft may only be where all of them overlap"
                }
            });
        }
        if own.has_a_nested_part() && self.areas[index].layers().len() == 1 {
            return Some("one of its parts lies inside another, and is not a hole");
        }
        // An area with others inside it is plainly the site.
        let is_the_site =
            others(Role::Inclusion).chain(others(Role::Exclusion)).any(|it| own.encloses(it));
        let objection = verdict.objection.or(is_named_no_fly.then_some(MENTION));
        if is_the_site {
            return objection.filter(|it| *it != MENTION);
        }
        objection.or((others(Role::Exclusion).count() > 1)
            .then_some("it stands among zones to keep out of, and surrounds none of them"))
    }

    fn against_exclusion(&self, index: usize, footprints: &[Footprint]) -> Option<&'static str> {
        let verdict = &self.areas[index].verdict;
        if verdict.basis == Basis::Named || self.inclusions > 0 || self.areas.len() > MAX_SITE_AREAS
        {
            return verdict.objection;
        }
        let mut others =
            self.areas.iter().zip(footprints).enumerate().filter(|(it, _)| *it != index).peekable();
        let is_the_site = others.peek().is_some()
            && others.all(|(_, (area, it))| {
                area.verdict.basis == Basis::Named && footprints[index].encloses(it)
            });
        is_the_site
            .then_some("only a title says so, and it surrounds all the named zones as a site would")
    }
}
