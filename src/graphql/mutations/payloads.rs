//! What mutations return.

use std::sync::Arc;

use async_graphql::{ComplexObject, Context, Enum, ID, SimpleObject};
use domain::accounts::invitations::NewInvitation;
use domain::posts::{self, rendering};
use domain::{Error, FieldError, FieldErrorCode, Result};
use entity::PostId;
use infra::ids::PublicId;

use crate::graphql::context::operation;
use crate::graphql::directives::assumed_length;
use crate::graphql::types::{
    Blog, Comment, Image, Import, Invitation, Post, Series, Site, User, Webhook,
};

/// What a mutation's resolver returns: never `None`, but nullable, so that an error nulls only this
/// field.
pub type Outcome<Payload> = Option<Result<Payload>>;

/// Puts the user's mistakes in the payload, and leaves any other failure as an error.
fn outcome<T, Payload>(
    result: Result<T>,
    payload: impl FnOnce(Option<T>, Vec<UserError>) -> Payload,
) -> Outcome<Payload> {
    Some(match result {
        Ok(value) => Ok(payload(Some(value), Vec::new())),
        Err(Error::Invalid(errors)) => {
            Ok(payload(None, errors.into_iter().map(Into::into).collect()))
        }
        Err(error) => Err(error),
    })
}

/// A mistake in a mutation's input. Nothing was changed.
#[derive(SimpleObject)]
struct UserError {
    /// The input field at fault, such as `title`; null when it is no one field.
    field: Option<&'static str>,
    /// What kind of mistake it is.
    code: UserErrorCode,
    /// A sentence to show to the user.
    message: String,
}

impl From<FieldError> for UserError {
    fn from(error: FieldError) -> Self {
        Self { field: error.field, code: error.code.into(), message: error.message }
    }
}

/// A kind of mistake.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "domain::FieldErrorCode")]
enum UserErrorCode {
    /// The field may not be blank.
    Required,
    /// The value is below its least length.
    TooShort,
    /// The value is past its limit.
    TooLong,
    /// The value, or the action, is not allowed.
    Invalid,
    /// The name or slug is in use.
    Taken,
    /// There is no such thing, or you may not see it.
    NotFound,
    /// Someone else saved first.
    Conflict,
    /// The username, the password or the code is wrong.
    InvalidCredentials,
}

/// The result of opening a session.
#[derive(SimpleObject)]
pub struct AuthPayload {
    /// Whose session it is. Null on failure.
    user: Option<User>,
    /// Shown this once, and only for a TOKEN session.
    token: Option<String>,
    /// Every mistake in the input. Empty on success.
    #[graphql(directive = assumed_length::apply(1))]
    user_errors: Vec<UserError>,
}

impl AuthPayload {
    pub fn of(result: Result<(User, Option<String>)>) -> Outcome<Self> {
        outcome(result, |session, user_errors| {
            let (user, token) = session.unzip();
            Self { user, token: token.flatten(), user_errors }
        })
    }
}

/// The result of a change to a user.
#[derive(SimpleObject)]
pub struct UserPayload {
    /// The user as it is now. Null on failure.
    user: Option<User>,
    /// Every mistake in the input. Empty on success.
    #[graphql(directive = assumed_length::apply(1))]
    user_errors: Vec<UserError>,
}

impl UserPayload {
    pub fn of(result: Result<User>) -> Outcome<Self> {
        outcome(result, |user, user_errors| Self { user, user_errors })
    }
}

/// The result of a change to a blog.
#[derive(SimpleObject)]
pub struct BlogPayload {
    /// The blog as it is now. Null on failure.
    blog: Option<Blog>,
    /// Every mistake in the input. Empty on success.
    #[graphql(directive = assumed_length::apply(1))]
    user_errors: Vec<UserError>,
}

impl BlogPayload {
    pub fn of(result: Result<Blog>) -> Outcome<Self> {
        outcome(result, |blog, user_errors| Self { blog, user_errors })
    }
}

/// The result of a change to a post.
#[derive(SimpleObject)]
#[graphql(complex)]
pub struct PostPayload {
    /// The post as it is now. Null on failure, except that CONFLICT comes with the current post.
    pub post: Option<Post>,
    /// Every mistake in the input. Empty on success.
    #[graphql(directive = assumed_length::apply(1))]
    user_errors: Vec<UserError>,
}

