//! The secret with which anybody can read a post that is not public.

use sea_orm::entity::prelude::*;

use crate::PostId;

#[sea_orm::model]
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "post_share")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub post_id: PostId,
    /// Not a hash, because its writers can look the address up again.
    pub secret: String,
    #[sea_orm(belongs_to, from = "post_id", to = "id", on_delete = "Cascade")]
    pub post: BelongsTo<super::blog_post::Entity>,
}

impl ActiveModelBehavior for ActiveModel {}
