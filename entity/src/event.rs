//! The log of changes. It has no foreign keys, because an event outlives what it is about.

use sea_orm::entity::prelude::*;

use crate::{BlogId, CommentId, NotificationId, PostId, Timestamp, UserId};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "event")]
pub struct Model {
    /// Counts up from 1 without gaps, in the order of commits.
    #[sea_orm(primary_key, auto_increment = false)]
    pub position: i64,
    pub kind: EventKind,
    pub blog_id: Option<BlogId>,
    pub post_id: Option<PostId>,
    pub comment_id: Option<CommentId>,
    pub user_id: Option<UserId>,
    pub created_at: Timestamp,
    /// On a post's event, a hash of each tag and category whose list it changes.
    pub term_keys: Option<Vec<u8>>,
    /// On a post's event, the path of its page, or `//domain/path` on a blog's own domain.
    pub post_path: Option<String>,
    /// On a publication, whether the post had never been public.
    pub is_first: Option<bool>,
    pub notification_id: Option<NotificationId>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, EnumIter, DeriveActiveEnum)]
#[sea_orm(rs_type = "String", db_type = "Text")]
pub enum EventKind {
    #[sea_orm(string_value = "post_published")]
    PostPublished,
    #[sea_orm(string_value = "post_updated")]
    PostUpdated,
    #[sea_orm(string_value = "post_removed")]
    PostRemoved,
    #[sea_orm(string_value = "comment_added")]
    CommentAdded,
    #[sea_orm(string_value = "comment_updated")]
    CommentUpdated,
    #[sea_orm(string_value = "comment_removed")]
    CommentRemoved,
    /// An earlier release wrote this for both an update and a removal.
    #[sea_orm(string_value = "comment_changed")]
    CommentChanged,
    #[sea_orm(string_value = "blog_changed")]
    BlogChanged,
    #[sea_orm(string_value = "user_changed")]
    UserChanged,
    /// A session of this user ended.
    #[sea_orm(string_value = "session_ended")]
    SessionEnded,
    /// Anything may have changed, so caches are emptied. Subscribers are told nothing.
    #[sea_orm(string_value = "bulk_change")]
    BulkChange,
    /// Posts or comments were added, and no row was changed. Subscribers are told nothing.
    #[sea_orm(string_value = "rows_imported")]
    RowsImported,
    /// The import that runs in this blog has made progress.
    #[sea_orm(string_value = "import_changed")]
    ImportChanged,
    #[sea_orm(string_value = "followers_changed")]
    FollowersChanged,
    #[sea_orm(string_value = "likes_changed")]
    LikesChanged,
    /// Only its user is told.
    #[sea_orm(string_value = "notification_added")]
    NotificationAdded,
    /// Something public in this blog has changed, of which no post's event tells. `BlogChanged` is for caches,
    /// and this for subscribers.
    #[sea_orm(string_value = "blog_content_changed")]
    BlogContentChanged,
    /// A post has changed in a way that only those who may edit it see. The user is its author.
    #[sea_orm(string_value = "draft_changed")]
    DraftChanged,
    /// Any post of this blog may look different to this user, or without one to all who write there.
    #[sea_orm(string_value = "drafts_changed")]
    DraftsChanged,
}

impl EventKind {
    /// Whether no subscription and no cached response has any use for it.
    pub fn is_for_writers(self) -> bool {
        matches!(self, Self::DraftChanged | Self::DraftsChanged)
    }
}
