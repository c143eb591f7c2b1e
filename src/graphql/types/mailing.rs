//! How far a post has been mailed.

use async_graphql::{Context, Object};
use domain::Result;
use domain::newsletter::progress::Progress;

use super::Post;
use crate::graphql::budget::Text;
use crate::graphql::connection::int;
use crate::graphql::context::operation;
use crate::graphql::scalars::DateTime;

pub struct Mailing(pub Progress);

/// The sending of a post to its blog's subscribers. Each mail is sent, waiting, failed or cancelled.
#[Object]
impl Mailing {
    /// What was mailed. Null if it is in the trash.
    async fn post(&self, ctx: &Context<'_>) -> Option<Result<Post>> {
        Some(operation(ctx).load(self.0.post_id).await.transpose()?.map(Post))
    }

    /// Whether the sending was stopped, as when the post is withdrawn.
    fn is_stopped(&self) -> bool {
        self.0.is_stopped
    }

    /// When the post was first published. It goes to those who subscribed by then.
    fn started_at(&self) -> DateTime {
        DateTime(self.0.started_at)
    }

    /// How many mails the SMTP server has accepted.
    fn sent_count(&self) -> i32 {
        int(self.0.sent)
    }

    /// How many are still to go. They also wait, for up to three days, while the newsletter is off.
    fn waiting_count(&self) -> i32 {
        int(self.0.waiting)
    }

    /// How many were refused, or could not be sent within three days.
    fn failed_count(&self) -> i32 {
        int(self.0.failed)
    }

    /// How many had not gone when the post was withdrawn or their reader left.
    fn cancelled_count(&self) -> i32 {
        int(self.0.cancelled)
    }

    /// How many of the failed mails `resendNewsletter` would send.
    fn resendable_count(&self) -> i32 {
        int(self.0.resendable)
    }

    /// Why the last failed attempt failed. Null if no mail is waiting or has failed.
    fn last_error(&self) -> Option<Text<'_>> {
        self.0.last_error.as_deref().map(Text)
    }
}
