//! The one row that describes the database as a whole. Writers queue on its lock.

use sea_orm::entity::prelude::*;

use crate::Timestamp;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "site")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    /// Random, so that a feed cursor from another database can be told apart.
    pub id: i64,
    /// The position of the newest event.
    pub last_event: i64,
    /// When a newsletter's next mail may go, if the operator limits their rate.
    pub next_mail_at: Option<Timestamp>,
    /// The number of the newest row in `recent_write`.
    pub last_write: i64,
    /// `expired_event` sums up the events after this position, and up to `expired_to`.
    pub expired_after: i64,
    pub expired_to: i64,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
