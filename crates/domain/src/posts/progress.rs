//! Saving work in progress. A draft itself changes, and changes to any other post are staged.
//!
//! A save names the version that its writer has seen. It is merged with what others have saved since,
//! unless both have changed the same field.

use std::sync::Arc;

use entity::blog_post::PostStatus;
use entity::{PostId, Timestamp};
use infra::slugs;
use infra::validation::FieldErrors;

use super::content::{BODY, Content, SUMMARY, TITLE};
use super::deltas::Packed;
use super::history::History;
use super::placing::Placing;
use super::publishing::Publication;
use super::revisions::{self, Run};
use super::staged::{self, Staged};
use super::values::Values;
use super::work::Work;
use super::writing::{self, PostChanges, Saving};
use super::{FieldChanges, Overruled, Post, PostField, PostFields, autosave, co_authors};
use crate::policy::rights::{RewritePost, WorkOnPost};
use crate::terms::TermNames;
use crate::write::Write;
use crate::{Actor, App, Result, audit};

/// One save. A field that is `None` stays as it is.
#[derive(Default)]
pub struct Progress {
    pub fields: FieldChanges,
    /// A blank one follows the title, if the post has never been public.
    pub slug: Option<String>,
    /// The [`Work::version`] that the writer has seen. Without it, the given fields replace anybody's.
    pub expected_version: Option<i32>,
    pub goal: Goal,
    /// Whose values count in a conflict that the writer has been shown.
    pub settles: Option<Side>,
    /// Keeps the text that this save replaces as a revision, however recent it is.
    pub keeps_replaced_text: bool,
    /// The time of the writer's autosave that this save continues.
    pub recovered: Option<Timestamp>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Goal {
    /// Changes nothing for readers.
    #[default]
    Keep,
    /// Makes all the work part of the post, and perhaps changes its publication.
    Apply(Option<Publication>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    /// The conflict is with what others have saved after the version `since`.
    Mine {
        since: i32,
    },
    Theirs,
}

/// The work as a save has left it.
pub struct Saved {
    pub post: Arc<Post>,
    /// The new [`Work::version`].
    pub version: i32,
    pub values: Values,
    pub is_staged: bool,
    /// Whether some of [`Work::conflicts`] remain.
    pub has_conflicts: bool,
}

pub async fn save(app: &App, actor: &Actor, id: PostId, progress: &Progress) -> Result<Saved> {
    let right = RewritePost { post: id, is_progress: progress.goal == Goal::Keep };
    let pending = app.prepare_write(actor, right)?;
    // The text is rendered before the write lock is taken. If another save got in meanwhile, this one is
    // merged with that instead.
    let mut is_retry = false;
    loop {
        let seen = pending.precheck().await?;
        let mut memory = app.capacity.operation_memory(actor);
        memory.grow_to(4 * Work::size(app, &seen).await?).await?;
        let work = Work::read(app, seen).await?;
        let merged = Box::pin(Merged::new(app, actor, &work, progress)).await?;
        // Twice, because a text that has lost a conflict is stored as well.
        let bytes = 2 * merged.content.charge();
        let pending = pending.charging_editor_and(work.post.author_id, bytes).await?;

        let (mut tx, post) = writing::begin_attempt(pending, &mut is_retry).await?;
        if work.is_current(tx.db(), &post).await? {
            merged.check(&work, progress)?;
            let saved = Box::pin(merged.store(&mut tx, &work, progress)).await?;
            tx.note_subject(id);
            return tx.commit().await.map(|()| saved);
        }
    }
}

/// Makes the staged changes part of the post. Without any, nothing changes.
pub async fn apply(
    app: &App,
    actor: &Actor,
    id: PostId,
    expected_version: Option<i32>,
) -> Result<Arc<Post>> {
    let progress = Progress { expected_version, goal: Goal::Apply(None), ..Progress::default() };
    Ok(save(app, actor, id, &progress).await?.post)
}

/// Drops the staged changes, unless more were staged after `expected_version`.
pub async fn discard(
    app: &App,
    actor: &Actor,
    id: PostId,
    expected_version: Option<i32>,
) -> Result<Arc<Post>> {
    let (mut tx, (post, _)) = app.write(actor, WorkOnPost(id)).await?;
    let Some(staged) = Staged::read(tx.db(), id).await? else { return Ok(Arc::new(post)) };
    if expected_version.is_some_and(|expected| expected < staged.version()) {
        return Err(writing::conflict(staged.version().max(post.version), &[]));
    }
    staged.delete(&mut tx).await?;
    tx.note_subject(id);
    tx.describe(audit::post("Discarded the staged changes to", &post));
    tx.commit().await?;
    Ok(Arc::new(post))
}

/// Saves what an earlier revision holds as work in progress.
pub async fn restore(app: &App, actor: &Actor, id: PostId, version: i32) -> Result<Saved> {
    let mut memory = app.capacity.operation_memory(actor);
    memory.grow_to(2 * revisions::MAX_BODY_BYTES).await?;
    let fields = FieldChanges::restoring(revisions::read(app, actor, id, version).await?)?;
    let progress = Progress { fields, keeps_replaced_text: true, ..Progress::default() };
    save(app, actor, id, &progress).await
}

impl Progress {
    fn gives(&self, field: PostField) -> bool {
        self.fields.has(field) || (field == PostField::Slug && self.slug.is_some())
    }

    fn has_missed(&self, work: &Work, field: PostField) -> bool {
        self.expected_version.is_some_and(|seen| work.has_changed_since(field, seen))
    }

    /// The fields in which `values`, which come from this save, differ from the work so far.
    fn changes(&self, work: &Work, values: &Values) -> Vec<PostField> {
        let is_changed = |&field: &PostField| {
            (self.gives(field) || self.settles.is_some()) && values.differs(&work.values, field)
        };
        PostField::ALL.into_iter().filter(is_changed).collect()
    }

    fn may_share_revision(&self) -> bool {
        !self.keeps_replaced_text && self.settles.is_none()
    }
}

/// The work with one save laid over it, cleaned and rendered.
struct Merged {
    values: Values,
    content: Content,
    errors: FieldErrors,
    /// The fields that the save changes.
    changed: Vec<PostField>,
    /// Those of [`Work::conflicts`] that it settles, and the others.
    settled: Vec<PostField>,
    unsettled: Vec<PostField>,
    /// The writer's own text, if they have given way to somebody else's, and the fields in which it lost.
    given_up: Option<(PostFields, Vec<PostField>)>,
    /// See [`Saving::old_body`].
    old_body: Option<Packed>,
}

impl Merged {
    async fn new(app: &App, actor: &Actor, work: &Work, progress: &Progress) -> Result<Self> {
        let mut wanted = Values {
            fields: work.values.fields.clone().with(progress.fields.clone()),
            slug: progress.slug.as_ref().unwrap_or(&work.values.slug).clone(),
        };
        let (gives_way, mut given_up) = (progress.settles == Some(Side::Theirs), None);
        if gives_way {
            let conflicts = work.conflicts();
            let mut lost = progress.changes(work, &wanted);
            lost.retain(|&field| progress.has_missed(work, field) || conflicts.contains(&field));
            if lost.contains(&PostField::Body) || has_short_text(&wanted.fields, &lost) {
                given_up = Some((wanted.fields.clone(), lost.clone()));
            }
            wanted.take(&work.values, &lost);
            wanted.take(&work.saved, &conflicts);
        }
        let (content, mut errors) = writing::parse(app, actor, wanted.fields).await?;
        if let Some((text, _)) = &mut given_up {
            text.title = errors.line(&TITLE, &text.title);
            text.body = errors.text(&BODY, &text.body);
            text.summary = errors.optional_line(&SUMMARY, text.summary.as_deref());
            let terms = TermNames::parse(&mut errors, text.category.as_deref(), &text.tags);
            text.category = terms.category().map(str::to_owned);
            text.tags = terms.tags().map(str::to_owned).collect();
        }
        let slug = match wanted.slug {
            same if same == work.values.slug || same == work.saved.slug => same,
            new => clean_slug(&mut errors, &new, work, &content.fields.title),
        };
        let values = Values { fields: content.fields.clone(), slug };
        let is_settled = |&field: &PostField| {
            let is_chosen = progress.gives(field) || progress.settles.is_some();
            gives_way || (is_chosen && !progress.has_missed(work, field))
        };
        let (settled, unsettled) = work.conflicts().into_iter().partition(is_settled);
        let changed = progress.changes(work, &values);
        let may_change_post = progress.goal != Goal::Keep || work.post.status == PostStatus::Draft;
        let old_body = match may_change_post && values.differs(&work.saved, PostField::Body) {
            true => Packed::of_current(app, actor, &work.post, &values.fields.body).await?,
            false => None,
        };
        Ok(Self { values, content, errors, changed, settled, unsettled, given_up, old_body })
    }

    /// The fields in which this save settles a conflict against the staged changes, and those in which it
    /// settles one against the post itself.
    fn overruled(&self, work: &Work, progress: &Progress) -> (Vec<PostField>, Vec<PostField>) {
        let (mut of_staged, mut of_post) = (Vec::new(), Vec::new());
        for field in PostField::ALL {
            let is_between_them = self.settled.contains(&field);
            let is_with_writer = match progress.settles {
                Some(Side::Mine { since }) => work.has_changed_since(field, since),
                Some(Side::Theirs) | None => false,
            };
            let is_staged = work.staged.as_ref().is_some_and(|staged| staged.has(field));
            if is_between_them || (is_with_writer && is_staged) {
                of_staged.extend(self.values.differs(&work.values, field).then_some(field));
            }
            if is_between_them || (is_with_writer && !is_staged) {
                of_post.extend(self.values.differs(&work.saved, field).then_some(field));
            }
        }
        (of_staged, of_post)
    }

    /// Refuses a save that would overwrite, or show to readers, what its writer has not seen.
    fn check(&self, work: &Work, progress: &Progress) -> Result<()> {
        let mut both = self.changed.clone();
        both.retain(|&field| progress.has_missed(work, field) && !self.settled.contains(&field));
        let mut applies_unseen = false;
        if let Goal::Apply(publication) = progress.goal {
            both.extend(self.unsettled.iter().filter(|field| !self.changed.contains(field)));
            let goes_out = work.post.status == PostStatus::Draft && publication.is_some();
            let newest = match &work.staged {
                _ if goes_out => work.version(),
                staged => staged.as_ref().map_or(0, Staged::version),
            };
            let is_stale = |seen: i32| seen < newest || seen > work.version();
            applies_unseen = publication != Some(Publication::Draft)
                && progress.expected_version.is_some_and(is_stale);
        }
        if applies_unseen || !both.is_empty() {
            return Err(writing::conflict(work.version(), &both));
        }
        Ok(())
    }

    async fn store(self, tx: &mut Write<'_>, work: &Work, progress: &Progress) -> Result<Saved> {
        if let Some((text, lost)) = &self.given_up {
            let (editor, now) = (tx.actor().user_id(), tx.now);
            let mut history = History::of(tx.db(), &work.post).await?;
            let version = history.next_version();
            history.store(tx).await?;
            revisions::set_aside(tx, work.post.id, version, editor, now, text, lost).await?;
        }
        let (_, lost) = self.overruled(work, progress);
        Overruled::of(&work.saved.fields, &lost).keep_in_current(tx, &work.post).await?;
        if let Some(time) = progress.recovered {
            autosave::clear_recovered(tx, work.post.id, time).await?;
        }
        // A draft has staged changes only if it was withdrawn with them. Its next save takes them in.
        let is_plain_draft = work.post.status == PostStatus::Draft && self.unsettled.is_empty();
        match progress.goal {
            Goal::Keep if !is_plain_draft => self.stage(tx, work, progress).await,
            Goal::Keep => self.save_in_post(tx, work, progress, None).await,
            Goal::Apply(publication) => self.save_in_post(tx, work, progress, publication).await,
        }
    }

    /// Deletes the staged changes, whose body is kept as a revision if `is_replaced` and this save does
    /// not simply continue it. They are also kept if they lose a conflict. Returns when the run of saves
    /// that it continues began.
    async fn unstage(
        &self,
        tx: &mut Write<'_>,
        work: &Work,
        progress: &Progress,
        is_replaced: bool,
    ) -> Result<Option<Timestamp>> {
        let Some(staged) = &work.staged else { return Ok(None) };
        staged.delete(tx).await?;
        let old = &work.values.fields;
        let run =
            Run { editor: staged.editor(), since: staged.started_at(), bytes: old.body.len() };
        let (lost, _) = self.overruled(work, progress);
        let has_lost = has_short_text(old, &lost);
        if !has_lost
            && progress.may_share_revision()
            && run.goes_on(tx, self.values.fields.body.len())
        {
            return Ok(Some(run.since));
        }
        if has_lost || (is_replaced && staged.has(PostField::Body)) {
            let (version, time) = (staged.version(), staged.saved_at());
            revisions::set_aside(tx, work.post.id, version, staged.editor(), time, old, &lost)
                .await?;
        }
        Ok(None)
    }

    async fn stage(
        mut self,
        tx: &mut Write<'_>,
        work: &Work,
        progress: &Progress,
    ) -> Result<Saved> {
        if self.changed.contains(&PostField::CoAuthors) {
            let (blog, present) =
                (work.post.blog_id, co_authors::with_author(&work.post).collect());
            let names = &mut self.values.fields.co_authors;
            co_authors::resolve(tx.db(), &mut self.errors, blog, present, names).await?;
        }
        let (post, values) = (&work.post, &self.values);
        let is_new = |field| self.changed.contains(&field) && values.differs(&work.saved, field);
        let is_new_slug =
            is_new(PostField::Slug) && !values.slug.is_empty() && values.slug != post.slug;
        let placing = Placing {
            blog: post.blog_id,
            slug: is_new_slug.then_some(&values.slug),
            cover: values.fields.cover.filter(|_| is_new(PostField::Cover)),
            unpinned: is_new(PostField::IsPinned).then_some(&values.fields),
        };
        // A redirect is released only when the changes are applied.
        let (_, autosaves, mut history) = tokio::try_join!(
            placing.check(tx, &mut self.errors),
            autosave::within(tx, post, &values.fields),
            History::of(tx.db(), post),
        )?;
        self.errors.check()?;
        autosave::delete(tx, autosaves).await?;

        let mut fields = work.staged.as_ref().map(|old| old.fields.clone()).unwrap_or_default();
        let mut version = work.version();
        if self.changed.is_empty() && self.settled.is_empty() {
            tx.leave_out_of_log();
        } else {
            let since = self.unstage(tx, work, progress, true).await?;
            if since.is_some() {
                tx.leave_out_of_log();
            }
            tx.describe(audit::post("Staged changes to", post));
            version = history.next_version();
            history.store(tx).await?;
            fields.set(&self.changed, version);
            fields.set(&self.settled, version);
            fields.retain(|field| values.differs(&work.saved, field));
            if fields.fields().is_empty() {
                version = post.version;
            } else {
                let since = since.unwrap_or(tx.now);
                staged::insert(tx, post.id, version, since, &fields, values.clone()).await?;
            }
        }
        Ok(Saved {
            post: Arc::new(post.clone()),
            version,
            is_staged: !fields.fields().is_empty(),
            has_conflicts: self.unsettled.iter().any(|&field| fields.of(field).is_some()),
            values: self.values,
        })
    }

    async fn save_in_post(
        self,
        tx: &mut Write<'_>,
        work: &Work,
        progress: &Progress,
        publication: Option<Publication>,
    ) -> Result<Saved> {
        self.unstage(tx, work, progress, self.changed.contains(&PostField::Body)).await?;
        let mut saving = Saving {
            editor: tx.actor().user_id(),
            may_share_revision: progress.may_share_revision(),
            is_in_progress: progress.goal == Goal::Keep,
            ..Saving::default()
        };
        if let Some(staged) = &work.staged {
            saving.staged = staged.fields.clone();
            saving.staged.retain(|it| !self.changed.contains(&it) && !self.settled.contains(&it));
            if self.changed.is_empty() && self.settled.is_empty() {
                (saving.editor, saving.staged_version) = (staged.editor(), Some(staged.version()));
            }
        }
        let Self { values, content, errors, old_body, .. } = self;
        saving.old_body = old_body;
        let differs = |field: &PostField| values.differs(&work.saved, *field);
        let small: Vec<PostField> =
            PostField::ALL.into_iter().filter(|it| *it != PostField::Body && differs(it)).collect();
        let changes = PostChanges {
            fields: values.changes(&small),
            slug: differs(&PostField::Slug).then(|| values.slug.clone()),
            slug_follows_title: values.slug.is_empty()
                && (differs(&PostField::Slug) || differs(&PostField::Title)),
            publication,
            expected_version: None,
        };
        let before = PostFields { body: String::new(), ..work.saved.fields.clone() };
        let old = work.post.clone();
        let post = writing::save(tx, old, before, content, errors, &changes, saving).await?;
        if post == work.post && work.staged.is_none() {
            tx.leave_out_of_log();
        }
        tx.describe(audit::post("Edited", &post));
        let (version, values) = (post.version, writing::values(&post, values.fields));
        Ok(Saved { post: Arc::new(post), version, values, is_staged: false, has_conflicts: false })
    }
}

/// Whether the `lost` fields of `loser` have words, apart from the body, that a revision would keep.
fn has_short_text(loser: &PostFields, lost: &[PostField]) -> bool {
    lost.contains(&PostField::Title) || !Overruled::of(loser, lost).is_empty()
}

/// A slug that a writer has entered, in the form that [`Values`] has.
fn clean_slug(errors: &mut FieldErrors, raw: &str, work: &Work, title: &str) -> String {
    let post = &work.post;
    match slugs::chosen(errors, Some(raw)) {
        None if post.first_published_at.is_some() => post.slug.clone(),
        None => String::new(),
        Some(slug) if slug == post.slug && title == post.title => work.saved.slug.clone(),
        Some(slug) => slug,
    }
}
