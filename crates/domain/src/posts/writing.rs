//! Creating and editing posts.

use std::sync::Arc;

use entity::blog_post::PostStatus;
use entity::{BlogId, PostId, Timestamp, UserId, post_revision};
use futures_util::future::try_join;
use infra::slugs;
use infra::validation::FieldErrors;
use text::slug;

use super::content::Content;
use super::deltas::Packed;
use super::history::History;
use super::placing::Placing;
use super::publishing::Publication;
use super::records::{self, NewRecord, NextVersion, Stored};
use super::revisions::{self, Run};
use super::staged::Staged;
use super::values::{FieldVersions, Values};
use super::{
    FieldChanges, Post, PostField, PostFields, autosave, co_authors, references, rendering, staged,
};
use crate::policy::rights::{RewritePost, Right, SeePost, WriteInBlog};
use crate::repeats::KeyArgument;
use crate::series::Details;
use crate::write::{PendingWrite, Write};
use crate::{Actor, App, Error, FieldErrorCode, Result, audit, images};

pub struct NewPost {
    pub blog_id: BlogId,
    pub fields: PostFields,
    /// Made from the title, if not given.
    pub slug: Option<String>,
    pub is_draft: bool,
    pub publish_at: Option<Timestamp>,
    pub idempotency_key: Option<String>,
}

/// Changes to a post. A field that is `None` stays as it is.
#[derive(Clone, Default)]
pub struct PostChanges {
    pub fields: FieldChanges,
    pub slug: Option<String>,
    /// Makes the slug from the title, if none is given and the post has never been public.
    pub slug_follows_title: bool,
    pub publication: Option<Publication>,
    /// The version that the writer edited. If the post now has another, the update fails as a
    /// conflict.
    pub expected_version: Option<i32>,
}

/// How a save goes into the post's history.
#[derive(Default)]
pub(super) struct Saving {
    pub editor: Option<UserId>,
    /// Whether it may take the place of a draft's revision that is still open.
    pub may_share_revision: bool,
    /// Whether it leaves its own revision open.
    pub is_in_progress: bool,
    /// The versions in which the fields that it applies were staged.
    pub staged: FieldVersions,
    /// The version of the staged changes, if it applies exactly those.
    pub staged_version: Option<i32>,
    /// How the post's present body is kept, if this save replaces it.
    pub old_body: Option<Packed>,
}

/// Adds a post to a blog that `actor` may write in.
pub async fn create(app: &App, actor: &Actor, input: NewPost) -> Result<Arc<Post>> {
    let pending = app.prepare_write(actor, WriteInBlog(input.blog_id))?;
    let (blog_id, author_id) = (input.blog_id, actor.signed_in()?.user_id);
    let key = KeyArgument::new(author_id, "post", input.idempotency_key.as_deref());
    let (mut content, mut errors) = parse(app, actor, input.fields).await?;
    let slug = slugs::chosen(&mut errors, input.slug.as_deref());
    let publication = Publication::parse(&mut errors, input.is_draft, input.publish_at);
    let pending = pending.charging_actor(content.charge()).await?;

    let (mut tx, _) = pending.begin_in_group().await?;
    let (cover, unpinned) = (content.fields.cover, Some(&content.fields));
    let placing = Placing { blog: blog_id, slug: slug.as_deref(), cover, unpinned };
    let (earlier, redirect) =
        try_join(key.earlier(tx.db()), placing.check(&tx, &mut errors)).await?;
    if let Some(id) = earlier {
        let (post, ..) = tx.require(SeePost(id).named("idempotencyKey")).await?;
        tx.leave_out_of_log();
        return tx.commit().await.map(|()| Arc::new(post));
    }
    let names = &mut content.fields.co_authors;
    content.references.co_authors =
        Box::pin(co_authors::resolve(tx.db(), &mut errors, blog_id, vec![author_id], names))
            .await?;
    errors.check()?;
    redirect.release(&mut tx);
    Box::pin(references::of_new(&mut tx, blog_id, &mut content, &Details::default())).await?;
    let (created_at, updated_at) = (tx.now, tx.now);

    let record = NewRecord {
        blog_id,
        author_id,
        byline: None,
        slug,
        publication,
        first_published_at: None,
        created_at,
        updated_at,
        content,
    };
    let post = records::insert(&mut tx, vec![record]).await?.pop();
    let post = post.ok_or_else(|| Error::internal("a post was not stored"))?;
    tx.describe(audit::post("Wrote", &post));
    key.remember(&mut tx, post.id).await?;
    tx.commit().await?;
    Ok(Arc::new(post))
}

