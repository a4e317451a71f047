//! A YAML file as plain values, with the line of every key.

use std::collections::HashMap;
use std::fmt;

use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};
use serde_saphyr::{NonFiniteFloatPolicy, Spanned};

use crate::error::InputError;

/// A parsed YAML file, with the overrides applied.
pub(super) struct Document {
    pub value: Value,
    /// The line of each key, such as `vehicles[0].name`.
    lines: HashMap<String, u64>,
    /// The keys that the command line set.
    overridden: Vec<String>,
}

impl Document {
    pub fn parse(text: &str) -> Result<Self, InputError> {
        let options = serde_saphyr::options! { non_finite_float_policy: NonFiniteFloatPolicy::AsString, strict_booleans: true };
        let node: YamlNode =
            serde_saphyr::from_str_with_options(text, options).map_err(|cause| {
                let problem = format!("is not valid YAML: {}", cause.without_snippet());
                // The parser reports these through several kinds of error, some only as text.
                if problem.contains("limit exceeded") || problem.contains("budget breached") {
                    let problem =
                        "is past the limit on nesting, on values or on what aliases repeat";
                    return InputError::new(
                        problem,
                        "nest under 64 deep, and put large outlines in a `map`",
                    );
                }
                let error = InputError::new(
                    problem,
                    "check the indentation (spaces, not tabs), brackets and repeated keys",
                );
                // The parser blames a tab on the line before it.
                let tab = text
                    .lines()
                    .position(|line| line.trim_start_matches(' ').starts_with('\t'))
                    .filter(|_| error.problem.contains("tab"));
                InputError {
                    line: tab
                        .map(|index| index as u64 + 1)
                        .or(cause.location().map(|location| location.line())),
                    ..error
                }
            })?;
        let mut lines = HashMap::from([(String::new(), 1)]);
        let value = node.into_value("", &mut lines);
        Ok(Self { value, lines, overridden: Vec::new() })
    }

    /// Applies `KEY=VALUE`, where the key is like `vehicles.0.name` or `vehicles[0].name`.
    pub fn set(&mut self, assignment: &str) -> Result<(), InputError> {
        let refusal = |problem: &str| {
            InputError::new(
                format!("--set {assignment}: {problem}"),
                "write it like --set vehicles.0.altitude_m=80",
            )
        };
        let (path, text) = assignment.split_once('=').ok_or_else(|| refusal("there is no `=`"))?;
        let value = Self::parse(text).map_err(|error| refusal(&error.problem))?.value;
        let mut slot = &mut self.value;
        let mut key = String::new();
        for part in path.split(['.', '[', ']']).map(str::trim).filter(|part| !part.is_empty()) {
            if let Ok(index) = part.parse::<usize>() {
                key = element_key(&key, index);
                if slot.is_null() {
                    *slot = Value::Array(Vec::new());
                }
                let list = slot.as_array_mut().ok_or_else(|| refusal("that is not a list"))?;
                if index == list.len() {
                    list.push(Value::Null);
                }
                slot = list.get_mut(index).ok_or_else(|| refusal("the list is not that long"))?;
            } else {
                key = member_key(&key, &plain_key(part));
                if slot.is_array() {
                    return Err(refusal("a list needs an index"));
                } else if !slot.is_object() {
                    *slot = Value::Object(Map::new());
                }
                slot = &mut slot[plain_key(part)];
            }
        }
        *slot = value;
        self.overridden.push(key);
        Ok(())
    }

    pub fn is_overridden(&self, key: &str) -> bool {
        enclosing(key).any(|outer| self.overridden.iter().any(|set| set == outer))
    }

    /// Adds the line of the error's key, or else of the nearest key that encloses it.
    pub fn locate(&self, mut error: InputError) -> InputError {
        let Some(key) = error.key.as_ref().filter(|_| error.file.is_none()) else { return error };
        let is_set_within =
            self.overridden.iter().any(|set| enclosing(set).any(|outer| outer == key));
        if self.is_overridden(key) || (is_set_within && !self.lines.contains_key(key)) {
            error.problem += " (from --set)";
        } else {
            error.line = enclosing(key).find_map(|outer| self.lines.get(outer).copied());
        }
        error
    }
}

/// The key itself, and then each key that it is inside of.
fn enclosing(key: &str) -> impl Iterator<Item = &str> {
    let outer = key.rmatch_indices(['.', '[']).map(|(end, _)| &key[..end]);
    [key].into_iter().chain(outer).chain([""])
}

pub(super) fn member_key(parent: &str, name: &str) -> String {
    if parent.is_empty() { name.to_owned() } else { format!("{parent}.{name}") }
}

pub(super) fn element_key(parent: &str, index: usize) -> String {
    format!("{parent}[{index}]")
}

/// Letter case and the kind of gap between words do not matter.
pub(super) fn plain_key(key: &str) -> String {
    key.trim().to_lowercase().replace(['-', ' '], "_")
}

enum YamlNode {
    Scalar(Value),
    List(Vec<Spanned<YamlNode>>),
    Members(Vec<(Spanned<String>, YamlNode)>),
}

impl YamlNode {
    fn into_value(self, key: &str, lines: &mut HashMap<String, u64>) -> Value {
        let mut child = |key: String, line: u64, node: YamlNode| {
            lines.insert(key.clone(), line);
            node.into_value(&key, lines)
        };
        match self {
            Self::Scalar(value) => value,
            Self::List(nodes) => (nodes.into_iter().enumerate())
                .map(|(index, node)| {
                    child(element_key(key, index), node.referenced.line(), node.value)
                })
                .collect(),
            Self::Members(members) => (members.into_iter())
                .map(|(name, node)| {
                    let plain = plain_key(&name.value);
                    let value = child(member_key(key, &plain), name.referenced.line(), node);
                    (plain, value)
                })
                .collect(),
        }
    }
}

impl<'de> Deserialize<'de> for YamlNode {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(YamlNodeVisitor)
    }
}

struct YamlNodeVisitor;

impl<'de> Visitor<'de> for YamlNodeVisitor {
    type Value = YamlNode;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a YAML value")
    }

    fn visit_unit<E>(self) -> Result<YamlNode, E> {
        Ok(YamlNode::Scalar(Value::Null))
    }

    fn visit_bool<E>(self, value: bool) -> Result<YamlNode, E> {
        Ok(YamlNode::Scalar(value.into()))
    }

    fn visit_i64<E>(self, value: i64) -> Result<YamlNode, E> {
        Ok(YamlNode::Scalar(value.into()))
    }

    fn visit_u64<E>(self, value: u64) -> Result<YamlNode, E> {
        Ok(YamlNode::Scalar(value.into()))
    }

    fn visit_f64<E>(self, value: f64) -> Result<YamlNode, E> {
        Ok(YamlNode::Scalar(value.into()))
    }

    fn visit_str<E>(self, value: &str) -> Result<YamlNode, E> {
        Ok(YamlNode::Scalar(value.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<YamlNode, A::Error> {
        let nodes = std::iter::from_fn(|| access.next_element().transpose());
        nodes.collect::<Result<_, _>>().map(YamlNode::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<YamlNode, A::Error> {
        let mut members = Vec::new();
        let mut names = std::collections::HashSet::new();
        while let Some((name, node)) = access.next_entry::<Spanned<String>, YamlNode>()? {
            if !names.insert(plain_key(&name.value)) {
                return Err(de::Error::custom(format!("the key `{}` is given twice", name.value)));
            }
            members.push((name, node));
        }
        Ok(YamlNode::Members(members))
    }
}
