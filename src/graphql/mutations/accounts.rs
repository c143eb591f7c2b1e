//! Mutations on accounts: one's own and, for an administrator, everybody's.

use async_graphql::{Context, ID, InputObject, MaybeUndefined, Object};
use domain::accounts::profile::ProfileChanges;
use domain::accounts::registration::{self, NewAccount};
use domain::accounts::{email, passwords, profile};
use domain::moderation::users;
use domain::moderation::users::UserChanges;
use entity::UserId;
use infra::ids::PublicId;

use super::payloads::{ActionPayload, DeletePayload, Outcome, UserPayload};
use super::sessions::may_sign_out;
use crate::graphql::context::{caller, operation};
use crate::graphql::types::User;

#[derive(Default)]
pub struct AccountMutations;

#[Object]
impl AccountMutations {
    /// Changes your name or bio.
    async fn update_profile(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "What to change.")] input: UpdateProfileInput,
    ) -> Outcome<UserPayload> {
        let (app, actor) = caller(ctx);
        let changes = ProfileChanges {
            display_name: input.display_name,
            bio: input.bio,
            mails_notifications: input.mails_notifications,
        };
        let update =
            async { profile::update(app, &actor, actor.signed_in()?.user_id, changes).await };
        UserPayload::of(update.await.map(User))
    }

    /// Changes your password, and ends every other session of the account.
    async fn change_password(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The password that you have now.")] current_password: String,
        #[graphql(desc = "8 to 1,024 characters.")] new_password: String,
    ) -> Outcome<ActionPayload> {
        let (app, actor) = caller(ctx);
        ActionPayload::of(passwords::change(app, &actor, &current_password, &new_password).await)
    }

    /// Takes effect when the link mailed to the new address is confirmed.
    async fn change_email(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The new address.")] email: String,
        #[graphql(desc = "Your password.")] password: String,
    ) -> Outcome<ActionPayload> {
        let (app, actor) = caller(ctx);
        ActionPayload::of(email::change(app, &actor, &email, &password).await)
    }

    /// Confirms an e-mail address. Needs no session.
    async fn confirm_email(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "From the mailed link. It works once, for two days.")] token: String,
    ) -> Outcome<ActionPayload> {
        let (app, actor) = caller(ctx);
        ActionPayload::of(email::confirm(app, &actor, &token).await)
    }

    /// Mails a reset link. The response is the same whether or not the address has an account.
    async fn request_password_reset(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "An account's confirmed address.")] email: String,
    ) -> Outcome<ActionPayload> {
        let (app, actor) = caller(ctx);
        ActionPayload::of(email::request_reset(app, &actor, &email).await)
    }

    /// Sets a new password, and ends every session of the account.
    async fn reset_password(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "From the mailed link. It works once, for an hour.")] token: String,
        #[graphql(desc = "8 to 1,024 characters.")] new_password: String,
    ) -> Outcome<ActionPayload> {
        let (app, actor) = caller(ctx);
        let reset = email::reset_password(app, &actor, &token, &new_password).await;
        ActionPayload::of(may_sign_out(operation(ctx), reset).await)
    }

    /// Deletes your account with its blogs, posts, comments and images. Co-writers who lose posts are told.
    /// `Account.exportUrl` gives a copy first, and `transferBlog` saves a blog.
    async fn delete_account(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Your password.")] password: String,
        #[graphql(
            default,
            desc = "Passes the posts and images in other people's blogs to those owners. The posts keep their byline."
        )]
        hand_over: bool,
    ) -> Outcome<DeletePayload> {
        let (app, actor) = caller(ctx);
        let deleted = users::delete_own_account(app, &actor, &password, hand_over).await;
        DeletePayload::of(may_sign_out(operation(ctx), deleted).await)
    }

    /// Creates an account for somebody else, also when registration is closed. For administrators.
    async fn create_user(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The new account.")] input: CreateUserInput,
    ) -> Outcome<UserPayload> {
        let (app, actor) = caller(ctx);
        let CreateUserInput { username, password, email, display_name, is_admin } = input;
        let account = NewAccount { username, password, email, display_name };
        UserPayload::of(registration::create(app, &actor, account, is_admin).await.map(User))
    }

    /// Promotes, suspends or hides a user, or sets their quota, profile or password. For administrators.
    async fn update_user(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The user's ID.")] id: ID,
        #[graphql(desc = "What to change.")] input: UpdateUserInput,
    ) -> Outcome<UserPayload> {
        let (app, actor) = caller(ctx);
        let changes = UserChanges {
            is_admin: input.is_admin,
            is_suspended: input.is_suspended,
            is_hidden: input.is_hidden,
            quota_megabytes: input.quota_megabytes.into(),
            password: input.password,
            profile: ProfileChanges {
                display_name: input.display_name,
                bio: input.bio,
                mails_notifications: None,
            },
        };
        let user = users::update_user(app, &actor, UserId::decode(&id), changes).await;
        UserPayload::of(may_sign_out(operation(ctx), user).await.map(User))
    }

    /// Deletes a user with their blogs, posts, comments and images. For administrators.
    async fn delete_user(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The user's ID.")] id: ID,
        #[graphql(
            default,
            desc = "Passes the posts and images in other people's blogs to those owners. The posts keep their byline."
        )]
        hand_over: bool,
    ) -> Outcome<DeletePayload> {
        let ((app, actor), id) = (caller(ctx), UserId::decode(&id));
        let deleted = users::delete_user(app, &actor, id, hand_over).await;
        DeletePayload::of(may_sign_out(operation(ctx), deleted).await.map(|()| id))
    }
}

/// Changes to a profile. An omitted field stays as it is.
#[derive(InputObject)]
struct UpdateProfileInput {
    /// At most 100 characters. An empty one brings the username back.
    display_name: Option<String>,
    /// Plain text, at most 5,000 characters.
    bio: Option<String>,
    /// Whether notifications are also mailed to your confirmed address.
    mails_notifications: Option<bool>,
}

/// An account that an administrator creates.
#[derive(InputObject)]
struct CreateUserInput {
    /// 2 to 40 of `A-Z a-z 0-9 _ . -`, starting with a letter or digit.
    username: String,
    /// 8 to 1,024 characters.
    #[graphql(secret)]
    password: String,
    /// For password resets. A link to confirm it is mailed.
    email: Option<String>,
    /// At most 100 characters. Defaults to the username.
    display_name: Option<String>,
    /// Whether the user is to be an administrator.
    #[graphql(default)]
    is_admin: bool,
}

/// An administrator's changes to a user. An omitted field stays as it is.
#[derive(InputObject)]
struct UpdateUserInput {
    /// The last administrator cannot be demoted.
    is_admin: Option<bool>,
    /// Suspending ends the user's sessions and makes their scheduled posts drafts; their writing stays.
    is_suspended: Option<bool>,
    /// Takes all that the user wrote out of public sight, until it is set back.
    is_hidden: Option<bool>,
    /// In place of the site's quota. 0 is no limit, and null brings the site's back.
    quota_megabytes: MaybeUndefined<i32>,
    /// At most 100 characters. An empty one brings the username back.
    display_name: Option<String>,
    /// Plain text, at most 5,000 characters.
    bio: Option<String>,
    /// 8 to 1,024 characters. Setting it ends all of the user's sessions.
    #[graphql(secret)]
    password: Option<String>,
}
