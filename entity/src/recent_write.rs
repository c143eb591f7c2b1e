//! What the last few thousand writes have changed, for the live queries of other nodes.

use sea_orm::entity::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "recent_write")]
pub struct Model {
    /// A later write reuses it.
    #[sea_orm(primary_key, auto_increment = false)]
    pub slot: i64,
    pub number: i64,
    /// JSON: the tables, and the IDs of their rows.
    pub changes: String,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
