//! What `base.html` needs: a page's head, and the navigation bar.

use std::sync::Arc;

use domain::accounts::registration;
use domain::blogs::Blog;
use domain::calendar::Zone;
use domain::site::Profile;
use domain::{Result, links};
use entity::Timestamp;
use infra::time;

use super::blog_layout::BlogLayout;
use super::cards::new_post_path;
use super::context::PageContext;
use super::link_preview::{LinkPreview, PreviewImage};
use super::office::Sidebar;
use super::picture::Picture;

const DESCRIPTION_LENGTH: usize = 300;

/// The messages shown after a form succeeds. The URL only names one, so a crafted link cannot make
/// the page say anything else.
const NOTICES: &[(&str, &str)] = &[
    (
        "answer_lost",
        "That form had been sent before, and what you asked for was done. The page that followed it could not be kept.",
    ),
    ("login_ended", "Your login has ended. Please log in again."),
    ("reported", "Thank you. The administrators will look at it."),
    (
        "unscheduled",
        "Saved as a draft, which has no time of publication. To schedule it, press “Publish…”.",
    ),
    ("staged", "Saved. Nothing has changed for readers."),
    (
        "staged_without_time",
        "Saved, without the time of publication. To change that, press “Save changes”.",
    ),
    ("submitted", "Submitted for review. You will be told what becomes of it."),
    ("returned", "Returned to its writer, with your note."),
    ("invited", "The invitation is on its way. Its link works once, for a week."),
    ("joined", "You are a member of this blog."),
    ("left", "You have left the blog."),
    ("discarded", "The changes are discarded."),
    ("transferred", "The blog has its new owner."),
    ("trashed", "Deleted. The post stays in the trash for 30 days."),
    ("restored", "The post is back, as a draft."),
    ("republished", "The post is back, and published again."),
    ("term_gone", "That had been renamed or removed already, so nothing more has changed."),
    ("all_tagged", "The selected posts are tagged."),
    ("all_untagged", "The tag is off the selected posts."),
    ("all_published", "The selected posts are published. Nothing was mailed."),
    (
        "all_mailed",
        "The selected posts are published, and the new ones are on their way to the subscribers.",
    ),
    ("all_unpublished", "The selected posts are drafts now."),
    ("all_trashed", "The selected posts are in the trash, where they stay for 30 days."),
    ("saved", "Saved."),
    ("deleted", "Deleted."),
    ("approved", "The comment is now public."),
    ("pending", "Thank you. Your comment will show once it is approved."),
    ("password", "Your password has been changed."),
    ("reset", "If that is an account’s confirmed email address, a link is on its way to it."),
    ("mailed", "A link is on its way to the new email address. Open it to confirm the change."),
    ("link_sent", "A link is on its way to your email address. Open it to confirm the address."),
    ("confirmed", "Your email address is confirmed."),
    ("resent", "The failed mails are on their way again."),
    ("retried", "The job will run again in a moment."),
    ("job_gone", "That job is no longer in the queue."),
    ("revoked", "That session has ended."),
    ("invitation_revoked", "That invitation no longer works."),
];

pub struct Layout {
    pub title: String,
    pub description: String,
    /// The canonical URL. None for a page that search engines should not index.
    pub canonical: Option<String>,
    /// The canonical URL that the writer set, if the post first appeared on another site.
    pub original: Option<String>,
    pub language: String,
    pub preview: LinkPreview,
    pub site: Arc<Profile>,
    pub site_logo: Option<Picture>,
    /// See [`PageContext::site_prefix`].
    pub site_prefix: String,
    /// Set on a blog's own pages.
    pub blog: Option<BlogLayout>,
    /// The path under which this page's feeds lie.
    pub feeds: String,
    /// The query string of the feeds' URLs, with its `?`.
    pub feed_query: String,
    pub viewer: Option<String>,
    /// How many notifications the viewer has not read.
    pub unread: i64,
    pub admin_path: Option<String>,
    pub is_registration_open: bool,
    /// The `?next=` query that leads back here from the login page.
    pub next: String,
    pub notice: Option<&'static str>,
    /// Where the header's "New post" leads.
    pub new_post: String,
    /// Empty outside the back office.
    pub sidebar: Sidebar,
}

