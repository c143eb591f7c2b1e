//! What publishing a post would do.

use async_graphql::{Context, Enum, SimpleObject};
use domain::Result;
use domain::posts::Post;
use domain::publishing_plan::{self, Plan, Text};

use crate::graphql::context::operation;
use crate::graphql::loading::keys::AccessTo;
use crate::graphql::loading::reader_keys::AudienceOf;
use crate::graphql::loading::references::ReferencedBlog;
use crate::graphql::loading::writing_keys::WarningsOf;

/// Whether publishing a post emails it to the blog's subscribers, or why not.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "publishing_plan::Email")]
pub enum PlannedEmail {
    /// It is emailed when it becomes public.
    Sent,
    /// Its `sendNewsletter` is false.
    Declined,
    /// The blog's newsletter is off.
    NoNewsletter,
    /// Pages are never emailed.
    Page,
    /// A post is emailed only when it first becomes public.
    PublishedBefore,
}

/// What publishing a post would do. Show it to the writer before you call `publishPost`.
#[derive(SimpleObject)]
pub struct PublishingPlan {
    /// Whether it would be emailed.
    email: PlannedEmail,
    /// How many would be emailed if it became public now.
    recipient_count: i32,
    /// What to look at first, such as a missing title. It includes `Post.warnings`.
    warnings: Vec<String>,
}

impl PublishingPlan {
    pub async fn load(ctx: &Context<'_>, post: &Post) -> Result<Option<Self>> {
        let operation = operation(ctx);
        if !operation.require(AccessTo(post.blog_id)).await?.may_edit_post(post) {
            return Ok(None);
        }
        let (blog, subscribers, warnings) = tokio::try_join!(
            operation.require(ReferencedBlog(post.blog_id)),
            operation.load(AudienceOf(post.blog_id)),
            operation.load(WarningsOf(post.id)),
        )?;
        let warnings = warnings.iter().flatten().map(|warning| operation.budget.copy(warning));
        let text = Text {
            title: &post.title,
            is_empty: post.body_bytes == 0,
            sends_newsletter: post.sends_newsletter,
            warnings: warnings.collect::<Result<_>>()?,
        };
        let subscribers = subscribers.unwrap_or(0).unsigned_abs();
        let plan = Plan::new(&operation.app, &blog, post, text, subscribers);
        Ok(Some(Self {
            email: plan.email.into(),
            recipient_count: plan.recipients().try_into().unwrap_or(i32::MAX),
            warnings: plan.warnings,
        }))
    }
}
