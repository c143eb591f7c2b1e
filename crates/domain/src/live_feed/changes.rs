//! What an event says has happened, and the changes to posts as pages.

use std::ops::RangeInclusive;
use std::sync::Arc;

use entity::BlogId;
use entity::event::Column::{BlogId as Blog, Kind, Position, UserId as User};
use entity::event::{self, EventKind};
use infra::events::Event;
use infra::select::Select;
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, Iterable, QueryFilter, QueryOrder, QuerySelect, QueryTrait};

use super::{comment, cursor, expiry, position, position_of};
use crate::comments::Comment;
use crate::policy::{self, Viewer};
use crate::tables::Unguarded;
use crate::write::Write;
use crate::{Actor, App, Result, page_args};

/// How far one page looks, so that a quiet blog's page does not read all of a busy site's log.
const EVENTS_PER_PAGE: i64 = 50_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PostChange {
    Published,
    Updated,
    Removed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CommentChange {
    Added,
    Updated,
    Removed,
}

impl PostChange {
    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn of(kind: EventKind) -> Option<Self> {
        match kind {
            EventKind::PostPublished => Some(Self::Published),
            EventKind::PostUpdated => Some(Self::Updated),
            EventKind::PostRemoved => Some(Self::Removed),
            EventKind::BlogContentChanged
            | EventKind::DraftChanged
            | EventKind::DraftsChanged
            | EventKind::CommentAdded
            | EventKind::CommentUpdated
            | EventKind::CommentRemoved
            | EventKind::CommentChanged
            | EventKind::BlogChanged
            | EventKind::UserChanged
            | EventKind::SessionEnded
            | EventKind::RowsImported
            | EventKind::ImportChanged
            | EventKind::FollowersChanged
            | EventKind::LikesChanged
            | EventKind::NotificationAdded
            | EventKind::BulkChange => None,
        }
    }
}

/// What happened to the event's comment, and the comment if it is public now.
pub async fn of_comment(app: &App, event: &Event) -> Result<(CommentChange, Option<Arc<Comment>>)> {
    if event.kind == EventKind::CommentRemoved {
        return Ok((CommentChange::Removed, None));
    }
    let comment = comment(app, event).await?;
    let change = match event.kind {
        EventKind::CommentAdded => CommentChange::Added,
        EventKind::CommentChanged if comment.is_none() => CommentChange::Removed,
        _ => CommentChange::Updated,
    };
    Ok((change, comment))
}

pub struct Page {
    pub events: Vec<Arc<Event>>,
    /// Where the next page starts.
    pub cursor: String,
    pub has_more: bool,
    subject: Subject,
    blog: Option<BlogId>,
    /// The positions that it covers.
    stretch: RangeInclusive<i64>,
}

/// The first events after a cursor that change a post. With a `writer`, also the changes that only they see.
pub async fn of_posts(
    app: &App,
    after: &str,
    blog: Option<BlogId>,
    first: Option<i32>,
    writer: Option<Actor>,
) -> Result<Page> {
    let (size, start) = (page_args::size(first)?, position_of(app, after).await?);
    let subject = writer.map_or(Subject::Posts, Subject::PostsAndDrafts);
    let (events, end) = read(app, start, subject, blog, size).await?;
    Ok(Page {
        events: events.into_iter().map(Arc::new).collect(),
        cursor: cursor(app, end),
        has_more: end < position(app),
        subject,
        blog,
        stretch: start + 1..=end,
    })
}

impl Page {
    pub fn includes_drafts(&self) -> bool {
        matches!(self.subject, Subject::PostsAndDrafts(_))
    }

    /// The blogs whose posts may have changed in ways that [`Self::events`] do not tell.
    pub async fn changed_blogs(&self, app: &App) -> Result<Vec<BlogId>> {
        let mut is_wanted = Kind.eq(EventKind::BlogContentChanged);
        if let Subject::PostsAndDrafts(writer) = &self.subject {
            let is_own = Viewer::from(writer).for_user(Blog, |user| User.into_expr().eq(user));
            let is_for_all = User.is_null().and(policy::in_writable_blogs(writer, Blog));
            is_wanted = is_wanted.or(Kind.eq(EventKind::DraftsChanged).and(is_own.or(is_for_all)));
        }
        let events =
            between(*self.stretch.start(), *self.stretch.end(), self.blog).filter(is_wanted);
        let blogs = events.select_only().column(Blog).distinct().order_by_asc(Blog);
        blogs.into_tuple().all(app.db()).await
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Subject {
    Posts,
    PostsAndDrafts(Actor),
    /// All that a webhook can ask for.
    AllPublic,
}

impl Subject {
    /// Whether it wants every event of this kind.
    pub fn includes(self, kind: EventKind) -> bool {
        let is_other = expiry::COMMENTS.contains(&kind) || kind == EventKind::BlogContentChanged;
        PostChange::of(kind).is_some() || (matches!(self, Self::AllPublic) && is_other)
    }

    fn condition(self) -> Expr {
        let public = Kind.is_in(EventKind::iter().filter(|&kind| self.includes(kind)));
        let Self::PostsAndDrafts(writer) = &self else { return public };
        public.or(Kind.eq(EventKind::DraftChanged).and(policy::editable_by(
            writer,
            Blog,
            event::Column::PostId,
            User,
        )))
    }

    /// The kinds of event that its reader must not miss.
    fn kinds(self) -> Vec<EventKind> {
        let is_needed = |&kind: &EventKind| {
            self.includes(kind)
                || kind == EventKind::BlogContentChanged
                || (matches!(self, Self::PostsAndDrafts(_)) && kind.is_for_writers())
        };
        EventKind::iter().filter(is_needed).collect()
    }
}

/// Reading the log is no reason to run a live query again.
fn between(first: i64, last: i64, blog: Option<BlogId>) -> Select<event::Entity> {
    let events = event::Entity::find().announced().filter(Position.between(first, last));
    events.apply_if(blog, |events, blog| events.filter(Blog.eq(blog)))
}

/// Up to `size` events after the position `start`, and the position up to which there is no other.
pub(crate) async fn read(
    app: &App,
    mut start: i64,
    subject: Subject,
    blog: Option<BlogId>,
    size: usize,
) -> Result<(Vec<Event>, i64)> {
    loop {
        // Beyond this node's own position, cached rows may be older than the event.
        let head = Ord::max(position(app), start);
        let end = Ord::min(head, start + EVENTS_PER_PAGE);
        let wanted = between(start + 1, end, blog).filter(subject.condition());
        let mut events = wanted.order_by_asc(Position).limit(size as u64 + 1).all(app.db()).await?;
        // The log is cleared from its start, so if the first event is there now, none was missing.
        if start == head || between(start + 1, start + 1, None).exists(app.db()).await? {
            let end = events.get(size).map_or(end, |next| next.position - 1);
            events.truncate(size);
            return Ok((events, end));
        }
        let subjects = vec![blog.map_or(expiry::SITE, i64::from)];
        start = expiry::skip_cleared(app, start, subject.kinds(), subjects).await?;
    }
}

/// False only if the blog has no event after `position`.
pub(crate) async fn may_have_more(tx: &Write<'_>, blog: BlogId, position: i64) -> Result<bool> {
    let later = event::Entity::find()
        .filter(Position.gt(position).and(Blog.eq(blog)))
        .select_only()
        .column(Position);
    Ok(tx.last_event() - position > EVENTS_PER_PAGE
        || later.into_tuple::<i64>().one(tx.db()).await?.is_some())
}