impl Layout {
    pub fn private(ctx: &PageContext, title: &str) -> Self {
        let next = match &ctx.host_blog {
            // Use the blog's path on the site's own host, which redirects to its domain.
            Some(blog) => Some(links::blog(&blog.slug) + ctx.here().trim_start_matches('/')),
            None if ctx.uri.path().starts_with("/accounts/") => ctx.next().map(str::to_owned),
            None => Some(ctx.here().to_owned()),
        };
        Self {
            title: title.to_owned(),
            description: ctx.profile.description.chars().take(DESCRIPTION_LENGTH).collect(),
            canonical: None,
            original: None,
            language: "en".to_owned(),
            preview: LinkPreview::default(),
            site: ctx.profile.clone(),
            site_logo: ctx.site_logo.as_deref().and_then(|logo| Picture::new(logo, 320)),
            site_prefix: ctx.site_prefix().to_owned(),
            blog: None,
            feed_query: String::new(),
            feeds: "/".to_owned(),
            viewer: ctx.viewer.as_ref().map(|user| user.display_name.clone()),
            unread: ctx.unread,
            admin_path: ctx.actor.is_admin().then(|| ctx.admin_path("")),
            is_registration_open: registration::is_open(&ctx.app),
            next: next
                .filter(|next| *next != "/")
                .map(|next| format!("?next={}", links::encode(&next)))
                .unwrap_or_default(),
            notice: NOTICES
                .iter()
                .find(|(name, _)| *name == ctx.query.get("notice") && ctx.form.is_none())
                .map(|&(_, text)| text),
            new_post: "/new_post/".to_owned(),
            sidebar: Sidebar::default(),
        }
    }

    /// Like [`Self::private`], but on a blog's domain it uses that blog's design. Reads no rows.
    pub fn of_host(ctx: &PageContext, title: &str) -> Self {
        Self {
            blog: ctx.host_blog.as_ref().map(|blog| BlogLayout::bare(ctx, blog)),
            ..Self::private(ctx, title)
        }
    }

    /// Makes this a page of `blog`.
    pub async fn in_blog(mut self, ctx: &PageContext, blog: &Arc<Blog>) -> Result<Self> {
        let own = BlogLayout::load(ctx, blog).await?;
        self.preview.image = own.logo.as_ref().map(|logo| PreviewImage::of(ctx, logo));
        if own.may_post {
            self.new_post = new_post_path(blog);
        }
        Ok(Self {
            feeds: own.base.clone(),
            language: blog.language.clone(),
            blog: Some(own),
            ..self
        })
    }

    /// A public page at `path` within `blog`.
    pub async fn of_blog(
        ctx: &PageContext,
        blog: &Arc<Blog>,
        title: &str,
        description: &str,
        path: &str,
    ) -> Result<Self> {
        let description =
            [description, &blog.description, title].into_iter().find(|text| !text.is_empty());
        let address = links::blog_address(&blog.slug, blog.domain.as_deref()) + path;
        Self::public(ctx, title, description.unwrap_or_default(), &address).in_blog(ctx, blog).await
    }

