//! Comments and their moderation.

use std::sync::Arc;

use entity::{BlogId, CommentId, PostId, Timestamp, UserId, blog_post, comment};
use foldhash::HashMap;
use sea_orm::sea_query::Expr;
use sea_orm::{
    ActiveModelTrait, ColumnTrait, ConnectionTrait, EntityTrait, IntoActiveModel, QueryFilter,
    QuerySelect, QueryTrait, Select,
};

use super::accounts::User;
use super::policy::Audience;
use super::posts::content::count;
use super::{Actor, App, Error, FieldErrorCode, Result, blogs, policy, posts};
use crate::infra::events::Change;
use crate::infra::events::dependencies::Dependency;
use crate::infra::store::read::{Arg, FromRow, Row, Statement, is_any_of};
use crate::infra::validation::{Field, FieldErrors};
use crate::infra::write::Write;
use crate::infra::{idempotency, ids};
use crate::text::render;

pub(super) const BODY: Field = Field { name: "body", label: "The comment", max_characters: 10_000 };

/// A text up to this size is read with its comment, which saves most pages a statement.
const SHORT_TEXT_BYTES: i32 = 2048;

#[derive(Debug)]
pub struct Comment {
    pub id: CommentId,
    pub post_id: PostId,
    pub blog_id: BlogId,
    pub author_id: Option<UserId>,
    pub author_name: Option<String>,
    pub reply_to_id: Option<CommentId>,
    pub is_approved: bool,
    pub created_at: Timestamp,
    pub text_bytes: i32,
    /// None if it has to be read with [`texts`].
    pub short_text: Option<Arc<CommentText>>,
}

impl FromRow for Comment {
    fn from_row(row: &mut Row<'_>) -> Result<Self> {
        Ok(Self {
            id: row.take()?,
            post_id: row.take()?,
            blog_id: row.take()?,
            author_id: row.take()?,
            author_name: row.take()?,
            reply_to_id: row.take()?,
            is_approved: row.take()?,
            created_at: row.take()?,
            text_bytes: row.take()?,
            short_text: Option::zip(row.take()?, row.take()?)
                .map(|(body, html)| Arc::new(CommentText { body, html })),
        })
    }
}

impl Comment {
    /// The name to show, given the user that `author_id` names.
    pub fn name<'a>(&'a self, author: Option<&'a User>) -> &'a str {
        author
            .map(|user| &user.display_name)
            .or(self.author_name.as_ref())
            .map_or("", String::as_str)
    }
}

#[derive(Debug, Default)]
pub struct CommentText {
    pub body: String,
    pub html: String,
}

impl CommentText {
    pub(super) fn clean(errors: &mut FieldErrors, raw: &str) -> String {
        let body = errors.text(&BODY, raw);
        errors.require(&BODY, &body);
        body
    }

    fn parse(errors: &mut FieldErrors, raw: &str) -> Self {
        let body = Self::clean(errors, raw);
        if errors.has(BODY.name) {
            return Self::default();
        }
        let html = render::comment(&body).unwrap_or_else(|cause| {
            errors.add(BODY.name, FieldErrorCode::Invalid, format!("The comment {cause}."));
            String::new()
        });
        Self { body, html }
    }

    fn bytes(&self) -> i32 {
        count(self.body.len() + self.html.len())
    }

    /// An approved comment with this text, with no author and no parent.
    pub(super) fn into_row(
        self,
        id: CommentId,
        post: &posts::Post,
        created_at: Timestamp,
    ) -> comment::Model {
        comment::Model {
            id,
            post_id: post.id,
            blog_id: post.blog_id,
            author_id: None,
            author_name: None,
            reply_to_id: None,
            is_approved: true,
            created_at,
            text_bytes: self.bytes(),
            body: self.body,
            html: self.html,
        }
    }
}

pub struct NewComment {
    pub post_id: PostId,
    pub body: String,
    pub reply_to_id: Option<CommentId>,
    pub idempotency_key: Option<String>,
}

