//! Comments by people without an account. They always await approval.

use std::sync::Arc;

use entity::PostId;
use entity::comment::{self, Column};
use sea_orm::sea_query::ExprTrait;
use sea_orm::{
    ActiveModelTrait, ColumnTrait, ConnectionTrait, EntityTrait, IntoActiveModel, QueryFilter,
};

use super::writing::{check_parent, parse};
use super::{Comment, NewComment};
use crate::domain::blogs::{self, Blog};
use crate::domain::policy::quota;
use crate::domain::posts::{self, Post};
use crate::domain::{Actor, App, Error, FieldErrorCode, Result, notifications, policy};
use crate::infra::ids;
use crate::infra::validation::Field;
use crate::infra::write::Write;

const NAME: Field = Field { name: "guestName", label: "Your name", max_characters: 100 };

pub(super) async fn add(app: &App, actor: &Actor, input: NewComment) -> Result<Arc<Comment>> {
    open_to_guests(app.read()?, actor, input.post_id).await?;
    app.rates.count_write(actor)?;
    let (text, mut errors) = parse(app, actor, input.body).await?;
    let name = errors.required_line(&NAME, &input.guest_name.unwrap_or_default());

    let mut tx = app.write(actor).await?;
    let (blog, post) = open_to_guests(tx.db(), actor, input.post_id).await?;
    check_parent(&tx, actor, &mut errors, &post, input.reply_to_id).await?;
    errors.check()?;
    // Idempotency keys belong to accounts, so a guest's retry is known by its words.
    let waiting = comment::Entity::find()
        .filter(Column::PostId.eq(post.id).and(Column::IsApproved.eq(false)));
    let same = waiting.filter(Column::AuthorName.eq(&name).and(Column::Body.eq(&text.body)));
    if let Some(earlier) = same
        .all(tx.db())
        .await?
        .into_iter()
        .find(|earlier| earlier.reply_to_id == input.reply_to_id)
    {
        return Ok(Arc::new(earlier.into()));
    }
    app.rates.count_guest_comment(actor)?;
    let row = comment::Model {
        author_name: Some(name),
        reply_to_id: input.reply_to_id,
        is_approved: false,
        ..text.into_row(ids::new(), &post, tx.now)
    };
    let row = row.into_active_model().insert(tx.db()).await?;
    charge_owner(app, &tx, &blog, row.text_bytes).await?;
    notifications::of_comment(&mut tx, actor, &blog, &row).await?;
    tx.commit().await?;
    Ok(Arc::new(row.into()))
}

/// A comment without an account counts against the quota of the blog's owner.
pub(super) async fn charge_owner(app: &App, tx: &Write<'_>, blog: &Blog, bytes: i32) -> Result<()> {
    match quota::charge(app, tx.db(), blog.owner_id, bytes.into()).await {
        // The figures are the owner's business.
        Err(Error::LimitExceeded(_)) => {
            Err(Error::LimitExceeded("This blog has no room for guests' comments.".into()))
        }
        charged => charged,
    }
}

async fn open_to_guests(
    db: &impl ConnectionTrait,
    actor: &Actor,
    post: PostId,
) -> Result<(Blog, Post)> {
    const SIGN_IN: Error = Error::Unauthenticated("You must sign in first.");
    let post = match posts::visible_to(db, actor, "postId", post).await {
        Err(error) if error.has(FieldErrorCode::NotFound) => return Err(SIGN_IN),
        found => found?,
    };
    let (blog, _) = blogs::with_access(db, actor, "postId", post.blog_id).await?;
    if policy::takes_guest_comments(&blog, &post) { Ok((blog, post)) } else { Err(SIGN_IN) }
}
