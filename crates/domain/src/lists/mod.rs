//! Every paged list, and who may have it.
//!
//! A list gives only the keys of its rows. The rows themselves are then read by their IDs, for the viewer.
//!
//! The timeline is merged as it is read, from the newest few posts in each followed blog's index,
//! so publishing costs the same with any number of followers.

mod audience;
mod extent;
mod keyset;
mod kind;
pub mod paging;
mod ranking;
mod source;
mod starts;

use entity::blog_post::PostStatus;
use entity::job::JobStatus;
use entity::post_review::ReviewState;
use entity::term::TermKind;
use entity::{BlogId, Timestamp, UserId};
use infra::events::TermKey;
use infra::events::dependencies::Dependency;
use infra::slugs;
use infra::store::read::Arg;
use sea_orm::Iterable;

use self::kind::{Criteria, Kind, Thread};
pub use self::kind::{PostKinds, PostOrder, UserStatus};
use crate::comments::Comment;
use crate::policy::{self, BlogAccess};
use crate::posts::Post;
use crate::series::{self, Series};
use crate::{Actor, App, Result, accounts, page_args, search};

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
pub struct Shape {
    kind: Kind,
    /// The values that its statement takes, in the order of [`source::own_arg`].
    args: Vec<Arg>,
    /// For posts of several statuses. An index holds each status apart, so each is read by itself.
    statuses: Option<Vec<PostStatus>>,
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
    pub statuses: Option<Vec<PostStatus>>,
    /// Inclusive.
    pub published_from: Option<Timestamp>,
    pub published_before: Option<Timestamp>,
    pub kinds: PostKinds,
    pub search: Option<text::search::Query>,
    pub order: PostOrder,
    /// Only drafts have a review, so this changes the default of `statuses`.
    pub review: Option<ReviewState>,
}

impl List {
    pub fn users(actor: &Actor, search: &str) -> Result<Self> {
        Self::users_with(actor, search, None)
    }

