//! Deleting a post, and comparing and going back to one of its revisions.

use askama::Template;
use axum::extract::Path;
use domain::posts::{Overruled, progress, revisions, trash};
use domain::purge::preview;
use domain::{Result, accounts, posts};
use entity::blog_post::PostStatus;
use entity::{PostId, UserId, post_revision};
use foldhash::HashMap;
use infra::ids::PublicId;
use text::diff;

use crate::cards::post_path;
use crate::context::{PageContext, redirect_to, render};
use crate::form::{Form, FormPage};
use crate::layout::{Layout, TimeTag};
use crate::{PageError, PageResult};

pub async fn delete(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let post = posts::for_editing(app, actor, PostId::decode(&id)).await?;
    if ctx.form.is_some() {
        trash::add(app, actor, post.id).await?;
        return redirect_to(&ctx.back("/dashboard/", "trashed"));
    }
    FormPage::new(&ctx, "Delete this post?", Form::dangerous("Delete post", []))
        .intro(format!(
            "“{}” will go to the trash, from which it can be restored for 30 days.",
            post.title
        ))
        .deleting(&preview::of_post(app, actor, post.id).await?)
        .link("Keep it", ctx.next().map_or_else(|| post_path(post.id, ""), str::to_owned))
        .show()
}

pub async fn purge(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    let (PageContext { app, actor, .. }, id) = (&ctx, PostId::decode(&id));
    ctx.user()?;
    let post = trash::by_ids(app, actor, &[id]).await?.remove(&id).ok_or(PageError::NotFound)?;
    if ctx.form.is_some() {
        trash::purge(app, actor, id).await?;
        return redirect_to("/dashboard/trash/?notice=deleted");
    }
    FormPage::new(&ctx, "Delete this post for good?", Form::dangerous("Delete for good", []))
        .intro(format!("“{}” will be gone, with all of its revisions and comments.", post.title))
        .link("Keep it", "/dashboard/trash/")
        .show()
}

#[derive(Template)]
#[template(path = "revision.html")]
struct RevisionPage {
    layout: Layout,
    revision: post_revision::Model,
    overruled: Overruled,
    editor: Option<String>,
    /// Whether restoring it only stages it.
    is_staging: bool,
    /// The versions that it can be compared with, and the one that is chosen.
    others: Vec<i32>,
    since: i32,
    changes: Option<String>,
}

impl RevisionPage {
    /// This version and those near it, newest first.
    fn versions(&self) -> Vec<i32> {
        let mut versions = [&self.others[..], &[self.revision.version]].concat();
        versions.sort_unstable_by(|a, b| b.cmp(a));
        versions
    }
}

pub async fn revision(ctx: PageContext, Path((id, version)): Path<(String, i32)>) -> PageResult {
    let id = PostId::decode(&id);
    if ctx.form.is_some() {
        let saved = progress::restore(&ctx.app, &ctx.actor, id, version).await?;
        let notice = if saved.is_staged { "staged" } else { "saved" };
        return redirect_to(&post_path(id, &format!("edit/?notice={notice}")));
    }
    let PageContext { app, actor, .. } = &ctx;
    let post = posts::for_editing(app, actor, id).await?;
    let since =
        ctx.query.find("since").map(str::parse).transpose().map_err(|_| PageError::NotFound)?;
    ctx.reserve(revisions::MAX_BODY_BYTES * if since.is_some() { 2 } else { 1 }).await?;
    let revision = revisions::read(app, actor, id, version).await?;
    let mut changes = None;
    if let Some(since) = since {
        let [old, new] = [&revisions::read(app, actor, id, since).await?, &revision]
            .map(|own| format!("{}\n\n{}", own.title, own.body));
        changes = Some(
            app.capacity
                .compute(actor, old.len() + new.len(), move || diff::words(&old, &new))
                .await?,
        );
    }
    let others = revisions::versions_near(app, actor, id, version).await?;
    let previous = others.iter().copied().find(|&other| other < version);
    let names = names_of_editors(&ctx, Vec::from_iter(revision.editor_id)).await?;
    render(&RevisionPage {
        layout: Layout::private(&ctx, &format!("Version {version}")),
        overruled: Overruled::in_revision(&revision)?,
        revision,
        editor: names.into_values().next(),
        is_staging: post.status != PostStatus::Draft,
        others,
        since: since.or(previous).unwrap_or(post.version),
        changes,
    })
}

/// Those who edit a post see each other's names, even if one of them is hidden.
pub(super) async fn names_of_editors(
    ctx: &PageContext,
    editors: Vec<UserId>,
) -> Result<HashMap<UserId, String>> {
    let users = accounts::by_ids_including_hidden(&ctx.app, &editors).await?;
    Ok(users.into_iter().map(|(id, user)| (id, user.display_name.clone())).collect())
}
