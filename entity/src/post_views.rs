//! How often a post was read. It changes without an event, so it is not read from the post's row.

use sea_orm::entity::prelude::*;

use crate::PostId;

#[sea_orm::model]
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "post_views")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub post_id: PostId,
    pub views: i64,
    #[sea_orm(belongs_to, from = "post_id", to = "id", on_delete = "Cascade")]
    pub post: BelongsTo<super::blog_post::Entity>,
}

impl ActiveModelBehavior for ActiveModel {}
