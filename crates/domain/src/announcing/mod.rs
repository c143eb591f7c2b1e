//! Turns changes into the events of the log, which caches, subscriptions and webhooks follow.

#![deny(clippy::wildcard_enum_match_arm)]

pub mod blogs;
pub mod drafts;

use entity::blog_post::Model as Post;
use entity::term::Model as Term;
use entity::{BlogId, blog};
use foldhash::{HashMap, HashSet};
use infra::events::{Announcement, CommentEvent, PostEvent, TermKey};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect};

use crate::calendar::Zone;
use crate::change::{Change, CommentState, Deleted, Diff, PostChange, Transition};
use crate::deletion::slugs;
use crate::tables::Guarded;
use crate::write::Write;
use crate::{Result, links};

/// What reactions need to know of each blog in which a public post has changed.
pub type Blogs = HashMap<BlogId, BlogOfPost>;

pub struct BlogOfPost {
    slug: String,
    domain: Option<String>,
    post_url_template: Option<String>,
    pub has_newsletter: bool,
    pub zone: Zone,
}

pub fn announce(tx: &mut Write<'_>, changes: &[Change], blogs: &Blogs) {
    // Events that name no row are announced once, at the end.
    let (mut has_imported, mut has_changed_everything) = (false, false);
    for change in changes {
        let announcement = match change {
            Change::Post(post) if tx.is_quiet() => {
                has_imported |= post.old.is_none();
                has_changed_everything |= post.old.is_some();
                None
            }
            Change::Comment(_) if tx.is_quiet() => {
                has_imported = true;
                None
            }
            Change::Post(post) => {
                // An event names one author, and here the lists of two have changed.
                has_changed_everything |=
                    post.old.as_ref().is_some_and(|old| old.author_id != post.new.author_id);
                // Each co-author's list needs an event of its own.
                let is_moved = post.transition() != Transition::Updated
                    || post.old.as_ref().is_some_and(|old| place(old) != place(&post.new));
                if post.is_public() && is_moved {
                    for user in post.new.co_author_ids().chain(post.co_authors().1) {
                        tx.announce(Announcement::User(user));
                    }
                }
                of_post(post, blogs)
            }
            Change::Comment(comment) => of_comment(comment),
            Change::CommentShown(comment, true) => Some(Announcement::CommentAdded(*comment)),
            Change::CommentShown(comment, false) => Some(Announcement::CommentRemoved(*comment)),
            Change::User(user) => Some(Announcement::User(user.id)),
            Change::SessionEnded(user) => Some(Announcement::SessionEnded(*user)),
            Change::Blog(blog) => Some(Announcement::Blog(blog.row().id)),
            Change::BlogPart(blog) => Some(Announcement::Blog(*blog)),
            Change::Follow { blog, .. } | Change::RemoteFollowers(blog) => {
                Some(Announcement::Followers(*blog))
            }
            Change::Likes(post) => Some(Announcement::Likes(*post)),
            Change::Notification(user, id) => Some(Announcement::Notification(*user, *id)),
            Change::ImportProgress(blog) => Some(Announcement::ImportProgress(*blog)),
            Change::Deleted(Deleted::Blog(blog)) => Some(Announcement::Blog(BlogId(*blog))),
            Change::Deleted(Deleted::User(user)) => {
                has_changed_everything = true;
                Some(Announcement::SessionEnded((*user).into()))
            }
            Change::Everything => {
                has_changed_everything = true;
                None
            }
            // No anonymous reader sees these, so nothing that is cached depends on them.
            Change::Member(_)
            | Change::Staged(_)
            | Change::Review(_)
            | Change::Deleted(Deleted::Post(_))
            | Change::CommentsLost(_)
            | Change::Purged(_) => None,
            // These come together with a change to their post or blog.
            Change::PostText { .. }
            | Change::BlogContent(_)
            | Change::FederationStarted(..)
            | Change::PostsLost { .. } => None,
        };
        announcement.into_iter().for_each(|announcement| tx.announce(announcement));
    }
    if has_changed_everything {
        tx.announce(Announcement::Bulk);
    } else if has_imported {
        tx.announce(Announcement::Imported);
    }
}

