//! Decides which side of a drawn area the aircraft stays on.

use super::labels::Label;
use super::properties::{Container, Properties};
use crate::formats::text::{parse_flag, plain};

/// The properties that label an area, in their plain spelling.
const LABEL_KEYS: [&str; 14] = [
    "name",
    "type",
    "kind",
    "role",
    "folder",
    "title",
    "label",
    "category",
    "class",
    "layer",
    "zone",
    "zonetype",
    "fencetype",
    "restriction",
];
/// The restrictions of EUROCAE's ED-269 and ED-318, in both of their spellings.
const RESTRICTIONS: [&str; 5] =
    ["prohibited", "reqauthorisation", "reqauthorization", "conditional", "uspace"];
/// Keys that only one kind of official file has, and that kind.
const SIGNATURE_KEYS: [(&[&str], &str); 5] = [
    (&["identifier", "country", "variant"], "an ED-318 zone"),
    (&["identifier", "country", "restriction"], "an ED-269 zone"),
    (&["lowerval", "upperval"], "FAA airspace"),
    (&["proponent", "floor", "ceiling"], "an FAA flight restriction"),
    (&["upperceilingvalue", "lowerceilingvalue"], "openAIP airspace"),
];

/// The weakest objection, which does not hold against an area that is plainly the site.
pub(super) const MENTION: &str =
    "its data, its folder or its file's name mentions a place to keep out of";

/// Which side of an area the aircraft stays on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Inclusion,
    Exclusion,
    /// An official zone that is there only for information.
    Unrestricted,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Inclusion => "inclusion",
            Self::Exclusion => "exclusion",
            Self::Unrestricted => "none",
        }
    }
}

/// How firmly a role is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Basis {
    /// By the format, a flag or the scenario.
    Stated,
    /// By the area's own label.
    Named,
    /// By the name of something that it is in.
    Inherited,
    Guess,
}

/// An area's role, and why it has it.
#[derive(Clone, Debug)]
pub(super) struct Verdict {
    pub role: Role,
    pub basis: Basis,
    pub reason: String,
    /// What speaks against the role, if anything does.
    pub objection: Option<&'static str>,
}

impl Verdict {
    fn new(role: Role, basis: Basis, reason: impl Into<String>) -> Self {
        Self { role, basis, reason: reason.into(), objection: None }
    }

    pub fn stated(role: Role, reason: impl Into<String>) -> Self {
        Self::new(role, Basis::Stated, reason)
    }

    pub fn by_flag(is_inclusion: bool, reason: impl Into<String>) -> Self {
        Self::stated(if is_inclusion { Role::Inclusion } else { Role::Exclusion }, reason)
    }

    pub fn guess() -> Self {
        Self::new(Role::Inclusion, Basis::Guess, "a guess: nothing says which side to stay on")
    }

    /// `containers` run from the nearest outward.
    pub fn of(properties: &Properties, containers: &[Container]) -> Self {
        let flag = |key: &str, means_inclusion| {
            let value = parse_flag(properties.get(key)?)?;
            Some(Self::by_flag(value == means_inclusion, format!("its `{key}` is {value}")))
        };
        // The FAA's airspace has an `EXCLUSION` that means something else, so the format goes first.
        flag("inclusion", true)
            .or_else(|| Self::by_format(properties))
            .or_else(|| flag("exclusion", false))
            .or_else(|| {
                ["nofly", "noflyzone", "nfz", "keepout"]
                    .iter()
                    .find_map(|key| flag(key, false).filter(|it| it.role == Role::Exclusion))
            })
            .or_else(|| Self::by_labels(properties, containers))
            .unwrap_or_else(|| Self {
                objection: objection(properties, containers),
                ..Self::guess()
            })
    }

    fn by_format(properties: &Properties) -> Option<Self> {
        for key in ["restriction", "type"] {
            let value = properties.get(key).unwrap_or_default();
            let role = match plain(value).as_str() {
                "norestriction" => Role::Unrestricted,
                word if RESTRICTIONS.contains(&word) => Role::Exclusion,
                _ => continue,
            };
            return Some(Self::stated(role, format!("it is a UAS zone whose `{key}` is {value}")));
        }
        let is_signed = |keys: &[&str]| keys.iter().all(|key| properties.get(key).is_some());
        let kind = if is_facility_cell(properties) {
            "a cell of an FAA facility map, which closes what is above its ceiling"
        } else if properties.get("icaoclass").is_some() {
            "openAIP airspace"
        } else {
            SIGNATURE_KEYS.iter().find(|(keys, _)| is_signed(keys))?.1
        };
        Some(Self::stated(Role::Exclusion, format!("it is {kind}")))
    }

