//! The review of a draft.

use std::sync::Arc;

use async_graphql::{Context, Enum, Object};
use domain::Result;
use domain::posts::review;

use super::User;
use crate::graphql::budget::Text;
use crate::graphql::context::operation;
use crate::graphql::scalars::DateTime;

pub struct Review(pub Arc<review::Review>);

/// The last step of a draft's review.
#[Object]
impl Review {
    /// Whose turn it is.
    fn state(&self) -> ReviewState {
        self.0.state.into()
    }

    /// Plain text. It may be empty.
    fn note(&self) -> Text<'_> {
        Text(&self.0.note)
    }

    /// Who took this step. Null if they are hidden or deleted.
    async fn user(&self, ctx: &Context<'_>) -> Option<Result<User>> {
        Some(operation(ctx).load(self.0.user_id?).await.transpose()?.map(User))
    }

    /// When they took it.
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }
}

/// Where a draft's review stands.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "entity::post_review::ReviewState")]
pub enum ReviewState {
    /// It waits for an editor.
    Submitted,
    /// An editor has given it back to its writer.
    Returned,
}
