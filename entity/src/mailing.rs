//! The sending of one post to its blog's subscribers.

use sea_orm::entity::prelude::*;

use crate::{BlogId, PostId, Timestamp};

#[sea_orm::model]
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "mailing")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub post_id: PostId,
    pub blog_id: BlogId,
    pub created_at: Timestamp,
    /// How many subscribers have had a mail queued.
    pub queued: i64,
    /// How many of those the mail server has refused.
    pub refused: i64,
    /// The post was withdrawn and published again, which does not take up the sending.
    pub is_stopped: bool,
    pub last_error: Option<String>,
    #[sea_orm(belongs_to, from = "post_id", to = "id", on_delete = "Cascade")]
    pub post: BelongsTo<super::blog_post::Entity>,
    #[sea_orm(belongs_to, from = "blog_id", to = "id", on_delete = "Cascade")]
    pub blog: BelongsTo<super::blog::Entity>,
}

impl ActiveModelBehavior for ActiveModel {}
