//! Something that a blog's followers are to be told. Its text is made when it is delivered.

use sea_orm::entity::prelude::*;

use crate::{BlogActorId, FollowerId, PostId, Timestamp};

#[sea_orm::model]
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "activity")]
pub struct Model {
    /// Rises with each activity of one actor, on all nodes.
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: i64,
    pub actor_id: BlogActorId,
    pub kind: ActivityKind,
    /// No foreign key, because a Delete outlives its post.
    pub post_key: Option<PostId>,
    pub edition: i64,
    /// The only one to get it. None for all.
    pub follower_id: Option<FollowerId>,
    pub created_at: Timestamp,
    #[sea_orm(belongs_to, from = "actor_id", to = "id", on_delete = "Cascade")]
    pub actor: BelongsTo<super::blog_actor::Entity>,
    #[sea_orm(belongs_to, from = "follower_id", to = "id", on_delete = "Cascade")]
    pub follower: BelongsTo<Option<super::remote_follower::Entity>>,
}

impl ActiveModelBehavior for ActiveModel {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumIter, DeriveActiveEnum)]
#[sea_orm(rs_type = "String", db_type = "Text")]
pub enum ActivityKind {
    #[sea_orm(string_value = "accept")]
    Accept,
    #[sea_orm(string_value = "create_post")]
    CreatePost,
    #[sea_orm(string_value = "update_post")]
    UpdatePost,
    #[sea_orm(string_value = "delete_post")]
    DeletePost,
    #[sea_orm(string_value = "update_blog")]
    UpdateBlog,
    #[sea_orm(string_value = "delete_blog")]
    DeleteBlog,
}
