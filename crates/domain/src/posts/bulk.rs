//! One action on several posts.
//!
//! Each post gets a short write of its own, so one that is refused does not stop the others. No action
//! changes a post a second time, so all of it can be repeated.

use entity::PostId;
use entity::term::TermKind;

use super::publishing::{self, Publication};
use super::writing::{self, PostChanges};
use super::{FieldChanges, Post, trash};
use crate::blogs::{self, Blog};
use crate::policy::rights::EditPost;
use crate::{Actor, App, Error, FieldErrorCode, Result, terms};

pub const MAX_POSTS: usize = 50;

#[derive(Clone, Copy)]
pub enum Action<'a> {
    AddTag(&'a str),
    RemoveTag(&'a str),
    /// Nothing is mailed unless `mails` is set, and then only the posts for which [`would_mail`] holds.
    Publish {
        mails: bool,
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
    if let Action::AddTag(name) | Action::RemoveTag(name) = action
        && text::clean_line(name).is_empty()
    {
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
        Action::Publish { mails } => {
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
        Action::AddTag(name) | Action::RemoveTag(name) => {
            let own = terms::read_of_posts(app.db(), &[id]).await?.remove(&id).unwrap_or_default();
            let mut tags = terms::names(&own, TermKind::Tag);
            let key = text::fold_case(&text::clean_line(terms::without_hash(name)));
            match (action, tags.iter().position(|tag| text::fold_case(tag) == key)) {
                (Action::AddTag(_), None) => tags.push(name.to_owned()),
                (Action::RemoveTag(_), Some(at)) => _ = tags.remove(at),
                _ => return Ok(()),
            }
            changes.fields = FieldChanges { tags: Some(tags), ..FieldChanges::default() };
        }
    }
    writing::update(app, actor, id, changes).await.map(drop)
}
