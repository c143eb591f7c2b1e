//! A post as its editors see it: with its staged changes, if it has any.

use infra::select::Db;

use super::history::History;
use super::staged::{self, Staged};
use super::values::Values;
use super::{Post, PostField, writing};
use crate::{App, Result};

pub struct Work {
    pub post: Post,
    pub staged: Option<Staged>,
    /// What the post itself has.
    pub saved: Values,
    /// The same, with the staged changes.
    pub values: Values,
    pub(super) history: History,
}

impl Work {
    /// About how much text [`Self::read`] loads.
    pub async fn size(app: &App, post: &Post) -> Result<usize> {
        Ok(usize::try_from(post.body_bytes).unwrap_or(0) + staged::body_bytes(app, post).await?)
    }

    /// `post` must have been read for somebody who may edit it.
    pub async fn read(app: &App, post: Post) -> Result<Self> {
        let history = History::of(app.db(), &post).await?;
        let staged = Staged::read(app.db(), post.id).await?;
        let saved = writing::values(&post, writing::fields(app, &post).await?);
        let mut values = saved.clone();
        if let Some(staged) = &staged {
            values.take(&staged.values, &staged.fields.fields());
        }
        Ok(Self { post, staged, saved, values, history })
    }

    /// Whether nothing has changed since this was read. `post` is its row as it is now.
    pub(super) async fn is_current(&self, db: Db<'_>, post: &Post) -> Result<bool> {
        let is_still_staged = staged::is_still(db, post.id, self.staged.as_ref());
        let (history, is_still_staged) = tokio::try_join!(History::of(db, post), is_still_staged)?;
        Ok(*post == self.post
            && history.last_version == self.history.last_version
            && is_still_staged)
    }

    /// The version that an editor's next save expects.
    pub fn version(&self) -> i32 {
        self.staged.as_ref().map_or(0, Staged::version).max(self.post.version)
    }

    /// Whether a writer who has seen `version` would overwrite something unseen by changing `field`.
    pub fn has_changed_since(&self, field: PostField, version: i32) -> bool {
        let staged = self.staged.as_ref().and_then(|staged| staged.fields.of(field));
        let last = self.history.fields.of(field).max(staged);
        // A version that is too high belongs to staged changes that have been discarded.
        !field.is_switch() && (version > self.version() || last > Some(version))
    }

    /// The staged fields that the post itself has changed since. They cannot be applied until an editor
    /// has chosen between the two values.
    pub fn conflicts(&self) -> Vec<PostField> {
        self.staged.as_ref().map_or(Vec::new(), |staged| staged.conflicts(&self.history.fields))
    }
}
