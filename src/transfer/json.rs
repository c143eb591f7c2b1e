//! Helpers for loosely typed values, which JSON, YAML and TOML are all parsed into.

use serde_json::Value;

/// Any scalar as text: IDs and dates have been both numbers and strings.
pub fn text_of(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Number(_) | Value::Bool(_) => value.to_string(),
        _ => String::new(),
    }
}

pub fn lower_keys(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(lower_keys),
        Value::Object(fields) => {
            *fields = std::mem::take(fields)
                .into_iter()
                .map(|(key, value)| (key.trim().to_lowercase(), value))
                .collect();
            fields.values_mut().for_each(lower_keys);
        }
        _ => {}
    }
}
