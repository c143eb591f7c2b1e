//! What each kind of list holds, and in which order, in SQL.

use entity::blog_post::{self, PostStatus};
use entity::post_review::{self, ReviewState};
use entity::post_tally::TallyKind;
use entity::subscriber::{self, SubscriberStatus};
use entity::term::TermKind;
use entity::{
    audit_entry, blog, blog_follow, blog_redirect, comment, image, job, notification,
    post_revision, post_term, report, series, trashed_post, user,
};
use infra::store::read::Arg;
use infra::store::read::template::arg;
use sea_orm::sea_query::{BinOper, Expr, ExprTrait, Func, Query, SelectStatement, UnionType};
use sea_orm::{ColumnTrait, DbBackend, Iterable};

use super::audience::Audience;
use super::kind::{Criteria, Kind, PostKinds, PostOrder, Thread, UserStatus};
use crate::policy::{self, deleted, hidden};
use crate::search::matching::{self, Matches};
use crate::{accounts, post_counts, terms};

/// How many arguments every list's statement has before those of its kind.
pub const COMMON_ARGS: u8 = 7;

pub struct Source {
    /// `FROM` and `WHERE`, which may refer to [`parent`].
    pub rows: SelectStatement,
    pub sort: Expr,
    pub id: Expr,
    pub is_descending: bool,
    /// For a list that merges several, which an index holds apart: each column that tells them apart, and a
    /// query for its values, as `key`. `rows` leaves those conditions out.
    pub merges: Vec<(Expr, SelectStatement)>,
}

/// Stands for the blog, post or user whose list is being read.
pub fn parent() -> Expr {
    Expr::col(("value", "value"))
}

/// One of a shape's own arguments, counted from 0.
pub fn own_arg(index: u8) -> Expr {
    arg(COMMON_ARGS + 1 + index)
}

impl Criteria {
    /// The filter's own arguments follow those of its search.
    fn arg(self, index: u8) -> Expr {
        own_arg(index + if self.search { matching::ARGUMENTS } else { 0 })
    }

    fn author_id(self) -> SelectStatement {
        accounts::id_of_username(self.arg(0))
    }

    fn tag_id(self) -> SelectStatement {
        terms::id_of_slug(TermKind::Tag, self.arg(1))
    }

    fn category_id(self) -> SelectStatement {
        terms::id_of_slug(TermKind::Category, self.arg(2))
    }
}

/// Which stored count is the list's length, if any is.
pub fn stored_count(kind: Kind) -> Option<SelectStatement> {
    use post_counts::{stored, stored_in_blog};
    Some(match kind {
        Kind::PostsInBlog(PostStatus::Published, _) => stored(TallyKind::Blog, parent()),
        Kind::PostsByAuthor(PostStatus::Published) => stored(TallyKind::Author, parent()),
        Kind::Posts(
            given @ Criteria {
                status: PostStatus::Published,
                as_co_author: false,
                dated: false,
                search: false,
                review: None,
                kinds: PostKinds::Posts,
                ..
            },
        ) => match (given.blog, given.author, given.tag, given.category) {
            (false, false, false, false) => stored(TallyKind::Site, Expr::value(0_i64)),
            (true, false, false, false) => stored(TallyKind::Blog, parent()),
            (false, true, false, false) => stored(TallyKind::Author, given.author_id().into()),
            (false, false, true, false) => stored(TallyKind::Term, given.tag_id().into()),
            (false, false, false, true) => stored(TallyKind::Term, given.category_id().into()),
            (true, false, true, false) => stored_in_blog(parent(), given.tag_id().into()),
            (true, false, false, true) => stored_in_blog(parent(), given.category_id().into()),
            _ => return None,
        },
        _ => return None,
    })
}

/// The number of a search's results. Leaving out the few posts that are not published is far quicker
/// than `counted`, which looks up every match, and which is needed only during a deletion.
pub fn count_of_matches(backend: DbBackend, counted: SelectStatement) -> Expr {
    let mut entries = matching::entries(backend, Matches::ALL);
    entries
        .expr(Expr::cust("COUNT(*)"))
        .and_where(matching::post_id(backend).not_in_subquery(policy::unpublished_posts()));
    Expr::case(deleted::counts_are_stale(), counted).finally(entries).into()
}

