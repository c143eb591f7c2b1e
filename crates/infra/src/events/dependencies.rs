//! Tracks what a cached response has read, and whether any of that has changed since.
//!
//! Each dependency hashes to a slot, which holds the position of the last event that changed it. An
//! event therefore updates only a few slots, however many responses it invalidates. A hash
//! collision causes only an unnecessary cache miss.

use std::cell::RefCell;
use std::hash::BuildHasher;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicI64, Ordering};

use entity::event::EventKind;
use entity::{BlogId, PostId, UserId};
use foldhash::quality::RandomState;

use super::{Event, TermKey};
use crate::live::reads::Reads;

const SLOTS: usize = 1 << 16;

/// Something that a read depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dependency {
    /// Changed by every event that is not only for writers. Reads that name nothing more specific depend on this.
    Everything,
    /// A post's row, text and terms, and whether it is public.
    Post(PostId),
    AnyPost,
    /// Which posts are published, and in which order.
    Posts,
    PostsInBlog(BlogId),
    PostsByAuthor(UserId),
    PostsWithTerm(TermKey),
    /// Which posts have which terms, within one blog.
    TermsInBlog(BlogId),
    CommentsOn(PostId),
    AnyComment,
    LikesOf(PostId),
    FollowersOf(BlogId),
    Blog(BlogId),
    AnyBlog,
    User(UserId),
    AnyUser,
    /// Which of a user's sessions have ended.
    SessionsOf(UserId),
}

impl Dependency {
    /// The ID that all rows which it covers have, if there is one.
    pub(crate) fn id(self) -> Option<i64> {
        match self {
            Self::Post(id) | Self::CommentsOn(id) | Self::LikesOf(id) => Some(id.0),
            Self::PostsInBlog(id) | Self::TermsInBlog(id) => Some(id.0),
            Self::FollowersOf(id) | Self::Blog(id) => Some(id.0),
            Self::PostsByAuthor(id) | Self::User(id) => Some(id.0),
            _ => None,
        }
    }
}

/// The dependencies of one response.
pub struct Dependencies(Box<[u16]>);

enum Recording {
    Slots(Vec<u16>),
    /// A live query needs more: it must not be woken by a collision, and it may read private rows.
    Live(Reads),
}

tokio::task_local! {
    static RECORDED: RefCell<Recording>;
}

async fn record_into<T>(start: Recording, work: impl Future<Output = T>) -> (T, Recording) {
    let take = |recording: &RefCell<Recording>| recording.replace(Recording::Slots(Vec::new()));
    RECORDED.scope(start.into(), async { (work.await, RECORDED.with(take)) }).await
}

/// Runs `work`, and also returns what its reads depend on. Tasks that it spawns are not covered.
pub async fn recording<T>(work: impl Future<Output = T>) -> (T, Dependencies) {
    match record_into(Recording::Slots(Vec::new()), work).await {
        (output, Recording::Slots(slots)) => (output, Dependencies(slots.into())),
        (output, Recording::Live(_)) => {
            (output, Dependencies([slot(Dependency::Everything)].into()))
        }
    }
}

/// [`recording`] for a live query.
pub(crate) async fn recording_reads<T>(
    reads: Reads,
    work: impl Future<Output = T>,
) -> (T, Option<Reads>) {
    match record_into(Recording::Live(reads), work).await {
        (output, Recording::Live(reads)) => (output, Some(reads)),
        (output, Recording::Slots(_)) => (output, None),
    }
}

/// Calls `add` if a live query is being recorded.
pub(crate) fn with_reads<T>(add: impl FnOnce(&mut Reads) -> T) -> Option<T> {
    let if_live = |recording: &RefCell<Recording>| match &mut *recording.borrow_mut() {
        Recording::Live(reads) => Some(add(reads)),
        Recording::Slots(_) => None,
    };
    RECORDED.try_with(if_live).ok()?
}

pub fn is_recording() -> bool {
    RECORDED.try_with(|_| ()).is_ok()
}

/// Adds to the current recording. If nothing is recording, `dependencies` is not iterated.
pub fn record(dependencies: impl IntoIterator<Item = Dependency>) {
    let add = |recording: &RefCell<Recording>| {
        let mut recording = recording.borrow_mut();
        dependencies.into_iter().for_each(|dependency| recording.add(dependency));
    };
    RECORDED.try_with(add).ok();
}

