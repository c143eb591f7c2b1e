//! Publishing as a step of its own: a page that says what will happen, and one that says what did.
//!
//! Each choice is a section of `publish.html`, with its inputs in [`Step::new`].

use std::sync::Arc;

use askama::Template;
use axum::extract::Path;
use domain::blogs::Blog;
use domain::calendar::Zone;
use domain::posts::progress::{self, Goal, Progress};
use domain::posts::publishing::Publication;
use domain::posts::work::Work;
use domain::posts::{Post, PostField, rendering};
use domain::publishing_plan::{Email, Plan, Text};
use domain::{Error, FieldErrorCode, Result, images, newsletter, posts};
use entity::blog_post::PostStatus;
use entity::{PostId, Timestamp};
use infra::ids::PublicId;

use super::fields::{self, VERSION};
use super::review::LastStep;
use super::{blog_of, schedule};
use crate::cards::post_path;
use crate::context::{PageContext, redirect_to, render, render_form};
use crate::form::{Form, Input};
use crate::form_data::FormData;
use crate::layout::{Layout, TimeTag, counted};
use crate::picture::Picture;
use crate::{PageError, PageResult, icons};

/// The hidden input with the number of subscribers that the page has named.
const SHOWN_COUNT: &str = "subscribers";

/// What both pages show of the post.
struct Card {
    blog: Arc<Blog>,
    post: Post,
    title: String,
    summary: String,
    cover: Option<Picture>,
    url: String,
}

impl Card {
    async fn of(ctx: &PageContext, work: &Work) -> Result<Self, PageError> {
        let (blog, fields) = (blog_of(ctx, &work.post).await?, &work.values.fields);
        let cover = images::shown_one(&ctx.app, fields.cover).await?;
        let slug = Some(&work.values.slug).filter(|slug| !slug.is_empty());
        Ok(Self {
            title: fields.title.clone(),
            summary: fields.summary.clone().unwrap_or_else(|| work.post.excerpt.clone()),
            cover: cover.and_then(|cover| Picture::new(&cover, 640)),
            url: ctx.app.links().reader_url(&blog, work.post.id, slug.unwrap_or(&work.post.slug)),
            post: work.post.clone(),
            blog,
        })
    }

    /// When it goes out, or went out.
    fn time(&self) -> TimeTag {
        TimeTag::minute_in(Zone::of(&self.blog), self.post.listed_at)
    }

    fn day(&self, instant: Timestamp) -> TimeTag {
        TimeTag::day_in(Zone::of(&self.blog), instant)
    }

    fn noun(&self) -> &'static str {
        if self.post.is_page { "page" } else { "post" }
    }
}

#[derive(Template)]
#[template(path = "publish.html")]
struct Step {
    layout: Layout,
    card: Card,
    plan: Plan,
    form: Form,
    is_later: bool,
    is_emailed: bool,
    has_staged_changes: bool,
    review: Option<LastStep>,
    /// Whether the blog has somebody above the user, who could review it.
    offers_review: bool,
    /// The editor, with the time that was entered there.
    back: String,
}

#[derive(Template)]
#[template(path = "published.html")]
struct Outcome {
    layout: Layout,
    card: Card,
    /// How many are being emailed, or will be.
    recipients: u64,
    /// Whether the writer comes from publishing it, so that `recipients` is known.
    is_news: bool,
}

/// The step's path, with the time that the editor's form has.
pub fn path(post: PostId, data: &FormData) -> String {
    let query =
        if data.get("action") == "publish_now" { String::new() } else { schedule::query(data) };
    post_path(post, &format!("publish/{query}"))
}

async fn read(ctx: &PageContext, id: &str) -> Result<Work, PageError> {
    let post = posts::for_editing(&ctx.app, &ctx.actor, PostId::decode(id)).await?;
    ctx.reserve(Work::size(&ctx.app, &post).await?).await?;
    Ok(Work::read(&ctx.app, post).await?)
}

async fn plan(ctx: &PageContext, blog: &Blog, work: &Work) -> Result<Plan> {
    let (PageContext { app, actor, .. }, fields) = (ctx, &work.values.fields);
    let warnings = match work.staged {
        Some(_) => {
            rendering::render(app, actor, fields.body.clone(), fields.format).await?.warnings
        }
        None => rendering::warnings(app, actor, work.post.id).await?,
    };
    let text = Text {
        title: &fields.title,
        is_empty: fields.body.is_empty(),
        sends_newsletter: fields.sends_newsletter,
        warnings,
    };
    Ok(Plan::new(app, blog, &work.post, text, newsletter::audience(app, actor, blog.id).await?))
}

