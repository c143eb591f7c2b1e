//! One action on several posts.
//!
//! Each post gets a short write of its own, so one that is refused does not stop the others. No action
//! changes a post a second time, so all of it can be repeated.

use entity::PostId;
use entity::term::TermKind;
use foldhash::HashSet;

use super::publishing::{self, Publication};
use super::writing::{self, PostChanges};
use super::{Post, trash};
use crate::blogs::{self, Blog};
use crate::policy::rights::EditPost;
use crate::{Actor, App, Error, FieldErrorCode, Result, policy, terms};

pub const MAX_POSTS: usize = 50;

#[derive(Clone, Copy)]
pub enum Action<'a> {
    AddTags(&'a [String]),
    RemoveTag(&'a str),
    /// Nothing is mailed unless `mails` is set, and then only the posts for which [`would_mail`] holds.
    Publish {
        mails: bool,
        /// The versions that the actor was shown. A post that has another one by now is refused.
        shown: &'a [(PostId, i32)],
    },
    Unpublish,
    Trash,
}

/// Whether publishing the post would mail it to the blog's subscribers.
pub fn would_mail(post: &Post, blog: &Blog) -> bool {
    blog.has_newsletter
        && post.sends_newsletter
        && !post.is_page
        && post.first_published_at.is_none()
}

/// Returns the posts for which it was refused, each with the reason.
pub async fn apply(
    app: &App,
    actor: &Actor,
    posts: &[PostId],
    action: Action<'_>,
) -> Result<Vec<(PostId, Error)>> {
    actor.signed_in()?;
    if posts.len() > MAX_POSTS {
        return Err(Error::LimitExceeded(format!("Choose at most {MAX_POSTS} posts at once.")));
    }
    let is_blank = |name: &str| text::clean_line(name).is_empty();
    let names_no_tag = match action {
        Action::AddTags(names) => names.iter().all(|name| is_blank(name)),
        Action::RemoveTag(name) => is_blank(name),
        _ => false,
    };
    if names_no_tag {
        return Err(Error::invalid("tag", FieldErrorCode::Required, "Say which tag."));
    }
    let mut refused = Vec::new();
    for &id in posts {
        match Box::pin(apply_to(app, actor, id, action)).await {
            Ok(()) => {}
            Err(error @ (Error::Internal { .. } | Error::Unauthenticated(_))) => return Err(error),
            Err(error) => refused.push((id, error)),
        }
    }
    Ok(refused)
}

async fn apply_to(app: &App, actor: &Actor, id: PostId, action: Action<'_>) -> Result<()> {
    if matches!(action, Action::Trash) && !trash::by_ids(app, actor, &[id]).await?.is_empty() {
        return Ok(());
    }
    let post = app.check(actor, EditPost(id)).await?;
    let mut changes =
        PostChanges { expected_version: Some(post.version), ..PostChanges::default() };
    match action {
        Action::Trash => return trash::add(app, actor, id).await,
        Action::Unpublish => {
            return publishing::set(app, actor, id, Publication::Draft, None).await.map(drop);
        }
        Action::Publish { mails, shown } => {
            // Publishing without mail makes a new version, which must not keep it from being repeated.
            let has_changed =
                shown.iter().any(|&(it, version)| it == id && version != post.version);
            if has_changed && !policy::is_public(&post) {
                return Err(writing::conflict(post.version, &[]));
            }
            let blogs = blogs::by_ids_including_hidden(app, &[post.blog_id]).await?;
            let publication = Publication::again(&post);
            if mails || !blogs.values().any(|blog| would_mail(&post, blog)) {
                return publishing::set(app, actor, id, publication, Some(post.version))
                    .await
                    .map(drop);
            }
            (changes.publication, changes.fields.sends_newsletter) =
                (Some(publication), Some(false));
        }
        Action::AddTags(names) => {
            let mut tags = tags_of(app, id).await?;
            let had = tags.len();
            let mut keys = HashSet::from_iter(tags.iter().map(|tag| text::fold_case(tag)));
            keys.insert(String::new());
            tags.extend(names.iter().filter(|name| keys.insert(key_of(name))).cloned());
            if tags.len() == had {
                return Ok(());
            }
            changes.fields.tags = Some(tags);
        }
        Action::RemoveTag(name) => {
            let (mut tags, key) = (tags_of(app, id).await?, key_of(name));
            let Some(at) = tags.iter().position(|tag| text::fold_case(tag) == key) else {
                return Ok(());
            };
            tags.remove(at);
            changes.fields.tags = Some(tags);
        }
    }
    writing::update(app, actor, id, changes).await.map(drop)
}

async fn tags_of(app: &App, id: PostId) -> Result<Vec<String>> {
    let own = terms::read_of_posts(app.db(), &[id]).await?.remove(&id).unwrap_or_default();
    Ok(terms::names(&own, TermKind::Tag))
}

fn key_of(name: &str) -> String {
    text::fold_case(&text::clean_line(terms::without_hash(name.trim())))
}