    pub fn users_with(actor: &Actor, search: &str, status: Option<UserStatus>) -> Result<Self> {
        Self::for_admin(actor, search, Kind::Users(status))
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

    /// The last followed first.
    pub fn blogs_followed_by(account: &accounts::Account) -> Self {
        Self::of(Kind::FollowedBlogs, account.user_id)
    }

    /// The posts of the blogs that the actor follows.
    pub fn timeline(actor: &Actor) -> Option<Self> {
        actor.user_everywhere().map(|user| Self::of(Kind::Timeline, user))
    }

    pub fn notifications(account: &accounts::Account, unread_only: bool) -> Self {
        Self::of(Kind::Notifications { unread_only }, account.user_id)
    }

    pub fn subscribers(blog: BlogId, access: BlogAccess) -> Option<Self> {
        access.may_manage().then(|| Self::of(Kind::Subscribers, blog))
    }

    pub fn posts(filter: PostFilter) -> Self {
        let PostFilter {
            blog_id,
            author,
            tag,
            category,
            mut statuses,
            published_from,
            published_before,
            kinds,
            search,
            order,
            review,
        } = filter;
        if review.is_some() {
            statuses
                .get_or_insert_with(|| vec![PostStatus::Draft])
                .retain(|&it| it == PostStatus::Draft);
        }
        let dated = published_from.is_some() || published_before.is_some();
        if let Some(given) = &mut statuses {
            // A draft has no time of publication.
            let is_wanted = |status: &PostStatus| {
                given.contains(status) && !(dated && *status == PostStatus::Draft)
            };
            *given = PostStatus::iter().filter(is_wanted).collect();
        }
        let criteria = Criteria {
            status: PostStatus::Published,
            dated,
            search: search.is_some(),
            review,
            kinds,
            order,
            blog: blog_id.is_some(),
            author: author.is_some(),
            as_co_author: false,
            tag: tag.is_some(),
            category: category.is_some(),
        };
        let slug = |slug: Option<String>| {
            Arg::Text(slug.as_deref().map(slugs::for_lookup).unwrap_or_default())
        };
        let author = author.as_deref().map(crate::user::username_key).unwrap_or_default();
        let bound = |time: Option<Timestamp>, default: i64| {
            Arg::Integer(time.map_or(default, |time| time.0))
        };
        let mut args = search.as_ref().map(search::matching::arguments).unwrap_or_default();
        args.extend([
            Arg::Text(author),
            slug(tag),
            slug(category),
            bound(published_from, i64::MIN),
            bound(published_before, i64::MAX),
        ]);
        Self {
            shape: Shape { kind: Kind::Posts(criteria), args, statuses },
            parent: blog_id.map_or(0, i64::from),
        }
    }

    pub fn posts_in(blog: BlogId, status: Option<PostStatus>, order: PostOrder) -> Self {
        Self::of(Kind::PostsInBlog(status.unwrap_or(PostStatus::Published), order), blog)
    }

    /// Oldest first.
    pub fn pages(blog: BlogId, status: Option<PostStatus>) -> Self {
        Self::of(Kind::Pages(status.unwrap_or(PostStatus::Published)), blog)
    }

    /// The series of a blog, the first made first.
    pub fn series_in(blog: BlogId, slug: Option<&str>) -> Self {
        let mut list = Self::of(Kind::Series { by_slug: slug.is_some() }, blog);
        list.shape.args.extend(slug.map(|slug| Arg::Text(slugs::for_lookup(slug))));
        list
    }

    pub fn posts_in_series(series: &Series, order: PostOrder) -> Self {
        Self::of(Kind::PostsInSeries(order), series.id)
    }

    pub fn posts_by(author: UserId, status: Option<PostStatus>) -> Self {
        Self::of(Kind::PostsByAuthor(status.unwrap_or(PostStatus::Published)), author)
    }

    pub fn search(query: text::search::Query, blog: Option<BlogId>) -> Self {
        let shape = Shape {
            kind: Kind::Search { in_blog: blog.is_some() },
            statuses: None,
            args: search::matching::arguments(&query),
        };
        Self { shape, parent: blog.map_or(0, i64::from) }
    }

    pub fn revisions(post: &Post, access: BlogAccess) -> Option<Self> {
        access.may_edit_post(post).then(|| Self::of(Kind::Revisions, post.id))
    }

    pub fn comments(post: &Post) -> Self {
        Self::of(Kind::Comments, post.id)
    }

    /// The comments that answer none that is public.
    pub fn top_level_comments(post: &Post) -> Self {
        Self::of(Kind::TopLevelComments, post.id)
    }

    pub fn replies(comment: &Comment) -> Self {
        Self::of(Kind::Replies, comment.id)
    }

    /// Adds the actor's own comments that await approval to a list of a post's comments or of replies.
    pub fn with_own_pending(self, actor: &Actor) -> Self {
        let thread = match self.shape.kind {
            _ if actor.user_id().is_none() => return self,
            Kind::Comments => Thread::All,
            Kind::TopLevelComments => Thread::TopLevel,
            Kind::Replies => Thread::Replies,
            _ => return self,
        };
        Self::of(Kind::WithOwnPending(thread), self.parent)
    }

    pub fn is_replies(&self) -> bool {
        matches!(self.shape.kind, Kind::Replies | Kind::WithOwnPending(Thread::Replies))
    }

    pub fn pending_comments(blog: BlogId, access: BlogAccess) -> Option<Self> {
        access.may_moderate().then(|| Self::of(Kind::PendingComments, blog))
    }

    /// Newest first.
    pub fn approved_comments(blog: BlogId, access: BlogAccess) -> Option<Self> {
        access.may_moderate().then(|| Self::of(Kind::ApprovedComments, blog))
    }

    /// The scheduled posts that the actor may edit in the blogs that they write in, soonest first.
    pub fn own_upcoming(actor: &Actor) -> Result<Self> {
        Ok(Self::of(Kind::UpcomingFor, actor.signed_in()?.user_id))
    }

    /// The drafts that wait for review and that the actor may edit, the oldest first.
    pub fn own_submitted(actor: &Actor) -> Result<Self> {
        Ok(Self::of(Kind::SubmittedFor, actor.signed_in()?.user_id))
    }

    pub fn images(blog: BlogId, access: BlogAccess) -> Option<Self> {
        access.may_post().then(|| Self::of(Kind::Images, blog))
    }

    /// Newest first.
    pub fn redirects(blog: BlogId, access: BlogAccess) -> Option<Self> {
        access.may_post().then(|| Self::of(Kind::Redirects, blog))
    }

    /// The drafts and scheduled posts that the actor may edit, in the blogs that they write in.
    pub fn own_unpublished(actor: &Actor) -> Result<Self> {
        Ok(Self::of(Kind::UnpublishedFor { as_writer: false }, actor.signed_in()?.user_id))
    }

    /// The posts that the actor may edit in the blogs that they write in, the last changed first.
    pub fn own_posts(
        actor: &Actor,
        status: Option<PostStatus>,
        blog: Option<BlogId>,
        words: &str,
    ) -> Result<Self> {
        let query = text::search::Query::parse_unfinished(&page_args::search_words(words)?);
        let kind = match words.trim() {
            "" => Kind::PostsFor { status, in_blog: blog.is_some(), as_writer: false },
            _ => Kind::MatchesFor { status, in_blog: blog.is_some() },
        };
        let mut args = search::matching::arguments(&query);
        args.push(Arg::Integer(blog.map_or(0, i64::from)));
        Ok(Self {
            shape: Shape { kind, args, statuses: None },
            parent: actor.signed_in()?.user_id.into(),
        })
    }

    pub fn trash(blog: BlogId, access: BlogAccess) -> Option<Self> {
        access.may_post().then(|| Self::of(Kind::Trash, blog))
    }

    /// What the actor may restore in the blogs that they write in.
    pub fn own_trash(actor: &Actor) -> Result<Self> {
        Ok(Self::of(Kind::TrashFor, actor.signed_in()?.user_id))
    }

    /// Whether its posts are those of `trash::by_ids`.
    pub fn is_trash(&self) -> bool {
        matches!(self.shape.kind, Kind::Trash | Kind::TrashFor)
    }

    /// The comments that await approval in the blogs that the actor owns or edits.
    pub fn own_pending_comments(actor: &Actor) -> Result<Self> {
        Ok(Self::of(Kind::PendingCommentsFor, actor.signed_in()?.user_id))
    }

    pub fn all_blogs(actor: &Actor, search: &str) -> Result<Self> {
        Self::for_admin(actor, search, Kind::AllBlogs)
    }

    pub fn blogs_with_domains(actor: &Actor) -> Result<Self> {
        policy::require_admin(actor).map(|()| Self::of(Kind::BlogsWithDomains, 0))
    }

    pub fn domain_requests(actor: &Actor) -> Result<Self> {
        policy::require_admin(actor).map(|()| Self::of(Kind::DomainRequests, 0))
    }

    /// All posts, whatever their status.
    pub fn all_posts(actor: &Actor, search: &str) -> Result<Self> {
        Self::all_posts_with(actor, search, None)
    }

    pub fn all_posts_with(actor: &Actor, search: &str, status: Option<PostStatus>) -> Result<Self> {
        Self::for_admin(actor, search, Kind::AllPosts(status))
    }

    pub fn all_comments(actor: &Actor, search: &str) -> Result<Self> {
        Self::all_comments_with(actor, search, None)
    }

    pub fn all_comments_with(
        actor: &Actor,
        search: &str,
        is_approved: Option<bool>,
    ) -> Result<Self> {
        Self::for_admin(actor, search, Kind::AllComments { is_approved })
    }

    /// Oldest first.
    pub fn jobs(actor: &Actor, status: Option<JobStatus>) -> Result<Self> {
        policy::require_admin(actor)?;
        Ok(Self::of(Kind::Jobs(status), 0))
    }

    /// Oldest first.
    pub fn reports(actor: &Actor) -> Result<Self> {
        policy::require_admin(actor).map(|()| Self::of(Kind::Reports, 0))
    }

    pub fn audit_log(actor: &Actor) -> Result<Self> {
        policy::require_admin(actor).map(|()| Self::of(Kind::AuditLog, 0))
    }

    fn for_admin(actor: &Actor, search: &str, kind: Kind) -> Result<Self> {
        policy::require_admin(actor)?;
        Ok(Self {
            shape: Shape {
                kind,
                args: source::patterns(&page_args::search_words(search)?),
                statuses: None,
            },
            parent: 0,
        })
    }

    fn of(kind: Kind, parent: impl Into<i64>) -> Self {
        Self { shape: Shape { kind, args: Vec::new(), statuses: None }, parent: parent.into() }
    }
}

impl Shape {
    /// The kinds of list that together make up this one.
    fn parts(&self) -> Vec<Kind> {
        let mut parts = self.parts_as_author();
        let co_authored_for = |status, in_blog| Kind::CoAuthoredFor { status, in_blog };
        for part in parts.clone() {
            match part {
                Kind::Posts(given) if given.author => {
                    parts.push(Kind::Posts(Criteria { as_co_author: true, ..given }));
                }
                Kind::PostsByAuthor(status) => parts.push(Kind::CoAuthored(status)),
                Kind::UnpublishedFor { as_writer: true } => parts.extend(
                    [PostStatus::Draft, PostStatus::Scheduled]
                        .map(|it| co_authored_for(Some(it), false)),
                ),
                Kind::PostsFor { status, in_blog, as_writer: true } => {
                    parts.push(co_authored_for(status, in_blog));
                }
                _ => {}
            }
        }
        parts
    }

