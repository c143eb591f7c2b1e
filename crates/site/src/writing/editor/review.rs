//! Submitting a draft for review, and returning it.

use axum::extract::Path;
use domain::posts::{self, Post, review};
use domain::{Result, accounts};
use entity::post_review::ReviewState;
use entity::{PostId, Timestamp};
use infra::ids::PublicId;

use crate::PageResult;
use crate::cards::post_path;
use crate::context::{PageContext, redirect_to};
use crate::form::{Form, FormPage, Input};

/// The last step of a review, for `editor/review.html`.
pub struct LastStep {
    pub is_submitted: bool,
    pub name: Option<String>,
    pub note: String,
    pub time: Timestamp,
    /// The page for returning the draft, if the user can do that now.
    pub return_path: Option<String>,
}

impl LastStep {
    pub async fn of(ctx: &PageContext, post: &Post) -> Result<Option<Self>> {
        let PageContext { app, actor, .. } = ctx;
        let Some(step) = review::of_posts(app, actor, &[post.id]).await?.remove(&post.id) else {
            return Ok(None);
        };
        let users = accounts::by_ids(app, actor, step.user_id.as_slice()).await?;
        let is_submitted = step.state == ReviewState::Submitted;
        let may_return = is_submitted && ctx.access(post.blog_id).await?.may_moderate();
        Ok(Some(Self {
            is_submitted,
            name: users.values().next().map(|user| user.display_name.clone()),
            note: step.note.clone(),
            time: step.created_at,
            return_path: may_return.then(|| post_path(post.id, "return/")),
        }))
    }
}

pub async fn submit(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let post = posts::for_editing(app, actor, PostId::decode(&id)).await?;
    let waiting = LastStep::of(&ctx, &post).await?.filter(|step| step.is_submitted);
    let note = Input::area("note", "Note to the editors (optional)", 5)
        .value(waiting.as_ref().map_or("", |step| &step.note));
    let mut form = Form::new("Submit for review", [note]);
    if let Some(data) = &ctx.form {
        let submitted = review::submit(app, actor, post.id, data.get("note"), None).await;
        if form.check(data, submitted)?.is_some() {
            return redirect_to(&post_path(post.id, "edit/?notice=submitted"));
        }
    }
    FormPage::new(&ctx, "Submit for review", form)
        .intro(format!(
            "The editors will be told of “{}”. They can publish it, or return it with a note.",
            post.title
        ))
        .link("Back to the editor", post_path(post.id, "edit/"))
        .show()
}

pub async fn give_back(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let post = posts::for_editing(app, actor, PostId::decode(&id)).await?;
    let mut form =
        Form::new("Return it", [Input::area("note", "What should change?", 6).required()]);
    if let Some(data) = &ctx.form {
        let returned = review::give_back(app, actor, post.id, data.get("note")).await;
        if form.check(data, returned)?.is_some() {
            return redirect_to("/dashboard/?notice=returned");
        }
    }
    FormPage::new(&ctx, "Return to its writer", form)
        .intro(format!("“{}” stays a draft, and its writer can submit it again.", post.title))
        .link("Back to the editor", post_path(post.id, "edit/"))
        .show()
}
