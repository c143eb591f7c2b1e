//! What `base.html` needs: a page's head, and the navigation bar.

use entity::Timestamp;

use super::context::PageContext;
use crate::domain::accounts::registration;
use crate::domain::links;
use crate::infra::time;

pub const SITE_NAME: &str = "blogmaker";
pub const PURPOSE: &str =
    "Start a blog, write with others, and read new posts the moment they are published.";

/// The messages shown after a form succeeds. The URL only names one, so a crafted link cannot make
/// the page say anything else.
const NOTICES: [(&str, &str); 13] = [
    ("trashed", "Deleted. The post stays in the trash for 30 days."),
    ("restored", "The post is back, as a draft."),
    ("saved", "Saved."),
    ("deleted", "Deleted."),
    ("approved", "The comment is now public."),
    ("pending", "Thank you. Your comment will show once it is approved."),
    ("password", "Your password has been changed."),
    ("reset", "If that is an account’s confirmed address, a link is on its way to it."),
    ("mailed", "A link is on its way to the new address. Open it to confirm the change."),
    ("confirmed", "Your e-mail address is confirmed."),
    ("retried", "The job will run again in a moment."),
    ("job_gone", "That job is no longer in the queue."),
    ("revoked", "That session has ended."),
];

pub struct Layout {
    pub title: String,
    pub description: String,
    /// None for a page that search engines should leave out.
    pub canonical: Option<String>,
    /// Where the page first appeared, if elsewhere.
    pub original: Option<String>,
    pub language: String,
    pub is_article: bool,
    pub image: Option<String>,
    /// The path under which this page's feeds lie.
    pub feeds: String,
    pub viewer: Option<String>,
    pub admin_path: Option<String>,
    pub is_registration_open: bool,
    /// The `?next=` query that leads back here from the login page.
    pub next: String,
    pub notice: Option<&'static str>,
}

impl Layout {
    pub fn private(ctx: &PageContext, title: &str) -> Self {
        let next =
            if ctx.uri.path().starts_with("/accounts/") { ctx.next() } else { Some(ctx.here()) };
        Self {
            title: title.to_owned(),
            description: PURPOSE.to_owned(),
            canonical: None,
            original: None,
            language: "en".to_owned(),
            is_article: false,
            image: None,
            feeds: "/".to_owned(),
            viewer: ctx.viewer.as_ref().map(|user| user.display_name.clone()),
            admin_path: ctx.actor.is_admin().then(|| ctx.admin_path("")),
            is_registration_open: registration::is_open(&ctx.app),
            next: next
                .filter(|next| *next != "/")
                .map(|next| format!("?next={}", links::encode(next)))
                .unwrap_or_default(),
            notice: NOTICES
                .iter()
                .find(|(name, _)| *name == ctx.query.get("notice") && ctx.form.is_none())
                .map(|&(_, text)| text),
        }
    }

    /// A page whose canonical address is `path`, with its place in a list if it has one.
    pub fn public(ctx: &PageContext, title: &str, description: &str, path: &str) -> Self {
        let place = ["order", "month", "after", "before"]
            .into_iter()
            .filter_map(|name| Some((name, ctx.query.find(name)?)));
        let query: String = place
            .enumerate()
            .map(|(at, (name, value))| {
                format!("{}{name}={}", if at == 0 { '?' } else { '&' }, links::encode(value))
            })
            .collect();
        let description = if description.is_empty() { PURPOSE } else { description };
        Self {
            description: description.chars().take(300).collect(),
            canonical: Some(ctx.app.links().absolute(path) + &query),
            ..Self::private(ctx, title)
        }
    }
}

/// A link or a button.
#[derive(Clone)]
pub struct Link {
    pub text: String,
    pub href: String,
}

impl Link {
    pub fn new(text: impl Into<String>, href: impl Into<String>) -> Self {
        Self { text: text.into(), href: href.into() }
    }
}

/// A `<time>`, in UTC until the page's script puts it in the reader's zone.
#[derive(askama::Template)]
#[template(
    ext = "html",
    source = r#"<time datetime="{{ machine }}"{% if has_time %} data-with-time{% endif %}>{{ human }}</time>"#
)]
pub struct TimeTag {
    pub machine: String,
    human: String,
    has_time: bool,
}

impl TimeTag {
    pub fn day(instant: Timestamp) -> Self {
        Self::new(instant, "%-d %B %Y", false)
    }

    pub fn minute(instant: Timestamp) -> Self {
        Self::new(instant, "%-d %B %Y, %H:%M UTC", true)
    }

    fn new(instant: Timestamp, format: &str, has_time: bool) -> Self {
        let calendar = time::to_calendar(instant);
        let machine = calendar.to_rfc3339_opts(chrono::SecondsFormat::Secs, true);
        Self { machine, human: calendar.format(format).to_string(), has_time }
    }
}

/// `1 post` or `2 posts`.
pub fn counted(count: impl std::fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}
