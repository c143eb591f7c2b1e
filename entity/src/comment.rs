//! A comment on a post.

use sea_orm::entity::prelude::*;

use crate::{BlogId, CommentId, PostId, Timestamp, UserId};

#[sea_orm::model]
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "comment")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: CommentId,
    pub post_id: PostId,
    /// A copy of the post's `blog_id`, for the blog's moderation queue.
    pub blog_id: BlogId,
    pub author_id: Option<UserId>,
    /// Set on a guest's or an imported comment, which has no author.
    pub author_name: Option<String>,
    pub reply_to_id: Option<CommentId>,
    pub is_approved: bool,
    pub created_at: Timestamp,
    /// The size of `body` and `html` together.
    pub text_bytes: i32,
    pub body: String,
    pub html: String,
    pub edited_at: Option<Timestamp>,
    /// The original, for a reply from another server.
    pub remote_url: Option<String>,
    #[sea_orm(belongs_to, from = "post_id", to = "id", on_delete = "Cascade")]
    pub post: BelongsTo<super::blog_post::Entity>,
    #[sea_orm(belongs_to, from = "blog_id", to = "id", on_delete = "Cascade")]
    pub blog: BelongsTo<super::blog::Entity>,
    #[sea_orm(belongs_to, from = "author_id", to = "id", on_delete = "Cascade")]
    pub author: BelongsTo<Option<super::user::Entity>>,
    #[sea_orm(
        self_ref,
        relation_enum = "ReplyTo",
        from = "reply_to_id",
        to = "id",
        on_delete = "SetNull"
    )]
    pub reply_to: BelongsTo<Option<Entity>>,
}

impl ActiveModelBehavior for ActiveModel {}
