//! Runs the subscriptions that webhooks store.

use std::sync::Arc;

use async_graphql::parser::types::OperationType;
use bytes::Bytes;
use domain::live_feed::Topic;
use domain::webhooks::Subscriptions;
use domain::{Actor, Error, Result};
use infra::events::Event;

use super::error::{Code, RequestError};
use super::params::Params;
use super::subscription::{execute, interest};
use super::{Api, Operation};

impl Api {
    fn prepare_stored(&self, query: &str) -> Result<Operation> {
        let operation = self.prepare(
            &Actor::PUBLIC,
            Params { query: Some(query.to_owned()), ..Params::default() },
        )?;
        if operation.plan.kind() != OperationType::Subscription {
            return Err(Error::BadInput("This must be a subscription, such as `subscription { postPublished { post { title url } } }`.".into()));
        }
        if operation.plan.is_live() {
            let message = "A webhook needs events, which `live` does not have. Use `postChanged` or `blogChanged`.";
            return Err(Error::BadInput(message.into()));
        }
        Ok(operation)
    }
}

#[async_trait::async_trait]
impl Subscriptions for Api {
    async fn topic(&self, query: &str) -> Result<(Topic, Option<String>)> {
        let interest = interest(self, &self.prepare_stored(query)?.plan, Actor::PUBLIC).await?;
        Ok((interest.topic, interest.after))
    }

    async fn respond(&self, query: &str, event: Arc<Event>) -> Result<Option<Bytes>> {
        let operation = self.prepare_stored(query)?;
        match execute(self, &operation.plan, Some(&event), &Actor::PUBLIC, &Actor::PUBLIC).await? {
            // Delivering the error would count as delivering the event.
            Some(response) if response.errors.code == Some(Code::Internal) => {
                Err(Error::internal("a webhook's subscription failed"))
            }
            response => Ok(response.map(|response| response.json)),
        }
    }
}

impl From<RequestError> for Error {
    fn from(error: RequestError) -> Self {
        match error.code {
            Code::Unavailable | Code::RateLimited | Code::Internal => {
                Self::unreachable(error.message())
            }
            Code::Unauthenticated => Self::BadInput(
                "A webhook runs as an anonymous reader, who may not subscribe to this.".into(),
            ),
            _ => Self::BadInput(error.message().to_owned()),
        }
    }
}
