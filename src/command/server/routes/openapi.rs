//! `GET /openapi.json`
//!
//! `schema/openapi.json` refers to the schema of the command's output for what the two share.
//! Many tools cannot follow a reference to another file, so those definitions are copied in.

use axum::Json;
use axum::extract::State;
use serde_json::{Map, Value};

use crate::command::server::refusal::{Cause, Result};
use crate::command::server::state::Shared;

const DESCRIPTION: &str = include_str!("../../../../schema/openapi.json");
const OUTPUT_SCHEMA: &str = include_str!("../../../../schema/output.schema.json");
const LOCAL: &str = "#/components/schemas/";

pub async fn answer(State(server): Shared) -> Result<Json<Value>> {
    let mut description = bundle().map_err(|error| Cause::Internal.because(error.to_string()))?;
    if !server.settings.is_writable {
        let paths = description["paths"].as_object_mut().into_iter().flat_map(Map::values_mut);
        for operations in paths.filter_map(Value::as_object_mut) {
            operations.retain(|_, operation| operation["tags"][0] != "writing");
        }
    }
    Ok(Json(description))
}

fn bundle() -> serde_json::Result<Value> {
    let mut description: Value =
        serde_json::from_str(&DESCRIPTION.replace("output.schema.json#/$defs/", LOCAL))?;
    let output: Value = serde_json::from_str(&OUTPUT_SCHEMA.replace("#/$defs/", LOCAL))?;
    let mut wanted = references(&description);
    while let Some(name) = wanted.pop() {
        let definition = &mut description["components"]["schemas"][&name];
        if definition.is_null() {
            *definition = output["$defs"][&name].clone();
            wanted.extend(references(definition));
        }
    }
    description["info"]["version"] = env!("CARGO_PKG_VERSION").into();
    Ok(description)
}

/// The names of the schemas that `value` refers to.
fn references(value: &Value) -> Vec<String> {
    match value {
        Value::String(text) => text.strip_prefix(LOCAL).map(str::to_owned).into_iter().collect(),
        Value::Array(items) => items.iter().flat_map(references).collect(),
        Value::Object(fields) => fields.values().flat_map(references).collect(),
        _ => Vec::new(),
    }
}
