//! Which posts a list holds, and in which order.

use async_graphql::{Enum, ID, InputObject};
use domain::lists::PostKinds;
use domain::{Error, Result, lists, search};
use entity::BlogId;
use infra::ids::PublicId;

use super::review::ReviewState;
use super::{PostKind, PostStatus};
use crate::graphql::scalars::DateTime;

/// Conditions on a list of posts.
#[derive(Default, InputObject)]
pub struct PostFilter {
    /// Only in this blog.
    blog_id: Option<ID>,
    /// The username of the author or of a co-author.
    author: Option<String>,
    /// A tag's slug.
    tag: Option<String>,
    /// A category's slug.
    category: Option<String>,
    /// Defaults to PUBLISHED. Drafts and scheduled posts list only for those who may edit them.
    status: Option<PostStatus>,
    /// Any of these, in place of `status`.
    statuses: Option<Vec<PostStatus>>,
    /// A `publishedAt` at or after this.
    published_from: Option<DateTime>,
    /// A `publishedAt` before this.
    published_before: Option<DateTime>,
    /// Any of these. Defaults to posts only.
    kinds: Option<Vec<PostKind>>,
    /// Words that must all occur, as for `Query.search`, but also in the unpublished posts that you may edit.
    search: Option<String>,
    /// Only the drafts whose review has this state. It makes DRAFT the default status.
    review: Option<ReviewState>,
}

impl PostFilter {
    pub fn in_order(self, order: PostOrder) -> Result<lists::PostFilter> {
        if self.status.is_some() && self.statuses.is_some() {
            return Err(Error::BadInput("Give `status` or `statuses`, not both.".into()));
        }
        let mut statuses = self.statuses.or(self.status.map(|status| vec![status]));
        let wanted = self.kinds.unwrap_or(vec![PostKind::Post]);
        let kinds = match (wanted.contains(&PostKind::Post), wanted.contains(&PostKind::Page)) {
            (true, true) => PostKinds::Both,
            (false, true) => PostKinds::Pages,
            (_, false) => PostKinds::Posts,
        };
        if wanted.is_empty() {
            // No kind matches nothing, as no status does.
            statuses = Some(Vec::new());
        }
        let words = self.search.filter(|words| !words.trim().is_empty());
        Ok(lists::PostFilter {
            blog_id: self.blog_id.map(|id| BlogId::decode(&id)),
            author: self.author,
            tag: self.tag,
            category: self.category,
            statuses: statuses.map(|statuses| statuses.into_iter().map(Into::into).collect()),
            published_from: self.published_from.map(|time| time.0),
            published_before: self.published_before.map(|time| time.0),
            kinds,
            search: words.map(|words| search::parse(&words)).transpose()?,
            order: order.into(),
            review: self.review.map(Into::into),
        })
    }
}

/// The order of a list of posts.
#[derive(Clone, Copy, Default, PartialEq, Eq, Enum)]
#[graphql(remote = "lists::PostOrder")]
pub enum PostOrder {
    /// By `publishedAt`, or a draft's `createdAt`, the latest first.
    #[default]
    Newest,
    /// The reverse of NEWEST.
    Oldest,
    /// By `updatedAt`, the latest first.
    RecentlyUpdated,
    /// By `viewCount`, the highest first.
    MostViewed,
}
