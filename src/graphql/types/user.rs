//! Users, and the private side of their accounts.

use std::sync::Arc;

use async_graphql::{Context, Enum, ID, Object, SimpleObject};
use domain::accounts::sessions;
use domain::lists::List;
use domain::lists::paging::PageArgs;
use domain::{Result, accounts, links};
use entity::UserId;
use infra::ids::PublicId;

use super::deletion::DeletionPreview;
use super::{Blog, Image, Notification, Post, PostStatus};
use crate::graphql::budget;
use crate::graphql::budget::Text;
use crate::graphql::connection::{Connection, Item};
use crate::graphql::context::{caller, operation};
use crate::graphql::directives::{assumed_length, public, scan};
use crate::graphql::loading::keys::{PendingEmailOf, SessionsOf};
use crate::graphql::scalars::DateTime;
use domain::purge::preview;

pub struct User(pub Arc<accounts::User>);

impl Item for User {
    type Id = UserId;

    fn new(row: Arc<accounts::User>) -> Self {
        Self(row)
    }
}

/// Someone with an account.
#[Object]
impl User {
    /// Opaque, and unique among all types.
    #[graphql(directive = public::apply(None))]
    pub async fn id(&self) -> ID {
        ID(self.0.id.encode())
    }

    /// Unique without regard to case.
    #[graphql(directive = public::apply(None))]
    fn username(&self) -> &str {
        &self.0.username
    }

