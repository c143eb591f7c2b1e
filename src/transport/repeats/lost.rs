//! The answer to a mutation that was done, but whose own answer was never stored.

use std::sync::Arc;

use async_graphql::parser::types::Field;
use async_graphql::{PathSegment, Value};
use domain::Actor;
use domain::repeats::Step;
use serde_json::value::RawValue;

use super::StepResponse;
use crate::graphql::{self, OperationContext};
use crate::transport::Api;
use crate::transport::document::Plan;
use crate::transport::error::{Code, RequestError};
use crate::transport::params::Variables;

impl Api {
    /// Makes the response to `mutation` from what it wrote, as that is now, and from its secrets. If it
    /// asks for anything else, the response is an error.
    pub(super) async fn answer_again(
        &self,
        plan: &Plan,
        mutation: &Field,
        step: &Step,
        actor: Actor,
    ) -> String {
        let key = mutation.response_key().node.as_str();
        if let Some(payload) = self.payload(plan, mutation, step, actor).await {
            return format!(r#"{{"data":{{"{key}":{payload}}}}}"#);
        }
        let message = "This mutation was done when it was first sent, but its answer could not be kept. Fetch its result with a query.";
        let mut lost = RequestError::new(Code::AnswerLost, message);
        for error in &mut lost.errors {
            error.path = vec![PathSegment::Field(key.to_owned())];
            error.extensions.get_or_insert_default().set("ids", Value::from(step.subjects.clone()));
        }
        lost.json()
    }

    async fn payload(
        &self,
        plan: &Plan,
        mutation: &Field,
        step: &Step,
        actor: Actor,
    ) -> Option<String> {
        let payload_type = self.documents.payload_type(&mutation.name.node)?;
        let mut values = Vec::new();
        for field in Vec::from_iter(graphql::fields(&mutation.selection_set.node)) {
            let value = match field.node.name.node.as_str() {
                "__typename" => format!(r#""{payload_type}""#),
                "userErrors" => "[]".to_owned(),
                "deletedId" => {
                    let id = mutation.get_argument("id")?.node.clone().into_const()?;
                    serde_json::to_string(&id).ok()?
                }
                name => match step.secrets.get(name) {
                    Some(secret) => secret.to_string(),
                    None => {
                        let selection = plan.print(&field.node.selection_set.node);
                        self.node(name, selection, &step.subjects, actor).await?
                    }
                },
            };
            values.push(format!(r#""{}":{value}"#, field.node.response_key()));
        }
        Some(format!("{{{}}}", values.join(",")))
    }

    /// The JSON of the one subject that the payload's field `name` stands for.
    async fn node(
        &self,
        name: &str,
        selection: String,
        subjects: &[String],
        actor: Actor,
    ) -> Option<String> {
        // Such a field of a payload has the name of its type, which is also the prefix of its IDs.
        let type_name = self.documents.node_type(name)?;
        let mut ids = subjects.iter().filter(|id| id.split('_').next() == Some(name));
        let id = ids.next().filter(|first| ids.all(|other| other == *first))?;
        let query = format!(r#"{{ node(id: "{id}") {{ ... on {type_name}{selection} }} }}"#);
        let plan = self.documents.plan(&query.into(), None, Variables::new()).ok()?;
        let context = Arc::new(OperationContext::new(&self.auth.app, actor));
        let json = self.run_query(&plan, context).await.ok()?.json;
        let response: StepResponse<'_> = serde_json::from_slice(&json).ok()?;
        let node = response.data?.into_values().next().map(RawValue::get)?;
        (response.errors.is_empty() && node != "null").then(|| node.to_owned())
    }
}