impl Source {
    pub fn of(kind: Kind, audience: Audience, backend: DbBackend) -> Self {
        let blogs =
            || newest_first(blog::Column::CreatedAt, blog::Column::Id).only(deleted::live_blogs());
        let comments = |is_approved: bool| {
            oldest_first(comment::Column::CreatedAt, comment::Column::Id)
                .only(deleted::live_comments())
                .only(hidden::names_shown_user("comment.author_id"))
                .only(comment::Column::IsApproved.eq(is_approved))
        };
        let outside_trash = || deleted::is_in_trash("comment.post_id").not();
        match kind {
            Kind::Users(status) => newest_first(user::Column::CreatedAt, user::Column::Id)
                .only(status.map(|status| match status {
                    UserStatus::Administrator => user::Column::IsAdmin.eq(true),
                    UserStatus::Suspended => user::Column::IsSuspended.eq(true),
                    UserStatus::Hidden => user::Column::IsHidden.eq(true),
                }))
                .only(deleted::live_users())
                .only(contains(user::Column::SearchText)),
            Kind::Blogs => blogs().only(blog::Column::IsHidden.eq(false)),
            Kind::BlogsWithDomains => blogs().only(blog::Column::Domain.is_not_null()),
            Kind::DomainRequests => blogs().only(blog::Column::RequestedDomain.is_not_null()),
            Kind::AllBlogs => {
                blogs().only(contains(blog::Column::Title).or(contains(blog::Column::Slug)))
            }
            Kind::AllPosts(status) => newest_first(blog_post::Column::Id, blog_post::Column::Id)
                .only(status.map(policy::has_status))
                .only(deleted::live_posts())
                .only(contains(blog_post::Column::Title)),
            Kind::AllComments { is_approved } => {
                newest_first(comment::Column::CreatedAt, comment::Column::Id)
                    .only(is_approved.map(|wanted| comment::Column::IsApproved.eq(wanted)))
                    .only(deleted::live_comments())
                    .only(outside_trash())
                    .only(contains(comment::Column::Body))
            }
            Kind::UnpublishedFor { as_writer } => {
                own_posts(&[PostStatus::Draft, PostStatus::Scheduled], as_writer, false)
            }
            Kind::PostsFor { status, in_blog, as_writer } => {
                let statuses = PostStatus::iter().filter(|&own| status.is_none_or(|it| it == own));
                own_posts(&Vec::from_iter(statuses), as_writer, in_blog)
            }
            Kind::MatchesFor { status, in_blog } => {
                let is_wanted = [
                    status.map(policy::has_status),
                    in_blog.then(|| blog_post::Column::BlogId.into_expr().eq(chosen_blog())),
                ];
                let is_wanted = is_wanted
                    .into_iter()
                    .flatten()
                    .fold(policy::posts_editable_as_member(parent()), Expr::and);
                newest_first(blog_post::Column::UpdatedAt, blog_post::Column::Id)
                    .only(is_match(backend))
                    .only(deleted::live_posts())
                    // No index serves this form, so the databases start from the matches.
                    .only(is_wanted.is(Expr::Constant(true.into())))
            }
            Kind::Trash => trash(policy::trash(audience)).under(trashed_post::Column::BlogId),
            Kind::TrashFor => {
                let mut blogs = policy::blogs_with_editor(parent());
                blogs.union(UnionType::All, policy::blogs_with_writer(parent()));
                trash(policy::trash(audience).and(policy::posts_editable_as_member(parent())))
                    .merging(trashed_post::Column::BlogId, blogs)
            }
            Kind::PendingCommentsFor => {
                comments(false).only(outside_trash()).only(policy::comments_moderated_by(parent()))
            }
            Kind::Jobs(status) => oldest_first(job::Column::CreatedAt, job::Column::Id)
                .only(status.map(|status| job::Column::Status.eq(status))),
            Kind::Timeline => {
                let mut followed = Query::select();
                followed
                    .expr_as(blog_follow::Column::BlogId.into_expr(), "key")
                    .from(blog_follow::Entity);
                followed.and_where(blog_follow::Column::UserId.into_expr().eq(parent()));
                posts(audience, PostStatus::Published, PostOrder::Newest)
                    .merging(blog_post::Column::BlogId, followed)
            }
            Kind::FollowedBlogs => {
                newest_first(blog_follow::Column::CreatedAt, blog_follow::Column::BlogId)
                    .only(deleted::names_live_blog("blog_follow.blog_id"))
                    .only(hidden::names_shown_blog("blog_follow.blog_id"))
                    .under(blog_follow::Column::UserId)
            }
            Kind::Notifications { unread_only } => {
                newest_first(notification::Column::CreatedAt, notification::Column::Id)
                    .only(unread_only.then(|| notification::Column::IsRead.eq(false)))
                    .only(policy::visible_notifications())
                    .under(notification::Column::UserId)
            }
            Kind::Subscribers => {
                newest_first(subscriber::Column::CreatedAt, subscriber::Column::Id)
                    .only(subscriber::Column::Status.eq(SubscriberStatus::Subscribed))
                    .under(subscriber::Column::BlogId)
            }
            Kind::Reports => oldest_first(report::Column::CreatedAt, report::Column::Id)
                .only(policy::open_reports()),
            Kind::AuditLog => newest_first(audit_entry::Column::CreatedAt, audit_entry::Column::Id),
            Kind::OwnedBlogs => newest_first(blog::Column::CreatedAt, blog::Column::Id)
                .only(policy::visible_blogs(audience))
                .under(blog::Column::OwnerId),
            Kind::WritableBlogs => blogs().only(policy::blogs_joined_or_owned_by(parent())),
            Kind::Posts(criteria) => filtered_posts(audience, criteria, backend),
            Kind::PostsInBlog(status, order) => {
                posts(audience, status, order).under(blog_post::Column::BlogId)
            }
            Kind::Series { by_slug } => oldest_first(series::Column::Id, series::Column::Id)
                .only(policy::visible_series(audience))
                .only(by_slug.then(|| series::Column::Slug.into_expr().eq(own_arg(0))))
                .under(series::Column::BlogId),
            Kind::PostsInSeries(order) => posts_and_pages(audience, PostStatus::Published, order)
                .under(blog_post::Column::SeriesId),
            Kind::Pages(status) => oldest_first(blog_post::Column::ListedAt, blog_post::Column::Id)
                .only(policy::visible_posts_with(audience, status))
                .only(policy::is_page())
                .under(blog_post::Column::BlogId),

            Kind::PostsByAuthor(status) => {
                posts(audience, status, PostOrder::Newest).under(blog_post::Column::AuthorId)
            }
            Kind::CoAuthored(status) => {
                let is_listed =
                    policy::visible_posts_with(audience, status).and(policy::is_page().not());
                co_authored(PostOrder::Newest, parent(), is_listed)
            }
            Kind::CoAuthoredFor { status, in_blog } => {
                let blog = blog_post::Column::BlogId;
                let is_editable = blog
                    .in_subquery(policy::blogs_with_writer(parent()))
                    .and(deleted::live_posts());
                let is_wanted = [
                    status.map(policy::has_status),
                    in_blog.then(|| blog.into_expr().eq(chosen_blog())),
                ];
                co_authored(
                    PostOrder::RecentlyUpdated,
                    parent(),
                    is_wanted.into_iter().flatten().fold(is_editable, Expr::and),
                )
            }
            // Only for counting. Its pages are read in `ranking`.
            Kind::Search { in_blog } => Self {
                rows: matching::posts(backend, Matches::ALL),
                ..newest_first(blog_post::Column::ListedAt, blog_post::Column::Id)
            }
            .only(policy::public_posts_and_pages())
            .only(in_blog.then(is_in_blog)),
            Kind::Revisions => {
                newest_first(post_revision::Column::Version, post_revision::Column::Id)
                    .under(post_revision::Column::PostId)
            }
            Kind::Comments => comments(true).under(comment::Column::PostId),
            Kind::TopLevelComments => {
                comments(true).under(comment::Column::PostId).only(has_listed_parent(None).not())
            }
            Kind::Replies => comments(true).under(comment::Column::ReplyToId),
            Kind::WithOwnPending(thread) => {
                let is_public = comment::Column::IsApproved
                    .eq(true)
                    .and(hidden::names_shown_user("comment.author_id"));
                let listed = oldest_first(comment::Column::CreatedAt, comment::Column::Id)
                    .only(deleted::live_comments())
                    .only(is_public.or(audience.wrote_comment("comment")));
                match thread {
                    Thread::All => listed.under(comment::Column::PostId),
                    Thread::TopLevel => listed
                        .under(comment::Column::PostId)
                        .only(has_listed_parent(Some(audience)).not()),
                    Thread::Replies => listed.under(comment::Column::ReplyToId),
                }
            }
            Kind::PendingComments => {
                comments(false).only(outside_trash()).under(comment::Column::BlogId)
            }
            Kind::Redirects => newest_first(blog_redirect::Column::Id, blog_redirect::Column::Id)
                .under(blog_redirect::Column::BlogId),
            Kind::ApprovedComments => Self { is_descending: true, ..comments(true) }
                .only(outside_trash())
                .under(comment::Column::BlogId),
            Kind::UpcomingFor => oldest_first(blog_post::Column::ListedAt, blog_post::Column::Id)
                .only(policy::has_status(PostStatus::Scheduled))
                .only(deleted::live_posts())
                .only(policy::posts_editable_as_member(parent())),
            Kind::SubmittedFor => oldest_first(blog_post::Column::ListedAt, blog_post::Column::Id)
                .only(has_review(ReviewState::Submitted))
                .only(deleted::live_posts())
                // No index serves this form, so the databases start from the reviews.
                .only(policy::posts_editable_as_member(parent()).is(Expr::Constant(true.into()))),
            Kind::Images => newest_first(image::Column::CreatedAt, image::Column::Id)
                .only(deleted::live_images())
                .under(image::Column::BlogId),
        }
    }

