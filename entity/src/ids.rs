//! One key type for each table, so that a blog's key cannot be passed as a post's.
//!
//! The application makes the keys; no table has a sequence.

use sea_orm::DeriveValueType;

macro_rules! key_types {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, DeriveValueType)]
        pub struct $name(pub i64);

        impl From<i64> for $name {
            fn from(key: i64) -> Self {
                Self(key)
            }
        }

        impl From<$name> for i64 {
            fn from(id: $name) -> Self {
                id.0
            }
        }
    )*};
}

key_types!(
    BlogId,
    CommentId,
    ImageId,
    ImportId,
    InvitationId,
    JobId,
    PostId,
    RedirectId,
    RevisionId,
    SeriesId,
    SessionId,
    TermId,
    UserId,
    NotificationId,
    SubscriberId,
    ReportId,
    AuditEntryId,
    BlogActorId,
    FollowerId,
    InboxId,
    RemoteActorId,
    WebhookId
);
