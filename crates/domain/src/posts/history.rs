//! Numbers a post's versions, and remembers in which one each field last changed.
//!
//! A post and its staged changes take their versions from one counter, and no number is used twice. So a
//! version names one state even after staged changes have been discarded.

use entity::{PostId, Timestamp, post_history};
use infra::select::Db;

use super::values::FieldVersions;
use super::{Post, PostField};
use crate::Result;
use crate::tables::Unguarded;
use crate::write::Write;

pub(super) struct History {
    stored: Option<post_history::Model>,
    post: PostId,
    pub last_version: i32,
    pub fields: FieldVersions,
    /// When the current revision was begun, if further saves may share it.
    pub open_since: Option<Timestamp>,
}

impl History {
    pub async fn of(db: Db<'_>, post: &Post) -> Result<Self> {
        let stored = post_history::Entity::find_by_id(post.id).one(db).await?;
        let (fields, open_since) = match &stored {
            Some(row) => (FieldVersions::parse(&row.field_versions)?, row.open_since),
            None => {
                // Nothing says what earlier edits changed, so each may have changed everything.
                let mut fields = FieldVersions::default();
                fields.set(&PostField::ALL, post.version);
                // An editor creates an empty draft and then fills it, which is one piece of work.
                (fields, (post.version == 1 && post.body_bytes == 0).then_some(post.created_at))
            }
        };
        let last_version = stored.as_ref().map_or(0, |row| row.last_version).max(post.version);
        Ok(Self { stored, post: post.id, last_version, fields, open_since })
    }

    pub fn next_version(&mut self) -> i32 {
        self.last_version += 1;
        self.last_version
    }

    pub async fn store(self, tx: &mut Write<'_>) -> Result<()> {
        let row = post_history::Model {
            post_id: self.post,
            last_version: self.last_version,
            field_versions: self.fields.to_json()?,
            open_since: self.open_since,
        };
        match &self.stored {
            Some(old) => tx.update(old, row).await.map(drop),
            None => tx.insert(row).await.map(drop),
        }
    }
}
