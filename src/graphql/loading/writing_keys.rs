//! The keys for covers, logos and avatars, and for what only a post's writers see.

use std::sync::Arc;

use domain::images::{self, Image};
use domain::imports::{self, Import};
use domain::joining::inviting::{self, Invitation};
use domain::posts::autosave::{self, Autosave};
use domain::posts::daily_views::{self, Days, Series};
use domain::posts::review::{self, Review};
use domain::posts::{Overruled, Post, rendering, revisions, sharing, staged, trash};
use domain::redirecting::{self, Redirect};
use domain::{Actor, App, Result};
use entity::{BlogId, ImageId, ImportId, PostId, RedirectId, RevisionId};
use foldhash::HashMap;

use super::Key;
use super::keys::{group, rekey};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ShownImage(pub ImageId);

impl Key for ShownImage {
    type Value = Arc<Image>;

    fn bytes(image: &Self::Value) -> usize {
        image.alt.len()
    }

    async fn fetch(app: &App, _: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        Ok(rekey(
            images::shown(app, Vec::from_iter(keys.iter().map(|key| Some(key.0)))).await?,
            Self,
        ))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct InTrash(pub PostId);

impl Key for InTrash {
    type Value = Arc<Post>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<PostId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(trash::by_ids(app, actor, &ids).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct AutosaveOf(pub PostId);

impl Key for AutosaveOf {
    type Value = Autosave;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<PostId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(autosave::of_posts(app, actor, &ids).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct AutosavedBodyOf(pub autosave::Key);

impl Key for AutosavedBodyOf {
    type Value = Arc<str>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let keys: Vec<autosave::Key> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(autosave::bodies(app, actor, &keys).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct StagedChangesOf(pub PostId);

impl Key for StagedChangesOf {
    type Value = Arc<staged::Summary>;

    fn bytes(staged: &Self::Value) -> usize {
        staged.fields.tags.iter().map(String::len).sum()
    }

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<PostId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(staged::of_posts(app, actor, &ids).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct StagedBodyOf(pub PostId);

impl Key for StagedBodyOf {
    type Value = Arc<str>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<PostId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(staged::bodies(app, actor, &ids).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ShareUrlOf(pub PostId);

impl Key for ShareUrlOf {
    type Value = String;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<PostId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(sharing::urls(app, actor, &ids).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct PostDailyViews(pub PostId, pub Days);

impl Key for PostDailyViews {
    type Value = Series;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let mut found = HashMap::default();
        for (days, ids) in group(keys.iter().map(|&Self(id, days)| (days, id))) {
            found.extend(rekey(daily_views::of_posts(app, actor, &ids, days).await?, |id| {
                Self(id, days)
            }));
        }
        Ok(found)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct BlogDailyViews(pub BlogId, pub Days);

impl Key for BlogDailyViews {
    type Value = Series;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let mut found = HashMap::default();
        for (days, ids) in group(keys.iter().map(|&Self(id, days)| (days, id))) {
            found.extend(rekey(daily_views::of_blogs(app, actor, &ids, days).await?, |id| {
                Self(id, days)
            }));
        }
        Ok(found)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct OverruledIn(pub RevisionId);

impl Key for OverruledIn {
    type Value = Arc<Overruled>;

    fn bytes(lost: &Self::Value) -> usize {
        lost.tags.iter().flatten().chain(&lost.summary).map(String::len).sum()
    }

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<RevisionId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(revisions::overruled(app, actor, &ids).await?, Self))
    }
}

impl Key for ImportId {
    type Value = Arc<Import>;

    fn bytes(import: &Self::Value) -> usize {
        import.report.len()
    }

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        imports::by_ids(app, actor, keys).await
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct WarningsOf(pub PostId);

impl Key for WarningsOf {
    type Value = Vec<String>;

    fn bytes(warnings: &Self::Value) -> usize {
        warnings.iter().map(String::len).sum()
    }

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<PostId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(rendering::warnings_of_posts(app, actor, &ids).await?, Self))
    }
}

impl Key for RedirectId {
    type Value = Arc<Redirect>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        redirecting::by_ids(app, actor, keys).await
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ReviewOf(pub PostId);

impl Key for ReviewOf {
    type Value = Arc<Review>;

    fn bytes(review: &Self::Value) -> usize {
        review.note.len()
    }

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<PostId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(review::of_posts(app, actor, &ids).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct InvitationsTo(pub BlogId);

impl Key for InvitationsTo {
    type Value = Vec<Invitation>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<BlogId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(inviting::of_blogs(app, actor, &ids).await?, Self))
    }
}
