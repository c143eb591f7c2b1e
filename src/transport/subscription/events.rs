//! Follows the event log, and executes a subscription's plan for each event.

use std::sync::Arc;

use domain::live_feed::EventStream;
use domain::{Actor, Error, freshness, live_feed};
use infra::events::Event;
use tokio::sync::mpsc;

use super::{Heartbeat, Output, Subscriber, execute};
use crate::transport::sharing::Delivery;

impl Subscriber {
    /// An event is executed only once there is room for it, so a client that stops reading holds back nothing
    /// but its own position.
    pub(super) async fn send_events<T>(
        &self,
        events: &mut EventStream,
        sender: &mpsc::Sender<T>,
        wrap: &impl Fn(Output) -> T,
        heartbeat: &mut Option<Box<Heartbeat<T>>>,
    ) {
        loop {
            let event = Heartbeat::unless_due(heartbeat, events.next()).await;
            let Ok(room) = sender.reserve().await else { return };
            let Some(event) = event else {
                if let Some(heartbeat) = heartbeat {
                    room.send(heartbeat.beat(events.position(), || Some(events.cursor())));
                }
                continue;
            };
            let is_last = events.has_ended().await;
            let delivery = match event {
                Ok(event) if events.is_catching_up(&event) => {
                    Box::pin(self.api.sharing.in_turn(self.deliver(event))).await
                }
                Ok(event) => self.deliver(event).await,
                Err(error) => Err(error),
            };
            match delivery {
                Ok(Some(output)) => {
                    if let (Some(heartbeat), Output::Next(_, Some(at))) = (&mut *heartbeat, &output)
                    {
                        heartbeat.put_off(*at);
                    }
                    room.send(wrap(output))
                }
                Ok(None) => {}
                Err(error) => return room.send(wrap(Output::Failed(error.into()))),
            }
            if is_last {
                return sender.send(wrap(Output::Complete)).await.unwrap_or(());
            }
        }
    }

    /// Computes the output for one event. Retries while the database is unreachable or memory is
    /// short, because moving on would skip the event.
    async fn deliver(&self, event: Arc<Event>) -> Result<Option<Output>, Error> {
        let (app, deliveries) = (&self.api.auth.app, &self.api.sharing.deliveries);
        loop {
            let generation = freshness::generation(app).filter(|_| {
                !self.plan.plan.flat.depends_on_viewer || self.actor.identity().is_none()
            });
            let shared = generation.map(|generation| Delivery {
                plan: self.plan.fingerprint,
                event: event.position,
                generation,
            });
            // Boxed, so that a waiting subscriber does not carry room for an execution.
            let response = match (shared.as_ref().and_then(|key| deliveries.get(key)), &shared) {
                (Some(response), _) => Ok(response),
                (None, Some(key)) => {
                    Box::pin(deliveries.get_or_make(
                        key,
                        execute(
                            &self.api,
                            &self.plan.plan,
                            Some(&event),
                            &Actor::PUBLIC,
                            &self.actor,
                        ),
                    ))
                    .await
                }
                (None, None) => {
                    Box::pin(execute(
                        &self.api,
                        &self.plan.plan,
                        Some(&event),
                        &self.actor,
                        &self.actor,
                    ))
                    .await
                }
            };
            match response {
                Err(Error::Unavailable { .. } | Error::RateLimited { .. }) => {
                    Box::pin(tokio::time::sleep(live_feed::RETRY_PAUSE)).await
                }
                done => {
                    return Ok(
                        done?.map(|response| Output::Next(response.json, Some(event.position)))
                    );
                }
            }
        }
    }
}
