//! The page that asks before an account or a blog is deleted, and says what will happen.

use askama::Template;
use domain::accounts::User;
use domain::purge::preview::{self, DeletionPreview, SharedBlog};
use domain::{Result, links};

use crate::PageResult;
use crate::cards::{blog_settings_path, full_name};
use crate::context::{PageContext, render_form};
use crate::form::{Form, Input};
use crate::layout::{Layout, Link, counted};

pub const HAND_OVER: &str = "handOver";

#[derive(Template)]
#[template(path = "deletion.html")]
pub struct DeletionPage {
    layout: Layout,
    intro: String,
    losses: Vec<String>,
    has_comments: bool,
    shared_blogs: Vec<CoWriters>,
    /// What is in other people's blogs, if anything is.
    elsewhere: Option<Elsewhere>,
    export: String,
    pub form: Form,
    back: String,
}

struct CoWriters {
    blog: String,
    /// Such as `3 posts by Bob (bob)`.
    posts: Vec<String>,
    hand_overs: Vec<Link>,
}

struct Elsewhere {
    things: String,
    comments: u64,
    is_hidden: bool,
}

impl DeletionPage {
    pub fn new(
        ctx: &PageContext,
        (title, intro): (&str, String),
        preview: &DeletionPreview,
        form: Form,
        (export, back): (String, String),
    ) -> Self {
        Self {
            layout: Layout::private(ctx, title),
            intro,
            losses: losses(preview),
            has_comments: preview.comments > 0,
            shared_blogs: preview.shared_blogs.iter().map(|it| CoWriters::new(ctx, it)).collect(),
            elsewhere: None,
            export,
            form,
            back,
        }
    }

    /// Those who leave mostly want their work in other blogs to stay, and an administrator who deletes
    /// somebody mostly does not. So that is how the checkbox starts.
    pub async fn of_user(
        ctx: &PageContext,
        title: &str,
        user: &User,
        mut form: Form,
        back: String,
    ) -> Result<Self> {
        let PageContext { app, actor, .. } = ctx;
        let is_own = actor.user_id() == Some(user.id);
        let DeletionPreview { posts, images, comments, .. } =
            preview::of_user_elsewhere(app, actor, user.id).await?;
        let elsewhere = (posts + images > 0).then(|| Elsewhere {
            things: losses(&DeletionPreview { posts, images, ..Default::default() }).join(" and "),
            comments,
            is_hidden: user.account(actor).is_some_and(|account| account.is_hidden),
        });
        if let Some(Elsewhere { things, .. }) = &elsewhere {
            let label = format!("Hand the {things} in other people’s blogs over to their owners");
            form.inputs.insert(0, Input::checkbox(HAND_OVER, &label, is_own));
        }
        let intro = format!("The account {} will be deleted for good.", user.username);
        let export = links::account_export((!is_own).then_some(user.id));
        let preview = preview::of_user(app, actor, user.id).await?;
        Ok(Self { elsewhere, ..Self::new(ctx, (title, intro), &preview, form, (export, back)) })
    }

    fn hands_over(&self) -> bool {
        self.form.fields(HAND_OVER).any(|input| !input.value.is_empty())
    }

    pub fn show(&self) -> PageResult {
        render_form(self, self.form.is_refused)
    }
}

impl CoWriters {
    fn new(ctx: &PageContext, SharedBlog { blog, writers, successors }: &SharedBlog) -> Self {
        // After a blog is handed over, an account is still to be deleted, but that blog is not.
        let next = match ctx.uri.path() {
            path if path.starts_with(&blog_settings_path(blog, "")) => String::new(),
            path => format!("?next={}", links::encode(path)),
        };
        let hand_over = |user: &User| {
            let page = format!("members/{}/transfer/{next}", links::encode(&user.username));
            Link::new(
                format!("Hand it over to {}", full_name(user)),
                blog_settings_path(blog, &page),
            )
        };
        let posts =
            |user: &User, count: u64| format!("{} by {}", counted(count, "post"), full_name(user));
        Self {
            blog: blog.title.clone(),
            posts: writers.iter().map(|(user, count)| posts(user, *count)).collect(),
            hand_overs: successors.iter().map(|user| hand_over(user)).collect(),
        }
    }
}

/// A line for each kind of thing that would be deleted.
pub fn losses(preview: &DeletionPreview) -> Vec<String> {
    let DeletionPreview { blogs, posts, comments, images, shared_blogs: _ } = *preview;
    [(blogs, "blog"), (posts, "post"), (comments, "comment"), (images, "image")]
        .into_iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, noun)| counted(count, noun))
        .collect()
}
