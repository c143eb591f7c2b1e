//! Makes the keys of new rows, and encodes keys as the IDs that clients see.
//!
//! A key is made from the time and random bits, so IDs reveal no counts and no table needs a
//! sequence.

use entity::{
    AuditEntryId, BlogActorId, BlogId, CommentId, ImageId, ImportId, InvitationId, JobId,
    NotificationId, PostId, ReportId, SeriesId, SessionId, SubscriberId, TermId, Timestamp, UserId,
    WebhookId,
};
use parking_lot::Mutex;

/// 2025-01-01. Forty-two bits of milliseconds from then last until 2164.
const EPOCH_MILLIS: i64 = 1_735_689_600_000;
const RANDOM_BITS: u32 = 21;

/// Makes a key from the time followed by random bits. Keys increase, so inserts go to the end of an
/// index, but they do not reveal how many rows there are.
pub fn new<Id: From<i64>>() -> Id {
    consecutive(1)
}

/// Returns the first of `count` new consecutive keys.
pub fn consecutive<Id: From<i64>>(count: u32) -> Id {
    static LAST: Mutex<i64> = Mutex::new(0);
    let millis = Timestamp::now().0 / 1000 - EPOCH_MILLIS;
    let fresh = (millis << RANDOM_BITS) | rand::random_range(0..1 << RANDOM_BITS);
    let mut last = LAST.lock();
    let first = fresh.max(*last + rand::random_range(1..1024));
    *last = first + i64::from(count) - 1;
    Id::from(first)
}

/// A key that clients see, as in `post_01c2f3a49b7e0d15`.
pub trait PublicId: Copy + From<i64> + Into<i64> {
    const PREFIX: &'static str;

    fn encode(self) -> String {
        format!("{}{:016x}", Self::PREFIX, self.into())
    }

    /// Decodes an ID. A malformed ID, or one of another type, becomes a key that no row has, so it
    /// gets the same "not found" error, after the same checks, as any unknown ID.
    fn decode(id: &str) -> Self {
        let key = id.strip_prefix(Self::PREFIX).and_then(|hex| i64::from_str_radix(hex, 16).ok());
        key.map(Self::from).filter(|key| key.encode() == id).unwrap_or(Self::from(0))
    }
}

impl PublicId for UserId {
    const PREFIX: &'static str = "user_";
}

impl PublicId for SessionId {
    const PREFIX: &'static str = "session_";
}

impl PublicId for BlogId {
    const PREFIX: &'static str = "blog_";
}

impl PublicId for PostId {
    const PREFIX: &'static str = "post_";
}

impl PublicId for CommentId {
    const PREFIX: &'static str = "comment_";
}

impl PublicId for ImageId {
    const PREFIX: &'static str = "image_";
}

impl PublicId for ImportId {
    const PREFIX: &'static str = "import_";
}

impl PublicId for InvitationId {
    const PREFIX: &'static str = "invitation_";
}

impl PublicId for NotificationId {
    const PREFIX: &'static str = "notification_";
}

impl PublicId for SubscriberId {
    const PREFIX: &'static str = "subscriber_";
}

impl PublicId for BlogActorId {
    const PREFIX: &'static str = "actor_";
}

impl PublicId for WebhookId {
    const PREFIX: &'static str = "webhook_";
}

impl PublicId for ReportId {
    const PREFIX: &'static str = "report_";
}

impl PublicId for AuditEntryId {
    const PREFIX: &'static str = "audit_";
}

impl PublicId for JobId {
    const PREFIX: &'static str = "job_";
}

impl PublicId for SeriesId {
    const PREFIX: &'static str = "series_";
}

impl PublicId for TermId {
    const PREFIX: &'static str = "term_";
}
