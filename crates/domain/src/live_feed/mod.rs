//! The live feed: cursors, and following the log from one of them.

pub mod changes;
pub(crate) mod expiry;
mod followers;
mod past;
pub mod queries;
mod stream;
mod topic;

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use entity::site;
use infra::events::Event;
use infra::events::dependencies::{self, Dependency};

pub use self::stream::EventStream;
pub use self::topic::{Publications, Topic};
use crate::accounts::sessions;
use crate::comments::{self, Comment};
use crate::policy::VisiblePost;
use crate::posts::{self, Post};
use crate::tables::Unguarded;
use crate::{Actor, App, Error, Result, terms};

/// How long to wait before retrying an unreachable database.
pub const RETRY_PAUSE: Duration = Duration::from_millis(250);

/// The newest event that this node has seen. Whatever is read afterwards is no older.
pub fn position(app: &App) -> i64 {
    app.database.log.position()
}

/// How long the newest event took from being written to being seen by this node.
pub fn lag(app: &App) -> Duration {
    Duration::from_micros(app.database.log.lag.load(Ordering::Relaxed).try_into().unwrap_or(0))
}

/// Encodes a position as a cursor, together with the ID of the database that it belongs to.
pub fn cursor(app: &App, position: i64) -> String {
    dependencies::record([Dependency::Everything]);
    format!("{:016x}{position:016x}", app.database.log.site_id)
}

pub(crate) async fn position_of(app: &App, given: &str) -> Result<i64> {
    let foreign = || Error::BadInput("This is not a feed cursor of this site.".into());
    let position = given.get(16..).and_then(|hex| i64::from_str_radix(hex, 16).ok());
    let position =
        position.filter(|&at| at >= 0 && cursor(app, at) == given).ok_or_else(foreign)?;
    // The cursor may come from a node that is ahead of this one.
    if position > app.database.log.position() && position > last_event(app).await? {
        return Err(foreign());
    }
    Ok(position)
}

async fn last_event(app: &App) -> Result<i64> {
    let site = site::Entity::find().announced().one(app.db()).await?;
    Ok(site.map_or(0, |site| site.last_event))
}

/// The event's post as it is now, if it is public, is no page, and has the tag with this slug.
pub async fn post(app: &App, event: &Event, tag: Option<&str>) -> Result<Option<Arc<Post>>> {
    let Some(id) = event.post_id else { return Ok(None) };
    let post =
        posts::by_ids(app, &Actor::PUBLIC, &[id]).await?.remove(&id).filter(|post| !post.is_page);
    Ok(match (post, tag) {
        (Some(post), Some(tag)) if !terms::has_tag(app, VisiblePost::of(&post), tag).await? => None,
        (post, _) => post,
    })
}

/// The event's comment, if it is still public.
pub async fn comment(app: &App, event: &Event) -> Result<Option<Arc<Comment>>> {
    let Some(id) = event.comment_id else { return Ok(None) };
    Ok(comments::by_ids(app, &Actor::PUBLIC, &[id]).await?.remove(&id))
}

/// Returns when the session of `actor` has ended, on any node; for an anonymous actor, never.
pub async fn session_ended(app: &Arc<App>, actor: &Actor) -> Error {
    let Some(identity) = actor.identity() else { return std::future::pending().await };
    let endings = app.database.log.watchers.for_events(Dependency::SessionsOf(identity.user_id));
    loop {
        endings.mark_fresh();
        match Box::pin(sessions::refresh(app, actor)).await {
            Err(error @ Error::Unauthenticated(_)) => return error,
            Err(_) => tokio::time::sleep(RETRY_PAUSE).await,
            Ok(_) => {
                let left = identity.expires_at.map_or(Duration::MAX, |end| end.since(app.now()));
                tokio::time::timeout(left, endings.until_stale()).await.ok();
            }
        }
    }
}
