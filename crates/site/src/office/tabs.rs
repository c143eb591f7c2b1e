//! The links between the pages of a blog's settings.

use askama::Template;
use domain::blogs::Blog;

use crate::cards::blog_settings_path;

#[derive(Template)]
#[template(path = "office/settings_tabs.html")]
pub struct SettingsTabs {
    /// The path that the pages are under.
    pub base: String,
    current: &'static str,
}

impl SettingsTabs {
    const PAGES: [(&str, &str); 7] = [
        ("General", ""),
        ("Design", "look/"),
        ("Domain", "domain/"),
        ("Redirects", "redirects/"),
        ("Fediverse", "fediverse/"),
        ("Webhooks", "webhooks/"),
        ("Import", "import/"),
    ];

    pub fn new(blog: &Blog, current: &'static str) -> Self {
        Self { base: blog_settings_path(blog, ""), current }
    }
}
