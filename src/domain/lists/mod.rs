//! Every paged list: who may have it, what it holds, and in which order.

pub mod paging;

use entity::blog_post::{
    PostStatus, {self},
};
use entity::job::{self, JobStatus};
use entity::post_tally::Scope;
use entity::term::TermKind;
use entity::{BlogId, UserId, blog, comment, image, post_revision, post_term, user};
use sea_orm::sea_query::{Expr, ExprTrait, Func, LikeExpr, Query, SelectStatement};
use sea_orm::{ColumnTrait, DbBackend};

use self::paging::{Source, parent};
use super::policy::{BlogAccess, deleted};
use super::posts::Post;
use super::{Actor, Result, accounts, policy, search, terms};
use crate::text;

/// A list that the caller may read. A constructor that can deny access returns an `Option` or a
/// `Result`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct List {
    pub shape: Shape,
    /// The key of the blog, post or user that it belongs to; 0 if there is none.
    pub parent: i64,
}

/// A list without its parent. Lists of one shape are read together.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Shape(Kind);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Kind {
    Users { search: String },
    Blogs,
    OwnedBlogs,
    WritableBlogs,
    Posts(PostFilter),
    PostsInBlog(PostStatus),
    PostsByAuthor(PostStatus),
    Search(text::search::Query, Option<BlogId>),
    Revisions,
    Comments,
    PendingComments,
    Images,
    UnpublishedFor(UserId),
    PendingCommentsFor(UserId),
    AllBlogs { search: String },
    AllPosts { search: String },
    AllComments { search: String },
    Jobs(Option<JobStatus>),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct PostFilter {
    pub blog_id: Option<BlogId>,
    /// A username.
    pub author: Option<String>,
    /// A slug, as is `category`.
    pub tag: Option<String>,
    pub category: Option<String>,
    /// Defaults to published.
    pub status: Option<PostStatus>,
}

impl List {
    pub fn users(actor: &Actor, search: &str) -> Result<Self> {
        Self::for_admin(actor, search, |search| Kind::Users { search })
    }

    pub fn blogs() -> Self {
        Self::of(Kind::Blogs, 0)
    }

    pub fn blogs_owned_by(user: UserId) -> Self {
        Self::of(Kind::OwnedBlogs, user)
    }

    pub fn blogs_writable_by(account: &accounts::Account) -> Self {
        Self::of(Kind::WritableBlogs, account.user_id)
    }

    pub fn posts(filter: PostFilter) -> Self {
        Self::of(Kind::Posts(filter), 0)
    }

    pub fn posts_in(blog: BlogId, status: Option<PostStatus>) -> Self {
        Self::of(Kind::PostsInBlog(status.unwrap_or(PostStatus::Published)), blog)
    }

    pub fn posts_by(author: UserId, status: Option<PostStatus>) -> Self {
        Self::of(Kind::PostsByAuthor(status.unwrap_or(PostStatus::Published)), author)
    }

    pub fn search(query: text::search::Query, blog: Option<BlogId>) -> Self {
        Self::of(Kind::Search(query, blog), 0)
    }

    pub fn revisions(post: &Post, access: BlogAccess) -> Option<Self> {
        access.may_edit(post.author_id).then(|| Self::of(Kind::Revisions, post.id))
    }

    pub fn comments(post: &Post) -> Self {
        Self::of(Kind::Comments, post.id)
    }

    pub fn pending_comments(blog: BlogId, access: BlogAccess) -> Option<Self> {
        access.may_moderate().then(|| Self::of(Kind::PendingComments, blog))
    }

    pub fn images(blog: BlogId, access: BlogAccess) -> Option<Self> {
        access.may_post().then(|| Self::of(Kind::Images, blog))
    }

    /// The drafts and scheduled posts that the actor may edit, in the blogs that they write in.
    pub fn own_unpublished(actor: &Actor) -> Result<Self> {
        Ok(Self::of(Kind::UnpublishedFor(actor.signed_in()?.user_id), 0))
    }

    /// The comments that await approval in the blogs that the actor owns or edits.
    pub fn own_pending_comments(actor: &Actor) -> Result<Self> {
        Ok(Self::of(Kind::PendingCommentsFor(actor.signed_in()?.user_id), 0))
    }

    pub fn all_blogs(actor: &Actor, search: &str) -> Result<Self> {
        Self::for_admin(actor, search, |search| Kind::AllBlogs { search })
    }

    /// All posts, whatever their status.
    pub fn all_posts(actor: &Actor, search: &str) -> Result<Self> {
        Self::for_admin(actor, search, |search| Kind::AllPosts { search })
    }

    pub fn all_comments(actor: &Actor, search: &str) -> Result<Self> {
        Self::for_admin(actor, search, |search| Kind::AllComments { search })
    }

