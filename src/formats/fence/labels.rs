//! What the words of a name say about which side of an area to stay on.

/// A word or a run of words that starts like one of these names an exclusion.
const EXCLUSION_STEMS: [&str; 40] = [
    "exclusion",
    "exclude",
    "exclusivezone",
    "nofly",
    "nonfly",
    "noflight",
    "nodrone",
    "nfz",
    "keepout",
    "stayout",
    "noentry",
    "donotfly",
    "dontfly",
    "donotenter",
    "offlimits",
    "outofbounds",
    "forbidden",
    "prohibited",
    "prohibition",
    "restricted",
    "restriction",
    "nogozone",
    "nogoarea",
    "dangerarea",
    "dangerzone",
    "hazardarea",
    "hazardzone",
    "flugverbot",
    "flugbeschränk",
    "sperrgebiet",
    "sperrzone",
    "verbot",
    "verboden",
    "interdit",
    "prohibid",
    "proibid",
    "restringid",
    "exclusión",
    "vietat",
    "divieto",
];
/// These must be whole, since other words start like them.
const EXCLUSION_WORDS: [&str; 6] = ["nogo", "avoid", "banned", "frz", "tfr", "redzone"];
/// These count even inside a word, since no other word holds them or their script has no spaces.
const EXCLUSION_SIGNS: [&str; 7] =
    ["noflyzone", "noflyarea", "exclusionzone", "禁飞", "禁飛", "飛行禁止", "비행금지"];
/// These name an exclusion only as a whole label: an "obstacle course" is flown in.
const EXCLUSION_LABELS: [&str; 6] =
    ["danger", "hazard", "hazards", "obstacle", "obstacles", "exclusive"];
const INCLUSION_WORDS: [&str; 8] =
    ["inclusion", "inclusions", "inclusive", "include", "included", "keepin", "stayin", "geocage"];
/// These say where somebody flies, which is usually us.
const FLYING_WORDS: [&str; 12] = [
    "flyzone",
    "flyzones",
    "flyarea",
    "flightarea",
    "flightareas",
    "flightzone",
    "flyingarea",
    "flightgeography",
    "flightboundary",
    "missionboundary",
    "operatingarea",
    "operationalvolume",
];
/// Places that are more often kept out of than flown in.
const SENSITIVE_WORDS: [&str; 24] = [
    "airport",
    "aerodrome",
    "airspace",
    "heliport",
    "helipad",
    "runway",
    "ctr",
    "atz",
    "prison",
    "hospital",
    "school",
    "military",
    "barracks",
    "embassy",
    "nuclear",
    "powerplant",
    "powerstation",
    "substation",
    "stadium",
    "naturereserve",
    "nationalpark",
    "danger",
    "hazard",
    "obstacle",
];
const NEGATIONS: [&str; 4] = ["no", "not", "non", "without"];
const CONJUNCTIONS: [&str; 6] = ["and", "with", "without", "plus", "outside", "minus"];
/// No phrase above has more words than this.
const MAX_PHRASE_WORDS: usize = 3;
const MAX_LABEL_CHARS: usize = 2000;

/// A name or a description, as its words in lower case.
pub(super) struct Label {
    words: Vec<String>,
}

impl Label {
    /// Words are parted by anything but a letter, and where a capital follows a small letter. A digit
    /// is a word, so that "No. 3 restricted" has no negation.
    pub fn new(text: &str) -> Self {
        let mut spaced = String::new();
        let mut before = ' ';
        for letter in text.chars().take(MAX_LABEL_CHARS) {
            if before.is_lowercase() && letter.is_uppercase() {
                spaced.push(' ');
            }
            match letter {
                '&' | '+' => spaced += " and ",
                '0'..='9' => spaced += " 0 ",
                _ if letter.is_alphabetic() => spaced.extend(letter.to_lowercase()),
                _ => spaced.push(' '),
            }
            before = letter;
        }
        Self { words: spaced.split_whitespace().map(String::from).collect() }
    }

