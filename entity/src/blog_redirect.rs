//! A redirect that a blog's editors have set.

use sea_orm::entity::prelude::*;

use crate::{BlogId, RedirectId};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "blog_redirect")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: RedirectId,
    pub blog_id: BlogId,
    /// What the spellings of `source` have in common. Unique within a blog.
    pub source_key: String,
    /// A path within the blog.
    pub source: String,
    /// A path within the blog, or a URL.
    pub target: String,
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