pub async fn step(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    let work = read(&ctx, &id).await?;
    if matches!(work.post.status, PostStatus::Published | PostStatus::Hidden) {
        return redirect_to(&post_path(work.post.id, "published/"));
    }
    if ctx.form.is_none() && !ctx.access(work.post.blog_id).await?.may_publish() {
        return redirect_to(&post_path(work.post.id, "submit/"));
    }
    let mut step = Step::new(&ctx, &work).await?;
    if let Some(data) = &ctx.form {
        (step.is_later, step.is_emailed) =
            (data.get("when") == "later", data.get("email") == "yes");
        let outcome = Box::pin(step.publish(&ctx, &work, data)).await;
        if let Some(count) = step.form.check(data, outcome)? {
            return redirect_to(&post_path(work.post.id, &format!("published/?emailed={count}")));
        }
    }
    // The page shows the post as it is now, so its form is based on that.
    for (name, value) in
        [(VERSION, work.version().to_string()), (SHOWN_COUNT, step.offered().to_string())]
    {
        if let Some(input) = step.form.input(name) {
            input.value = value;
        }
    }
    render_form(&step, step.form.is_refused)
}

impl Step {
    async fn new(ctx: &PageContext, work: &Work) -> Result<Self, PageError> {
        let card = Card::of(ctx, work).await?;
        let plan = plan(ctx, &card.blog, work).await?;
        let hidden = [VERSION, SHOWN_COUNT].map(|name| Input::hidden(name, ""));
        let time = schedule::inputs(Some(&work.post), Zone::of(&card.blog));
        let mut form = Form::new("", hidden.into_iter().chain(time));
        schedule::fill_from_query(&mut form, &ctx.query);
        Ok(Self {
            layout: Layout::private(ctx, &format!("Publish this {}", card.noun())),
            is_later: !ctx.query.get("publishAt").is_empty(),
            is_emailed: plan.email == Email::Sent,
            has_staged_changes: work.staged.is_some(),
            review: LastStep::of(ctx, &work.post).await?,
            offers_review: work.post.status == PostStatus::Draft
                && !ctx.access(work.post.blog_id).await?.may_moderate(),
            back: post_path(work.post.id, &format!("edit/{}", schedule::query(&ctx.query))),
            card,
            plan,
            form,
        })
    }

    /// How many subscribers the writer can have it emailed to.
    fn offered(&self) -> u64 {
        if self.plan.email.is_choice() { self.plan.subscribers } else { 0 }
    }

    /// Whether the page asks about email. A scheduled post may find subscribers where there are none yet.
    fn asks_about_email(&self) -> bool {
        self.plan.email.is_choice()
    }

    /// Returns how many are emailed.
    async fn publish(&self, ctx: &PageContext, work: &Work, data: &FormData) -> Result<u64> {
        let time = if self.is_later { schedule::read(data, true)? } else { None };
        let publication = time.map_or(Publication::again(&work.post), Publication::At);
        let (mut values, mut changed) = (work.values.clone(), Vec::new());
        // A form that did not ask about email sends none, though the newsletter may be on by now.
        if self.asks_about_email() && values.fields.sends_newsletter != self.is_emailed {
            values.fields.sends_newsletter = self.is_emailed;
            changed.push(PostField::SendsNewsletter);
        }
        let recipients = if self.is_emailed { self.offered() } else { 0 };
        let shown: u64 = fields::number(data, SHOWN_COUNT)?.unwrap_or(0);
        // A large list gains a few while the page is open, which is no reason to ask again.
        if recipients > shown.saturating_add(shown / 100) {
            let count = counted(recipients, "subscriber");
            let message =
                format!("The blog now has {count}. Press the button again to email them.");
            return Err(Error::invalid(None, FieldErrorCode::Invalid, message));
        }
        let progress = Progress {
            fields: values.changes(&changed),
            expected_version: fields::number(data, VERSION)?,
            goal: Goal::Apply(Some(publication)),
            ..Progress::default()
        };
        progress::save(&ctx.app, &ctx.actor, work.post.id, &progress).await?;
        Ok(recipients)
    }
}

pub async fn outcome(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    let work = read(&ctx, &id).await?;
    let card = Card::of(&ctx, &work).await?;
    let (title, recipients) = match work.post.status {
        PostStatus::Draft => return redirect_to(&post_path(work.post.id, "edit/")),
        PostStatus::Scheduled => ("Scheduled", plan(&ctx, &card.blog, &work).await?.recipients()),
        PostStatus::Hidden => ("Hidden", 0),
        _ => ("Published", ctx.query.get("emailed").parse().unwrap_or(0)),
    };
    let is_news = ctx.query.find("emailed").is_some();
    render(&Outcome { layout: Layout::private(&ctx, title), card, recipients, is_news })
}
