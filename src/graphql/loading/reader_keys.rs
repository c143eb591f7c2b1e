//! The keys for follows, likes, notifications, subscribers, webhooks and moderation.

use std::sync::Arc;

use domain::federation::followers;
use domain::moderation::{log, reports};
use domain::newsletter::progress::{self, Progress};
use domain::newsletter::{self, Subscriber};
use domain::notifications::{self, Notification};
use domain::policy::VisiblePost;
use domain::readers::{follows, likes};
use domain::webhooks::{self, Webhook};
use domain::{Actor, App, Result};
use entity::{AuditEntryId, BlogId, NotificationId, PostId, ReportId, SubscriberId};
use foldhash::HashMap;

use super::Key;
use super::keys::{by_post, rekey};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct FollowersOf(pub BlogId);

impl Key for FollowersOf {
    type Value = i64;

    async fn fetch(app: &App, _: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<BlogId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(follows::counts(app, &ids).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct RemoteFollowersOf(pub BlogId);

impl Key for RemoteFollowersOf {
    type Value = i64;

    async fn fetch(app: &App, _: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<BlogId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(followers::counts(app, &ids).await?, Self))
    }
}

/// Found if the viewer follows the blog.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Followed(pub BlogId);

impl Key for Followed {
    type Value = ();

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<BlogId> = keys.iter().map(|key| key.0).collect();
        Ok(follows::among(app, actor, &ids).await?.into_iter().map(|id| (Self(id), ())).collect())
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct LikesOf(pub VisiblePost);

impl Key for LikesOf {
    type Value = i64;

    async fn fetch(app: &App, _: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let posts: Vec<VisiblePost> = keys.iter().map(|key| key.0).collect();
        Ok(by_post(&posts, likes::counts(app, &posts).await?, Self))
    }
}

/// Found if the viewer likes the post.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Liked(pub PostId);

impl Key for Liked {
    type Value = ();

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<PostId> = keys.iter().map(|key| key.0).collect();
        Ok(likes::among(app, actor, &ids).await?.into_iter().map(|id| (Self(id), ())).collect())
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct MailingOf(pub PostId);

impl Key for MailingOf {
    type Value = Progress;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<PostId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(progress::of_posts(app, actor, &ids).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct WebhooksOf(pub BlogId);

impl Key for WebhooksOf {
    type Value = Vec<Webhook>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<BlogId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(webhooks::of_blogs(app, actor, &ids).await?, Self))
    }
}

impl Key for NotificationId {
    type Value = Arc<Notification>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        notifications::by_ids(app, actor, keys).await
    }
}

impl Key for SubscriberId {
    type Value = Arc<Subscriber>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        newsletter::subscribers(app, actor, keys).await
    }
}

impl Key for ReportId {
    type Value = Arc<reports::Report>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        reports::by_ids(app, actor, keys).await
    }
}

impl Key for AuditEntryId {
    type Value = Arc<log::Entry>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        log::by_ids(app, actor, keys).await
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct AudienceOf(pub BlogId);

impl Key for AudienceOf {
    type Value = i64;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<BlogId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(newsletter::audiences(app, actor, &ids).await?, Self))
    }
}
