//! A post's body as sanitised HTML, made when it was saved.

use sea_orm::entity::prelude::*;

use crate::PostId;

#[sea_orm::model]
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "post_rendering")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub post_id: PostId,
    /// The longest excerpt that can be asked for.
    pub long_excerpt: String,
    pub html: String,
    /// One line for each kind of thing that is not shown as written.
    pub warnings: String,
    #[sea_orm(belongs_to, from = "post_id", to = "id", on_delete = "Cascade")]
    pub post: BelongsTo<super::blog_post::Entity>,
}

impl ActiveModelBehavior for ActiveModel {}