    /// `rows`, with the conditions in `merges`.
    pub fn all_rows(&self) -> SelectStatement {
        let mut rows = self.rows.clone();
        for (column, values) in self.merges.clone() {
            rows.and_where(column.in_subquery(values));
        }
        rows
    }

    fn merging(mut self, column: impl ColumnTrait, values: SelectStatement) -> Self {
        self.merges.push((column.into_expr(), values));
        self
    }

    fn only(mut self, condition: impl Into<Option<Expr>>) -> Self {
        self.rows.and_where_option(condition.into());
        self
    }

    fn under(self, parent_column: impl ColumnTrait) -> Self {
        self.only(parent_column.into_expr().eq(parent()))
    }
}

fn is_match(backend: DbBackend) -> Expr {
    let mut entries = matching::entries(backend, Matches::ALL);
    blog_post::Column::Id.in_subquery(entries.expr(matching::post_id(backend)).take())
}

fn has_review(state: ReviewState) -> Expr {
    let mut reviews = Query::select();
    reviews.column(post_review::Column::PostId).from(post_review::Entity);
    reviews.and_where(post_review::Column::State.eq(state));
    blog_post::Column::Id.in_subquery(reviews)
}

fn is_in_blog() -> Expr {
    blog_post::Column::BlogId.into_expr().eq(parent())
}

