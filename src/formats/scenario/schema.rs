//! The scenario's JSON Schema: the shared keys, with each mission's own merged in.

use std::sync::LazyLock;

use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{Schema, SchemaGenerator};
use serde_json::{Value, json};

use super::spec::Spec;
use crate::missions::MissionKind;

/// The schema that editors are given. Goshawk checks files against it too, more leniently.
pub(crate) static SCHEMA: LazyLock<Value> = LazyLock::new(|| schema_with(MissionKind::all()));

pub(super) fn schema_with(missions: impl Iterator<Item = MissionKind> + Clone) -> Value {
    let mut schema = generator().into_root_schema_for::<Spec>().to_value();
    let mut algorithms = Vec::new();
    for algorithm in missions.clone().flat_map(MissionKind::algorithms) {
        if !algorithms.contains(&algorithm) {
            algorithms.push(algorithm);
        }
    }
    let keys = &mut schema["properties"];
    keys["mission"]["properties"]["kind"]["enum"] =
        missions.clone().map(MissionKind::name).collect();
    keys["planner"]["properties"]["algorithm"] = json!({
        "description": "The mission's own planner, its paper's, or a baseline. The mission's page lists them.",
        "type": "string",
        "enum": algorithms,
        "default": "default",
    });
    for mission in missions {
        let mut generator = generator();
        let mut own = (mission.registration().settings)(&mut generator);
        generator.transforms_mut().for_each(|transform| transform.transform(&mut own));
        merge(&mut schema, own.to_value());
    }
    schema
}

fn generator() -> SchemaGenerator {
    let refuse_other_keys = |schema: &mut Schema| {
        if schema.get("properties").is_some() {
            schema.insert("additionalProperties".into(), false.into());
        }
    };
    let settings = SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true);
    settings.with_transform(RecursiveTransform(refuse_other_keys)).into_generator()
}

/// Adds what `into` lacks, at every depth. Where both have a value, that of `into` stands.
fn merge(into: &mut Value, from: Value) {
    let (Value::Object(into), Value::Object(from)) = (into, from) else { return };
    for (key, value) in from {
        match into.get_mut(&key) {
            Some(known) => merge(known, value),
            None => _ = into.insert(key, value),
        }
    }
}
