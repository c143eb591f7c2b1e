//! Comments, and reading them.

mod guests;
pub mod replies;
mod writing;

use std::sync::Arc;

use entity::{BlogId, CommentId, PostId, Timestamp, UserId, comment};
use foldhash::HashMap;
use infra::constant_columns;
use infra::events::dependencies::{self, Dependency};
use infra::live::reads;
use infra::select::Select;
use infra::store::read::{FromRow, Row};
use infra::validation::{Field, FieldErrors};
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect};
use text::render;

pub(super) use self::writing::withdraw_some;
pub use self::writing::{NewComment, add, approve, check_deletable, check_editable, delete, edit};
use crate::posts::content::count;
use crate::tables::Guarded;
use crate::user::User;
use crate::{Actor, App, FieldErrorCode, Result, posts, quota};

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
    pub edited_at: Option<Timestamp>,
    pub remote_url: Option<String>,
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
            edited_at: row.take()?,
            remote_url: row.take()?,
            text_bytes: row.take()?,
            short_text: Option::zip(row.take()?, row.take()?)
                .map(|(body, html)| Arc::new(CommentText { body, html })),
        })
    }
}

impl From<comment::Model> for Comment {
    fn from(row: comment::Model) -> Self {
        let comment::Model {
            id,
            post_id,
            blog_id,
            author_id,
            author_name,
            reply_to_id,
            is_approved,
            created_at,
            edited_at,
            remote_url,
            text_bytes,
            body,
            html,
        } = row;
        let short_text = Some(Arc::new(CommentText { body, html }));
        Self {
            id,
            post_id,
            blog_id,
            author_id,
            author_name,
            reply_to_id,
            is_approved,
            created_at,
            edited_at,
            remote_url,
            text_bytes,
            short_text,
        }
    }
}

impl Comment {
    /// What [`Self::from_row`] takes.
    fn columns() -> impl Iterator<Item = Expr> {
        use comment::Column::{
            AuthorId, AuthorName, BlogId, Body, CreatedAt, EditedAt, Html, Id, IsApproved, PostId,
            RemoteUrl, ReplyToId, TextBytes,
        };
        let columns = [
            Id, PostId, BlogId, AuthorId, AuthorName, ReplyToId, IsApproved, CreatedAt, EditedAt,
            RemoteUrl, TextBytes,
        ];
        let if_short = |text: comment::Column| {
            Expr::case(TextBytes.lte(SHORT_TEXT_BYTES), text.into_expr()).into()
        };
        columns.map(ColumnTrait::into_expr).into_iter().chain([Body, Html].map(if_short))
    }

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

    /// The most that storing it adds to an account.
    fn charge(&self) -> usize {
        self.body.len() + self.html.len() + quota::ROW_BYTES as usize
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
            edited_at: None,
            remote_url: None,
            text_bytes: self.bytes(),
            body: self.body,
            html: self.html,
        }
    }
}

pub async fn by_ids(
    app: &App,
    actor: &Actor,
    ids: &[CommentId],
) -> Result<HashMap<CommentId, Arc<Comment>>> {
    if ids.is_empty() {
        return Ok(HashMap::default());
    }
    let rows = wanted(actor, ids).expr(constant_columns!(Comment::columns()));
    let rows: Vec<Comment> = rows.into_tuple().all(app.db()).await?;
    record_dependencies(ids, rows.iter().map(|comment| comment.post_id));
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
    use comment::Column::{Body, Html, Id, PostId as Post};
    let rows = wanted(actor, ids).columns([Id, Post, Body, Html]);
    let rows: Vec<(CommentId, PostId, String, String)> = rows.into_tuple().all(app.db()).await?;
    record_dependencies(ids, rows.iter().map(|row| row.1));
    Ok(rows
        .into_iter()
        .map(|(id, _, body, html)| (id, Arc::new(CommentText { body, html })))
        .collect())
}

/// The visible comments among `ids`, with no columns yet. The caller records their dependencies.
fn wanted(actor: &Actor, ids: &[CommentId]) -> Select<comment::Entity> {
    comment::Entity::visible_to(actor)
        .filter(comment::Column::Id.is_in(ids.iter().copied()))
        .select_only()
        .depends_on([])
        .about(ids.iter().copied())
}

/// `posts` has the post of each comment that was found. One that was not may appear when it is
/// approved, or when its post is published.
fn record_dependencies(wanted: &[CommentId], posts: impl ExactSizeIterator<Item = PostId>) {
    let missing =
        (posts.len() < wanted.len()).then_some([Dependency::AnyComment, Dependency::Posts]);
    missing.iter().for_each(|_| reads::record_table(entity::blog_post::Entity));
    dependencies::record(
        posts
            .map(|post| [Dependency::CommentsOn(post), Dependency::Post(post)])
            .chain(missing)
            .flatten(),
    );
}
