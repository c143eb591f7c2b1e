//! Puts a tag or a category on a post.

use sea_orm::entity::prelude::*;

use crate::{BlogId, PostId, TermId, Timestamp};

#[sea_orm::model]
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "post_term")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub post_id: PostId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub term_id: TermId,
    /// The order in which the writer gave the terms.
    pub position: i32,
    /// A copy of the post's `listed_at`, so that a term's page is read in order from one index.
    pub listed_at: Timestamp,
    /// A copy of the post's `blog_id`, for the same within a blog.
    pub blog_id: BlogId,
    /// How the post's writer spelt it, if not as its name is.
    pub spelling: Option<String>,
    #[sea_orm(belongs_to, from = "blog_id", to = "id", on_delete = "Cascade")]
    pub blog: BelongsTo<super::blog::Entity>,
    #[sea_orm(belongs_to, from = "post_id", to = "id", on_delete = "Cascade")]
    pub post: BelongsTo<super::blog_post::Entity>,
    #[sea_orm(belongs_to, from = "term_id", to = "id", on_delete = "Cascade")]
    pub term: BelongsTo<super::term::Entity>,
}

impl ActiveModelBehavior for ActiveModel {}
