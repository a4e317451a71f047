//! Checks a document against the scenario's schema, in words that say what to do.
//!
//! It also settles what is merely spelt another way: quoted numbers, letter case, empty sections.

use serde_json::{Map, Value};

use super::document::{element_key, member_key, plain_key};
use crate::error::InputError;
use crate::formats::text::{closest, parse_flag, parse_number};

pub(super) fn conform(value: &mut Value, schema: &Value, key: &str) -> Result<(), InputError> {
    let refuse =
        |problem: String, remedy: String| Err(InputError::new(problem, remedy).at_key(key));
    let forms = forms(schema);
    let chosen = (forms.iter().find(|form| is_of_type(value, form)))
        .or_else(|| forms.iter().find(|form| respell(value, form)));
    let Some(form) = chosen else {
        return refuse(
            format!("is {}", describe_value(value)),
            format!("give {}", describe(schema)),
        );
    };
    let within = |size: f64, min: &str, max: &str| {
        form[min].as_f64().is_none_or(|min| size >= min)
            && form[max].as_f64().is_none_or(|max| size <= max)
    };
    match value {
        Value::Object(members) => conform_members(members, form, key),
        Value::Array(list) if !within(list.len() as f64, "minItems", "maxItems") => {
            refuse(format!("has {} entries", list.len()), format!("give {}", describe(schema)))
        }
        Value::Array(list) => (list.iter_mut().enumerate())
            .try_for_each(|(index, item)| conform(item, &form["items"], &element_key(key, index))),
        Value::Number(number)
            if !within(number.as_f64().unwrap_or(f64::NAN), "minimum", "maximum") =>
        {
            refuse(format!("{number} is out of range"), format!("give {}", describe(form)))
        }
        Value::String(word) if !words(form).is_empty() => {
            let choices: Vec<_> = forms.iter().flat_map(|form| words(form)).collect();
            *word = plain_key(word);
            if choices.contains(&word.as_str()) {
                return Ok(());
            }
            refuse(format!("`{word}` is not a choice"), suggestion(word, &choices))
        }
        _ => Ok(()),
    }
}

fn conform_members(
    members: &mut Map<String, Value>,
    form: &Value,
    key: &str,
) -> Result<(), InputError> {
    let known: Vec<_> = form["properties"]
        .as_object()
        .into_iter()
        .flatten()
        .map(|(name, _)| name.as_str())
        .collect();
    if let Some(name) = members.keys().find(|name| !known.contains(&name.as_str())) {
        return Err(InputError::new("is not a known key", suggestion(name, &known))
            .at_key(member_key(key, name)));
    }
    // A key with nothing after it is as good as left out.
    members.retain(|_, value| !value.is_null());
    let mut required = form["required"].as_array().into_iter().flatten().filter_map(Value::as_str);
    if let Some(name) = required.find(|name| !members.contains_key(*name)) {
        let remedy = format!("add it, as {}", describe(&form["properties"][name]));
        return Err(InputError::new("is missing", remedy).at_key(member_key(key, name)));
    }
    (members.iter_mut()).try_for_each(|(name, value)| {
        conform(value, &form["properties"][name], &member_key(key, name))
    })
}

fn suggestion(word: &str, choices: &[&str]) -> String {
    match closest(word, choices.iter().copied()) {
        Some(likely) => format!("did you mean `{likely}`?"),
        None => format!("use one of: {}", choices.join(", ")),
    }
}

/// The alternatives that a schema allows, other than null.
pub(super) fn forms(schema: &Value) -> Vec<&Value> {
    match schema["anyOf"].as_array().or(schema["oneOf"].as_array()) {
        Some(alternatives) => alternatives.iter().flat_map(forms).collect(),
        None if type_of(schema) == "null" => Vec::new(),
        None => vec![schema],
    }
}

fn type_of(form: &Value) -> &str {
    form["type"].as_str().or(form["type"][0].as_str()).unwrap_or("null")
}

fn words(form: &Value) -> Vec<&str> {
    let listed = form["enum"].as_array().into_iter().flatten();
    listed.chain([&form["const"]]).filter_map(Value::as_str).collect()
}

fn is_of_type(value: &Value, form: &Value) -> bool {
    match type_of(form) {
        "object" => value.is_object(),
        "array" => value.is_array(),
        "string" => value.is_string(),
        "number" => value.is_number(),
        "integer" => value.is_u64() || value.is_i64(),
        _ => value.is_boolean(),
    }
}

/// Gives the value the form's type, if that leaves no doubt about what was meant.
fn respell(value: &mut Value, form: &Value) -> bool {
    let number = match &*value {
        // In "1,500" the comma might be either a decimal or a thousands mark.
        Value::String(text)
            if text.split_once(',').is_none_or(|(_, after)| after.trim().len() != 3) =>
        {
            parse_number(text)
        }
        other => other.as_f64(),
    };
    *value = match (type_of(form), &*value, number) {
        ("number", _, Some(number)) => number.into(),
        ("integer", _, Some(number)) if number.fract() == 0.0 => (number as i64).into(),
        ("string", Value::Number(number), _) => number.to_string().into(),
        ("boolean", Value::String(text), _) => match parse_flag(text) {
            Some(flag) => flag.into(),
            None => return false,
        },
        ("object", Value::Null, _) => Map::new().into(),
        _ => return false,
    };
    true
}

fn describe_value(value: &Value) -> String {
    match value {
        Value::Null => "empty".into(),
        Value::Array(_) => "a list".into(),
        Value::Object(_) => "a set of keys".into(),
        Value::String(text) => format!("the text `{text:.60}`"),
        other => format!("`{other}`"),
    }
}

/// What a schema asks for, as a phrase.
pub(super) fn describe(schema: &Value) -> String {
    if schema["title"] == "position" || schema["anyOf"][0]["title"] == "position" {
        return "a position: [east, north] in metres, or {lat, lon}".into();
    }
    let forms = forms(schema);
    let choices: Vec<_> = forms.iter().flat_map(|form| words(form)).collect();
    if !choices.is_empty() {
        return format!("one of: {}", choices.join(", "));
    }
    let range = |min: &Value, max: &Value| match (min, max) {
        (Value::Null, Value::Null) => String::new(),
        (min, Value::Null) => format!(" from {min} up"),
        (Value::Null, max) => format!(" up to {max}"),
        (min, max) => format!(" from {min} to {max}"),
    };
    let phrase = |form: &&Value| match type_of(form) {
        "object" => {
            let names =
                form["properties"].as_object().into_iter().flatten().map(|(name, _)| name.as_str());
            format!("{{{}}}", names.collect::<Vec<_>>().join(", "))
        }
        "array" if form["maxItems"] == 2 => "[east, north]".into(),
        "array" => format!(
            "a list of{} entries",
            range(&form["minItems"], &form["maxItems"]).replace(" from", "")
        ),
        "number" => format!("a number{}", range(&form["minimum"], &form["maximum"])),
        "integer" => format!("a whole number{}", range(&form["minimum"], &form["maximum"])),
        "string" => "text".into(),
        _ => "true or false".into(),
    };
    forms.iter().map(phrase).collect::<Vec<_>>().join(", or ")
}
