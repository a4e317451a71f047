//! Keeps the table of keys in `docs/scenario.md` equal to the schema. `UPDATE_DOCS=1` rewrites it.

use serde_json::Value;

use super::conform::{describe, forms};
use super::document::member_key;
use super::schema::schema_with;
use crate::missions::MissionKind;

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/scenario.md");
const TABLE_HEAD: &str = "| Key | Value | Default | Meaning |\n|---|---|---|---|\n";

fn add_rows(table: &mut String, schema: &Value, key: &str) {
    for form in forms(schema).into_iter().filter(|_| !describe(schema).starts_with("a position")) {
        if form["items"].is_object() {
            add_rows(table, &form["items"], &format!("{key}[]"));
        }
        for (name, member) in form["properties"].as_object().into_iter().flatten() {
            let key = member_key(key, name);
            let is_required =
                form["required"].as_array().is_some_and(|all| all.contains(&name.as_str().into()));
            let default = match &member["default"] {
                _ if is_required => "required".into(),
                Value::Null | Value::Object(_) => String::new(),
                value => value
                    .to_string()
                    .replace('"', "")
                    .replace(".0,", ",")
                    .replace(".0]", "]")
                    .trim_end_matches(".0")
                    .into(),
            };
            let value = describe(member);
            let value = value
                .split_once('{')
                .filter(|_| !value.starts_with("a position"))
                .map_or(value.split(": [east").next().unwrap().to_owned(), |(before, _)| {
                    format!("{before}keys, below")
                });
            let meaning = member["description"].as_str().unwrap_or("").replace('\n', " ");
            *table += &format!("| `{key}` | {value} | {default} | {meaning} |\n");
            add_rows(table, member, &key);
        }
    }
}

#[test]
fn the_manual_lists_every_key_as_the_code_has_it() {
    let page = std::fs::read_to_string(PAGE).unwrap();
    let mut expected = page.split_once(TABLE_HEAD).unwrap().0.to_owned() + TABLE_HEAD;
    add_rows(&mut expected, &schema_with(MissionKind::released()), "");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        return std::fs::write(PAGE, expected).unwrap();
    }
    assert!(page == expected, "docs/scenario.md is out of date: run the tests with UPDATE_DOCS=1");
}
