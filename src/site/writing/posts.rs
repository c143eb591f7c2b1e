//! Deleting a post, and going back to one of its revisions.

use askama::Template;
use axum::extract::Path;
use entity::{PostId, post_revision};

use crate::domain::deletion::preview;
use crate::domain::posts;
use crate::domain::posts::{revisions, writing};
use crate::infra::ids::PublicId;
use crate::site::Page;
use crate::site::cards::post_path;
use crate::site::context::{Visit, render, see};
use crate::site::form::{Form, FormPage};
use crate::site::layout::{Frame, When};

pub async fn delete(visit: Visit, Path(id): Path<String>) -> Page {
    let Visit { app, actor, .. } = &visit;
    let post = posts::for_editing(app, actor, PostId::decode(&id)).await?;
    if visit.form.is_some() {
        writing::delete(app, actor, post.id).await?;
        return see(&visit.back("/dashboard/", "deleted"));
    }
    FormPage::new(&visit, "Delete this post?", Form::dangerous("Delete post", []))
        .intro(format!("“{}” will be deleted for good, with all of its revisions.", post.title))
        .losing(&preview::of_post(app, actor, post.id).await?)
        .link("Keep it", visit.next().map_or_else(|| post_path(post.id, ""), str::to_owned))
        .show()
}

#[derive(Template)]
#[template(path = "revision.html")]
struct RevisionPage {
    frame: Frame,
    revision: post_revision::Model,
}

pub async fn revision(visit: Visit, Path((id, version)): Path<(String, i32)>) -> Page {
    let id = PostId::decode(&id);
    if visit.form.is_some() {
        writing::restore(&visit.app, &visit.actor, id, version).await?;
        return see(&post_path(id, "edit/?notice=saved"));
    }
    let revision = revisions::read(&visit.app, &visit.actor, id, version).await?;
    render(&RevisionPage { frame: Frame::private(&visit, &format!("Version {version}")), revision })
}