/// The blog to which a user has narrowed the list of their posts.
fn chosen_blog() -> Expr {
    own_arg(matching::ARGUMENTS)
}

/// The posts that a user may edit: all in the blogs that they own or edit, or `as_writer` their own in the
/// other blogs.
fn own_posts(statuses: &[PostStatus], as_writer: bool, in_blog: bool) -> Source {
    use blog_post::Column::{AuthorId, BlogId, Id, Status, UpdatedAt};
    let mut blogs = match as_writer {
        true => policy::blogs_with_writer(parent()),
        false => policy::blogs_with_editor(parent()),
    };
    if in_blog {
        let mut chosen = Query::select();
        chosen.column("key").from_subquery(blogs, "own");
        blogs = chosen.and_where(Expr::col("key").eq(chosen_blog())).take();
    }
    let statuses = statuses
        .iter()
        .map(|&status| Query::select().expr_as(Expr::Constant(status.into()), "key").take())
        .reduce(|mut all, more| all.union(UnionType::All, more).take());
    newest_first(UpdatedAt, Id)
        .only(as_writer.then(|| AuthorId.into_expr().eq(parent())))
        .only(deleted::live_posts())
        .merging(BlogId, blogs)
        .merging(Status, statuses.unwrap_or_default())
}

/// `is_shown` is a condition on the post. It is a scalar subquery, so that the databases cannot start from all
/// of a blog's posts.
fn trash(is_shown: Expr) -> Source {
    use trashed_post::Column::{PostId, TrashedAt};
    let mut post = Query::select();
    post.expr(is_shown).from(blog_post::Entity);
    post.and_where(blog_post::Column::Id.into_expr().eq(PostId.into_expr()));
    newest_first(TrashedAt, PostId).only(Expr::from(post))
}

/// Whether the comment answers one that is public, or else one that `author` wrote.
fn has_listed_parent(author: Option<Audience>) -> Expr {
    let own = |column: comment::Column| Expr::col(("parent", column));
    let mut parent = Query::select();
    parent.expr(Expr::Constant(1.into())).from_as(comment::Entity, "parent");
    parent.and_where(own(comment::Column::Id).eq(comment::Column::ReplyToId.into_expr()));
    let is_public =
        own(comment::Column::IsApproved).and(hidden::names_public_user("parent.author_id"));
    parent.and_where(
        author.map(|it| it.wrote_comment("parent")).into_iter().fold(is_public, Expr::or),
    );
    Expr::exists(parent)
}

fn posts(audience: Audience, status: PostStatus, order: PostOrder) -> Source {
    posts_and_pages(audience, status, order).only(policy::is_page().not())
}

