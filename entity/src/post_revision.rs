//! One version of a post as it was written, the current one included.

use sea_orm::entity::prelude::*;

use crate::{PostId, RevisionId, Timestamp, UserId};

#[sea_orm::model]
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "post_revision")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: RevisionId,
    pub post_id: PostId,
    pub version: i32,
    pub editor_id: Option<UserId>,
    pub created_at: Timestamp,
    pub title: String,
    pub format: super::blog_post::BodyFormat,
    pub body_bytes: i32,
    /// Empty if `body_version` is set.
    pub body: String,
    /// The earlier version that holds this same body.
    pub body_version: Option<i32>,
    #[sea_orm(belongs_to, from = "post_id", to = "id", on_delete = "Cascade")]
    pub post: BelongsTo<super::blog_post::Entity>,
    #[sea_orm(belongs_to, from = "editor_id", to = "id", on_delete = "SetNull")]
    pub editor: BelongsTo<Option<super::user::Entity>>,
}

impl ActiveModelBehavior for ActiveModel {}
