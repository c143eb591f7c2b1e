//! Runs a subscription: follows the event log, and executes the plan for each event.

use std::sync::Arc;

use async_graphql::Response;
use bytes::Bytes;
use futures_util::StreamExt;
use tokio::sync::mpsc;

use super::document::Plan;
use super::error::{Code, Refusal};
use super::execute::Answer;
use super::sharing::{Delivery, SharedPlan};
use super::{Api, error};
use crate::domain::accounts::sessions;
use crate::domain::live_feed::Follower;
use crate::domain::{Actor, Error, live_feed};
use crate::graphql::{FeedStep, Scope};
use crate::infra::events::Event;
use crate::infra::telemetry::metrics::OpenSubscription;

/// What an operation hands to its transport.
pub enum Output {
    /// An answer, and for an event its position in the log.
    Next(Bytes, Option<i64>),
    /// Nothing follows this, nor `Complete`.
    Failed(Refusal),
    Complete,
}

/// A plan is held, with the values of its variables, for as long as its subscription lasts.
const MAX_PLAN_BYTES: usize = 256 << 10;

pub struct Subscription {
    api: Arc<Api>,
    plan: Arc<SharedPlan>,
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
        if plan.weight() > MAX_PLAN_BYTES {
            let message = "A subscription's fields and arguments may take at most 256 KiB.";
            return Err(Refusal::new(Code::LimitExceeded, message));
        }
        let scope = Arc::new(Scope::new(&api.gate.app, actor));
        if let Some(Response { mut errors, .. }) = run(api, &plan, &scope).await {
            return Err(Refusal {
                code: error::present(&mut errors).code.unwrap_or(Code::Internal),
                errors,
            });
        }
        let interest = scope
            .feed_step
            .interest()
            .ok_or_else(|| Error::internal("a subscription named no topic"))?;
        let after = resume_at.or(interest.after.as_deref());
        let follower = Follower::start(&api.gate.app, interest.topic, after).await?;
        Ok(Self {
            api: api.clone(),
            plan: api.sharing.share(&plan),
            actor,
            follower,
            _open: OpenSubscription::new(),
        })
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
                Ok(event) => self.deliver(event).await,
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
        let (app, deliveries) = (&self.api.gate.app, &self.api.sharing.deliveries);
        loop {
            let edition = live_feed::edition(app)
                .filter(|_| !self.plan.is_personal || self.actor.identity().is_none());
            let shared = edition.map(|edition| Delivery {
                plan: self.plan.fingerprint,
                event: event.position,
                edition,
            });
            // Boxed, so that a waiting subscriber does not carry room for an execution.
            let answer = match (shared.as_ref().and_then(|key| deliveries.get(key)), &shared) {
                (Some(answer), _) => Ok(answer),
                (None, Some(key)) => {
                    Box::pin(deliveries.get_or_make(key, self.answer(&event, &Actor::PUBLIC))).await
                }
                (None, None) => Box::pin(self.answer(&event, &self.actor)).await,
            };
            match answer {
                Err(Error::Unavailable { .. }) => {
                    Box::pin(tokio::time::sleep(live_feed::RETRY_PAUSE)).await
                }
                done => {
                    return Ok(done?.map(|answer| Output::Next(answer.json, Some(event.position))));
                }
            }
        }
    }

    /// None if the event is passed over.
    async fn answer(&self, event: &Event, actor: &Actor) -> Result<Option<Answer>, Error> {
        let app = &self.api.gate.app;
        app.ready()?;
        let mut scope = Scope::new(app, sessions::refresh(app, actor).await?);
        scope.feed_step = FeedStep::Deliver(event.clone());
        let scope = Arc::new(scope);
        match run(&self.api, &self.plan.plan, &scope)
            .await
            .map(|response| Answer::new(response, &scope))
        {
            Some(answer) if answer.trouble.code == Some(Code::Unavailable) => {
                Err(Error::unreachable("in an event"))
            }
            answer => Ok(answer),
        }
    }
}

async fn run(api: &Api, plan: &Plan, scope: &Arc<Scope>) -> Option<Response> {
    scope.run(api.schema.execute_stream(plan.clone().into_request(scope)).next()).await
}