impl Recording {
    fn add(&mut self, dependency: Dependency) {
        match self {
            Self::Slots(slots) => slots.push(slot(dependency)),
            Self::Live(reads) => reads.add_dependency(dependency),
        }
    }
}

fn slot(dependency: Dependency) -> u16 {
    static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);
    HASHER.hash_one(dependency) as u16
}

impl Dependencies {
    pub fn without_repeats(self) -> Self {
        let mut slots = self.0.into_vec();
        slots.sort_unstable();
        slots.dedup();
        Self(slots.into())
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}

/// When each dependency last changed, as a position in the event log.
pub struct ChangeTimes {
    slots: Box<[AtomicI64]>,
    /// The position of the last event that invalidated everything.
    all: AtomicI64,
}

impl Default for ChangeTimes {
    fn default() -> Self {
        Self { slots: (0..SLOTS).map(|_| AtomicI64::new(0)).collect(), all: AtomicI64::new(0) }
    }
}

impl ChangeTimes {
    pub fn apply(&self, event: &Event) {
        let Some(changed) = changed_by(event) else {
            return self.all.store(event.position, Ordering::Release);
        };
        let any = (!event.kind.is_for_writers()).then_some(Dependency::Everything);
        for dependency in changed.into_iter().chain(any) {
            self.slots[usize::from(slot(dependency))].store(event.position, Ordering::Release);
        }
    }

    pub fn has_changed(&self, dependency: Dependency, since: i64) -> bool {
        let times = [&self.slots[usize::from(slot(dependency))], &self.all];
        times.iter().any(|changed_at| changed_at.load(Ordering::Acquire) > since)
    }

    pub fn is_unchanged(&self, dependencies: &Dependencies, since: i64) -> bool {
        let own = dependencies.0.iter().map(|&slot| &self.slots[usize::from(slot)]);
        own.chain([&self.all]).all(|changed_at| changed_at.load(Ordering::Acquire) <= since)
    }
}

/// The dependencies that an event invalidates. None means all of them.
#[deny(clippy::wildcard_enum_match_arm)]
pub(crate) fn changed_by(event: &Event) -> Option<Vec<Dependency>> {
    Some(match event.kind {
        EventKind::PostPublished | EventKind::PostUpdated | EventKind::PostRemoved => {
            let mut changed = vec![Dependency::Post(event.post_id?), Dependency::AnyPost];
            // Events written by an earlier release have no terms and no author.
            let terms = event.term_keys.as_ref()?;
            changed.extend(TermKey::decode(terms).map(Dependency::PostsWithTerm));
            changed.extend((!terms.is_empty()).then_some(Dependency::TermsInBlog(event.blog_id?)));
            if let Some(author) = event.user_id {
                let blog = Dependency::PostsInBlog(event.blog_id?);
                changed.extend([Dependency::Posts, blog, Dependency::PostsByAuthor(author)]);
            }
            changed
        }
        EventKind::CommentAdded
        | EventKind::CommentUpdated
        | EventKind::CommentRemoved
        | EventKind::CommentChanged => {
            vec![Dependency::CommentsOn(event.post_id?), Dependency::AnyComment]
        }
        EventKind::BlogChanged => vec![Dependency::Blog(event.blog_id?), Dependency::AnyBlog],
        // It also tells of the posts that a user has co-authored, since a post's event names one author.
        EventKind::UserChanged => {
            let user = event.user_id?;
            vec![Dependency::User(user), Dependency::AnyUser, Dependency::PostsByAuthor(user)]
        }
        EventKind::FollowersChanged => vec![Dependency::FollowersOf(event.blog_id?)],
        EventKind::LikesChanged => vec![Dependency::LikesOf(event.post_id?)],
        EventKind::DraftChanged => vec![Dependency::Post(event.post_id?)],
        EventKind::SessionEnded => vec![Dependency::SessionsOf(event.user_id?)],
        EventKind::ImportChanged
        | EventKind::NotificationAdded
        | EventKind::BlogContentChanged
        | EventKind::DraftsChanged => Vec::new(),
        EventKind::RowsImported | EventKind::BulkChange => return None,
    })
}