    /// The parts without those for co-authored posts, which another index holds.
    fn parts_as_author(&self) -> Vec<Kind> {
        match (self.kind, &self.statuses) {
            (Kind::Posts(given), Some(statuses)) => {
                statuses.iter().map(|&status| Kind::Posts(Criteria { status, ..given })).collect()
            }
            (Kind::UnpublishedFor { .. }, _) => {
                [false, true].map(|as_writer| Kind::UnpublishedFor { as_writer }).into()
            }
            (Kind::PostsFor { status, in_blog, .. }, _) => {
                [false, true].map(|as_writer| Kind::PostsFor { status, in_blog, as_writer }).into()
            }
            (kind, _) => vec![kind],
        }
    }

    /// What can change this list for an anonymous reader.
    async fn dependencies(&self, app: &App, parent: i64) -> Result<Vec<Dependency>> {
        Ok(vec![match self.kind {
            Kind::PostsInBlog(_, PostOrder::RecentlyUpdated) => Dependency::AnyPost,
            // Their parent was read first, and depends on all of its post's comments.
            Kind::Replies => return Ok(Vec::new()),
            // The series was read first, and depends on all of its blog's posts.
            Kind::PostsInSeries(_) => return Ok(Vec::new()),
            Kind::Series { .. } => return Ok(series::changed_by(parent.into()).into()),
            Kind::Posts(given) if given.search || given.kinds != PostKinds::Posts => {
                Dependency::AnyPost
            }
            Kind::Posts(criteria) => return self.filter_dependencies(app, criteria, parent).await,
            Kind::PostsInBlog(..) | Kind::Pages(_) => Dependency::PostsInBlog(parent.into()),
            Kind::PostsByAuthor(_) => Dependency::PostsByAuthor(parent.into()),
            Kind::Blogs | Kind::OwnedBlogs => Dependency::AnyBlog,
            Kind::Search { .. } => Dependency::AnyPost,
            Kind::Comments | Kind::TopLevelComments => Dependency::CommentsOn(parent.into()),
            _ => Dependency::Everything,
        }])
    }

