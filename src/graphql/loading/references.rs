//! The keys for rows that another row refers to.

use std::sync::Arc;

use domain::accounts::{self, User};
use domain::blogs::{self, Blog};
use domain::posts::{self, Post};
use domain::series::{self, Series};
use domain::{Actor, App, Result};
use entity::{BlogId, PostId, SeriesId, UserId};
use foldhash::HashMap;

use super::Key;
use super::keys::rekey;

/// The user that a visible row names, such as a post's author, even if that user is hidden.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ReferencedUser(pub UserId);

impl Key for ReferencedUser {
    type Value = Arc<User>;

    fn bytes(row: &Self::Value) -> usize {
        UserId::bytes(row)
    }

    fn peek(&self, app: &App) -> Option<Self::Value> {
        self.0.peek(app)
    }

    async fn fetch(app: &App, _: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<UserId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(accounts::by_ids_including_hidden(app, &ids).await?, Self))
    }
}

/// The blog that a visible row belongs to, even if that blog is hidden.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ReferencedBlog(pub BlogId);

impl Key for ReferencedBlog {
    type Value = Arc<Blog>;

    fn bytes(row: &Self::Value) -> usize {
        BlogId::bytes(row)
    }

    fn peek(&self, app: &App) -> Option<Self::Value> {
        self.0.peek(app)
    }

    async fn fetch(app: &App, _: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<BlogId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(blogs::by_ids_including_hidden(app, &ids).await?, Self))
    }
}

/// The post that an event names, as an anonymous reader sees it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct PublicPost(pub PostId);

impl Key for PublicPost {
    type Value = Arc<Post>;

    fn bytes(row: &Self::Value) -> usize {
        PostId::bytes(row)
    }

    fn peek(&self, app: &App) -> Option<Self::Value> {
        self.0.peek(app)
    }

    async fn fetch(app: &App, _: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<PostId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(posts::by_ids(app, &Actor::PUBLIC, &ids).await?, Self))
    }
}

/// The series that a visible post is in.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ReferencedSeries(pub SeriesId);

impl Key for ReferencedSeries {
    type Value = Arc<Series>;

    fn bytes(row: &Self::Value) -> usize {
        SeriesId::bytes(row)
    }

    async fn fetch(app: &App, _: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<SeriesId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(series::named_by_posts(app, &ids).await?, Self))
    }
}