pub async fn blogs_of(tx: &Write<'_>, posts: &[&PostChange]) -> Result<Blogs> {
    use blog::Column::{Domain, HasNewsletter, Id, PostUrlTemplate, Slug, TimeZone};
    let ids: HashSet<BlogId> = posts.iter().map(|post| post.new.blog_id).collect();
    if ids.is_empty() {
        return Ok(Blogs::default());
    }
    let blogs = blog::Entity::including_deleted().filter(Id.is_in(ids)).select_only();
    let rows = blogs
        .columns([Id, Slug, Domain, PostUrlTemplate, HasNewsletter, TimeZone])
        .into_tuple()
        .all(tx.db())
        .await?;
    let keyed =
        |(id, slug, domain, post_url_template, has_newsletter, zone): (_, _, _, _, _, String)| {
            (
                id,
                BlogOfPost {
                    slug,
                    domain,
                    post_url_template,
                    has_newsletter,
                    zone: Zone::stored(&zone),
                },
            )
        };
    Ok(rows.into_iter().map(keyed).collect())
}

fn of_post(change: &PostChange, blogs: &Blogs) -> Option<Announcement> {
    let (old, new) = (change.old.as_ref().unwrap_or(&change.new), &change.new);
    let keys = |terms: &[Term]| -> HashSet<TermKey> {
        terms.iter().map(|term| TermKey::new(term.kind, &term.slug)).collect()
    };
    let (old_terms, new_terms) = (keys(&change.old_terms), keys(&change.new_terms));
    // An event for every list that holds the post, or held it.
    let at = |slug: &str| {
        let BlogOfPost { slug: blog_slug, domain, post_url_template, .. } =
            blogs.get(&new.blog_id)?;
        let (blog_slug, slug) = (slugs::former(blog_slug), slugs::former(slug));
        Some(PostEvent {
            blog: new.blog_id,
            post: new.id,
            path: match post_url_template {
                Some(template) => links::post_url_template::fill(template, blog_slug, new.id, slug),
                None => links::post_address(blog_slug, domain.as_deref(), slug),
            },
            author: Some(new.author_id),
            terms: old_terms.union(&new_terms).copied().collect(),
        })
    };
    let keeps_place = place(old) == place(new);
    Some(match change.transition() {
        Transition::Private => return None,
        Transition::Published { is_first } => {
            Announcement::PostPublished { change: at(&new.slug)?, is_first }
        }
        Transition::Updated if keeps_place => {
            // Only the lists of the terms that it gains or loses have changed.
            let terms = old_terms.symmetric_difference(&new_terms).copied().collect();
            Announcement::PostUpdated(PostEvent { author: None, terms, ..at(&new.slug)? })
        }
        Transition::Updated => Announcement::PostUpdated(at(&new.slug)?),
        Transition::Removed => Announcement::PostRemoved(at(&old.slug)?),
    })
}

/// All that decides which lists hold a post, and where. It names every column, so that a new one must be considered.
fn place(post: &Post) -> impl PartialEq + '_ {
    let Post {
        listed_at,
        is_pinned,
        author_id,
        series_id,
        co_authors,
        id: _,
        blog_id: _,
        slug: _,
        title: _,
        excerpt: _,
        byline: _,
        format: _,
        status: _,
        created_at: _,
        updated_at: _,
        version: _,
        reading_minutes: _,
        body_bytes: _,
        html_bytes: _,
        first_published_at: _,
        views: _,
        summary: _,
        cover_id: _,
        language: _,
        canonical_url: _,
        renderer: _,
        is_page: _,
        sends_newsletter: _,
    } = post;
    (listed_at, is_pinned, author_id, series_id, co_authors)
}

fn of_comment(change: &Diff<CommentState>) -> Option<Announcement> {
    let CommentState { blog_id: blog, post_id: post, id: comment, .. } = *change.row();
    let event = CommentEvent { blog, post, comment };
    match [change.before(), change.after()]
        .map(|state| state.is_some_and(|state| state.is_approved))
    {
        [false, false] => None,
        [false, true] => Some(Announcement::CommentAdded(event)),
        [true, true] => Some(Announcement::CommentUpdated(event)),
        [true, false] => Some(Announcement::CommentRemoved(event)),
    }
}
