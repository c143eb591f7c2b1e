//! A reader's complaint that no administrator has dealt with. Its subject is the narrowest thing that it names.

use sea_orm::entity::prelude::*;

use crate::{BlogId, CommentId, PostId, ReportId, Timestamp, UserId};

#[sea_orm::model]
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "report")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: ReportId,
    pub reporter_id: UserId,
    /// The subject, or its author or owner. None for a guest's comment.
    pub user_id: Option<UserId>,
    pub blog_id: Option<BlogId>,
    pub post_id: Option<PostId>,
    pub comment_id: Option<CommentId>,
    pub reason: String,
    pub created_at: Timestamp,
    #[sea_orm(
        belongs_to,
        relation_enum = "Reporter",
        from = "reporter_id",
        to = "id",
        on_delete = "Cascade"
    )]
    pub reporter: BelongsTo<super::user::Entity>,
    #[sea_orm(
        belongs_to,
        relation_enum = "User",
        from = "user_id",
        to = "id",
        on_delete = "Cascade"
    )]
    pub user: BelongsTo<Option<super::user::Entity>>,
    #[sea_orm(belongs_to, from = "blog_id", to = "id", on_delete = "Cascade")]
    pub blog: BelongsTo<Option<super::blog::Entity>>,
    #[sea_orm(belongs_to, from = "post_id", to = "id", on_delete = "Cascade")]
    pub post: BelongsTo<Option<super::blog_post::Entity>>,
    #[sea_orm(belongs_to, from = "comment_id", to = "id", on_delete = "Cascade")]
    pub comment: BelongsTo<Option<super::comment::Entity>>,
}

impl ActiveModelBehavior for ActiveModel {}
