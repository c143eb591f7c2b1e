//! The keys for a post's former paths, and for what a URL in its body names.

use std::sync::Arc;

use domain::images::{self, Image};
use domain::policy::VisiblePost;
use domain::posts::redirects;
use domain::{Actor, App, Result};
use foldhash::HashMap;

use super::Key;
use super::keys::{by_post, rekey};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct FormerPathsOf(pub VisiblePost);

impl Key for FormerPathsOf {
    type Value = Vec<String>;

    fn bytes(paths: &Self::Value) -> usize {
        paths.iter().map(String::len).sum()
    }

    async fn fetch(app: &App, _: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let posts: Vec<VisiblePost> = keys.iter().map(|key| key.0).collect();
        Ok(by_post(&posts, redirects::former_paths(app, &posts).await?, Self))
    }
}

/// The image that has this key in its URL.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ImageAt(pub String);

impl Key for ImageAt {
    type Value = Arc<Image>;

    fn bytes(image: &Self::Value) -> usize {
        image.alt.len()
    }

    async fn fetch(app: &App, _: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let keys: Vec<&str> = keys.iter().map(|key| &*key.0).collect();
        Ok(rekey(images::by_media_keys(app, &keys).await?, Self))
    }
}