    /// A post that enters or leaves the list meets every criterion, so the narrowest is enough. But
    /// a change of its terms alone is told only to those terms.
    async fn filter_dependencies(
        &self,
        app: &App,
        criteria: Criteria,
        blog: i64,
    ) -> Result<Vec<Dependency>> {
        let [Arg::Text(author), Arg::Text(tag), Arg::Text(category), ..] = &self.args[..] else {
            return Ok(vec![Dependency::Everything]);
        };
        // This records what the name depends on.
        let author = if criteria.author {
            accounts::by_username_including_hidden(app, author).await?
        } else {
            None
        };
        let terms =
            [(criteria.tag, TermKind::Tag, tag), (criteria.category, TermKind::Category, category)];
        let terms = terms.into_iter().filter(|&(is_given, ..)| is_given);
        let terms: Vec<Dependency> = terms
            .map(|(_, kind, slug)| Dependency::PostsWithTerm(TermKey::new(kind, slug)))
            .collect();
        Ok(match author {
            _ if criteria.order == PostOrder::RecentlyUpdated => vec![Dependency::AnyPost],
            _ if !terms.is_empty() => terms,
            Some(author) => vec![Dependency::PostsByAuthor(author.id)],
            None if criteria.blog => vec![Dependency::PostsInBlog(blog.into())],
            None => vec![Dependency::Posts],
        })
    }
}