    /// Oldest first.
    pub fn jobs(actor: &Actor, status: Option<JobStatus>) -> Result<Self> {
        policy::require_admin(actor)?;
        Ok(Self::of(Kind::Jobs(status), 0))
    }

    fn for_admin(actor: &Actor, search: &str, kind: fn(String) -> Kind) -> Result<Self> {
        policy::require_admin(actor)?;
        Ok(Self::of(kind(search::bounded(search)?), 0))
    }

    fn of(kind: Kind, parent: impl Into<i64>) -> Self {
        Self { shape: Shape(kind), parent: parent.into() }
    }
}

impl Shape {
    /// The first byte of its cursors, so that one from another kind of list is refused.
    pub(super) fn cursor_tag(&self) -> u8 {
        match self.0 {
            Kind::Users { .. } => b'u',
            Kind::Blogs | Kind::OwnedBlogs | Kind::WritableBlogs | Kind::AllBlogs { .. } => b'b',
            Kind::Posts(_)
            | Kind::PostsInBlog(_)
            | Kind::PostsByAuthor(_)
            | Kind::UnpublishedFor(_)
            | Kind::AllPosts { .. } => b'p',
            Kind::Search(..) => b's',
            Kind::Revisions => b'r',
            Kind::Comments
            | Kind::PendingComments
            | Kind::PendingCommentsFor(_)
            | Kind::AllComments { .. } => b'c',
            Kind::Images => b'i',
            Kind::Jobs(_) => b'j',
        }
    }

    /// Whether every row that a page's statement looks at is in that page, so that it is short on a
    /// site of any size.
    pub(super) fn is_one_index_walk(&self) -> bool {
        match &self.0 {
            Kind::Blogs | Kind::OwnedBlogs => true,
            Kind::PostsInBlog(status) | Kind::PostsByAuthor(status) => {
                *status == PostStatus::Published
            }
            Kind::Posts(PostFilter { blog_id, author, tag: None, category: None, status }) => {
                status.is_none_or(|status| status == PostStatus::Published)
                    && (blog_id.is_none() || author.is_none())
            }
            _ => false,
        }
    }

    /// Whether reading a page may go through a whole table or search index.
    pub(super) fn is_scan(&self) -> bool {
        match &self.0 {
            Kind::Search(..) => true,
            Kind::Users { search }
            | Kind::AllBlogs { search }
            | Kind::AllPosts { search }
            | Kind::AllComments { search } => !search.is_empty(),
            _ => false,
        }
    }

    /// Which stored count is the list's length, if any is.
    pub(super) fn stored_count(&self) -> Option<(Scope, Expr)> {
        let filter = match &self.0 {
            Kind::PostsInBlog(PostStatus::Published) => {
                return Some((Scope::Blog, parent()));
            }
            Kind::PostsByAuthor(PostStatus::Published) => {
                return Some((Scope::Author, parent()));
            }
            Kind::Posts(filter @ PostFilter { status: None | Some(PostStatus::Published), .. }) => {
                filter
            }
            _ => return None,
        };
        Some(match (filter.blog_id, &filter.author, &filter.tag, &filter.category) {
            (None, None, None, None) => (Scope::Site, Expr::value(0_i64)),
            (Some(blog), None, None, None) => (Scope::Blog, blog.into()),
            (None, Some(author), None, None) => {
                (Scope::Author, accounts::id_of_username(author).into())
            }
            (None, None, Some(tag), None) => {
                (Scope::Term, terms::id_of_slug(TermKind::Tag, tag).into())
            }
            (None, None, None, Some(slug)) => {
                (Scope::Term, terms::id_of_slug(TermKind::Category, slug).into())
            }
            _ => return None,
        })
    }

