//! A blog's settings: their defaults, their validation, and their form in an export.

use entity::blog::{CommentPolicy, Theme};
use entity::{BlogId, Timestamp, UserId};
use infra::validation::FieldErrors;
use serde::{Deserialize, Serialize};
use text::color::Color;

use super::Blog;
use crate::calendar::Zone;
use crate::links::post_url_template;
use crate::navigation::{self, Link};
use crate::{FieldErrorCode, Result};

pub const DEFAULT_LANGUAGE: &str = "en";

/// Values for a blog's settings. A field that is `None` stays as it is.
///
/// An export's `blog.json` holds these under the same names, so a field cannot be renamed.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct BlogSettings {
    pub theme: Option<Theme>,
    /// A blank one leaves the colour to the theme.
    pub accent_color: Option<String>,
    pub links: Option<Vec<Link>>,
    pub comment_policy: Option<CommentPolicy>,
    pub allows_guest_comments: Option<bool>,
    /// A blank one sends readers to the site again.
    pub post_url_template: Option<String>,
    /// An IANA name.
    pub time_zone: Option<String>,
}

impl BlogSettings {
    pub fn of(blog: &Blog) -> Self {
        let Blog {
            theme,
            accent_color,
            links,
            comment_policy,
            allows_guest_comments,
            post_url_template,
            time_zone,
            // An export has these beside its settings.
            slug: _,
            title: _,
            description: _,
            language: _,
            logo_id: _,
            // These belong to one site, and do not move with the blog.
            id: _,
            owner_id: _,
            created_at: _,
            domain: _,
            requested_domain: _,
            has_newsletter: _,
            is_hidden: _,
            fediverse_name: _,
        } = blog.clone();
        Self {
            theme: Some(theme),
            accent_color,
            links: Some(navigation::links(&links)),
            comment_policy: Some(comment_policy),
            allows_guest_comments: Some(allows_guest_comments),
            post_url_template,
            time_zone: Some(time_zone),
        }
    }

    /// The blog as it would be.
    pub fn preview(self, mut blog: Blog) -> Result<Blog> {
        let mut errors = FieldErrors::default();
        self.apply(&mut errors, &mut blog);
        errors.check().map(|()| blog)
    }

    pub(super) fn apply(self, errors: &mut FieldErrors, blog: &mut Blog) {
        let Self {
            theme,
            accent_color,
            links,
            comment_policy,
            allows_guest_comments,
            post_url_template,
            time_zone,
        } = self;
        blog.theme = theme.unwrap_or(blog.theme);
        if let Some(text) = accent_color.as_deref().map(str::trim) {
            blog.accent_color = Color::parse(text).map(|color| color.to_string());
            if blog.accent_color.is_none() && !text.is_empty() {
                let message = "Write the colour as #rrggbb, such as #0b6e4f.";
                errors.add("accentColor", FieldErrorCode::Invalid, message);
            }
        }
        if let Some(links) = links {
            blog.links = navigation::parse(errors, &links);
        }
        blog.comment_policy = comment_policy.unwrap_or(blog.comment_policy);
        blog.allows_guest_comments = allows_guest_comments.unwrap_or(blog.allows_guest_comments);
        if let Some(template) = post_url_template {
            blog.post_url_template = post_url_template::parse(errors, &template);
        }
        match time_zone.as_deref().map(Zone::parse) {
            Some(Some(zone)) => blog.time_zone = zone.name().to_owned(),
            Some(None) => {
                let message = "Give the time zone's IANA name, such as Australia/Adelaide.";
                errors.add("timeZone", FieldErrorCode::Invalid, message);
            }
            None => {}
        }
    }
}

/// A blog that has the default of every setting, and no title or slug yet.
pub(super) fn defaults(id: BlogId, owner_id: UserId, created_at: Timestamp) -> Blog {
    Blog {
        id,
        owner_id,
        created_at,
        slug: String::new(),
        title: String::new(),
        description: String::new(),
        language: DEFAULT_LANGUAGE.to_owned(),
        comment_policy: CommentPolicy::Open,
        allows_guest_comments: false,
        theme: Theme::Classic,
        accent_color: None,
        logo_id: None,
        links: navigation::NONE.to_owned(),
        domain: None,
        requested_domain: None,
        has_newsletter: false,
        fediverse_name: None,
        is_hidden: false,
        post_url_template: None,
        time_zone: Zone::UTC.name().to_owned(),
    }
}

pub fn theme_name(theme: Theme) -> &'static str {
    match theme {
        Theme::Classic => "classic",
        Theme::Journal => "journal",
        Theme::Magazine => "magazine",
    }
}
