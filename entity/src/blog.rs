//! A blog.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{BlogId, ImageId, Timestamp, UserId};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "blog")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: BlogId,
    pub owner_id: UserId,
    #[sea_orm(unique)]
    pub slug: String,
    pub title: String,
    pub description: String,
    pub comment_policy: CommentPolicy,
    pub created_at: Timestamp,
    /// A BCP 47 tag.
    pub language: String,
    pub theme: Theme,
    /// Such as `#0b6e4f`.
    pub accent_color: Option<String>,
    pub logo_id: Option<ImageId>,
    /// Its navigation: a JSON list of objects with `label` and `url`.
    pub links: String,
    /// Its own host name, in ASCII and in lower case.
    #[sea_orm(unique)]
    pub domain: Option<String>,
    /// One that awaits an administrator's approval.
    pub requested_domain: Option<String>,
    pub has_newsletter: bool,
    pub allows_guest_comments: bool,
    /// A copy of its owner's.
    pub is_hidden: bool,
    /// The name in its handle, while it federates.
    #[sea_orm(unique)]
    pub fediverse_name: Option<String>,
    /// Where another front end shows its posts, such as `https://example.com/posts/{slug}`.
    pub post_url_template: Option<String>,
    /// An IANA name, such as `Australia/Adelaide`.
    pub time_zone: String,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {
    #[sea_orm(
        belongs_to = "super::image::Entity",
        from = "Column::LogoId",
        to = "super::image::Column::Id",
        on_delete = "SetNull"
    )]
    Image,
    #[sea_orm(
        belongs_to = "super::user::Entity",
        from = "Column::OwnerId",
        to = "super::user::Column::Id",
        on_delete = "Cascade"
    )]
    User,
    #[sea_orm(has_many = "super::blog_post::Entity")]
    BlogPost,
    #[sea_orm(has_many = "super::blog_member::Entity")]
    BlogMember,
}

impl Related<super::image::Entity> for Entity {
    fn to() -> RelationDef {
        Relation::Image.def()
    }
}

impl Related<super::user::Entity> for Entity {
    fn to() -> RelationDef {
        Relation::User.def()
    }
}

impl Related<super::blog_post::Entity> for Entity {
    fn to() -> RelationDef {
        Relation::BlogPost.def()
    }
}

impl Related<super::blog_member::Entity> for Entity {
    fn to() -> RelationDef {
        Relation::BlogMember.def()
    }
}

impl ActiveModelBehavior for ActiveModel {}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Hash, EnumIter, DeriveActiveEnum, Serialize, Deserialize,
)]
#[sea_orm(rs_type = "String", db_type = "Text")]
#[serde(rename_all = "snake_case")]
pub enum CommentPolicy {
    #[sea_orm(string_value = "open")]
    Open,
    #[sea_orm(string_value = "moderated")]
    Moderated,
    #[sea_orm(string_value = "closed")]
    Closed,
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Hash, EnumIter, DeriveActiveEnum, Serialize, Deserialize,
)]
#[sea_orm(rs_type = "String", db_type = "Text")]
#[serde(rename_all = "snake_case")]
pub enum Theme {
    #[sea_orm(string_value = "classic")]
    Classic,
    #[sea_orm(string_value = "journal")]
    Journal,
    #[sea_orm(string_value = "magazine")]
    Magazine,
}
