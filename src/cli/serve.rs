//! `blogmaker serve`: runs the server until it is signalled to stop.

use domain::{accounts, setup};

use super::{sample_data, say};
use crate::config::Config;
use crate::server::Server;

#[derive(Default, clap::Args)]
pub struct Args {
    /// First fill an empty database with sample data
    #[arg(long)]
    demo: bool,
    /// Move the clock by the seconds on each line of standard input
    #[cfg(debug_assertions)]
    #[arg(long, hide = true)]
    test_clock: bool,
}

pub async fn run(config: Config, args: Args) -> anyhow::Result<()> {
    // Each subscriber holds a file descriptor, and the usual soft limit is 1,024.
    if let Err(error) = rlimit::increase_nofile_limit(u64::MAX) {
        tracing::warn!(%error, "cannot raise the limit on open files");
    }
    infra::tls::warn_of_unusable_roots();
    let server = Server::open(config).await?;
    if args.demo && !accounts::any_exist(&server.app).await? {
        sample_data::run(&server.app, sample_data::Args::demo()).await?;
    }
    #[cfg(debug_assertions)]
    if args.test_clock {
        crate::server::test_clock::follow_stdin(server.app.clone(), server.config.clock.clone());
    }
    if let Some(link) = setup::issue_link(&server.app).await? {
        tracing::info!("this site has no user yet; set it up at {link}");
    }
    let stop = stop_signal()?;
    say(format_args!("Listening on {}", server.config.local_url()))?;
    server.run(stop).await
}

/// Waits for SIGTERM or SIGINT. The handlers are installed by the call, not by the first poll.
#[cfg(unix)]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    // With a handler for SIGXFSZ, a write past the file size limit fails instead of killing the
    // process.
    drop(signal(SignalKind::from_raw(25))?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
