//! Approving and deleting comments.

use axum::extract::Path;
use entity::CommentId;

use crate::domain::comments;
use crate::infra::ids::PublicId;
use crate::site::cards::CommentCard;
use crate::site::context::{PageContext, redirect_to};
use crate::site::form::{Form, FormPage};
use crate::site::{PageError, PageResult};
use crate::text::{excerpt, html};

pub async fn approve(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    comments::approve(&ctx.app, &ctx.actor, CommentId::decode(&id)).await?;
    redirect_to(&ctx.back("/dashboard/", "approved"))
}

pub async fn delete(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    let id = CommentId::decode(&id);
    if ctx.form.is_some() {
        comments::delete(&ctx.app, &ctx.actor, id).await?;
        return redirect_to(&ctx.back("/dashboard/", "deleted"));
    }
    comments::check_deletable(&ctx.app, &ctx.actor, id).await?;
    let card = CommentCard::load(&ctx, &[id]).await?.pop().ok_or(PageError::NotFound)?;
    let words = html::plain_text(&card.text.html);
    FormPage::new(&ctx, "Delete this comment?", Form::dangerous("Delete comment", []))
        .intro(format!(
            "{} wrote: “{}” Replies to it will stay.",
            card.name(),
            excerpt::first_words(&words, excerpt::DEFAULT_WORDS)
        ))
        .link("Keep it", ctx.next().unwrap_or("/dashboard/"))
        .show()
}
