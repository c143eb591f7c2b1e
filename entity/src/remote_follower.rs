//! An account on another server that follows a blog.

use sea_orm::entity::prelude::*;

use crate::{BlogActorId, FollowerId, InboxId, RemoteActorId};

#[sea_orm::model]
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "remote_follower")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: FollowerId,
    pub actor_id: BlogActorId,
    pub remote_actor_id: RemoteActorId,
    pub inbox_id: InboxId,
    /// The ID of its Follow.
    pub uri: String,
    #[sea_orm(belongs_to, from = "actor_id", to = "id", on_delete = "Cascade")]
    pub actor: BelongsTo<super::blog_actor::Entity>,
    #[sea_orm(belongs_to, from = "remote_actor_id", to = "id", on_delete = "Cascade")]
    pub remote_actor: BelongsTo<super::remote_actor::Entity>,
    #[sea_orm(belongs_to, from = "inbox_id", to = "id", on_delete = "Cascade")]
    pub inbox: BelongsTo<super::follower_inbox::Entity>,
}

impl ActiveModelBehavior for ActiveModel {}
