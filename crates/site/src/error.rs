//! Error pages. They include whatever form the user had submitted, so that no input is lost.

use askama::Template;
use axum::http::StatusCode;
use axum::http::header::RETRY_AFTER;
use axum::response::{IntoResponse, Redirect, Response};
use domain::{Error, FieldErrorCode, links};
use infra::telemetry;

use super::context::{PageContext, RESUME_CODE, RESUME_PASSWORD, RESUME_USERNAME, render};
use super::form::{Form, Input};
use super::form_data::{self, FILE, ORIGINAL};
use super::form_key;
use super::layout::Layout;
use super::office::link_rows;

/// Fields that the site fills in, or that are chosen from a list. They stay hidden when a form is sent
/// again, as do ticked boxes.
const HIDDEN: &[&str] = &[
    ORIGINAL,
    link_rows::SHOWN,
    "role",
    "scope",
    "theme",
    "action",
    "form",
    "nonce",
    "version",
    "conflict",
    "recovered",
    "replyToId",
    "next",
    "format",
    "timeZone",
    "commentPolicy",
    "kind",
    "shown",
    "sendNewsletter",
    "post",
    "confirmed",
];

#[derive(Clone, Debug)]
pub enum PageError {
    NotFound,
    /// The page has moved to this URL. The redirect is not cached for ever, as a slug can be
    /// changed back.
    Moved(String),
    /// Logging in failed for this reason, while resending a form after the session had expired.
    SignIn(String),
    Status(StatusCode, String),
    Domain(Error),
}

impl From<Error> for PageError {
    fn from(error: Error) -> Self {
        if error.has(FieldErrorCode::NotFound) { Self::NotFound } else { Self::Domain(error) }
    }
}

/// Only marks the response. The middleware, which has the [`PageContext`], renders the page.
impl IntoResponse for PageError {
    fn into_response(self) -> Response {
        (StatusCode::INTERNAL_SERVER_ERROR, axum::Extension(self)).into_response()
    }
}

#[derive(Template)]
#[template(path = "error.html")]
struct ErrorPage {
    layout: Layout,
    status: u16,
    message: String,
    resend: Option<Form>,
}

impl PageError {
    /// Takes the error that a response is marked with. axum's plain-text 400 for a path that it
    /// cannot decode counts as `NotFound`.
    pub(super) fn take_from(response: &mut Response) -> Option<Self> {
        let is_bad_path = response.status() == StatusCode::BAD_REQUEST;
        response.extensions_mut().remove().or(is_bad_path.then_some(Self::NotFound))
    }

    pub(super) fn page(self, ctx: &PageContext) -> Response {
        if let Self::Moved(address) = self {
            return Redirect::permanent(&address).into_response();
        }
        let (status, title, message) = self.explain();
        let needs_login = matches!(self, Self::SignIn(_) | Self::Domain(Error::Unauthenticated(_)));
        // A form that is only a button, such as Like, is worth sending again once the user has logged in.
        let mut resend = form_to_resend(ctx)
            .filter(|form| needs_login || form.inputs.iter().any(Input::is_shown));
        if needs_login {
            let Some(form) = resend else {
                let back = if ctx.is_login_page() {
                    ctx.next().unwrap_or("/dashboard/")
                } else {
                    ctx.here()
                };
                let notice = if ctx.form.is_some() { "&notice=login_ended" } else { "" };
                let login = format!("/accounts/login/?next={}{notice}", links::encode(back));
                return Redirect::to(&login).into_response();
            };
            let login = [
                Input::username(RESUME_USERNAME),
                Input::password(RESUME_PASSWORD, "Password"),
                Input::code(RESUME_CODE).hint("Only with two-factor login."),
            ];
            resend = Some(Form {
                button: "Log in and send",
                inputs: login.into_iter().chain(form.inputs).collect(),
                ..form
            });
        }
        let page = ErrorPage {
            layout: Layout::of_host(ctx, title),
            status: status.as_u16(),
            message,
            resend,
        };
        let mut response = (status, render(&page).unwrap_or_default()).into_response();
        if let Self::Domain(Error::RateLimited { retry_after, .. }) = self {
            response.headers_mut().insert(RETRY_AFTER, retry_after.as_secs().into());
        }
        response
    }

    fn explain(&self) -> (StatusCode, &'static str, String) {
        let error = match self {
            Self::NotFound | Self::Moved(_) => return (
                StatusCode::NOT_FOUND,
                "Page not found",
                "There is nothing at this URL. It may have been deleted, or never have been here."
                    .into(),
            ),
            Self::SignIn(reason) => {
                return (StatusCode::UNAUTHORIZED, "Log in again", reason.clone());
            }
            Self::Status(status, message) => {
                return (*status, "That did not work", message.clone());
            }
            Self::Domain(error) => error,
        };
        let (status, title) = match error {
            Error::Unauthenticated(_) => {
                return Self::SignIn("You are not logged in, or your login has expired.".into())
                    .explain();
            }
            Error::Forbidden(_) => (StatusCode::FORBIDDEN, "Not allowed"),
            Error::Invalid(_) => (StatusCode::UNPROCESSABLE_ENTITY, "That did not work"),
            Error::BadInput(_) | Error::LimitExceeded(_) | Error::CursorExpired => {
                (StatusCode::BAD_REQUEST, "That did not work")
            }
            Error::RateLimited { .. } => (StatusCode::TOO_MANY_REQUESTS, "Not so fast"),
            Error::Unavailable { .. } => (StatusCode::SERVICE_UNAVAILABLE, "Back in a moment"),
            Error::Internal { .. } => (StatusCode::INTERNAL_SERVER_ERROR, "Something went wrong"),
        };
        let reference =
            error.cause().map(|_| format!(" (Reference: {})", telemetry::report(error)));
        (status, title, format!("{error}{}", reference.unwrap_or_default()))
    }
}

/// The posted form, ready to be sent again. None if it has a password.
fn form_to_resend(ctx: &PageContext) -> Option<Form> {
    let data = ctx.form.as_ref()?;
    let left_out = [RESUME_USERNAME, RESUME_PASSWORD, RESUME_CODE, form_key::FIELD];
    let fields =
        Vec::from_iter(data.fields.iter().filter(|(name, _)| !left_out.contains(&name.as_str())));
    if fields.iter().any(|(name, _)| form_data::is_password(name)) {
        return None;
    }
    let is_shown =
        |name: &str, value: &str| !["", "on"].contains(&value) && !HIDDEN.contains(&name);
    let mut file = data.has_file().then(|| Input::any_file(FILE, "File"));
    file.iter_mut().for_each(|input| input.keep_file(data));
    let input = |(name, value): &(String, String)| match name {
        _ if !is_shown(name, value) => Input::hidden(name, value),
        _ if name == "body" || value.contains('\n') => {
            Input::area(name, &label(name), 12).value(value)
        }
        _ => Input::text(name, &label(name)).value(value),
    };
    // Multipart, so that long non-ASCII text stays within the limit on a body.
    Some(Form {
        is_multipart: true,
        ..Form::new("Send again", fields.into_iter().map(input).chain(file))
    })
}

/// `Display name` for `displayName`.
fn label(name: &str) -> String {
    let spell = |(index, c): (usize, char)| match index {
        0 => c.to_uppercase().to_string(),
        _ if c.is_uppercase() => format!(" {}", c.to_lowercase()),
        _ => c.to_string(),
    };
    name.chars().enumerate().map(spell).collect()
}
