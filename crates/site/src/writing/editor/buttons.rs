//! What each of the editor's buttons does. Whichever is pressed, every field is saved or stays in the form.

use std::sync::Arc;

use domain::images::Image;
use domain::newsletter::test_mail;
use domain::posts::colours::Body;
use domain::posts::progress::{self, Goal, Saved};
use domain::posts::publishing::Publication;
use domain::posts::work::Work;
use domain::posts::{Post, PostField, autosave, rendering, sharing};
use domain::{Error, FieldErrorCode, Result, images, links, posts};
use entity::blog_post::{BodyFormat, PostStatus};
use text::html;

use super::fields::{self, CONFLICT, RECOVERED, VERSION};
use super::shown::Shown;
use super::{Editor, publishing, schedule};
use crate::PageError;
use crate::cards::post_path;
use crate::context::PageContext;
use crate::form_data::FormData;
use crate::reading::article::Article;

impl Editor {
    /// Handles the buttons that do not save. Returns whether one was pressed.
    pub(super) async fn assist(
        &mut self,
        ctx: &PageContext,
        data: &FormData,
    ) -> Result<bool, PageError> {
        let PageContext { app, actor, .. } = ctx;
        self.form.fill(data);
        match (data.get("action"), &data.file) {
            // A file that was chosen is never dropped, whichever button was pressed.
            ("upload", _) | (_, Some(_)) => {
                let file = data.file.clone().unwrap_or_default();
                let upload = images::upload(app, actor, self.blog.id, file, data.get("alt")).await;
                if let Some(image) = self.form.check(data, upload)? {
                    let markup = markup(ctx, &image, fields::format(data))?;
                    self.set("body", format!("{}\n\n{markup}\n", data.get("body")));
                    self.set("alt", String::new());
                    self.uploaded = Some(markup);
                }
            }
            ("preview", _) => {
                let body = data.get("body").to_owned();
                let rendered = rendering::preview(app, actor, body, fields::format(data)).await;
                if let Some(rendered) = self.form.check(data, rendered)? {
                    let body = Body::from(Arc::<str>::from(rendered.html));
                    self.preview = Some(Article::of_body(ctx, body).await?.html);
                    self.warnings = rendered.warnings;
                }
            }
            ("test", _) => {
                let saved = self.post.as_ref();
                let sent =
                    test_mail::request(app, actor, self.blog.id, saved, fields::post_fields(data))
                        .await;
                self.has_sent_test = self.form.check(data, sent)?.is_some();
            }
            ("write", _) => {}
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Handles any button of a post that exists. Returns where to go next, or None to show the form.
    pub(super) async fn press(
        &mut self,
        ctx: &PageContext,
        work: &mut Work,
        data: &FormData,
    ) -> Result<Option<String>, PageError> {
        let (PageContext { app, actor, .. }, id) = (ctx, work.post.id);
        if self.assist(ctx, data).await? {
            return Ok(None);
        }
        match data.get("action") {
            "discard" => {
                autosave::discard(app, actor, id).await?;
                Ok(Some(post_path(id, "edit/")))
            }
            "discard_staged" => {
                let outcome = progress::discard(app, actor, id, fields::number(data, VERSION)?);
                let discarded = self.check(ctx, work, data, outcome.await).await?;
                Ok(discarded.map(|_| post_path(id, "edit/?notice=discarded")))
            }
            action @ ("share" | "unshare") => {
                // The link shows what is saved, so the writer expects it to show what they see.
                let saved = save(ctx, work, data, Goal::Keep).await;
                if self.check(ctx, work, data, saved).await?.is_some() {
                    *work = read_again(ctx, work).await?;
                    self.rebase(work, &[]);
                    self.set(RECOVERED, String::new());
                }
                sharing::set(app, actor, id, action == "share").await?;
                Ok(None)
            }
            _ => self.save(ctx, work, data).await,
        }
    }

    /// Whether the button leads to the publishing step. Only that step emails anybody, since it says how many.
    fn needs_step(&self, data: &FormData, goal: Goal) -> bool {
        let publishes = match goal {
            Goal::Keep | Goal::Apply(Some(Publication::Draft)) => false,
            Goal::Apply(Some(_)) => true,
            Goal::Apply(None) => self.post.is_none(),
        };
        let is_emailed = self.audience.is_some_and(|count| count > 0)
            && fields::sent(data, PostField::SendsNewsletter) != Some("");
        data.get("action") == "review" || (publishes && is_emailed)
    }

    /// Saves a post that does not exist yet. Returns where to go next, or None to show the form.
    pub(super) async fn save_new(
        &mut self,
        ctx: &PageContext,
        data: &FormData,
    ) -> Result<Option<String>, PageError> {
        let Some(goal) = self.form.check(data, fields::goal(data, None))? else { return Ok(None) };
        let needs_step = self.needs_step(data, goal);
        let goal = if needs_step { Goal::Keep } else { goal };
        let post = self.form.check(data, fields::save_new(ctx, self.blog.id, data, goal).await)?;
        Ok(post.map(|post| match needs_step {
            true => publishing::path(post.id, data),
            false => self.path_after_saving(&post, data),
        }))
    }

    async fn save(
        &mut self,
        ctx: &PageContext,
        work: &mut Work,
        data: &FormData,
    ) -> Result<Option<String>, PageError> {
        let Some(goal) = self.form.check(data, goal(work, data))? else { return Ok(None) };
        if self.needs_step(data, goal) {
            let outcome = save_for_step(ctx, work, data).await;
            let saved = self.check(ctx, work, data, outcome).await?;
            return Ok(saved.map(|saved| publishing::path(saved.post.id, data)));
        }
        let is_out = matches!(work.post.status, PostStatus::Published | PostStatus::Hidden);
        if let Goal::Apply(Some(Publication::At(time))) = goal
            && is_out
            && time > ctx.app.now()
            && data.get("action") != "withdraw_until"
        {
            self.would_withdraw_until = Some(time);
            return Ok(None);
        }
        let outcome = save(ctx, work, data, goal).await;
        let saved = self.check(ctx, work, data, outcome).await?;
        Ok(saved.map(|saved| match goal {
            Goal::Keep if saved.post.status != PostStatus::Draft => {
                let has_time = schedule::read(data, false).ok() != Some(schedule::shown(data));
                let notice = if has_time { "staged_without_time" } else { "staged" };
                post_path(saved.post.id, &format!("edit/?notice={notice}"))
            }
            _ => self.path_after_saving(&saved.post, data),
        }))
    }

    fn path_after_saving(&self, post: &Post, data: &FormData) -> String {
        match post.status {
            PostStatus::Draft if !data.get("publishAt").is_empty() => {
                post_path(post.id, "edit/?notice=unscheduled")
            }
            PostStatus::Draft => post_path(post.id, "edit/?notice=saved"),
            _ => links::post(&self.blog.slug, &post.slug),
        }
    }

    /// Like `Form::check`. After a conflict, the form has the others' changes together with the writer's.
    async fn check<T>(
        &mut self,
        ctx: &PageContext,
        work: &mut Work,
        data: &FormData,
        outcome: Result<T>,
    ) -> Result<Option<T>, PageError> {
        self.has_merged = outcome.as_ref().is_err_and(|error| error.has(FieldErrorCode::Conflict));
        let checked = self.form.check(data, outcome)?;
        if self.has_merged {
            let changed = fields::changed(data, &shown(work, data));
            *work = read_again(ctx, work).await?;
            self.mark_conflict();
            self.rebase(work, &changed);
        }
        Ok(checked)
    }
}

fn shown(work: &Work, data: &FormData) -> Shown {
    Shown::of(&work.values).with(data.get(Shown::INPUT))
}

fn goal(work: &Work, data: &FormData) -> Result<Goal> {
    let is_plain_save = data.get("action") == "save_draft" && data.get(CONFLICT).is_empty();
    let is_out = matches!(work.post.status, PostStatus::Published | PostStatus::Hidden);
    if (is_plain_save && work.post.status != PostStatus::Draft)
        || (data.get("action") == "review" && is_out)
    {
        let message = "This was published or scheduled meanwhile, without your changes. \
            Press “Save changes” to add them, or “Unpublish” to make it a draft again.";
        return Err(Error::invalid(None, FieldErrorCode::Invalid, message));
    }
    fields::goal(data, Some(&work.post))
}

async fn save(ctx: &PageContext, work: &Work, data: &FormData, goal: Goal) -> Result<Saved> {
    let progress = fields::progress(data, &fields::changed(data, &shown(work, data)), goal)?;
    progress::save(&ctx.app, &ctx.actor, work.post.id, &progress).await
}

/// Refuses if others have changed anything, since the step would go on to publish that unseen.
async fn save_for_step(ctx: &PageContext, work: &Work, data: &FormData) -> Result<Saved> {
    let seen = fields::number(data, VERSION)?;
    let is_missed = |field| seen.is_some_and(|seen| work.has_changed_since(field, seen));
    if PostField::ALL.into_iter().any(is_missed) {
        let message = "Somebody else has changed this meanwhile.";
        return Err(Error::invalid(None, FieldErrorCode::Conflict, message));
    }
    save(ctx, work, data, Goal::Keep).await
}

async fn read_again(ctx: &PageContext, work: &Work) -> Result<Work> {
    Work::read(&ctx.app, posts::for_editing(&ctx.app, &ctx.actor, work.post.id).await?).await
}

/// The Markdown or HTML that inserts an image into a body.
fn markup(ctx: &PageContext, image: &Image, format: BodyFormat) -> Result<String> {
    let path = images::path_for_post(image)?;
    let escaped = |c: char| "\\[]<>*_`$&~".contains(c).then_some('\\').into_iter().chain([c]);
    Ok(match format {
        BodyFormat::Markdown => {
            format!("![{}]({path})", image.alt.chars().flat_map(escaped).collect::<String>())
        }
        BodyFormat::Html => format!(r#"<img src="{path}" alt="{}">"#, html::escape(&image.alt)),
        BodyFormat::Text => ctx.app.links().absolute(&path),
    })
}