    pub(super) fn source(&self, actor: &Actor, backend: DbBackend) -> Source {
        let blogs =
            || newest_first(blog::Column::CreatedAt, blog::Column::Id).only(deleted::live_blogs());
        let comments = |is_approved: bool| {
            oldest_first(comment::Column::CreatedAt, comment::Column::Id)
                .only(deleted::live_comments())
                .only(comment::Column::IsApproved.eq(is_approved))
        };
        match &self.0 {
            Kind::Users { search } => newest_first(user::Column::CreatedAt, user::Column::Id)
                .only(deleted::live_users())
                .only(contains(user::Column::SearchText, search)),
            Kind::Blogs => blogs(),
            Kind::AllBlogs { search } => blogs().only(
                contains(blog::Column::Title, search).or(contains(blog::Column::Slug, search)),
            ),
            Kind::AllPosts { search } => newest_first(blog_post::Column::Id, blog_post::Column::Id)
                .only(deleted::live_posts())
                .only(contains(blog_post::Column::Title, search)),
            Kind::AllComments { search } => {
                newest_first(comment::Column::CreatedAt, comment::Column::Id)
                    .only(deleted::live_comments())
                    .only(contains(comment::Column::Body, search))
            }
            Kind::UnpublishedFor(user) => {
                newest_first(blog_post::Column::UpdatedAt, blog_post::Column::Id)
                    .only(
                        blog_post::Column::Status.is_in([PostStatus::Draft, PostStatus::Scheduled]),
                    )
                    .only(deleted::live_posts())
                    .only(policy::posts_editable_as_member(*user))
            }
            Kind::PendingCommentsFor(user) => {
                comments(false).only(policy::comments_moderated_by(*user))
            }
            Kind::Jobs(status) => oldest_first(job::Column::CreatedAt, job::Column::Id)
                .only(status.map(|status| job::Column::Status.eq(status))),
            Kind::OwnedBlogs => blogs().under(blog::Column::OwnerId),
            Kind::WritableBlogs => blogs().only(policy::blogs_joined_or_owned_by(parent())),
            Kind::Posts(filter) => filtered_posts(actor, filter),
            Kind::PostsInBlog(status) => posts(actor, *status).under(blog_post::Column::BlogId),
            Kind::PostsByAuthor(status) => posts(actor, *status).under(blog_post::Column::AuthorId),
            Kind::Search(query, blog) => search::source(backend, query)
                .only(policy::public_posts())
                .only(blog.map(|blog| blog_post::Column::BlogId.eq(blog))),
            Kind::Revisions => {
                newest_first(post_revision::Column::Version, post_revision::Column::Id)
                    .under(post_revision::Column::PostId)
            }
            Kind::Comments => comments(true).under(comment::Column::PostId),
            Kind::PendingComments => comments(false).under(comment::Column::BlogId),
            Kind::Images => newest_first(image::Column::CreatedAt, image::Column::Id)
                .only(deleted::live_images())
                .under(image::Column::BlogId),
        }
    }
}

fn posts(actor: &Actor, status: PostStatus) -> Source {
    newest_first(blog_post::Column::ListedAt, blog_post::Column::Id)
        .only(policy::visible_posts_with(actor, status))
}

fn filtered_posts(actor: &Actor, filter: &PostFilter) -> Source {
    let author = filter.author.as_deref().map(accounts::id_of_username);
    let mut source = posts(actor, filter.status.unwrap_or(PostStatus::Published))
        .only(filter.blog_id.map(|blog| blog_post::Column::BlogId.eq(blog)))
        .only(author.map(|author| blog_post::Column::AuthorId.into_expr().eq(author)));
    let slugs = [(TermKind::Tag, &filter.tag), (TermKind::Category, &filter.category)];
    let mut terms =
        slugs.into_iter().filter_map(|(kind, slug)| Some(terms::id_of_slug(kind, slug.as_ref()?)));
    let links_to = |term: SelectStatement| {
        let post = blog_post::Column::Id.into_expr();
        let same_post = post_term::Column::PostId.into_expr().eq(post);
        same_post.and(post_term::Column::TermId.into_expr().eq(term))
    };
    // Across the whole site a term's own index is the short way; within a blog, the blog's is.
    if filter.blog_id.is_none()
        && filter.author.is_none()
        && let Some(term) = terms.next()
    {
        let by_term = newest_first(post_term::Column::ListedAt, post_term::Column::PostId);
        source.rows.inner_join(post_term::Entity, links_to(term));
        source = Source { rows: source.rows, ..by_term };
    }
    terms.fold(source, |source, term| {
        let mut link = Query::select();
        link.expr(Expr::Constant(1.into())).from(post_term::Entity).and_where(links_to(term));
        source.only(Expr::exists(link))
    })
}

fn newest_first<C: ColumnTrait>(sort: C, id: C) -> Source {
    let rows = Query::select().from(id.entity_name()).take();
    Source { rows, sort: sort.into_expr(), id: id.into_expr(), is_descending: true }
}

fn oldest_first<C: ColumnTrait>(sort: C, id: C) -> Source {
    Source { is_descending: false, ..newest_first(sort, id) }
}

/// Whether the column contains `input`, in lower case or as given: SQLite lowers only A to Z.
fn contains(column: impl ColumnTrait, input: &str) -> Expr {
    let pattern = |text: &str| {
        let literal = text.replace('!', "!!").replace('%', "!%").replace('_', "!_");
        LikeExpr::new(format!("%{literal}%")).escape('!')
    };
    let lowered = Func::lower(column.into_expr()).like(pattern(&text::fold_case(input)));
    lowered.or(column.into_expr().like(pattern(input)))
}

impl Source {
    fn only(mut self, condition: impl Into<Option<Expr>>) -> Self {
        self.rows.and_where_option(condition.into());
        self
    }

    fn under(self, parent_column: impl ColumnTrait) -> Self {
        self.only(parent_column.into_expr().eq(parent()))
    }
}
