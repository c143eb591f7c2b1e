//! Sends one subscriber the results of a live query.
//!
//! A signed-in subscriber shares the run of anonymous ones for as long as that gives the answer that their own
//! would. That is so if the query has only `@public` fields, and each `@publicIfFound` field has found something.

use std::sync::Arc;

use bytes::Bytes;
use domain::Result;
use tokio::sync::mpsc;

use super::live_runs::{Audience, Outcome, Results};
use super::{Heartbeat, Output, Subscriber};

impl Subscriber {
    /// The result is taken only once there is room for it, so a slow client skips to the newest.
    pub(super) async fn send_results<T>(
        &self,
        sender: &mpsc::Sender<T>,
        wrap: &impl Fn(Output) -> T,
        heartbeat: &mut Option<Box<Heartbeat<T>>>,
    ) {
        let is_shared = self.actor.identity().is_none() || self.plan.plan.flat.lookups.is_some();
        let mut results = self.join(if is_shared { Audience::Everybody } else { Audience::Own });
        let mut sent: Option<Arc<Bytes>> = None;
        loop {
            let has_news = Heartbeat::unless_due(heartbeat, results.changed()).await.is_some();
            let Ok(room) = sender.reserve().await else { return };
            if !has_news {
                if let Some(heartbeat) = heartbeat {
                    room.send(heartbeat.beat(0, || None));
                }
                continue;
            }
            match self.take(&mut results) {
                Ok(Some(json)) if sent.as_ref() != Some(&json) => {
                    heartbeat.iter_mut().for_each(|heartbeat| heartbeat.put_off(0));
                    room.send(wrap(Output::Next(Bytes::clone(&json), None)));
                    sent = Some(json);
                }
                Ok(_) => {}
                Err(error) => return room.send(wrap(Output::Failed(error.into()))),
            }
        }
    }

    /// The newest result. If that is not this subscriber's, it moves to a run of their own and gives None.
    fn take(&self, results: &mut Results) -> Result<Option<Arc<Bytes>>> {
        let is_shared = results.audience() == Audience::Everybody;
        match results.newest() {
            Outcome::Pending => return Ok(None),
            Outcome::Done { json, has_found_all } => {
                if has_found_all || !is_shared || self.actor.identity().is_none() {
                    return Ok(Some(json));
                }
            }
            // A shared run has the limits of whoever started it, which must not end it for the others.
            Outcome::Failed(_) if is_shared => {}
            Outcome::Failed(error) => return Err(error),
        }
        *results = self.join(Audience::Own);
        Ok(None)
    }

    fn join(&self, audience: Audience) -> Results {
        self.api.live_runs.join(&self.api, &self.plan, self.actor, audience)
    }
}