    /// The username unless the user chose another.
    #[graphql(directive = public::apply(None))]
    fn display_name(&self) -> Text<'_> {
        Text(&self.0.display_name)
    }

    /// What the user says about themself, as plain text.
    #[graphql(directive = public::apply(None))]
    fn bio(&self) -> Text<'_> {
        Text(&self.0.bio)
    }

    /// Null if the user has none.
    #[graphql(directive = public::apply(None))]
    async fn avatar(&self, ctx: &Context<'_>) -> Option<Result<Image>> {
        Image::shown(ctx, self.0.avatar_id?).await
    }

    /// The user's page on the site.
    #[graphql(directive = public::apply(None))]
    fn url(&self, ctx: &Context<'_>) -> Result<String> {
        operation(ctx).url(&links::user(&self.0.username))
    }

    /// When the account was made.
    #[graphql(directive = public::apply(None))]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// The blogs that this user owns, newest first.
    #[graphql(directive = public::apply(None))]
    async fn blogs(
        &self,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Connection<Blog>> {
        Connection::new(List::blogs_owned_by(self.0.id), PageArgs { first, after, last, before })
    }

    /// The posts that this user wrote, newest first.
    #[graphql(directive = public::apply(Some("status".into())))]
    async fn posts(
        &self,
        #[graphql(desc = "Defaults to PUBLISHED. Others list only for those who may edit them.")]
        status: Option<PostStatus>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Connection<Post>> {
        Connection::new(
            List::posts_by(self.0.id, status.map(Into::into)),
            PageArgs { first, after, last, before },
        )
    }

    /// Null except for the user themself and administrators, and for a token with a scope or a blog.
    fn account(&self, ctx: &Context<'_>) -> Option<Account<'_>> {
        self.0.account(&operation(ctx).actor()).map(Account)
    }
}

struct Account<'a>(&'a accounts::Account);

/// The private side of a user.
#[Object]
impl Account<'_> {
    /// Opaque, and unique among all types, for a client's cache. `node` does not take it.
    async fn id(&self) -> ID {
        ID(format!("account_{}", self.0.user_id.encode()))
    }

    /// The address for password resets, if one was given.
    fn email(&self) -> Option<Text<'_>> {
        self.0.email.as_deref().map(Text)
    }

    /// Whether the link mailed to `email` was followed. Only then can the password be reset.
    fn email_confirmed(&self) -> bool {
        self.0.is_email_confirmed
    }

    /// An address that awaits its confirmation. Null once its link was followed, or has expired.
    async fn pending_email(&self, ctx: &Context<'_>) -> Option<Result<String>> {
        operation(ctx).load(PendingEmailOf(self.0.user_id)).await.transpose()
    }

    /// A GET of this URL, with the same cookie or token, gives a zip of all that the user has written.
    async fn export_url(&self, ctx: &Context<'_>) -> Result<String> {
        let (operation, user) = (operation(ctx), self.0.user_id);
        operation.url(&links::account_export(
            (operation.actor().user_id() != Some(user)).then_some(user),
        ))
    }

    /// An administrator may manage every user, blog, post and comment.
    fn is_admin(&self) -> bool {
        self.0.is_admin
    }

    /// A suspended user cannot sign in.
    fn is_suspended(&self) -> bool {
        self.0.is_suspended
    }

    /// Whether an administrator has taken all that the user wrote out of public sight.
    fn is_hidden(&self) -> bool {
        self.0.is_hidden
    }

    /// Whether logging in needs a one-time code.
    fn has_two_factor(&self) -> bool {
        self.0.has_two_factor
    }

    /// How much the account has stored, and may store.
    async fn storage(&self, ctx: &Context<'_>) -> Result<Storage> {
        let operation = operation(ctx);
        let accounts::storage::Storage { used_bytes, quota_bytes } =
            accounts::storage::now(&operation.app, &operation.actor(), self.0).await?;
        Ok(Storage {
            used_bytes: used_bytes as f64,
            quota_bytes: quota_bytes.map(|bytes| bytes as f64),
        })
    }

    /// The quota that an administrator gave this account. 0 is no limit, and null is the site's own.
    fn quota_megabytes(&self) -> Option<i32> {
        self.0.quota_megabytes
    }

    /// What deleting the account would remove, with or without `handOver`.
    #[graphql(directive = scan::apply())]
    async fn deletion_preview(&self, ctx: &Context<'_>) -> Result<DeletionPreview> {
        let (app, actor) = caller(ctx);
        preview::of_user(app, &actor, self.0.user_id).await.map(DeletionPreview)
    }

    /// What it has in other people's blogs, which a deletion also removes unless `handOver` is set.
    #[graphql(directive = scan::apply())]
    async fn hand_over_preview(&self, ctx: &Context<'_>) -> Result<DeletionPreview> {
        let (app, actor) = caller(ctx);
        preview::of_user_elsewhere(app, &actor, self.0.user_id).await.map(DeletionPreview)
    }

    /// The cookies and tokens that are valid now, newest first.
    #[graphql(directive = assumed_length::apply(1))]
    async fn sessions(&self, ctx: &Context<'_>) -> Result<Vec<Session>> {
        let sessions = operation(ctx).load(SessionsOf(self.0.user_id)).await?;
        budget::list(ctx, sessions.into_iter().flatten().map(Session).collect())
    }

    /// Whether notifications are also mailed, once the address is confirmed.
    fn mails_notifications(&self) -> bool {
        self.0.mails_notifications
    }

    /// Newest first.
    async fn notifications(
        &self,
        #[graphql(default, desc = "Only those that have not been marked as read.")]
        unread_only: bool,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Connection<Notification>> {
        Connection::new(
            List::notifications(self.0, unread_only),
            PageArgs { first, after, last, before },
        )
    }

    /// The blogs that this user follows, the last followed first.
    async fn following(
        &self,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Connection<Blog>> {
        Connection::new(List::blogs_followed_by(self.0), PageArgs { first, after, last, before })
    }

    /// The blogs that this user owns or is a member of, newest first.
    async fn writable_blogs(
        &self,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Connection<Blog>> {
        Connection::new(List::blogs_writable_by(self.0), PageArgs { first, after, last, before })
    }
}

/// What an account has stored: images, bodies with their revisions, staged changes, autosaves, comments and uploads that wait.
#[derive(SimpleObject)]
struct Storage {
    /// Posts in the trash still count.
    used_bytes: f64,
    /// Null if there is no limit.
    quota_bytes: Option<f64>,
}

pub struct Session(pub sessions::Session);

/// A cookie or a token that signs a user in.
#[Object]
impl Session {
    /// Pass it to `revokeSession`.
    async fn id(&self) -> ID {
        ID(self.0.id.encode())
    }

    /// Whether it is a cookie or a token.
    fn kind(&self) -> SessionKind {
        self.0.kind.into()
    }

    /// The name given to `createToken`, or the `deviceName` given to `login`.
    fn name(&self) -> Option<Text<'_>> {
        self.0.name.as_deref().map(Text)
    }

    /// When it was opened.
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// Null if it lasts until revoked.
    fn expires_at(&self) -> Option<DateTime> {
        self.0.expires_at.map(DateTime)
    }

    /// What it may do.
    fn scope(&self) -> TokenScope {
        self.0.scope.into()
    }

    /// The one blog in which it is not anonymous. Null if it has no such limit.
    async fn blog(&self, ctx: &Context<'_>) -> Option<Result<Blog>> {
        Some(operation(ctx).load(self.0.blog_id?).await.transpose()?.map(Blog))
    }

    /// Whether it made this request.
    fn is_current(&self, ctx: &Context<'_>) -> bool {
        operation(ctx).actor().identity().is_some_and(|identity| identity.session_id == self.0.id)
    }
}

/// How a session is carried.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "entity::session::SessionKind")]
pub enum SessionKind {
    /// An HttpOnly cookie, for browsers.
    Cookie,
    /// A bearer token and no cookie, for apps and scripts.
    Token,
}

/// What a token may do. Only FULL without a blog has the account's own settings and an administrator's rights.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "entity::session::TokenScope")]
pub enum TokenScope {
    /// All that the account may do.
    Full,
    /// As READ, and writes posts, images and comments.
    Write,
    /// Sees drafts, and changes nothing.
    Read,
}

/// What administrators can filter users by.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "domain::lists::UserStatus")]
pub enum UserStatus {
    /// May administer the site.
    Administrator,
    /// Cannot log in.
    Suspended,
    /// Nothing that they wrote is public.
    Hidden,
}