/// Saves a new version of a post, unless nothing would change.
pub async fn update(
    app: &App,
    actor: &Actor,
    id: PostId,
    changes: PostChanges,
) -> Result<Arc<Post>> {
    let pending = app.prepare_write(actor, RewritePost { post: id, is_progress: false })?;
    // The text is rendered before the write lock is taken. If another edit got in meanwhile, the
    // changes are laid over that one instead.
    let mut is_retry = false;
    loop {
        let seen = pending.precheck().await?;
        if changes.expected_version.is_some_and(|expected| expected != seen.version) {
            return Err(conflict(seen.version, &[]));
        }
        let mut memory = app.capacity.operation_memory(actor);
        let old_fields = if changes.fields.body.is_some() {
            fields_with_body(app, &seen, String::new()).await?
        } else {
            // A small request can edit a long post, which is held while it waits to be rendered.
            memory.grow_to(2 * usize::try_from(seen.body_bytes).unwrap_or(0)).await?;
            fields(app, &seen).await?
        };
        let before = PostFields { body: String::new(), ..old_fields.clone() };
        let (content, errors) = parse(app, actor, old_fields.with(changes.fields.clone())).await?;
        let old_body = match changes.fields.body {
            Some(_) => {
                Box::pin(Packed::of_current(app, actor, &seen, &content.fields.body)).await?
            }
            None => None,
        };
        let pending = pending.charging_editor_and(seen.author_id, content.charge()).await?;

        let (mut tx, post) = begin_attempt(pending, &mut is_retry).await?;
        if post.version == seen.version {
            let saving = Saving { editor: tx.actor().user_id(), old_body, ..Saving::default() };
            let saved = save(&mut tx, post, before, content, errors, &changes, saving);
            let post = Box::pin(saved).await?;
            tx.describe(audit::post("Edited", &post));
            tx.commit().await?;
            return Ok(Arc::new(post));
        }
    }
}

/// Begins the write of one attempt at an edit. A retry shares no commit, since the edit that got in its way
/// may be in that one, and could not be read until it has ended.
pub(super) async fn begin_attempt<'a>(
    pending: PendingWrite<'a, RewritePost>,
    is_retry: &mut bool,
) -> Result<(Write<'a>, Post)> {
    if std::mem::replace(is_retry, true) { pending.begin() } else { pending.begin_in_group() }.await
}

/// Says that the post is now at `version`, and which fields both sides have changed, if that is known.
pub(super) fn conflict(version: i32, fields: &[PostField]) -> Error {
    let mut message = format!("This post was changed meanwhile, and is now at version {version}.");
    if !fields.is_empty() {
        let labels: Vec<&str> = fields.iter().map(|field| field.label()).collect();
        message += &format!(" Both sides have changed {}.", labels.join(" and "));
    }
    Error::invalid("expectedVersion", FieldErrorCode::Conflict, message)
}

