//! What only writers see: previews, autosaves and daily views.

use std::sync::Arc;

use async_graphql::{Context, Object, SimpleObject};
use domain::Result;
use domain::posts::autosave;
use domain::posts::daily_views::{Days, Series};
use domain::posts::rendering::Rendered;
use entity::Timestamp;

use crate::graphql::budget::{self, Text};
use crate::graphql::connection::int;
use crate::graphql::context::operation;
use crate::graphql::loading::Key;
use crate::graphql::loading::writing_keys::AutosavedBodyOf;
use crate::graphql::scalars::DateTime;

pub struct Preview {
    html: Arc<str>,
    warnings: Vec<String>,
}

impl From<Rendered> for Preview {
    fn from(Rendered { html, warnings }: Rendered) -> Self {
        Self { html: html.into(), warnings }
    }
}

/// A body as it would be shown.
#[Object]
impl Preview {
    /// What `Post.html` would be.
    async fn html(
        &self,
        ctx: &Context<'_>,
        #[graphql(default, desc = "As for `Post.html`.")] highlighted: bool,
    ) -> Result<Arc<str>> {
        let operation = operation(ctx);
        operation.budget.charge(self.html.len())?;
        operation.finish_html(self.html.clone(), highlighted).await
    }

    /// One sentence for each kind of thing in the body that is not shown as written.
    fn warnings(&self) -> Vec<Text<'_>> {
        self.warnings.iter().map(|warning| Text(warning)).collect()
    }
}

pub struct Autosave(pub autosave::Autosave);

/// Your unsaved changes to a post.
#[Object]
impl Autosave {
    /// May be empty.
    fn title(&self) -> Text<'_> {
        Text(&self.0.title)
    }

    /// As it was written.
    async fn body(&self, ctx: &Context<'_>) -> Result<Arc<str>> {
        let operation = operation(ctx);
        operation.budget.charge(self.0.body_bytes)?;
        operation.require(AutosavedBodyOf(self.0.key)).await
    }

    /// The `version` that you were editing. Save with it as `expectedVersion`.
    fn base_version(&self) -> i32 {
        self.0.base_version
    }

    /// When it was last replaced.
    fn saved_at(&self) -> DateTime {
        DateTime(self.0.saved_at)
    }
}

/// A count for one day, such as how often something was read.
#[derive(SimpleObject)]
pub struct DayCount {
    /// The instant at which the day starts in the blog's time zone, or in UTC for several blogs together.
    day: DateTime,
    /// May lag by a minute.
    count: i32,
}

impl DayCount {
    pub fn of((day, count): (Timestamp, i64)) -> Self {
        Self { day: DateTime(day), count: int(count) }
    }

    pub async fn load<K: Key<Value = Series>>(
        ctx: &Context<'_>,
        days: i32,
        key: impl FnOnce(Days) -> K,
    ) -> Result<Option<Vec<Self>>> {
        let operation = operation(ctx);
        let days = Days::last(&operation.app, days)?;
        budget::objects(ctx, days.count)?;
        let Some(series) = operation.load(key(days)).await? else { return Ok(None) };
        budget::list(ctx, series.into_iter().map(Self::of).collect()).map(Some)
    }
}
