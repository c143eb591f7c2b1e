//! An address that an imported post had on its old site.

use sea_orm::entity::prelude::*;

use crate::{BlogId, PostId};

#[sea_orm::model]
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "post_redirect")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub blog_id: BlogId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub path: String,
    pub post_id: PostId,
    #[sea_orm(belongs_to, from = "post_id", to = "id", on_delete = "Cascade")]
    pub post: BelongsTo<super::blog_post::Entity>,
    #[sea_orm(belongs_to, from = "blog_id", to = "id", on_delete = "Cascade")]
    pub blog: BelongsTo<super::blog::Entity>,
}

impl ActiveModelBehavior for ActiveModel {}