#[ComplexObject]
impl PostPayload {
    /// One sentence for each kind of thing in the post's body that is not shown as written.
    async fn warnings(&self, ctx: &Context<'_>) -> Result<Vec<String>> {
        match &self.post {
            Some(post) => {
                rendering::warnings(&operation(ctx).app, &operation(ctx).actor(), post.0.id).await
            }
            None => Ok(Vec::new()),
        }
    }
}

impl PostPayload {
    pub fn of(result: Result<Post>) -> Outcome<Self> {
        outcome(result, |post, user_errors| Self { post, user_errors })
    }

    /// Like [`Self::of`], but a conflict comes with the current post.
    pub async fn with_conflict(
        ctx: &Context<'_>,
        id: PostId,
        result: Result<Arc<posts::Post>>,
    ) -> Outcome<Self> {
        let is_conflict = result.as_ref().is_err_and(|error| error.has(FieldErrorCode::Conflict));
        let mut outcome = Self::of(result.map(Post));
        if let (true, Some(Ok(payload))) = (is_conflict, &mut outcome) {
            match operation(ctx).load(id).await {
                Ok(current) => payload.post = current.map(Post),
                Err(error) => return Some(Err(error)),
            }
        }
        outcome
    }

    /// Like [`Self::with_conflict`], and the rest of the operation knows if the edit was refused.
    pub async fn of_edit(
        ctx: &Context<'_>,
        id: PostId,
        result: Result<Arc<posts::Post>>,
    ) -> Outcome<Self> {
        operation(ctx).note_edit(id, result.is_ok());
        Self::with_conflict(ctx, id, result).await
    }
}

/// The result of a change to a series.
#[derive(SimpleObject)]
pub struct SeriesPayload {
    /// The series as it is now. Null on failure.
    series: Option<Series>,
    /// Every mistake in the input. Empty on success.
    #[graphql(directive = assumed_length::apply(1))]
    user_errors: Vec<UserError>,
}

impl SeriesPayload {
    pub fn of(result: Result<Series>) -> Outcome<Self> {
        outcome(result, |series, user_errors| Self { series, user_errors })
    }
}

/// The result of a change to a comment.
#[derive(SimpleObject)]
pub struct CommentPayload {
    /// The comment as it is now. Null on failure.
    comment: Option<Comment>,
    /// Every mistake in the input. Empty on success.
    #[graphql(directive = assumed_length::apply(1))]
    user_errors: Vec<UserError>,
}

impl CommentPayload {
    pub fn of(result: Result<Comment>) -> Outcome<Self> {
        outcome(result, |comment, user_errors| Self { comment, user_errors })
    }
}

/// The result of starting or cancelling an import.
#[derive(SimpleObject)]
pub struct ImportPayload {
    /// Follow it with `importProgress`. Null on failure.
    import: Option<Import>,
    /// Every mistake in the input. Empty on success.
    #[graphql(directive = assumed_length::apply(1))]
    user_errors: Vec<UserError>,
}

impl ImportPayload {
    pub fn of(result: Result<Import>) -> Outcome<Self> {
        outcome(result, |import, user_errors| Self { import, user_errors })
    }
}

/// The result of a change to an image.
#[derive(SimpleObject)]
pub struct ImagePayload {
    /// The image as it is now. Null on failure.
    image: Option<Image>,
    /// Every mistake in the input. Empty on success.
    #[graphql(directive = assumed_length::apply(1))]
    user_errors: Vec<UserError>,
}

impl ImagePayload {
    pub fn of(result: Result<Image>) -> Outcome<Self> {
        outcome(result, |image, user_errors| Self { image, user_errors })
    }
}

/// The result of a change to the site.
#[derive(SimpleObject)]
pub struct SitePayload {
    /// The site as it is now. Null on failure.
    site: Option<Site>,
    /// Every mistake in the input. Empty on success.
    #[graphql(directive = assumed_length::apply(1))]
    user_errors: Vec<UserError>,
}