/// `before` has the post's fields without its body, and `content` has them with `changes` applied.
pub(super) async fn save(
    tx: &mut Write<'_>,
    mut post: Post,
    before: PostFields,
    mut content: Content,
    mut errors: FieldErrors,
    changes: &PostChanges,
    saving: Saving,
) -> Result<Post> {
    let had_own_slug = !slug_follows_title(&post);
    let chosen = slugs::chosen(&mut errors, changes.slug.as_deref());
    if chosen.is_none() && changes.slug_follows_title && post.first_published_at.is_none() {
        post = records::replace_slugs(tx, &post, &slug::generate(&content.fields.title, "post"))
            .await?;
    }
    let slug = chosen.filter(|slug| *slug != post.slug);
    // These three can change without a new version, so what was read before the lock may be out of date.
    let (cover, is_pinned, sends_newsletter) = (
        post.cover_id,
        changes.fields.is_pinned.unwrap_or(post.is_pinned),
        changes.fields.sends_newsletter.unwrap_or(post.sends_newsletter),
    );
    let before = PostFields { cover, is_pinned, sends_newsletter, ..before };
    content.fields = PostFields {
        cover: changes.fields.cover.unwrap_or(cover),
        is_pinned,
        sends_newsletter,
        ..content.fields
    };
    let placing = Placing {
        blog: post.blog_id,
        slug: slug.as_deref(),
        cover: changes.fields.cover.flatten(),
        unpinned: (!post.is_pinned).then_some(&content.fields),
    };
    let (redirect, autosaves, staged, current, history, stored) = tokio::try_join!(
        placing.check(tx, &mut errors),
        autosave::within(tx, &post, &content.fields),
        Staged::read(tx.db(), post.id),
        revisions::current(tx.db(), &post),
        History::of(tx.db(), &post),
        Stored::read(tx, &post, &content, changes.publication),
    )?;
    content.references.co_authors = post.co_authors.clone();
    if content.fields.co_authors != before.co_authors {
        let (present, names) =
            (co_authors::with_author(&post).collect(), &mut content.fields.co_authors);
        content.references.co_authors =
            Box::pin(co_authors::resolve(tx.db(), &mut errors, post.blog_id, present, names))
                .await?;
    }
    errors.check()?;
    redirect.release(tx);
    Box::pin(references::of_edit(tx, &post, &before, &mut content)).await?;

    autosave::delete(tx, autosaves).await?;
    if let Some(staged) = staged {
        staged::clear_saved(tx, staged, &content.fields, slug.as_ref().unwrap_or(&post.slug))
            .await?;
    }
    let is_changed = |&field: &PostField| match field {
        PostField::Body => stored.body_version.is_none(),
        PostField::Slug => slug.is_some() || (had_own_slug && slug_follows_title(&post)),
        _ => field.differs(&before, &content.fields),
    };
    let changed: Vec<PostField> = PostField::ALL.into_iter().filter(is_changed).collect();
    if changed.is_empty() {
        let post = tx.update(&post, Post { is_pinned, sends_newsletter, ..post.clone() }).await?;
        let Some(publication) = changes.publication else { return Ok(post) };
        let (status, listed_at) = publication.applied_to(&post, tx.now);
        return records::set_status(tx, &post, status, listed_at).await;
    }
    let old_holder = current.as_ref().and_then(|it| it.body_version).unwrap_or(post.version);
    let next = next_version(tx, &post, history, current, &content, &changed, &saving).await?;
    // A slug is saved while it is being typed, and its beginnings need not lead anywhere.
    if slug.is_some() && next.replaces.is_some() && post.first_published_at.is_none() {
        records::delete_slugs(tx, &post);
    }
    let keeps_old_body = changed.contains(&PostField::Body)
        && next.replaces.as_ref().is_none_or(|it| it.version != old_holder);
    let new = records::revise(tx, &post, content, slug, stored, next).await?;
    if let Some(body) = saving.old_body.filter(|it| keeps_old_body && it.version() == old_holder) {
        body.store(tx).await?;
    }
    // Keeping both texts would take more room, so a full account's shorter text replaces the longer one.
    if let Some(editor) = saving.editor.filter(|_| new.body_bytes < post.body_bytes)
        && (tx.may_lack_room(editor) || Some(editor) != tx.actor().user_id())
        && tx.is_past_quota(editor).await?
        && revisions::delete_body(tx, &post, old_holder, editor).await?
    {
        rendering::warn_of_replaced_revision(tx, post.id).await?;
    }
    Ok(new)
}

