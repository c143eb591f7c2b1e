//! Signing in and out.

use async_graphql::{Context, ID, InputObject, Object};
use domain::accounts::registration::NewAccount;
use domain::accounts::sessions::{Credentials, Grant, SignedIn};
use domain::accounts::{sessions, tokens};
use domain::{Error, FieldErrorCode, Result, joining};
use entity::{BlogId, SessionId};
use infra::ids::PublicId;
use web::auth::FOREIGN_ORIGIN;

use super::payloads::{ActionPayload, AuthPayload, Outcome};
use crate::graphql::context::{CookieAccess, OperationContext, caller, operation};
use crate::graphql::scalars::DateTime;
use crate::graphql::types::{SessionKind, TokenScope, User};

#[derive(Default)]
pub struct SessionMutations;

#[Object]
impl SessionMutations {
    /// Creates an account and signs it in.
    async fn register(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The new account.")] input: RegisterInput,
    ) -> Outcome<AuthPayload> {
        let (app, actor) = caller(ctx);
        let RegisterInput { username, password, email, display_name, session, invitation } = input;
        let invitation = invitation.unwrap_or_default();
        let opening = joining::register(
            app,
            &actor,
            NewAccount { username, password, email, display_name },
            &invitation,
            session.into(),
        );
        AuthPayload::of(sign_in(operation(ctx), session, opening).await)
    }

    /// Opens a session: a cookie for 30 days, or a token for 90.
    async fn login(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Who is signing in.")] input: LoginInput,
    ) -> Outcome<AuthPayload> {
        let (app, actor) = caller(ctx);
        let credentials = Credentials {
            username: &input.username,
            password: &input.password,
            code: input.code.as_deref().unwrap_or_default(),
            device_name: input.device_name.as_deref().unwrap_or_default(),
        };
        let opening = sessions::login(app, &actor, credentials, input.session.into());
        AuthPayload::of(sign_in(operation(ctx), input.session, opening).await)
    }

    /// Ends the session that made this request.
    async fn logout(&self, ctx: &Context<'_>) -> Outcome<ActionPayload> {
        let (app, actor) = caller(ctx);
        ActionPayload::of(may_sign_out(operation(ctx), sessions::logout(app, &actor).await).await)
    }

    /// A named bearer token for scripts. A token with a scope or a blog cannot make one.
    async fn create_token(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "What it is for.")] name: String,
        #[graphql(desc = "Without it, the token lasts until revoked.")] expires_at: Option<
            DateTime,
        >,
        #[graphql(default_with = "TokenScope::Full", desc = "What it may do.")] scope: TokenScope,
        #[graphql(desc = "With it, the token is anonymous everywhere else.")] blog_id: Option<ID>,
    ) -> Outcome<AuthPayload> {
        let (app, actor) = caller(ctx);
        let grant = Grant {
            name: Some(name),
            expires_at: expires_at.map(|time| time.0),
            scope: scope.into(),
            blog_id: blog_id.map(|id| BlogId::decode(&id)),
        };
        let token = tokens::create(app, &actor, grant).await;
        AuthPayload::of(token.map(|token| (User(token.user), Some(token.secret))))
    }

    /// Ends one of your sessions, and closes its sockets.
    async fn revoke_session(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "From `Account.sessions`.")] id: ID,
    ) -> Outcome<ActionPayload> {
        let (app, actor) = caller(ctx);
        let revoked = sessions::revoke(app, &actor, SessionId::decode(&id)).await;
        ActionPayload::of(may_sign_out(operation(ctx), revoked).await)
    }
}

/// Opens a session if this transport can carry it, and runs the rest of the operation in it.
async fn sign_in(
    operation: &OperationContext,
    kind: SessionKind,
    opening: impl Future<Output = Result<SignedIn>>,
) -> Result<(User, Option<String>)> {
    let cookie = match (kind, &operation.cookie) {
        (SessionKind::Token, _) => None,
        (SessionKind::Cookie, CookieAccess::Allowed(cookie)) => Some(cookie),
        (SessionKind::Cookie, CookieAccess::Foreign) => return Err(FOREIGN_ORIGIN),
        (SessionKind::Cookie, CookieAccess::Impossible) => {
            let message = "A WebSocket cannot set a cookie. Ask for a TOKEN session, or use HTTP.";
            return Err(Error::invalid("session", FieldErrorCode::Invalid, message));
        }
    };
    let session = opening.await?;
    if let Some(cookie) = cookie {
        cookie.set(&session).await?;
    }
    operation.loaders.set_actor(session.actor);
    Ok((User(session.user), cookie.is_none().then_some(session.secret)))
}

/// After a change that may have cost the caller their session or their rights, runs the rest of
/// the operation with what they have left.
pub async fn may_sign_out<T>(operation: &OperationContext, change: Result<T>) -> Result<T> {
    let (done, before) = (change?, operation.actor());
    let after = sessions::refresh(&operation.app, &before).await;
    if let (Err(Error::Unauthenticated(_)), CookieAccess::Allowed(cookie)) =
        (&after, &operation.cookie)
        && before.has_cookie()
    {
        cookie.clear().await?;
    }
    operation.loaders.set_actor(after.unwrap_or(before.signed_out()));
    Ok(done)
}

/// A new account.
#[derive(InputObject)]
struct RegisterInput {
    /// 2 to 40 of `A-Z a-z 0-9 _ . -`, starting with a letter or digit.
    username: String,
    /// 8 to 1,024 characters.
    #[graphql(secret)]
    password: String,
    /// For password resets. A link to confirm it is mailed.
    email: Option<String>,
    /// At most 100 characters. Defaults to the username.
    display_name: Option<String>,
    /// Required where `Site.registration` is INVITE. With the token from `inviteMember`, the account also joins that blog.
    #[graphql(secret)]
    invitation: Option<String>,
    /// How to carry the session.
    #[graphql(default_with = "SessionKind::Cookie")]
    session: SessionKind,
}

/// A user's credentials.
#[derive(InputObject)]
struct LoginInput {
    /// Or a confirmed e-mail address. In any letter case.
    username: String,
    /// The account's password.
    #[graphql(secret)]
    password: String,
    /// A one-time or recovery code. An account that needs one gives REQUIRED on this field, after a right password.
    #[graphql(secret)]
    code: Option<String>,
    /// What `Session.name` is to be, such as “Ada's phone”. At most 100 characters.
    device_name: Option<String>,
    /// How to carry the session.
    #[graphql(default_with = "SessionKind::Cookie")]
    session: SessionKind,
}
