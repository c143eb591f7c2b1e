//! A blog as other servers know it. Each time that it starts to federate it gets a new one, since they never
//! take back an ID that was deleted.

use sea_orm::entity::prelude::*;

use crate::{BlogActorId, BlogId, Timestamp};

#[sea_orm::model]
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "blog_actor")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: BlogActorId,
    /// None once it has ended. The row stays for a while, to sign the news of that.
    pub blog_id: Option<BlogId>,
    pub name: String,
    /// PKCS #8.
    pub private_key: Vec<u8>,
    /// PEM.
    pub public_key: String,
    /// Of the blog's title and the like, as followers were last told them.
    pub profile_hash: Vec<u8>,
    pub last_activity: i64,
    pub ended_at: Option<Timestamp>,
    #[sea_orm(belongs_to, from = "blog_id", to = "id", on_delete = "SetNull")]
    pub blog: BelongsTo<Option<super::blog::Entity>>,
}

impl ActiveModelBehavior for ActiveModel {}
