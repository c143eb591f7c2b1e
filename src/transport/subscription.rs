//! Runs a subscription: follows the event log, and executes the plan for each event.

use std::sync::Arc;

use async_graphql::Response;
use bytes::Bytes;
use futures_util::StreamExt;
use tokio::sync::mpsc;

use super::Api;
use super::document::Plan;
use super::execute::Answer;
use super::refusal::{self, Code, Refusal};
use crate::domain::accounts::sessions;
use crate::domain::events::Event;
use crate::domain::events::feed::{self, Follower};
use crate::domain::{Actor, Error};
use crate::graphql::{FeedStep, Scope};
use crate::observe::metrics::OpenSubscription;

/// What an operation hands to its transport.
pub enum Output {
    /// An answer, and for an event its position in the log.
    Next(Bytes, Option<i64>),
    /// Nothing follows this, nor `Complete`.
    Failed(Refusal),
    Complete,
}

pub struct Subscription {
    api: Arc<Api>,
    plan: Plan,
    actor: Actor,
    follower: Follower,
    _open: OpenSubscription,
}

impl Subscription {
    /// `resume_at` is a cursor that takes the place of the field's `after`.
    pub async fn start(
        api: &Arc<Api>,
        plan: Plan,
        actor: Actor,
        resume_at: Option<&str>,
    ) -> Result<Self, Refusal> {
        let scope = Arc::new(Scope::new(&api.gate.app, actor));
        if let Some(Response { mut errors, .. }) = run(api, &plan, &scope).await {
            return Err(Refusal {
                code: refusal::present(&mut errors).code.unwrap_or(Code::Internal),
                errors,
            });
        }
        let interest = scope
            .feed_step
            .interest()
            .ok_or_else(|| Error::internal("a subscription named no topic"))?;
        let after = resume_at.or(interest.after.as_deref());
        let follower = Follower::start(&api.gate.app, interest.topic, after).await?;
        Ok(Self { api: api.clone(), plan, actor, follower, _open: OpenSubscription::new() })
    }

    /// The cursor that it starts from.
    pub fn cursor(&self) -> String {
        self.follower.cursor()
    }

    /// Sends events until it fails or the receiver is gone. An event is executed only once there
    /// is room for it, so a client that stops reading holds back nothing but its own position.
    pub async fn pump<T>(mut self, outbox: mpsc::Sender<T>, wrap: impl Fn(Output) -> T) {
        loop {
            let event = self.follower.next().await;
            let Ok(room) = outbox.reserve().await else { return };
            let delivery = match event {
                // Boxed, so that a waiting subscriber does not carry room for an execution.
                Ok(event) => Box::pin(self.deliver(event)).await,
                Err(error) => Err(error),
            };
            match delivery {
                Ok(Some(output)) => room.send(wrap(output)),
                Ok(None) => {}
                Err(error) => return room.send(wrap(Output::Failed(error.into()))),
            }
        }
    }

    /// Keeps trying while the database is away: to go on would skip the event.
    async fn deliver(&self, event: Event) -> Result<Option<Output>, Error> {
        loop {
            match self.answer(&event).await {
                Ok(Some(answer)) if answer.trouble.code == Some(Code::Unavailable) => {}
                Err(Error::Unavailable { .. }) => {}
                done => {
                    return Ok(done?.map(|answer| Output::Next(answer.json, Some(event.position))));
                }
            }
            tokio::time::sleep(feed::RETRY_PAUSE).await;
        }
    }

    /// None if the event is passed over.
    async fn answer(&self, event: &Event) -> Result<Option<Answer>, Error> {
        let app = &self.api.gate.app;
        app.ready()?;
        let mut scope = Scope::new(app, sessions::refresh(app, &self.actor).await?);
        scope.feed_step = FeedStep::Deliver(event.clone());
        let scope = Arc::new(scope);
        Ok(run(&self.api, &self.plan, &scope).await.map(|response| Answer::new(response, &scope)))
    }
}

async fn run(api: &Api, plan: &Plan, scope: &Arc<Scope>) -> Option<Response> {
    scope.run(api.schema.execute_stream(plan.clone().into_request(scope)).next()).await
}
