//! An account on another server that likes a post.

use sea_orm::entity::prelude::*;

use crate::{PostId, RemoteActorId};

#[sea_orm::model]
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "remote_like")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub post_id: PostId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub remote_actor_id: RemoteActorId,
    /// The ID of its Like.
    pub uri: String,
    #[sea_orm(belongs_to, from = "post_id", to = "id", on_delete = "Cascade")]
    pub post: BelongsTo<super::blog_post::Entity>,
    #[sea_orm(belongs_to, from = "remote_actor_id", to = "id", on_delete = "Cascade")]
    pub remote_actor: BelongsTo<super::remote_actor::Entity>,
}

impl ActiveModelBehavior for ActiveModel {}