pub async fn by_ids(
    app: &App,
    actor: &Actor,
    ids: &[CommentId],
) -> Result<HashMap<CommentId, Arc<Comment>>> {
    if ids.is_empty() {
        return Ok(HashMap::default());
    }
    static COMMENTS: Statement<Audience> = Statement::new(|audience, _| {
        use comment::Column::{
            AuthorId, AuthorName, BlogId, CreatedAt, Id, IsApproved, PostId, ReplyToId, TextBytes,
        };
        let columns =
            [Id, PostId, BlogId, AuthorId, AuthorName, ReplyToId, IsApproved, CreatedAt, TextBytes];
        let if_short =
            |text: comment::Column| Expr::case(TextBytes.lte(SHORT_TEXT_BYTES), text.into_expr());
        let texts = [comment::Column::Body, comment::Column::Html].map(if_short);
        wanted(audience).columns(columns).into_query().exprs(texts).take()
    });
    let depends_on =
        |found: &[Comment]| dependencies(ids, found.iter().map(|comment| comment.post_id));
    let rows = app.db.all(COMMENTS.as_seen_by(actor, [Arg::ids(ids)]), depends_on).await?;
    Ok(rows.into_iter().map(|comment| (comment.id, Arc::new(comment))).collect())
}

pub async fn texts(
    app: &App,
    actor: &Actor,
    ids: &[CommentId],
) -> Result<HashMap<CommentId, Arc<CommentText>>> {
    if ids.is_empty() {
        return Ok(HashMap::default());
    }
    static TEXTS: Statement<Audience> = Statement::new(|audience, _| {
        use comment::Column::{Body, Html, Id, PostId};
        wanted(audience).columns([Id, PostId, Body, Html]).into_query()
    });
    let depends_on = |found: &[(CommentId, PostId, String, String)]| {
        dependencies(ids, found.iter().map(|row| row.1))
    };
    let rows = app.db.all(TEXTS.as_seen_by(actor, [Arg::ids(ids)]), depends_on).await?;
    Ok(rows
        .into_iter()
        .map(|(id, _, body, html)| (id, Arc::new(CommentText { body, html })))
        .collect())
}

/// The visible comments among the second argument, with no columns yet.
fn wanted(audience: Audience) -> Select<comment::Entity> {
    let wanted = comment::Entity::find().filter(is_any_of(comment::Column::Id.into_expr(), 2));
    wanted.inner_join(blog_post::Entity).filter(policy::visible_comments(audience)).select_only()
}

/// `posts` has the post of each comment that was found. One that was not may appear when it is
/// approved, or when its post is published.
fn dependencies(
    wanted: &[CommentId],
    posts: impl ExactSizeIterator<Item = PostId>,
) -> Vec<Dependency> {
    let missing =
        (posts.len() < wanted.len()).then_some([Dependency::AnyComment, Dependency::Posts]);
    posts
        .map(|post| [Dependency::CommentsOn(post), Dependency::Post(post)])
        .chain(missing)
        .flatten()
        .collect()
}

pub async fn add(app: &App, actor: &Actor, input: NewComment) -> Result<Arc<Comment>> {
    app.authorize_write(actor)?;
    let author = actor.signed_in()?.user_id;
    let key = idempotency::Key::new(author, "comment", input.idempotency_key.as_deref());
    let (text, mut errors) = parse(app, actor, input.body).await?;

    let mut tx = app.write(actor).await?;
    if let Some(id) = key.earlier(&tx).await? {
        return summary(tx.db(), actor, "idempotencyKey", id).await;
    }
    let post = posts::visible_to(tx.db(), actor, "postId", input.post_id).await?;
    let (blog, access) = blogs::with_access(tx.db(), actor, "postId", post.blog_id).await?;
    policy::require(policy::allows_comments(&blog), "Comments are closed on this blog.")?;
    if !policy::takes_comments(&blog, &post) {
        errors.add(
            "postId",
            FieldErrorCode::Invalid,
            "A post takes comments once it is published.",
        );
    }
    if let Some(parent) = input.reply_to_id
        && visible(actor, &[parent])
            .one(tx.db())
            .await?
            .is_none_or(|parent| parent.post_id != post.id)
    {
        errors.add("replyToId", FieldErrorCode::NotFound, "There is no such comment on this post.");
    }
    errors.check()?;
    let row = comment::Model {
        author_id: Some(author),
        reply_to_id: input.reply_to_id,
        is_approved: access.comments_without_approval(&blog),
        ..text.into_row(ids::new(), &post, tx.now)
    };
    let row = row.into_active_model().insert(tx.db()).await?;
    key.remember(&tx, row.id).await?;
    if row.is_approved {
        tx.announce(Change::CommentAdded(&row));
    }
    finish(tx, actor, row.id).await
}

