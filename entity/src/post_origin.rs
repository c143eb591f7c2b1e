//! Where an imported post came from, so that importing the same source again adds nothing.

use sea_orm::entity::prelude::*;

use crate::{BlogId, PostId};

#[sea_orm::model]
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "post_origin")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub post_id: PostId,
    pub blog_id: BlogId,
    /// A hash of the post's identifier in the source. Unique within the blog.
    pub fingerprint: Vec<u8>,
    #[sea_orm(belongs_to, from = "post_id", to = "id", on_delete = "Cascade")]
    pub post: BelongsTo<super::blog_post::Entity>,
    #[sea_orm(belongs_to, from = "blog_id", to = "id", on_delete = "Cascade")]
    pub blog: BelongsTo<super::blog::Entity>,
}

impl ActiveModelBehavior for ActiveModel {}
