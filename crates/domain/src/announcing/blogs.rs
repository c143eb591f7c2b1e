//! The events of `blogChanged`: all that changes what a blog shows, and of which no post's event tells.

use entity::event::EventKind;
use entity::{BlogId, UserId, blog, blog_member, blog_post, comment, image, post_co_author};
use foldhash::HashSet;
use infra::events::Announcement;
use sea_orm::sea_query::{Expr, Query, SelectStatement};
use sea_orm::{ColumnTrait, Condition, QueryFilter, QuerySelect};

use crate::Result;
use crate::change::{Change, Deleted, Diff};
use crate::tables::Guarded;
use crate::write::Write;

/// What a list of changes is about.
#[derive(Default)]
struct Subjects {
    blogs: HashSet<BlogId>,
    users: Vec<UserId>,
    /// The blogs, and the owners of blogs, that were public until now. Of other hidden blogs only their
    /// writers hear.
    leaving: HashSet<i64>,
}

/// Returns the blogs for which there is now a public event.
pub async fn announce(tx: &mut Write<'_>, changes: &[Change]) -> Result<HashSet<BlogId>> {
    let mut subjects = Subjects::default();
    changes.iter().for_each(|change| subjects.add(change, tx.is_quiet()));
    let Subjects { mut blogs, users, leaving } = subjects;
    // One event is enough for a write, however many steps it has.
    let told = tx.events().iter().filter(|event| event.kind == EventKind::BlogContentChanged);
    let told: HashSet<BlogId> = told.filter_map(|event| event.blog_id).collect();
    blogs.retain(|blog| !told.contains(blog));
    let mut public = HashSet::default();
    if blogs.is_empty() && users.is_empty() {
        return Ok(public);
    }
    let mut concerned = Condition::any().add(blog::Column::Id.is_in(blogs));
    if !users.is_empty() {
        concerned = showing(&users).into_iter().fold(concerned, Condition::add);
    }
    let rows = blog::Entity::including_deleted().filter(concerned).select_only();
    let rows = rows.columns([blog::Column::Id, blog::Column::OwnerId, blog::Column::IsHidden]);
    for (blog, owner, is_hidden) in rows.into_tuple::<(BlogId, UserId, bool)>().all(tx.db()).await?
    {
        if is_hidden && !leaving.contains(&blog.0) && !leaving.contains(&owner.0) {
            tx.announce(Announcement::Drafts(blog, None));
        } else {
            tx.announce(Announcement::BlogContent(blog));
            public.insert(blog);
        }
    }
    Ok(public)
}

/// The blogs that may show the name, the avatar or an image of any of `users`.
fn showing(users: &[UserId]) -> [Expr; 6] {
    fn blogs<C: ColumnTrait>(blog: C, user: C, users: &[UserId]) -> SelectStatement {
        let is_theirs = user.is_in(users.iter().copied());
        Query::select().column(blog).from(blog.entity_name()).and_where(is_theirs).take()
    }
    let mut co_authored = Query::select();
    co_authored.column(blog_post::Column::BlogId).from(blog_post::Entity);
    let posts = blogs(post_co_author::Column::PostId, post_co_author::Column::UserId, users);
    co_authored.and_where(blog_post::Column::Id.in_subquery(posts));
    let among = |blogs: SelectStatement| blog::Column::Id.in_subquery(blogs);
    [
        blog::Column::OwnerId.is_in(users.iter().copied()),
        among(blogs(blog_member::Column::BlogId, blog_member::Column::UserId, users)),
        among(blogs(blog_post::Column::BlogId, blog_post::Column::AuthorId, users)),
        among(co_authored),
        among(blogs(comment::Column::BlogId, comment::Column::AuthorId, users)),
        among(blogs(image::Column::BlogId, image::Column::UploaderId, users)),
    ]
}

impl Subjects {
    fn add(&mut self, change: &Change, is_import: bool) {
        match change {
            Change::Blog(diff) => {
                if let Diff::Updated { old, new } = &**diff {
                    // Only the owner and administrators know of a request for a domain.
                    let requested_domain = old.requested_domain.clone();
                    if *old == (blog::Model { requested_domain, ..new.clone() }) {
                        return;
                    }
                    self.leaving.extend((!old.is_hidden).then_some(old.id.0));
                }
                self.blogs.insert(diff.row().id);
            }
            Change::BlogPart(blog) | Change::BlogContent(blog) => self.blogs.extend([*blog]),
            Change::Post(post) => self.blogs.extend(is_import.then_some(post.new.blog_id)),
            Change::Comment(it) => self.blogs.extend(is_import.then_some(it.row().blog_id)),
            Change::User(user) => {
                self.users.extend(user.has_new_profile.then_some(user.id));
                self.leaving.extend(user.was_just_hidden.then_some(user.id.0));
            }
            // Its writers are gone with it, so only a public event can reach them.
            Change::Deleted(Deleted::Blog(blog)) => {
                self.blogs.insert(BlogId(*blog));
                self.leaving.insert(*blog);
            }
            Change::Deleted(Deleted::User(user)) => {
                self.users.push(UserId(*user));
                self.leaving.insert(*user);
            }
            // These have events of their own, or are counts, or are private.
            Change::Deleted(Deleted::Post(_))
            | Change::SessionEnded(_)
            | Change::Member(_)
            | Change::Staged(_)
            | Change::Review(_)
            | Change::PostText { .. }
            | Change::CommentShown(..)
            | Change::Follow { .. }
            | Change::RemoteFollowers(_)
            | Change::Likes(_)
            | Change::Notification(..)
            | Change::ImportProgress(_)
            | Change::FederationStarted(..)
            | Change::PostsLost { .. }
            | Change::CommentsLost(_)
            | Change::Purged(_)
            | Change::Everything => {}
        }
    }
}
