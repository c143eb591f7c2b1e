//! A mailed secret with which one person can join a blog. An invitation has a row for each attempt to mail it.

use sea_orm::entity::prelude::*;

use crate::blog_member::Role;
use crate::{BlogId, Timestamp, UserId};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "member_invitation")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub secret_hash: Vec<u8>,
    pub blog_id: BlogId,
    pub sender_id: UserId,
    pub email: String,
    /// The same for all ways to write the address.
    pub email_key: String,
    pub role: Role,
    /// Whether it was sent with an administrator's rights.
    pub is_from_admin: bool,
    pub expires_at: Timestamp,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {
    #[sea_orm(
        belongs_to = "super::blog::Entity",
        from = "Column::BlogId",
        to = "super::blog::Column::Id",
        on_delete = "Cascade"
    )]
    Blog,
    #[sea_orm(
        belongs_to = "super::user::Entity",
        from = "Column::SenderId",
        to = "super::user::Column::Id",
        on_delete = "Cascade"
    )]
    Sender,
}

impl ActiveModelBehavior for ActiveModel {}
