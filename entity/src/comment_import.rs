//! An imported post with more comments than one transaction can hold, until all of them are stored.

use sea_orm::entity::prelude::*;

use crate::{CommentId, PostId};

#[sea_orm::model]
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "comment_import")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub post_id: PostId,
    /// The comments have consecutive keys from this one, so that a reply can name an earlier one.
    pub first_comment_id: CommentId,
    pub stored_count: i32,
    #[sea_orm(belongs_to, from = "post_id", to = "id", on_delete = "Cascade")]
    pub post: BelongsTo<super::blog_post::Entity>,
}

impl ActiveModelBehavior for ActiveModel {}
