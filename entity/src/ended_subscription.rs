//! How long a subscription to a newsletter lasted, for the number of subscribers on past days.

use sea_orm::entity::prelude::*;

use crate::{BlogId, Timestamp};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "ended_subscription")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub blog_id: BlogId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub ended_at: Timestamp,
    /// Only tells apart those that ended at the same instant.
    #[sea_orm(primary_key, auto_increment = false)]
    pub subscriber: i64,
    pub began_at: Timestamp,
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
}

impl ActiveModelBehavior for ActiveModel {}
