//! Posts of one blog that are read in order.

use sea_orm::entity::prelude::*;

use crate::{BlogId, SeriesId};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "series")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: SeriesId,
    pub blog_id: BlogId,
    /// It stays when the title changes.
    pub slug: String,
    pub title: String,
    /// The title, case-folded. Unique within a blog, as is the slug.
    pub title_key: String,
    pub description: String,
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