    /// Whether a word or a few in a row, joined up, pass a test. A negation before them undoes it.
    fn has_phrase(&self, test: impl Fn(&str) -> bool) -> bool {
        (0..self.words.len()).any(|start| {
            let is_negated = start > 0 && NEGATIONS.contains(&self.words[start - 1].as_str());
            let mut phrase = String::new();
            let mut onward = self.words[start..].iter().take(MAX_PHRASE_WORDS);
            !is_negated
                && onward.any(|word| {
                    phrase += word;
                    test(&phrase)
                })
        })
    }

    pub fn names_an_exclusion(&self) -> bool {
        let named = Vec::from_iter(self.words.iter().filter(|word| *word != "0"));
        let is_bare = matches!(named[..], [only] if EXCLUSION_LABELS.contains(&only.as_str()));
        is_bare
            || self.has_phrase(|phrase| {
                EXCLUSION_STEMS.iter().any(|stem| phrase.starts_with(stem))
                    || EXCLUSION_WORDS.contains(&phrase)
                    || (phrase.ends_with("nofly") && self.words.iter().any(|word| word == phrase))
                    || EXCLUSION_SIGNS.iter().any(|sign| phrase.contains(sign))
            })
    }

    pub fn names_an_inclusion(&self) -> bool {
        self.has_phrase(|phrase| {
            INCLUSION_WORDS.contains(&phrase) || FLYING_WORDS.contains(&phrase)
        })
    }

    /// Whether it may be somebody else's airspace, as a "military operating area" is.
    pub fn is_suspect(&self) -> bool {
        self.names_a_sensitive_place()
            && !self.has_phrase(|phrase| INCLUSION_WORDS.contains(&phrase))
    }

    /// Whether it names an exclusion beside something else, as "Site with no-fly zones" does.
    pub fn is_mixed(&self) -> bool {
        let mut clauses = self.words.split(|word| CONJUNCTIONS.contains(&word.as_str()));
        let first = Self { words: clauses.next().unwrap_or_default().to_vec() };
        let mut others = clauses.map(|words| Self { words: words.to_vec() });
        match first.names_an_exclusion() {
            true => others.any(|it| it.names_an_inclusion() && !it.names_an_exclusion()),
            false => others.any(|it| it.names_an_exclusion()),
        }
    }

    fn names_a_sensitive_place(&self) -> bool {
        self.has_phrase(|phrase| {
            SENSITIVE_WORDS.contains(&phrase.strip_suffix('s').unwrap_or(phrase))
                || SENSITIVE_WORDS.contains(&phrase)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_words_name_an_exclusion() {
        let exclusions = [
            "No-fly zone",
            "school_NFZ",
            "siteKeepOut2",
            "EXCLUDED",
            "No-go area",
            "NOGO",
            "UASNoFlyZone",
            "schoolnofly",
            "Don't fly",
            "Danger Area D12",
            "Obstacle 3",
            "Zone interdite",
            "Flugverbotszone",
            "机场禁飞区",
            "No 3 no fly",
        ];
        for label in exclusions {
            assert!(Label::new(label).names_an_exclusion(), "{label}");
        }
        let others = [
            "Unrestricted area",
            "Exclusive use",
            "Reno Flyers field",
            "Süd",
            "Nogoa river",
            "No golf",
            "Not restricted",
            "NO_RESTRICTION",
            "Obstacle course",
        ];
        for label in others {
            assert!(!Label::new(label).names_an_exclusion(), "{label}");
        }
    }

    #[test]
    fn a_label_that_names_both_sides_is_mixed() {
        let labels = [
            "Site with no-fly zones",
            "NFZs & flight area",
            "Prohibited and restricted",
            "Restricted flight area",
        ];
        assert_eq!(labels.map(|it| Label::new(it).is_mixed()), [true, true, false, false]);
    }
}
