//! The GraphQL multipart request specification, by which files are uploaded.

use std::collections::HashMap;
use std::sync::Arc;

use async_graphql::Value;
use bytes::Bytes;
use web::body;
use web::upload::Received;

use crate::graphql::{File, Files};
use crate::transport::error::{Code, RequestError};
use crate::transport::params::{Operations, Params, parse_json};

/// Each variable that stands for a file is set to the name of that file's part, as bytes, which no
/// other scalar than `Upload` accepts.
pub async fn parse(content_type: &str, body: Bytes) -> Result<(Operations, Files), RequestError> {
    let parts = body::parts(content_type, body).await.map_err(|error| bad(error.to_string()))?;
    assemble(
        parts
            .into_iter()
            .map(|part| (part.name, File::InMemory { name: part.file_name, bytes: part.bytes }))
            .collect(),
    )
}

pub fn parse_received(
    Received { fields, file }: &Received,
) -> Result<(Operations, Files), RequestError> {
    let fields = fields.iter().map(|(name, bytes)| {
        (name.clone(), File::InMemory { name: String::new(), bytes: bytes.clone() })
    });
    assemble(fields.chain(file.clone().map(|(name, file)| (name, File::Stored(file)))).collect())
}

fn bad(cause: String) -> RequestError {
    RequestError::new(Code::BadUserInput, format!("The multipart request is malformed: {cause}."))
}

fn assemble(mut parts: HashMap<String, File>) -> Result<(Operations, Files), RequestError> {
    let mut take = |name: &str| match parts.remove(name) {
        Some(File::InMemory { bytes, .. }) => Ok(bytes),
        _ => Err(bad(format!("it has no `{name}`"))),
    };
    let (operations, map) = (take("operations")?, take("map")?);
    if operations.len() > body::MAX_BYTES {
        return Err(RequestError::new(
            Code::LimitExceeded,
            body::BodyError::TooLarge(body::MAX_BYTES).to_string(),
        ));
    }
    let mut operations = Operations::from_json(&operations)?;
    for (part, paths) in parse_json::<HashMap<String, Vec<String>>>("`map`", &map)? {
        if !parts.contains_key(&part) || part.len() > 100 {
            return Err(bad("`map` names a file that is not there".into()));
        }
        for path in paths {
            let variable = variable_at(&mut operations, &path);
            *variable.ok_or_else(|| bad("`map` names a variable that is not there".into()))? =
                Value::Binary(part.clone().into());
        }
    }
    Ok((operations, Arc::new(parts)))
}

/// Follows a path such as `variables.file`, or `1.variables.input.files.0` in a batch.
fn variable_at<'a>(operations: &'a mut Operations, path: &str) -> Option<&'a mut Value> {
    let mut steps = path.split('.');
    let params: &mut Params = match operations {
        Operations::One(params) => params,
        Operations::Batch(batch) => batch.get_mut(steps.next()?.parse::<usize>().ok()?)?,
    };
    steps.next().filter(|&step| step == "variables")?;
    let variable = params.variables.as_mut()?.get_mut(steps.next()?)?;
    steps.try_fold(variable, |value, step| match value {
        Value::List(items) => items.get_mut(step.parse::<usize>().ok()?),
        Value::Object(fields) => fields.get_mut(step),
        _ => None,
    })
}
