//! The last event of each kind and subject that has left the log. It tells whether an old cursor has missed any.

use sea_orm::entity::prelude::*;

use crate::event::EventKind;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "expired_event")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub kind: EventKind,
    /// The ID of a blog, a post or a user, or 0 for the whole site.
    #[sea_orm(primary_key, auto_increment = false)]
    pub subject: i64,
    pub position: i64,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
