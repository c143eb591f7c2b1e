//! Runs a subscription, which either follows the event log or is a live query.

mod events;
mod heartbeat;
mod live;
mod live_runs;

use std::sync::Arc;
use std::time::Duration;

use async_graphql::Response;
use bytes::Bytes;
use domain::accounts::sessions;
use domain::live_feed::{EventStream, queries};
use domain::{Actor, Error};
use futures_util::StreamExt;
use infra::events::Event;
use infra::fair_semaphore::Permit;
use infra::memory::Reservation;
use infra::telemetry::metrics::OpenSubscription;
use tokio::sync::mpsc;

pub use self::heartbeat::Heartbeat;
pub use self::live_runs::LiveRuns;
use super::document::Plan;
use super::error::{Code, RequestError};
use super::execute::{JsonResponse, wait_for_memory};
use super::sharing::SharedPlan;
use super::{Api, Operation, error};
use crate::graphql::{FeedStep, Interest, OperationContext};

/// What an operation hands to its transport.
pub enum Output {
    /// A response, and for an event its position in the log.
    Next(Bytes, Option<i64>),
    /// Ends the operation, as does `Complete`.
    Failed(RequestError),
    Complete,
}

/// A plan is held, with the values of its variables, for as long as its subscription lasts.
const MAX_PLAN_BYTES: usize = 256 << 10;

/// About how much memory a subscription takes, apart from its plan.
const SUBSCRIPTION_BYTES: usize = 1024;

pub struct Subscription {
    subscriber: Subscriber,
    source: Source,
    _open: OpenSubscription,
    _memory: Reservation,
}

struct Subscriber {
    api: Arc<Api>,
    plan: Arc<SharedPlan>,
    actor: Actor,
}

enum Source {
    Events(EventStream),
    Live { _admitted: Permit },
}

impl Subscription {
    /// `resume_at` is a cursor that takes the place of the field's `after`.
    pub async fn start(
        api: &Arc<Api>,
        Operation { plan, memory, .. }: Operation,
        actor: Actor,
        resume_at: Option<&str>,
    ) -> Result<Self, RequestError> {
        if plan.weight() > MAX_PLAN_BYTES {
            let message = "A subscription's fields and arguments may take at most 256 KiB.";
            return Err(RequestError::new(Code::LimitExceeded, message));
        }
        let mut memory = memory.long_lived();
        memory.try_grow_to(SUBSCRIPTION_BYTES + plan.weight())?;
        let source = if plan.is_live() {
            Source::Live { _admitted: queries::admit(&api.auth.app, &actor).await? }
        } else {
            let interest = interest(api, &plan, actor).await?;
            let after = resume_at.or(interest.after.as_deref());
            Source::Events(EventStream::start(&api.auth.app, interest.topic, after).await?)
        };
        let subscriber = Subscriber { api: api.clone(), plan: api.sharing.share(&plan), actor };
        Ok(Self { subscriber, source, _open: OpenSubscription::new(), _memory: memory })
    }

    /// The cursor that the subscription starts from. A live query has none.
    pub fn cursor(&self) -> Option<String> {
        self.events().map(EventStream::cursor)
    }

    fn events(&self) -> Option<&EventStream> {
        match &self.source {
            Source::Events(events) => Some(events),
            Source::Live { .. } => None,
        }
    }

    pub fn heartbeat<T>(
        &self,
        every: Duration,
        beat: fn(Option<String>) -> T,
    ) -> Box<Heartbeat<T>> {
        Box::new(Heartbeat::new(every, self.events().map_or(0, EventStream::position), beat))
    }

    /// Sends responses until it fails or the receiver is gone.
    pub async fn pump<T>(
        mut self,
        sender: mpsc::Sender<T>,
        wrap: impl Fn(Output) -> T,
        mut heartbeat: Option<Box<Heartbeat<T>>>,
    ) {
        let subscriber = &self.subscriber;
        match &mut self.source {
            Source::Events(events) => {
                subscriber.send_events(events, &sender, &wrap, &mut heartbeat).await
            }
            Source::Live { .. } => subscriber.send_results(&sender, &wrap, &mut heartbeat).await,
        }
    }
}

/// Runs the plan once, to learn which events it wants.
pub(super) async fn interest(
    api: &Api,
    plan: &Plan,
    actor: Actor,
) -> Result<Interest, RequestError> {
    let context = Arc::new(OperationContext::new(&api.auth.app, actor));
    if let Some(Response { mut errors, .. }) = run(api, plan, &context).await {
        return Err(RequestError {
            code: error::present(&mut errors).code.unwrap_or(Code::Internal),
            errors,
        });
    }
    Ok(context
        .feed_step
        .interest()
        .cloned()
        .ok_or_else(|| Error::internal("a subscription named no topic"))?)
}

/// Executes the plan as `actor` sees it, with the memory of `client`. A live query has no event. None if the
/// event is skipped.
pub(super) async fn execute(
    api: &Api,
    plan: &Plan,
    event: Option<&Arc<Event>>,
    actor: &Actor,
    client: &Actor,
) -> Result<Option<JsonResponse>, Error> {
    let app = &api.auth.app;
    app.ready()?;
    let (viewer, mut memory) =
        (sessions::refresh(app, actor).await?, app.capacity.response_memory(client));
    loop {
        let mut context = OperationContext::with_memory(app, viewer, memory);
        if let Some(event) = event {
            context.feed_step = FeedStep::Deliver(event.clone());
        }
        let context = Arc::new(context);
        let response = run(api, plan, &context).await;
        match response.map(|response| JsonResponse::new(response, &context)) {
            Some(Err(_)) => memory = wait_for_memory(app, client, &context).await?,
            Some(Ok(response)) if response.errors.code == Some(Code::Unavailable) => {
                return Err(Error::unreachable("in an event"));
            }
            response => return response.transpose(),
        }
    }
}

async fn run(api: &Api, plan: &Plan, context: &Arc<OperationContext>) -> Option<Response> {
    context.run(api.schema.execute_stream(plan.clone().into_request(context)).next()).await
}