    fn by_labels(properties: &Properties, containers: &[Container]) -> Option<Self> {
        let own = LABEL_KEYS.iter().filter_map(|key| Some((*key, properties.get(key)?)));
        let own = Vec::from_iter(own.map(|(key, text)| (key, text, Label::new(text))));
        let above = containers.iter().map(|it| (it.kind, it.name.as_str(), Label::new(&it.name)));
        // A folder of "schools and no-fly zones" holds only zones, but a document's title may not.
        let is_about_the_site = |kind, label: &Label| {
            label.is_mixed() && (kind != "folder" || label.names_an_inclusion())
        };
        let above =
            Vec::from_iter(above.filter(|(kind, _, label)| !is_about_the_site(*kind, label)));
        let verdict = |role, basis, (key, text, _): &(&str, &str, Label)| {
            Self::new(role, basis, format!("its {key} is `{text:.60}`"))
        };
        if let Some(found) = own.iter().find(|(.., label)| label.names_an_exclusion()) {
            let objection =
                found.2.is_mixed().then_some("its name speaks of more than a zone to keep out of");
            return Some(Self { objection, ..verdict(Role::Exclusion, Basis::Named, found) });
        }
        let excluding = above.iter().position(|(.., label)| label.names_an_exclusion());
        let including = above.iter().position(|(.., label)| label.names_an_inclusion());
        // The nearest label decides, and a folder further out that disagrees is an objection.
        let objection = excluding
            .filter(|index| above[*index].0 == "folder")
            .map(|_| "it is in a folder of zones to keep out of")
            .or(suspicion(properties));
        if let Some(found) = own.iter().find(|(.., label)| label.names_an_inclusion()) {
            return Some(Self { objection, ..verdict(Role::Inclusion, Basis::Named, found) });
        }
        match including.filter(|index| excluding.is_none_or(|other| *index < other)) {
            Some(index) => Some(Self {
                objection,
                ..verdict(Role::Inclusion, Basis::Inherited, &above[index])
            }),
            None => Some(verdict(Role::Exclusion, Basis::Inherited, &above[excluding?])),
        }
    }
}

/// A cell's `CEILING` is the highest that may be flown in it, in feet above the ground.
pub(super) fn is_facility_cell(properties: &Properties) -> bool {
    let is_the_faas = |(key, _): (&str, _)| {
        key.starts_with("apt1") || ["mapeff", "arptcount", "airspace1", "airportid"].contains(&key)
    };
    let is_bare_cell = properties.get("unit").is_some_and(|it| it.eq_ignore_ascii_case("feet"))
        && properties.first_of(&["name", "floor"]).is_none();
    properties.get("ceiling").is_some() && (is_bare_cell || properties.iter().any(is_the_faas))
}

/// Why an area with no label may be one to keep out of.
fn objection(properties: &Properties, containers: &[Container]) -> Option<&'static str> {
    let texts = properties.iter().flat_map(|(key, value)| [key, value]);
    let mut texts = texts.chain(containers.iter().map(|it| it.name.as_str()));
    let mut mention = || {
        let is_mentioned = texts.any(|text| Label::new(text).names_an_exclusion())
            || containers.iter().any(|it| Label::new(&it.name).is_suspect());
        is_mentioned.then_some(MENTION)
    };
    let flag = properties
        .first_of(&["inclusion", "exclusion"])
        .map(|_| "its flag is neither true nor false");
    flag.or(suspicion(properties)).or_else(&mut mention)
}

fn suspicion(properties: &Properties) -> Option<&'static str> {
    let mut names = LABEL_KEYS.iter().filter_map(|key| properties.get(key));
    names
        .any(|name| Label::new(name).is_suspect())
        .then_some("it is named like a place to keep out of")
}