/// Notes an edit in the post's history, and decides whether it shares the `current` revision.
async fn next_version(
    tx: &mut Write<'_>,
    post: &Post,
    mut history: History,
    current: Option<post_revision::Model>,
    content: &Content,
    changed: &[PostField],
    saving: &Saving,
) -> Result<NextVersion> {
    let number = match saving.staged_version {
        Some(version) if version == history.last_version => version,
        _ => history.next_version(),
    };
    for &field in changed {
        history.fields.set(&[field], saving.staged.of(field).unwrap_or(number));
    }
    let open_since = history.open_since;
    let is_shared = |revision: &post_revision::Model| {
        let (editor, bytes) = (revision.editor_id, usize::try_from(post.body_bytes).unwrap_or(0));
        let goes_on = |since| Run { editor, since, bytes }.goes_on(tx, content.fields.body.len());
        // Publishing moves `updated_at` on, so a text that readers have had is never replaced.
        let is_private = post.status == PostStatus::Draft && revision.created_at == post.updated_at;
        saving.may_share_revision && is_private && open_since.is_some_and(goes_on)
    };
    let replaces = current.filter(is_shared);
    let since = open_since.filter(|_| replaces.is_some()).unwrap_or(tx.now);
    history.open_since = saving.is_in_progress.then_some(since);
    history.store(tx).await?;
    if saving.is_in_progress && replaces.is_some() && post.version > 1 {
        tx.leave_out_of_log();
    }
    Ok(NextVersion { number, editor: saving.editor, replaces })
}

/// Saves what an earlier revision holds as the newest one.
pub async fn restore(app: &App, actor: &Actor, id: PostId, version: i32) -> Result<Arc<Post>> {
    let mut memory = app.capacity.operation_memory(actor);
    memory.grow_to(2 * revisions::MAX_BODY_BYTES).await?;
    let fields = FieldChanges::restoring(revisions::read(app, actor, id, version).await?)?;
    update(app, actor, id, PostChanges { fields, ..PostChanges::default() }).await
}

/// A post's fields, together with its slug.
pub(super) fn values(post: &Post, fields: PostFields) -> Values {
    Values {
        fields,
        slug: if slug_follows_title(post) { String::new() } else { post.slug.clone() },
    }
}

/// Whether the post has never been public, and has the slug that its title gives.
fn slug_follows_title(post: &Post) -> bool {
    let base = slug::generate(&post.title, "post");
    let number = post.slug.rsplit_once('-').and_then(|(_, number)| number.parse().ok());
    let is_numbered = number.is_some_and(|number| slug::numbered(&base, number) == post.slug);
    post.first_published_at.is_none() && (post.slug == base || is_numbered)
}

/// Renders on a blocking thread. Validation errors are returned, not raised, so that a permission
/// error takes precedence.
pub(crate) async fn parse(
    app: &App,
    actor: &Actor,
    fields: PostFields,
) -> Result<(Content, FieldErrors)> {
    let uploads = images::uploads_in(app, &fields.body).await?;
    app.capacity
        .compute(actor, fields.body.len(), move || {
            let mut errors = FieldErrors::default();
            (Content::parse(&mut errors, &fields, &uploads), errors)
        })
        .await
}

/// The editable fields of a post. If it is being edited, they may be newer than `post`.
pub async fn fields(app: &App, post: &Post) -> Result<PostFields> {
    fields_with_body(app, post, revisions::current_body(app, post.id).await?).await
}

async fn fields_with_body(app: &App, post: &Post, body: String) -> Result<PostFields> {
    let fields = PostFields::of_posts(app, &[post]).await?.remove(&post.id).unwrap_or_default();
    Ok(PostFields { body, ..fields })
}
