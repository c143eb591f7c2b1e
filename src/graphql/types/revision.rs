//! A post's versions.

use std::sync::Arc;

use crate::graphql::loading::writing_keys::OverruledIn;
use async_graphql::{Context, Object};
use domain::Result;
use domain::posts::{self, revisions};
use entity::RevisionId;

use super::{BodyFormat, User};
use crate::graphql::budget::Text;
use crate::graphql::connection::Item;
use crate::graphql::context::operation;
use crate::graphql::loading::keys::RevisionBodyOf;
use crate::graphql::loading::references::ReferencedUser;
use crate::graphql::scalars::DateTime;

pub struct Revision(pub Arc<revisions::Revision>);

impl Item for Revision {
    type Id = RevisionId;

    fn new(row: Arc<revisions::Revision>) -> Self {
        Self(row)
    }
}

/// A text of a post: after one edit, after a run of saves in progress, or as it was set aside in a conflict.
#[Object]
impl Revision {
    /// Pass it to `restoreRevision`.
    fn version(&self) -> i32 {
        self.0.version
    }

    /// The title at that time.
    fn title(&self) -> Text<'_> {
        Text(&self.0.title)
    }

    /// The body at that time, as it was written.
    async fn body(&self, ctx: &Context<'_>) -> Result<Arc<str>> {
        let operation = operation(ctx);
        operation.budget.charge(self.0.body_bytes)?;
        operation.require(RevisionBodyOf(self.0.id)).await
    }

    /// What `body` is written in.
    fn format(&self) -> BodyFormat {
        self.0.format.into()
    }

    /// What else lost in a conflict, and comes back with this text. Null if nothing did.
    async fn overruled(&self, ctx: &Context<'_>) -> Option<Result<Overruled>> {
        Some(operation(ctx).load(OverruledIn(self.0.id)).await.transpose()?.map(Overruled))
    }

    /// Who saved it. Null if their account is gone.
    async fn editor(&self, ctx: &Context<'_>) -> Option<Result<User>> {
        Some(operation(ctx).load(ReferencedUser(self.0.editor_id?)).await.transpose()?.map(User))
    }

    /// When it was saved.
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }
}

struct Overruled(Arc<posts::Overruled>);

/// The fields that lost in a conflict. One that did not is null.
#[Object]
impl Overruled {
    /// Plain text.
    fn summary(&self) -> Option<Text<'_>> {
        self.0.summary.as_deref().map(Text)
    }

    /// The category's name.
    fn category(&self) -> Option<Text<'_>> {
        self.0.category.as_deref().map(Text)
    }

    /// The tags' names.
    fn tags(&self) -> Option<Vec<Text<'_>>> {
        Some(self.0.tags.as_ref()?.iter().map(|tag| Text(tag)).collect())
    }
}
