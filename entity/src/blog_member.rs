//! A co-writer of a blog. The owner has no row here.

use sea_orm::entity::prelude::*;

use crate::{BlogId, Timestamp, UserId};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "blog_member")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub blog_id: BlogId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub user_id: UserId,
    pub role: Role,
    pub created_at: Timestamp,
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
        from = "Column::UserId",
        to = "super::user::Column::Id",
        on_delete = "Cascade"
    )]
    User,
}

impl Related<super::blog::Entity> for Entity {
    fn to() -> RelationDef {
        Relation::Blog.def()
    }
}

impl Related<super::user::Entity> for Entity {
    fn to() -> RelationDef {
        Relation::User.def()
    }
}

impl ActiveModelBehavior for ActiveModel {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, EnumIter, DeriveActiveEnum)]
#[sea_orm(rs_type = "String", db_type = "Text")]
pub enum Role {
    #[sea_orm(string_value = "editor")]
    Editor,
    #[sea_orm(string_value = "writer")]
    Writer,
    #[sea_orm(string_value = "contributor")]
    Contributor,
}

impl Role {
    /// As a sentence has it.
    pub fn with_article(self) -> &'static str {
        match self {
            Self::Editor => "an editor",
            Self::Writer => "a writer",
            Self::Contributor => "a contributor",
        }
    }
}