pub async fn approve(app: &App, actor: &Actor, id: CommentId) -> Result<Arc<Comment>> {
    app.authorize_write(actor)?;

    let mut tx = app.write(actor).await?;
    let (row, access) = with_access(tx.db(), actor, id).await?;
    policy::require(access.may_moderate(), "You may not moderate this blog's comments.")?;
    if !row.is_approved {
        tx.announce(Change::CommentAdded(&row));
        comment::Model { is_approved: true, ..row }
            .into_active_model()
            .reset_all()
            .update(tx.db())
            .await?;
    }
    finish(tx, actor, id).await
}

/// Rewrites a comment. Only an administrator may.
pub async fn edit(app: &App, actor: &Actor, id: CommentId, body: String) -> Result<Arc<Comment>> {
    policy::require_admin(actor)?;
    app.authorize_write(actor)?;
    let (text, mut errors) = parse(app, actor, body).await?;

    let mut tx = app.write(actor).await?;
    let (row, _) = with_access(tx.db(), actor, id).await?;
    errors.check()?;
    if row.is_approved {
        tx.announce(Change::CommentChanged(&row));
    }
    let row = comment::Model { text_bytes: text.bytes(), body: text.body, html: text.html, ..row };
    row.into_active_model().reset_all().update(tx.db()).await?;
    finish(tx, actor, id).await
}

/// Deletes a comment. Its replies stay, and lose their parent.
pub async fn delete(app: &App, actor: &Actor, id: CommentId) -> Result<()> {
    app.authorize_write(actor)?;

    let mut batches = app.batches(actor);
    deletable_by(batches.step().await?.db(), actor, id).await?;
    batches.detach(comment::Entity, comment::Column::ReplyToId, id.0).await?;
    let tx = batches.step().await?;
    let row = deletable_by(tx.db(), actor, id).await?;
    comment::Entity::delete_by_id(id).exec(tx.db()).await?;
    if row.is_approved {
        tx.announce(Change::CommentChanged(&row));
    }
    batches.commit().await
}

/// Fails as [`delete`] would.
pub async fn check_deletable(app: &App, actor: &Actor, id: CommentId) -> Result<()> {
    actor.signed_in()?;
    deletable_by(app.read()?, actor, id).await.map(drop)
}

async fn deletable_by(
    db: &impl ConnectionTrait,
    actor: &Actor,
    id: CommentId,
) -> Result<comment::Model> {
    let (row, access) = with_access(db, actor, id).await?;
    policy::require(access.may_delete_comment(row.author_id), "You may not delete this comment.")?;
    Ok(row)
}

async fn parse(app: &App, actor: &Actor, body: String) -> Result<(CommentText, FieldErrors)> {
    app.capacity
        .compute(actor, body.len(), move || {
            let mut errors = FieldErrors::default();
            (CommentText::parse(&mut errors, &body), errors)
        })
        .await
}

/// Commits, and returns the comment as it then is.
async fn finish(tx: Write<'_>, actor: &Actor, id: CommentId) -> Result<Arc<Comment>> {
    let comment = summary(tx.db(), actor, "id", id).await?;
    tx.commit().await?;
    Ok(comment)
}

fn visible(actor: &Actor, ids: &[CommentId]) -> Select<comment::Entity> {
    let wanted = comment::Entity::find().filter(comment::Column::Id.is_in(ids.iter().copied()));
    wanted.inner_join(blog_post::Entity).filter(policy::visible_comments(actor))
}

async fn summary(
    db: &impl ConnectionTrait,
    actor: &Actor,
    field: &'static str,
    id: CommentId,
) -> Result<Arc<Comment>> {
    let found = visible(actor, &[id]).one(db).await?;
    let comment::Model {
        id,
        post_id,
        blog_id,
        author_id,
        author_name,
        reply_to_id,
        is_approved,
        created_at,
        text_bytes,
        body,
        html,
    } = found.ok_or_else(|| Error::not_found(field, "comment"))?;
    let short_text = (text_bytes <= SHORT_TEXT_BYTES).then(|| Arc::new(CommentText { body, html }));
    Ok(Arc::new(Comment {
        id,
        post_id,
        blog_id,
        author_id,
        author_name,
        reply_to_id,
        is_approved,
        created_at,
        text_bytes,
        short_text,
    }))
}

async fn with_access(
    db: &impl ConnectionTrait,
    actor: &Actor,
    id: CommentId,
) -> Result<(comment::Model, policy::BlogAccess)> {
    let row = visible(actor, &[id]).one(db).await?;
    let row = row.ok_or_else(|| Error::not_found("id", "comment"))?;
    let access = policy::access(db, actor, row.blog_id).await?;
    Ok((row, access))
}
