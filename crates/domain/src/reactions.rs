//! The one hook: what follows from each change, within the write that made it.
//!
//! A use case only changes rows. Every feature that must respond is called from here, so a new way to
//! publish a post, for example, cannot miss the newsletter or the search index.

#![deny(clippy::wildcard_enum_match_arm)]

use entity::PostId;
use text::search::Document;
use tokio::try_join;

use crate::change::{Change, PostChange};
use crate::posts::{co_authors, lost_rights, months, review, sharing};
use crate::write::Write;
use crate::{
    Result, announcing, federation, newsletter, notifications, post_counts, purge, search, site,
    terms, webhooks,
};

pub async fn run(tx: &mut Write<'_>, changes: Vec<Change>) -> Result<()> {
    // What most writes need to know is read first, in one round trip.
    let news = Vec::from_iter(changes.iter().filter_map(Change::public_post));
    let (blogs, staged, idle_webhooks, mut actors, respelt, recipients, reviews) = try_join!(
        announcing::blogs_of(tx, &news),
        announcing::drafts::with_staged_changes(tx, &changes),
        webhooks::delivery::idle(tx, &changes),
        federation::activities::actors_of(tx, &news),
        terms::to_respell(tx, &news),
        notifications::recipients(tx, &changes),
        review::ended_by(tx, &changes),
    )?;
    let mut recipients = recipients.into_iter();
    let earlier_events = tx.events().len();
    announcing::announce(tx, &changes, &blogs);
    announcing::drafts::announce(tx, &changes, staged);
    webhooks::delivery::wake(tx, idle_webhooks, earlier_events).await?;
    let earlier_events = tx.events().len();
    let changed_blogs = announcing::blogs::announce(tx, &changes).await?;
    let idle_webhooks = webhooks::delivery::idle_in(tx, changed_blogs).await?;
    webhooks::delivery::wake(tx, idle_webhooks, earlier_events).await?;
    let is_of_post =
        |it: &Change| matches!(it, Change::Post(_) | Change::PostText { .. } | Change::Staged(_));
    let is_only_posts = changes.iter().all(is_of_post);

    let mut posts: Vec<PostChange> = Vec::new();
    let mut texts: Vec<(PostId, Document)> = Vec::new();
    for change in changes {
        match change {
            Change::Post(change) => posts.push(*change),
            Change::PostText { post, document, is_new } => {
                if !is_new {
                    search::index::remove(tx, post).await?;
                }
                texts.push((post, document));
            }
            Change::Blog(blog) => {
                months::on_blog_change(tx, &blog).await?;
                federation::actors::on_blog_change(tx, &blog).await?;
                newsletter::mailings::on_blog_change(tx, &blog).await?;
                notifications::on_blog_change(tx, &blog).await?;
            }
            Change::BlogPart(blog) => federation::activities::on_profile_change(tx, blog).await?,
            Change::FederationStarted(blog, keys) => {
                federation::actors::start(tx, &blog, keys).await?
            }
            Change::Member(member) => {
                lost_rights::on_member_change(tx, &member).await?;
                notifications::on_member_change(tx, &member).await?;
            }
            Change::User(user) if user.has_lost_rights => {
                lost_rights::on_user_change(tx, user.id).await?
            }
            Change::Review(step) => notifications::on_review(tx, &step).await?,
            Change::Comment(comment) => {
                let recipients = recipients.next().unwrap_or_default();
                notifications::on_comment_change(tx, &comment, recipients).await?
            }
            Change::Follow { blog, follower, is_added: true } => {
                notifications::on_follow(tx, blog, follower).await?
            }
            Change::Deleted(target) => {
                // First, so that followers get one Delete for a blog and not one for each of its posts.
                federation::actors::on_deletion(tx, target).await?;
                site::on_deletion(tx, target).await?;
                purge::start(tx, target).await?;
            }
            Change::PostsLost { blog, writer, count } => {
                notifications::on_lost_posts(tx, blog, writer, count).await?
            }
            Change::CommentsLost(lost) => notifications::on_lost_comments(tx, lost).await?,
            Change::Purged(target) => webhooks::delivery::on_purge(tx, target).await?,
            Change::Follow { is_added: false, .. }
            | Change::User(_)
            | Change::BlogContent(_)
            | Change::Staged(_)
            | Change::SessionEnded(_)
            | Change::CommentShown(..)
            | Change::RemoteFollowers(_)
            | Change::Likes(_)
            | Change::Notification(..)
            | Change::ImportProgress(_)
            | Change::Everything => {}
        }
    }
    search::index::add(tx, texts).await?;
    review::end(tx, reviews).await?;

    co_authors::on_post_changes(tx, &posts).await?;
    // Each of these matches on `PostChange::transition`.
    post_counts::on_post_changes(tx, &posts, |blog| blogs.get(&blog).map(|it| it.zone))?;
    terms::respell(tx, respelt).await?;
    sharing::on_post_changes(tx, &posts).await?;
    if !tx.is_quiet() {
        newsletter::mailings::on_post_changes(tx, &posts, &blogs).await?;
        if !is_only_posts {
            // The reactions above may have started, changed or ended a blog's actor.
            let news = Vec::from_iter(posts.iter().filter(|post| post.is_public()));
            actors = federation::activities::actors_of(tx, &news).await?;
        }
        federation::activities::on_post_changes(tx, &posts, actors).await?;
    }
    Ok(())
}
