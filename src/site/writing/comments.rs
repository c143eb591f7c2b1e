//! Approving and deleting comments.

use axum::extract::Path;
use entity::CommentId;

use crate::domain::comments;
use crate::infra::ids::PublicId;
use crate::site::cards::CommentCard;
use crate::site::context::{Visit, see};
use crate::site::form::{Form, FormPage};
use crate::site::{Failure, Page};
use crate::text::{excerpt, html};

pub async fn approve(visit: Visit, Path(id): Path<String>) -> Page {
    comments::approve(&visit.app, &visit.actor, CommentId::decode(&id)).await?;
    see(&visit.back("/dashboard/", "approved"))
}

pub async fn delete(visit: Visit, Path(id): Path<String>) -> Page {
    let id = CommentId::decode(&id);
    if visit.form.is_some() {
        comments::delete(&visit.app, &visit.actor, id).await?;
        return see(&visit.back("/dashboard/", "deleted"));
    }
    comments::check_deletable(&visit.app, &visit.actor, id).await?;
    let card = CommentCard::load(&visit, &[id]).await?.pop().ok_or(Failure::NotFound)?;
    let words = html::plain_text(&card.text.html);
    FormPage::new(&visit, "Delete this comment?", Form::dangerous("Delete comment", []))
        .intro(format!(
            "{} wrote: “{}” Replies to it will stay.",
            card.name(),
            excerpt::first_words(&words, excerpt::DEFAULT_WORDS)
        ))
        .link("Keep it", visit.next().unwrap_or("/dashboard/"))
        .show()
}
