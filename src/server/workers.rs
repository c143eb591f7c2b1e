//! Registers the handler of each kind of job, and runs a worker for it.

use std::sync::Arc;

use domain::accounts::mailed_links;
use domain::federation::remote_actors;
use domain::joining::inviting;
use domain::moderation::hiding;
use domain::newsletter::{sending, subscribing, test_mail};
use domain::posts::{deltas, rendering};
use domain::{App, notifications, purge, webhooks};
use infra::jobs::{Job, JobError, Worker};
use infra::lifecycle::Lifecycle;
use infra::supervisor::supervise;

/// Starts the workers, and returns the kinds of job that this node runs.
pub fn start(app: &Arc<App>, lifecycle: &Lifecycle) -> Vec<&'static str> {
    let mut workers = vec![
        worker(app, mailed_links::issue_reset_link),
        worker(app, mailed_links::send),
        worker(app, inviting::send),
        worker(app, notifications::mail::send),
        worker(app, subscribing::send_confirmation),
        worker(app, sending::queue_mails),
        worker(app, sending::send_mail),
        worker(app, test_mail::send),
        worker(app, webhooks::delivery::deliver),
        worker(app, purge::run),
        worker(app, hiding::apply),
        worker(app, transfer::job::run),
        worker(app, rendering::render_again),
        worker(app, deltas::pack_revisions),
        worker(app, remote_actors::forget),
    ];
    if domain::federation::is_on(app) {
        workers.extend([
            worker(app, domain::federation::delivery::start),
            worker(app, federation::delivery::deliver),
            worker(app, federation::delivery::retry),
        ]);
    }
    let kinds = workers.iter().map(|worker| worker.kind).collect();
    for worker in workers {
        let (app, own_lifecycle) = (app.clone(), lifecycle.clone());
        lifecycle.spawn(async move {
            supervise(worker.kind, || app.run_worker(&worker, own_lifecycle.stopping())).await;
        });
    }
    kinds
}

fn worker<J: Job, F: Future<Output = Result<(), JobError>> + Send + 'static>(
    app: &Arc<App>,
    handler: fn(Arc<App>, J) -> F,
) -> Worker {
    let app = app.clone();
    Worker::new(move |job| handler(app.clone(), job))
}
