//! Reviewing drafts, and inviting colleagues.

use async_graphql::{Context, ID, Object};
use domain::joining::{self, inviting};
use domain::posts::review;
use entity::{BlogId, PostId};
use infra::ids::PublicId;

use super::payloads::{ActionPayload, BlogPayload, Outcome, PostPayload};
use crate::graphql::context::{caller, operation};
use crate::graphql::types::{Blog, Post, Role};

#[derive(Default)]
pub struct TeamMutations;

#[Object]
impl TeamMutations {
    /// Asks the blog's owner and editors to review a draft. While it waits, this only replaces the note.
    async fn submit_post(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The draft's ID.")] id: ID,
        #[graphql(default, desc = "Plain text, at most 5,000 characters.")] note: String,
        #[graphql(
            desc = "The `version` to submit. CONFLICT with the current post if it has another."
        )]
        expected_version: Option<i32>,
    ) -> Outcome<PostPayload> {
        let ((app, actor), id) = (caller(ctx), PostId::decode(&id));
        let submitted = match operation(ctx).check_earlier_edits(id, expected_version) {
            Ok(()) => review::submit(app, &actor, id, &note, expected_version).await,
            Err(error) => Err(error),
        };
        PostPayload::with_conflict(ctx, id, submitted).await
    }

    /// Gives a submitted draft back to its writer. For the blog's owner and editors.
    async fn return_post(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The draft's ID.")] id: ID,
        #[graphql(desc = "What is to change. Plain text, 1 to 5,000 characters.")] note: String,
    ) -> Outcome<PostPayload> {
        let (app, actor) = caller(ctx);
        PostPayload::of(review::give_back(app, &actor, PostId::decode(&id), &note).await.map(Post))
    }

    /// Mails a link that makes its holder a member, after registering if need be. It works once, for a week.
    /// Unless registration is open, only an administrator's link can register. For the blog's owner.
    async fn invite_member(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The blog's ID.")] blog_id: ID,
        #[graphql(desc = "Where to mail it. An earlier link to this address ends.")] email: String,
        #[graphql(desc = "What they may do.")] role: Role,
    ) -> Outcome<ActionPayload> {
        let ((app, actor), blog) = (caller(ctx), BlogId::decode(&blog_id));
        ActionPayload::of(inviting::invite(app, &actor, blog, &email, role.into()).await)
    }

    /// Ends the link that `inviteMember` mailed to an address, if there is one. For the blog's owner.
    async fn withdraw_invitation(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The blog's ID.")] blog_id: ID,
        #[graphql(desc = "Where it was mailed.")] email: String,
    ) -> Outcome<ActionPayload> {
        let (app, actor) = caller(ctx);
        ActionPayload::of(inviting::withdraw(app, &actor, BlogId::decode(&blog_id), &email).await)
    }

    /// Joins a blog with the link from `inviteMember`. If you are a member already, you keep your role.
    async fn accept_invitation(
        &self,
        ctx: &Context<'_>,
        #[graphql(secret, desc = "The link's `token`.")] token: String,
    ) -> Outcome<BlogPayload> {
        let (app, actor) = caller(ctx);
        BlogPayload::of(joining::accept(app, &actor, &token).await.map(Blog))
    }
}