impl SitePayload {
    pub fn of(result: Result<Site>) -> Outcome<Self> {
        outcome(result, |site, user_errors| Self { site, user_errors })
    }
}

/// The result of a change to a webhook.
#[derive(SimpleObject)]
pub struct WebhookPayload {
    /// The webhook as it is now. Null on failure.
    webhook: Option<Webhook>,
    /// What its requests are signed with. Shown once, by `createWebhook`.
    secret: Option<String>,
    /// Every mistake in the input. Empty on success.
    #[graphql(directive = assumed_length::apply(1))]
    user_errors: Vec<UserError>,
}

impl WebhookPayload {
    pub fn of(result: Result<Webhook>, shows_secret: bool) -> Outcome<Self> {
        outcome(result, |webhook, user_errors| {
            let secret =
                webhook.as_ref().filter(|_| shows_secret).map(|webhook| webhook.0.secret.clone());
            Self { webhook, secret, user_errors }
        })
    }
}

/// The result of importing subscribers.
#[derive(SimpleObject)]
pub struct SubscriberImportPayload {
    /// How many were added and passed over, and which lines hold no address. Null on failure.
    report: Option<String>,
    /// Every mistake in the input. Empty on success.
    #[graphql(directive = assumed_length::apply(1))]
    user_errors: Vec<UserError>,
}

impl SubscriberImportPayload {
    pub fn of(result: Result<String>) -> Outcome<Self> {
        outcome(result, |report, user_errors| Self { report, user_errors })
    }
}

/// The result of a step in setting up two-factor login.
#[derive(SimpleObject)]
pub struct TwoFactorPayload {
    /// An `otpauth:` address, from `beginTwoFactor`.
    uri: Option<String>,
    /// Shown once, by `confirmTwoFactor`.
    recovery_codes: Option<Vec<String>>,
    /// Every mistake in the input. Empty on success.
    #[graphql(directive = assumed_length::apply(1))]
    user_errors: Vec<UserError>,
}

impl TwoFactorPayload {
    pub fn begun(result: Result<String>) -> Outcome<Self> {
        outcome(result, |uri, user_errors| Self { uri, recovery_codes: None, user_errors })
    }

    pub fn confirmed(result: Result<Vec<String>>) -> Outcome<Self> {
        outcome(result, |recovery_codes, user_errors| Self {
            uri: None,
            recovery_codes,
            user_errors,
        })
    }
}

/// The result of creating an invitation.
#[derive(SimpleObject)]
pub struct InvitationPayload {
    /// Null on failure.
    invitation: Option<Invitation>,
    /// For `RegisterInput.invitation`. Shown this once.
    code: Option<String>,
    /// The site's page for registering with it.
    url: Option<String>,
    /// Every mistake in the input. Empty on success.
    #[graphql(directive = assumed_length::apply(1))]
    user_errors: Vec<UserError>,
}

impl InvitationPayload {
    pub fn of(result: Result<NewInvitation>) -> Outcome<Self> {
        outcome(result, |new, user_errors| {
            let (code, url) = new.as_ref().map(|new| (new.code.clone(), new.url.clone())).unzip();
            Self { invitation: new.map(|new| Invitation(new.invitation)), code, url, user_errors }
        })
    }
}

/// The result of a deletion.
#[derive(SimpleObject)]
pub struct DeletePayload {
    /// The ID of what is gone. Null on failure.
    deleted_id: Option<ID>,
    /// Every mistake in the input. Empty on success.
    #[graphql(directive = assumed_length::apply(1))]
    user_errors: Vec<UserError>,
}

impl DeletePayload {
    pub fn of(result: Result<impl PublicId>) -> Outcome<Self> {
        outcome(result.map(|id| ID(id.encode())), |deleted_id, user_errors| Self {
            deleted_id,
            user_errors,
        })
    }
}

/// The result of an action that returns nothing.
#[derive(SimpleObject)]
pub struct ActionPayload {
    /// Every mistake in the input. Empty on success.
    #[graphql(directive = assumed_length::apply(1))]
    user_errors: Vec<UserError>,
}

impl ActionPayload {
    pub fn of(result: Result<()>) -> Outcome<Self> {
        outcome(result, |_, user_errors| Self { user_errors })
    }
}
