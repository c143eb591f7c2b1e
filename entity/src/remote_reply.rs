//! Where a comment from another server came from.

use sea_orm::entity::prelude::*;

use crate::{CommentId, RemoteActorId};

#[sea_orm::model]
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "remote_reply")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub comment_id: CommentId,
    pub remote_actor_id: RemoteActorId,
    #[sea_orm(unique)]
    pub uri: String,
    #[sea_orm(belongs_to, from = "comment_id", to = "id", on_delete = "Cascade")]
    pub comment: BelongsTo<super::comment::Entity>,
    #[sea_orm(belongs_to, from = "remote_actor_id", to = "id", on_delete = "Cascade")]
    pub remote_actor: BelongsTo<super::remote_actor::Entity>,
}

impl ActiveModelBehavior for ActiveModel {}
