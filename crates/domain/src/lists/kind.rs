//! The kinds of list. Each has statements of its own, so a kind holds no value that a client chooses.

use entity::blog_post::PostStatus;
use entity::job::JobStatus;
use entity::post_review::ReviewState;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Users(Option<UserStatus>),
    Blogs,
    OwnedBlogs,
    WritableBlogs,
    Posts(Criteria),
    PostsInBlog(PostStatus, PostOrder),
    PostsByAuthor(PostStatus),
    /// The other part of [`Self::PostsByAuthor`].
    CoAuthored(PostStatus),
    Pages(PostStatus),
    Series {
        by_slug: bool,
    },
    PostsInSeries(PostOrder),
    Search {
        in_blog: bool,
    },
    Revisions,
    Comments,
    TopLevelComments,
    Replies,
    /// One of the three lists above, with the viewer's own comments that await approval.
    WithOwnPending(Thread),
    PendingComments,
    ApprovedComments,
    /// The scheduled posts that a user may edit as an owner or member.
    UpcomingFor,
    /// The drafts that wait for review, and that a user may edit as an owner or member.
    SubmittedFor,
    Images,
    Redirects,
    /// The drafts and scheduled ones among [`Self::PostsFor`].
    UnpublishedFor {
        as_writer: bool,
    },
    /// The posts that a user may edit as an owner or editor, or else `as_writer`. Each half has its own index.
    PostsFor {
        status: Option<PostStatus>,
        in_blog: bool,
        as_writer: bool,
    },
    /// A third part of [`Self::PostsFor`]: what a user may edit only as a co-author.
    CoAuthoredFor {
        status: Option<PostStatus>,
        in_blog: bool,
    },
    /// Those of both halves that match a search.
    MatchesFor {
        status: Option<PostStatus>,
        in_blog: bool,
    },
    Trash,
    TrashFor,
    PendingCommentsFor,
    AllBlogs,
    BlogsWithDomains,
    DomainRequests,
    AllPosts(Option<PostStatus>),
    AllComments {
        is_approved: Option<bool>,
    },
    Jobs(Option<JobStatus>),
    Timeline,
    FollowedBlogs,
    Notifications {
        unread_only: bool,
    },
    Subscribers,
    Reports,
    AuditLog,
}

/// What an administrator can filter users by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UserStatus {
    Administrator,
    Suspended,
    Hidden,
}

/// Which of a post's comments a list holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Thread {
    All,
    TopLevel,
    Replies,
}

/// Whether a list holds posts, pages or both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum PostKinds {
    #[default]
    Posts,
    Pages,
    Both,
}

/// Which parts of a filter on posts are given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Criteria {
    pub status: PostStatus,
    pub blog: bool,
    pub author: bool,
    /// Which of the two parts of a list with `author` this is.
    pub as_co_author: bool,
    pub tag: bool,
    pub category: bool,
    /// Whether the time of publication has bounds.
    pub dated: bool,
    pub search: bool,
    pub review: Option<ReviewState>,
    pub kinds: PostKinds,
    pub order: PostOrder,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum PostOrder {
    #[default]
    Newest,
    Oldest,
    RecentlyUpdated,
    MostViewed,
}

impl PostOrder {
    pub(super) fn is_by_date(self) -> bool {
        matches!(self, Self::Newest | Self::Oldest)
    }
}

impl Kind {
    /// The first byte of its cursors, so that one from another kind of list is refused.
    pub fn cursor_tag(self) -> u8 {
        match self {
            Self::Users(_) => b'u',
            Self::Blogs
            | Self::OwnedBlogs
            | Self::WritableBlogs
            | Self::AllBlogs
            | Self::BlogsWithDomains
            | Self::DomainRequests => b'b',
            Self::Posts(Criteria { order, .. })
            | Self::PostsInBlog(_, order)
            | Self::PostsInSeries(order) => match order {
                PostOrder::Newest => b'p',
                PostOrder::Oldest => b'o',
                PostOrder::RecentlyUpdated => b'e',
                PostOrder::MostViewed => b'v',
            },
            Self::Timeline
            | Self::PostsByAuthor(_)
            | Self::CoAuthored(_)
            | Self::UnpublishedFor { .. }
            | Self::AllPosts(_) => b'p',
            Self::Pages(_) | Self::UpcomingFor | Self::SubmittedFor => b'o',
            Self::PostsFor { .. } | Self::CoAuthoredFor { .. } | Self::MatchesFor { .. } => b'e',
            Self::Trash | Self::TrashFor => b'd',
            Self::Search { .. } => b's',
            Self::Revisions => b'r',
            Self::Comments
            | Self::TopLevelComments
            | Self::Replies
            | Self::WithOwnPending(_)
            | Self::PendingComments
            | Self::ApprovedComments
            | Self::PendingCommentsFor
            | Self::AllComments { .. } => b'c',
            Self::Series { .. } => b'z',
            Self::Images => b'i',
            Self::Redirects => b'x',
            Self::Jobs(_) => b'j',
            Self::FollowedBlogs => b'f',
            Self::Notifications { .. } => b'n',
            Self::Subscribers => b'm',
            Self::Reports => b'q',
            Self::AuditLog => b'a',
        }
    }

    /// Whether reading a page may go through a whole table or search index.
    pub fn is_scan(self) -> bool {
        if let Self::Posts(given) = self {
            // No index has these orders within a term or a range of dates.
            let is_unordered =
                !given.order.is_by_date() && (given.tag || given.category || given.dated);
            return is_unordered || given.search || given.kinds == PostKinds::Pages;
        }
        matches!(
            self,
            Self::Search { .. }
                | Self::MatchesFor { .. }
                | Self::Users(_)
                | Self::AllBlogs
                | Self::AllPosts(_)
                | Self::AllComments { .. }
        )
    }
}
