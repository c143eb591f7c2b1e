//! Changes to a post that its editors share, and that readers do not see until they are applied.

use sea_orm::entity::prelude::*;

use crate::{ImageId, PostId, Timestamp, UserId};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "post_staging")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub post_id: PostId,
    pub version: i32,
    /// A JSON object with the version in which each changed field was staged. Of the columns from `title`
    /// on, only those that it names have a meaning.
    pub field_versions: String,
    pub editor_id: Option<UserId>,
    /// When `editor_id` began the run of saves that ended at `saved_at`.
    pub started_at: Timestamp,
    pub saved_at: Timestamp,
    pub title: String,
    pub format: super::blog_post::BodyFormat,
    /// Empty if it is to follow the title.
    pub slug: String,
    pub category: Option<String>,
    /// One on each line.
    pub tags: String,
    pub summary: Option<String>,
    pub cover_id: Option<ImageId>,
    pub language: Option<String>,
    pub canonical_url: Option<String>,
    /// A series' title.
    pub series: Option<String>,
    /// Usernames, one on each line.
    pub co_authors: String,
    pub is_pinned: bool,
    pub sends_newsletter: bool,
    pub body_bytes: i32,
    pub body: String,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {
    #[sea_orm(
        belongs_to = "super::blog_post::Entity",
        from = "Column::PostId",
        to = "super::blog_post::Column::Id",
        on_delete = "Cascade"
    )]
    BlogPost,
    #[sea_orm(
        belongs_to = "super::user::Entity",
        from = "Column::EditorId",
        to = "super::user::Column::Id",
        on_delete = "SetNull"
    )]
    User,
    #[sea_orm(
        belongs_to = "super::image::Entity",
        from = "Column::CoverId",
        to = "super::image::Column::Id",
        on_delete = "SetNull"
    )]
    Image,
}

impl Related<super::blog_post::Entity> for Entity {
    fn to() -> RelationDef {
        Relation::BlogPost.def()
    }
}

impl ActiveModelBehavior for ActiveModel {}
