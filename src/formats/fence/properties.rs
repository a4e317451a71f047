//! What a GeoJSON feature or a KML placemark says about itself.

use serde_json::Value;

use crate::formats::text::{field, json_text, plain};

/// Keys in their plain spelling, with values as text. Empty values are left out.
#[derive(Clone, Debug, Default)]
pub(super) struct Properties(Vec<(String, String)>);

/// The name of a folder, a document or a collection that an area is in.
#[derive(Clone, Debug)]
pub(super) struct Container {
    pub kind: &'static str,
    pub name: String,
}

impl Properties {
    /// The members of a nested object are keyed by both names, as `upperlimitunit` is.
    pub fn from_json(object: &Value) -> Self {
        let mut properties = Self::default();
        for (key, value) in object.as_object().into_iter().flatten() {
            match value {
                Value::Object(members) => {
                    let is_wrapping = ["tags", "properties"].contains(&plain(key).as_str());
                    let prefix = if is_wrapping { "" } else { key };
                    for (name, value) in members {
                        properties.insert_json(&format!("{prefix}{name}"), value);
                    }
                }
                _ => properties.insert_json(key, value),
            }
        }
        properties
    }

    pub fn from_json_collection(collection: &Value) -> Vec<Container> {
        let names = ["name", "title"].into_iter().filter_map(|key| field(collection, key).as_str());
        names.map(|name| Container { kind: "collection", name: format!("{name:.200}") }).collect()
    }

    fn insert_json(&mut self, key: &str, value: &Value) {
        let text = match value {
            // ED-318 gives a text in each of several languages.
            Value::Array(texts) => {
                let is_english =
                    |it: &&Value| it["lang"].as_str().is_some_and(|it| it.starts_with("en"));
                let chosen = texts.iter().find(is_english).or(texts.first());
                chosen.and_then(|it| it.as_str().or(field(it, "text").as_str())).map(String::from)
            }
            Value::Object(_) => None,
            _ => json_text(value),
        };
        self.insert(key, &text.unwrap_or_default());
    }

    pub fn insert(&mut self, key: &str, value: &str) {
        if !value.trim().is_empty() {
            self.0.push((plain(key), value.trim().into()));
        }
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.iter().find(|(known, _)| *known == key).map(|(_, value)| value)
    }

    /// The value of the first of some keys that has one.
    pub fn first_of(&self, keys: &[&str]) -> Option<&str> {
        keys.iter().find_map(|key| self.get(key))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(key, value)| (key.as_str(), value.as_str()))
    }
}