fn posts_and_pages(audience: Audience, status: PostStatus, order: PostOrder) -> Source {
    in_order(order).only(policy::visible_posts_with(audience, status))
}

/// No index serves `IS TRUE`, so the databases start from the user's posts.
fn co_authored(order: PostOrder, user: Expr, condition: Expr) -> Source {
    in_order(order)
        .only(blog_post::Column::Id.in_subquery(policy::co_authored_by(user)))
        .only(condition.is(Expr::Constant(true.into())))
}

fn in_order(order: PostOrder) -> Source {
    use blog_post::Column::{Id, ListedAt, UpdatedAt, Views};
    match order {
        PostOrder::Newest => newest_first(ListedAt, Id),
        PostOrder::Oldest => oldest_first(ListedAt, Id),
        PostOrder::RecentlyUpdated => newest_first(UpdatedAt, Id),
        PostOrder::MostViewed => newest_first(Views, Id),
    }
}

fn filtered_posts(audience: Audience, given: Criteria, backend: DbBackend) -> Source {
    let has_kind = match given.kinds {
        PostKinds::Posts => Some(policy::is_page().not()),
        PostKinds::Pages => Some(policy::is_page()),
        PostKinds::Both => None,
    };
    let source = if given.as_co_author {
        let is_listed = policy::visible_posts_with(audience, given.status);
        let is_listed = given.blog.then(is_in_blog).into_iter().fold(is_listed, Expr::and);
        co_authored(given.order, given.author_id().into(), is_listed)
    } else {
        posts_and_pages(audience, given.status, given.order).only(
            given.author.then(|| blog_post::Column::AuthorId.into_expr().eq(given.author_id())),
        )
    };
    let mut source = source
        .only(has_kind)
        .only(given.review.map(has_review))
        .only(given.search.then(|| is_match(backend)));
    let mut terms = given
        .tag
        .then(|| given.tag_id())
        .into_iter()
        .chain(given.category.then(|| given.category_id()));
    let links_to = |term: SelectStatement| {
        let post = blog_post::Column::Id.into_expr();
        let same_post = post_term::Column::PostId.into_expr().eq(post);
        same_post.and(post_term::Column::TermId.into_expr().eq(term))
    };
    let (mut blog, mut date) =
        (blog_post::Column::BlogId.into_expr(), blog_post::Column::ListedAt.into_expr());
    // A term's indexes hold its posts by date, in the whole site and in each blog.
    if !given.author
        && let Some(term) = terms.next()
    {
        source.rows.inner_join(post_term::Entity, links_to(term));
        (blog, date) =
            (post_term::Column::BlogId.into_expr(), post_term::Column::ListedAt.into_expr());
        if given.order.is_by_date() {
            (source.sort, source.id) = (date.clone(), post_term::Column::PostId.into_expr());
        }
    }
    let is_in_range = date.clone().gte(given.arg(3)).and(date.lt(given.arg(4)));
    let source = source
        .only((given.blog && !given.as_co_author).then(|| blog.eq(parent())))
        .only(given.dated.then_some(is_in_range));
    terms.fold(source, |source, term| {
        let mut link = Query::select();
        link.expr(Expr::Constant(1.into())).from(post_term::Entity).and_where(links_to(term));
        source.only(Expr::exists(link))
    })
}

fn newest_first<C: ColumnTrait>(sort: C, id: C) -> Source {
    let rows = Query::select().from(id.entity_name()).take();
    Source {
        rows,
        sort: sort.into_expr(),
        id: id.into_expr(),
        is_descending: true,
        merges: Vec::new(),
    }
}

fn oldest_first<C: ColumnTrait>(sort: C, id: C) -> Source {
    Source { is_descending: false, ..newest_first(sort, id) }
}

/// The arguments of [`contains`]: `input` in lower case, and as given. SQLite lowers only A to Z.
pub fn patterns(input: &str) -> Vec<Arg> {
    let pattern = |text: &str| {
        let literal = text.replace('!', "!!").replace('%', "!%").replace('_', "!_");
        Arg::Text(format!("%{literal}%"))
    };
    vec![pattern(&text::fold_case(input)), pattern(input)]
}

fn contains(column: impl ColumnTrait) -> Expr {
    let like = |text: Expr, index: u8| {
        text.binary(
            BinOper::Like,
            own_arg(index).binary(BinOper::Escape, Expr::Constant('!'.into())),
        )
    };
    like(Func::lower(column.into_expr()).into(), 0).or(like(column.into_expr(), 1))
}
