//! How many views of a blog's posts came from one host on one day.

use sea_orm::entity::prelude::*;

use crate::{BlogId, Timestamp};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "blog_referrer")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub blog_id: BlogId,
    /// As in `post_daily_views`.
    #[sea_orm(primary_key, auto_increment = false)]
    pub day: Timestamp,
    #[sea_orm(primary_key, auto_increment = false)]
    pub host: String,
    pub views: i64,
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