    /// The attributes of `<html>` that a blog's theme adds. They hold none of a user's text.
    pub fn theme_attributes(&self) -> String {
        let Some(own) = &self.blog else { return String::new() };
        let direction = if own.is_right_to_left() { r#" dir="rtl""# } else { "" };
        format!(r#"class="blog {}"{direction}"#, own.theme())
    }

    /// The title, the media type and the URL of each feed.
    pub fn feed_links(&self) -> [(&'static str, &'static str, String); 3] {
        let url = |extension: &str| format!("{}feed.{extension}{}", self.feeds, self.feed_query);
        [
            ("Atom", "application/atom+xml", url("atom")),
            ("RSS", "application/rss+xml", url("rss")),
            ("JSON Feed", "application/feed+json", url("json")),
        ]
    }

    pub fn icon(&self) -> String {
        let logo = self
            .blog
            .as_ref()
            .and_then(BlogLayout::logo_picture)
            .or_else(|| self.site_logo.clone());
        logo.map_or_else(|| super::assets::url("icon.svg"), |logo| logo.src)
    }

    pub fn site_links(&self) -> impl Iterator<Item = Link> {
        self.site.links.iter().map(|link| {
            let prefix = if link.url.starts_with('/') { &self.site_prefix } else { "" };
            Link::new(&link.label, format!("{prefix}{}", link.url))
        })
    }

    /// Whether this is a page of the blog that the site is.
    pub fn is_home_blog(&self) -> bool {
        self.blog.as_ref().is_some_and(|own| Some(own.blog.id) == self.site.home_blog_id)
    }

    /// The name of the blog, or else of the site.
    pub fn name(&self) -> &str {
        self.blog.as_ref().map_or(&self.site.name, |own| &own.blog.title)
    }

    /// A public page whose canonical URL is `path`, plus the paging parameters if there are any.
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
        let description =
            if description.is_empty() { &ctx.profile.description } else { description };
        Self {
            description: description.chars().take(DESCRIPTION_LENGTH).collect(),
            preview: LinkPreview {
                image: ctx.site_logo.as_ref().map(|logo| PreviewImage::of(ctx, logo)),
                ..LinkPreview::default()
            },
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

/// A `<time>`, in UTC until the page's script puts it in the reader's zone. One in a blog's zone stays.
#[derive(askama::Template)]
#[template(
    ext = "html",
    source = r#"<time datetime="{{ machine }}"{% if has_time %} data-with-time{% endif %}{% if is_fixed %} data-fixed{% endif %}>{{ human }}</time>"#
)]
pub struct TimeTag {
    pub machine: String,
    human: String,
    has_time: bool,
    is_fixed: bool,
}

impl TimeTag {
    pub fn day(instant: Timestamp) -> Self {
        Self::new(instant, "%-d %B %Y", false)
    }

    pub fn minute(instant: Timestamp) -> Self {
        Self::new(instant, "%-d %B %Y, %H:%M UTC", true)
    }

    pub fn day_in(zone: Zone, instant: Timestamp) -> Self {
        Self::fixed(zone, instant, "%-d %B %Y")
    }

    /// Names the zone. UTC stands for none having been chosen, so the reader's is used if possible.
    pub fn minute_in(zone: Zone, instant: Timestamp) -> Self {
        if zone == Zone::UTC {
            return Self::minute(instant);
        }
        let tag = Self::fixed(zone, instant, "%-d %B %Y, %H:%M");
        Self { human: format!("{} ({})", tag.human, zone.name()), ..tag }
    }

    pub fn fixed(zone: Zone, instant: Timestamp, format: &str) -> Self {
        let clock = zone.clock(instant);
        let machine = clock.to_rfc3339_opts(chrono::SecondsFormat::Secs, true);
        Self { machine, human: clock.format(format).to_string(), has_time: false, is_fixed: true }
    }

    fn new(instant: Timestamp, format: &str, has_time: bool) -> Self {
        let calendar = time::to_calendar(instant);
        let machine = calendar.to_rfc3339_opts(chrono::SecondsFormat::Secs, true);
        Self { machine, human: calendar.format(format).to_string(), has_time, is_fixed: false }
    }
}

/// `1 post` or `2 posts`.
pub fn counted(count: impl std::fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// The letter that stands in for a picture of somebody.
pub fn initial(name: &str) -> String {
    name.chars().find(|c| c.is_alphanumeric()).into_iter().flat_map(char::to_uppercase).collect()
}
