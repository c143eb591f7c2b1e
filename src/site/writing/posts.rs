//! Deleting a post, and going back to one of its revisions.

use askama::Template;
use axum::extract::Path;
use entity::{PostId, post_revision};

use crate::domain::deletion::preview;
use crate::domain::posts;
use crate::domain::posts::{revisions, writing};
use crate::infra::ids::PublicId;
use crate::site::PageResult;
use crate::site::cards::post_path;
use crate::site::context::{PageContext, redirect_to, render};
use crate::site::form::{Form, FormPage};
use crate::site::layout::{Layout, TimeTag};

pub async fn delete(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let post = posts::for_editing(app, actor, PostId::decode(&id)).await?;
    if ctx.form.is_some() {
        writing::delete(app, actor, post.id).await?;
        return redirect_to(&ctx.back("/dashboard/", "deleted"));
    }
    FormPage::new(&ctx, "Delete this post?", Form::dangerous("Delete post", []))
        .intro(format!("“{}” will be deleted for good, with all of its revisions.", post.title))
        .deleting(&preview::of_post(app, actor, post.id).await?)
        .link("Keep it", ctx.next().map_or_else(|| post_path(post.id, ""), str::to_owned))
        .show()
}

#[derive(Template)]
#[template(path = "revision.html")]
struct RevisionPage {
    layout: Layout,
    revision: post_revision::Model,
}

pub async fn revision(ctx: PageContext, Path((id, version)): Path<(String, i32)>) -> PageResult {
    let id = PostId::decode(&id);
    if ctx.form.is_some() {
        writing::restore(&ctx.app, &ctx.actor, id, version).await?;
        return redirect_to(&post_path(id, "edit/?notice=saved"));
    }
    ctx.reserve(revisions::MAX_BODY_BYTES).await?;
    let revision = revisions::read(&ctx.app, &ctx.actor, id, version).await?;
    render(&RevisionPage { layout: Layout::private(&ctx, &format!("Version {version}")), revision })
}
