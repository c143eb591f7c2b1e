//! What lists show of a post. Its body is its version's `post_revision`, and its HTML is in
//! `post_rendering`, so this row stays small.

use sea_orm::entity::prelude::*;

use crate::{BlogId, ImageId, PostId, SeriesId, Timestamp, UserId};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "blog_post")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: PostId,
    pub blog_id: BlogId,
    pub author_id: UserId,
    pub slug: String,
    pub title: String,
    /// The excerpt at the default length.
    pub excerpt: String,
    /// The original author's name, on an imported post.
    pub byline: Option<String>,
    pub format: BodyFormat,
    pub status: PostStatus,
    /// What lists sort by: the time of publication, or of creation for a draft.
    pub listed_at: Timestamp,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
    pub version: i32,
    pub reading_minutes: i32,
    /// Stored here so that a response can be rejected as too large before the text is read.
    pub body_bytes: i32,
    pub html_bytes: i32,
    /// The `listed_at` with which it first became public.
    pub first_published_at: Option<Timestamp>,
    /// A copy of the count in `post_views`, for lists to sort by. In a cached row it is out of date.
    pub views: i64,
    pub summary: Option<String>,
    pub cover_id: Option<ImageId>,
    /// A BCP 47 tag, if it is not left to the blog.
    pub language: Option<String>,
    pub canonical_url: Option<String>,
    /// The version of the code that made its HTML, its excerpts and its search terms.
    pub renderer: i32,
    /// A page, such as About, is in no list of posts.
    pub is_page: bool,
    pub is_pinned: bool,
    /// Whether it is mailed when it is first published.
    pub sends_newsletter: bool,
    pub series_id: Option<SeriesId>,
    /// Users' keys in the order of credit, with spaces between them. So a byline or a right needs no other row.
    pub co_authors: String,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {
    #[sea_orm(
        belongs_to = "super::image::Entity",
        from = "Column::CoverId",
        to = "super::image::Column::Id",
        on_delete = "SetNull"
    )]
    Image,
    #[sea_orm(
        belongs_to = "super::blog::Entity",
        from = "Column::BlogId",
        to = "super::blog::Column::Id",
        on_delete = "Cascade"
    )]
    Blog,
    #[sea_orm(
        belongs_to = "super::user::Entity",
        from = "Column::AuthorId",
        to = "super::user::Column::Id",
        on_delete = "Cascade"
    )]
    User,
    #[sea_orm(
        belongs_to = "super::series::Entity",
        from = "Column::SeriesId",
        to = "super::series::Column::Id",
        on_delete = "SetNull"
    )]
    Series,
    #[sea_orm(has_many = "super::post_revision::Entity")]
    PostRevision,
    #[sea_orm(has_many = "super::comment::Entity")]
    Comment,
}

impl Related<super::image::Entity> for Entity {
    fn to() -> RelationDef {
        Relation::Image.def()
    }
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

impl Related<super::post_revision::Entity> for Entity {
    fn to() -> RelationDef {
        Relation::PostRevision.def()
    }
}

impl Related<super::comment::Entity> for Entity {
    fn to() -> RelationDef {
        Relation::Comment.def()
    }
}

impl ActiveModelBehavior for ActiveModel {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, EnumIter, DeriveActiveEnum)]
#[sea_orm(rs_type = "String", db_type = "Text")]
pub enum PostStatus {
    #[sea_orm(string_value = "draft")]
    Draft,
    #[sea_orm(string_value = "scheduled")]
    Scheduled,
    #[sea_orm(string_value = "published")]
    Published,
    /// It would be published, but its author or its blog is hidden.
    #[sea_orm(string_value = "hidden")]
    Hidden,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, EnumIter, DeriveActiveEnum)]
#[sea_orm(rs_type = "String", db_type = "Text")]
pub enum BodyFormat {
    #[sea_orm(string_value = "markdown")]
    Markdown,
    #[sea_orm(string_value = "html")]
    Html,
    #[sea_orm(string_value = "text")]
    Text,
}

impl Model {
    pub fn co_author_ids(&self) -> impl Iterator<Item = UserId> + '_ {
        self.co_authors.split(' ').filter_map(|key| key.parse().ok().map(UserId))
    }

    /// None for a draft; in the future for a scheduled post.
    pub fn published_at(&self) -> Option<Timestamp> {
        (self.status != PostStatus::Draft).then_some(self.listed_at)
    }
}
