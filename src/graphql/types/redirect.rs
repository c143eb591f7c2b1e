//! The redirects of a blog.

use std::sync::Arc;

use async_graphql::Object;
use domain::redirecting;
use entity::RedirectId;

use crate::graphql::budget::Text;
use crate::graphql::connection::Item;

pub struct Redirect(Arc<redirecting::Redirect>);

impl Item for Redirect {
    type Id = RedirectId;

    fn new(row: Arc<redirecting::Redirect>) -> Self {
        Self(row)
    }
}

/// Leads from a path that shows nothing to another URL, and keeps the query.
#[Object]
impl Redirect {
    /// A path within the blog, such as `/old-post/`.
    #[graphql(name = "from")]
    fn source(&self) -> Text<'_> {
        Text(&self.0.source)
    }

    /// A path within the blog, or a URL.
    #[graphql(name = "to")]
    fn target(&self) -> Text<'_> {
        Text(&self.0.target)
    }
}
