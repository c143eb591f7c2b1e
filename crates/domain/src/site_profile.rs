//! The site's name, description, logo, links and home blog, with their defaults.

use std::sync::Arc;

use entity::{BlogId, ImageId, site_profile};

use crate::navigation::{self, Link};

const DEFAULT_NAME: &str = "blogmaker";

const DEFAULT_DESCRIPTION: &str =
    "Start a blog, write with others, and read new posts the moment they are published.";

pub struct Profile {
    pub name: String,
    pub description: String,
    pub logo_id: Option<ImageId>,
    pub links: Vec<Link>,
    pub home_blog_id: Option<BlogId>,
}

impl Default for Profile {
    fn default() -> Self {
        Self {
            name: DEFAULT_NAME.into(),
            description: DEFAULT_DESCRIPTION.into(),
            logo_id: None,
            links: Vec::new(),
            home_blog_id: None,
        }
    }
}

impl Profile {
    pub(crate) fn of(row: site_profile::Model) -> Arc<Self> {
        Arc::new(Self {
            name: row.name.unwrap_or_else(|| DEFAULT_NAME.into()),
            description: row.description.unwrap_or_else(|| DEFAULT_DESCRIPTION.into()),
            logo_id: row.logo_id,
            links: navigation::links(&row.links),
            home_blog_id: row.home_blog_id,
        })
    }

    /// Whether the site is one blog, and so hides the links that are only for many.
    pub fn is_single_blog(&self) -> bool {
        self.home_blog_id.is_some()
    }

    pub fn has_own_name(&self) -> bool {
        self.name != DEFAULT_NAME
    }
}
