//! The request context of a page, and the middleware around every page's handler.

use std::sync::{Arc, LazyLock};

use askama::Template;
use axum::Extension;
use axum::body::HttpBody;
use axum::extract::{FromRequestParts, Request, State};
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS,
};
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, StatusCode, Uri};
use axum::middleware::Next;
use axum::response::{Html, IntoResponse, Redirect, Response};
use entity::BlogId;
use entity::session::SessionKind;
use tokio::sync::Mutex;

use super::form_data::FormData;
use super::{PageError, PageResult, Site};
use crate::auth;
use crate::auth::{Caller, Cookie};
use crate::domain::accounts::sessions::SignedIn;
use crate::domain::accounts::{User, sessions};
use crate::domain::policy::BlogAccess;
use crate::domain::{Actor, App, Error, Result, accounts, policy};
use crate::http_cache::{self, Public};
use crate::infra::memory::Reservation;
use crate::text::embed;

/// The Content-Security-Policy. Posts may show images and media from anywhere, and a few sites' players.
/// Everything else is our own, and no script is inline.
static POLICY: LazyLock<HeaderValue> = LazyLock::new(|| {
    let policy = format!(
        "default-src 'self'; img-src * data: blob:; media-src *; frame-src {}; \
         object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
        embed::ORIGINS
    );
    HeaderValue::try_from(policy).unwrap_or(HeaderValue::from_static("default-src 'none'"))
});
/// The fields with which a visitor whose login has expired signs in and sends a form in one go.
pub const RESUME_USERNAME: &str = "resumeUsername";
pub const RESUME_PASSWORD: &str = "resumePassword";

#[derive(Clone)]
pub struct PageContext {
    pub(super) site: Arc<Site>,
    pub app: Arc<App>,
    pub actor: Actor,
    pub viewer: Option<Arc<User>>,
    pub uri: Uri,
    pub query: Arc<FormData>,
    /// The posted form. Forms from other sites have been rejected by now.
    pub form: Option<Arc<FormData>>,
    cookie: Option<Cookie>,
    memory: Arc<Mutex<PageMemory>>,
}

struct PageMemory {
    reservation: Reservation,
    bytes: usize,
}

pub(super) async fn middleware(
    State(site): State<Arc<Site>>,
    request: Request,
    next: Next,
) -> Response {
    let (mut head, body) = request.into_parts();
    let caller = site.auth.app.cancel_on_outage(site.auth.identify(&head)).await.flatten();
    let client = caller.as_ref().map_or_else(|_| site.auth.visitor(&head), |caller| caller.actor);
    let memory =
        PageMemory { reservation: site.auth.app.capacity.response_memory(&client), bytes: 0 };
    let mut ctx = PageContext {
        app: site.auth.app.clone(),
        site,
        actor: Actor::PUBLIC,
        viewer: None,
        uri: head.uri.clone(),
        query: Arc::new(FormData::from_query(head.uri.query().unwrap_or_default().as_bytes())),
        form: None,
        cookie: None,
        memory: Arc::new(Mutex::new(memory)),
    };
    let (is_anonymous, is_read) = (!auth::has_credentials(&head.headers), head.method.is_safe());
    let mut response = match ctx.begin(&head, body, &client, caller).await {
        Ok(()) => {
            head.extensions.insert(ctx.clone());
            let page = ctx
                .app
                .cancel_on_outage(next.run(Request::from_parts(head, axum::body::Body::empty())));
            page.await.unwrap_or_else(|error| PageError::from(error).into_response())
        }
        Err(failure) => failure.into_response(),
    };
    if let Some(failure) = PageError::take_from(&mut response) {
        response = failure.page(&ctx);
    }
    let is_storable = is_read
        && response.status() == StatusCode::OK
        && !response.headers().contains_key(CACHE_CONTROL);
    let mut response = ctx
        .finish(response, is_storable)
        .await
        .unwrap_or_else(|error| PageError::from(error).page(&ctx));
    if !(is_anonymous && is_read) {
        response.extensions_mut().remove::<Public>();
    }
    let is_public = response.extensions().get::<Public>().is_some();
    let headers = response.headers_mut();
    headers.insert(CONTENT_SECURITY_POLICY, POLICY.clone());
    headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    // A mailed link's token is in the address.
    headers.insert(REFERRER_POLICY, HeaderValue::from_static("same-origin"));
    if !headers.contains_key(CACHE_CONTROL) {
        http_cache::require_revalidation(
            headers,
            is_public,
            "Accept-Encoding, Authorization, Cookie",
        );
    }
    response
}

impl PageContext {
    /// Reads the form and signs the user in. The form is read even if `caller` failed, so that the
    /// error page can offer it again while the database is unreachable.
    async fn begin(
        &mut self,
        head: &Parts,
        body: axum::body::Body,
        client: &Actor,
        caller: Result<Caller>,
    ) -> Result<(), PageError> {
        if head.method == Method::POST {
            policy::require(
                !self.site.auth.is_foreign(head),
                "This form was sent from another site.",
            )?;
            self.form = Some(Arc::new(
                FormData::from_body(&head.headers, body, self.app.capacity.request_memory(client))
                    .await?,
            ));
        }
        // The login page would get the same bad token, so it is no use to send its bearer there.
        let caller = caller.map_err(|error| match error {
            Error::Unauthenticated(reason) => {
                PageError::Status(StatusCode::UNAUTHORIZED, reason.into())
            }
            error => error.into(),
        })?;
        (self.actor, self.cookie) = (caller.actor, Some(caller.cookie));
        if let Some(form) = self.form.clone()
            && let Some(username) = form.find(RESUME_USERNAME)
        {
            let login = sessions::login(
                &self.app,
                &self.actor,
                username,
                form.get(RESUME_PASSWORD),
                SessionKind::Cookie,
            );
            let session = login.await.map_err(|error| PageError::SignIn(error.to_string()))?;
            self.sign_in(&session).await?;
            self.actor = session.actor;
        }
        if let Some(id) = self.actor.user_id() {
            self.viewer = accounts::by_ids(&self.app, &[id]).await?.remove(&id);
        }
        Ok(())
    }

    /// Reserves memory for showing this many more bytes of stored text. Call it before loading
    /// them.
    pub async fn reserve(&self, text_bytes: impl TryInto<usize>) -> Result<()> {
        self.will_load(text_bytes).await;
        let PageMemory { reservation, bytes } = &mut *self.memory.lock().await;
        reservation.grow_to(*bytes).await
    }

    /// Adds to the next [`Self::reserve`]. Only a page's first large reservation can wait for room,
    /// so a page with two long parts announces one and reserves for both.
    pub async fn will_load(&self, text_bytes: impl TryInto<usize>) {
        // The text is held as read, as prepared or escaped, and in the page.
        const COPIES: usize = 4;
        let bytes = &mut self.memory.lock().await.bytes;
        *bytes = bytes.saturating_add(text_bytes.try_into().unwrap_or(0).saturating_mul(COPIES));
    }

    /// Gives a page its ETag. A long one stays in its client's budget until it has been read, whether or
    /// not its handler reserved enough.
    async fn finish(&self, response: Response, needs_etag: bool) -> Result<Response> {
        let mut memory = self.memory.lock().await.reservation.take();
        let length = response.body().size_hint().exact().unwrap_or(0);
        memory.try_grow_to(usize::try_from(length).unwrap_or(usize::MAX))?;
        if length == 0 {
            return Ok(response);
        }
        let (mut head, body) = response.into_parts();
        let page = axum::body::to_bytes(body, usize::MAX).await.map_err(Error::internal)?;
        if needs_etag {
            http_cache::set_etag(&mut head.headers, &page);
        }
        if let Some(public) = head.extensions.get_mut::<Public>() {
            public.bytes = page.len();
        }
        Ok(Response::from_parts(head, memory.shrink_to_fit(page).into()))
    }

    /// The signed-in user. Anybody else is sent to log in.
    pub fn user(&self) -> Result<&Arc<User>> {
        self.viewer.as_ref().ok_or(Error::Unauthenticated("You must sign in first."))
    }

    pub async fn access(&self, blog: BlogId) -> Result<BlogAccess> {
        policy::access_to(&self.app, &self.actor, blog).await
    }

    pub async fn sign_in(&self, session: &SignedIn) -> Result<()> {
        self.cookie()?.set(session).await
    }

    pub async fn sign_out(&self) -> Result<()> {
        self.cookie()?.clear().await
    }

    fn cookie(&self) -> Result<&Cookie> {
        self.cookie
            .as_ref()
            .ok_or_else(|| Error::internal("the request has not been authenticated"))
    }

    /// This page's path and query.
    pub fn here(&self) -> &str {
        self.uri.path_and_query().map_or("/", |here| here.as_str())
    }

    /// Where the `next` parameter leads, if that is on this site.
    pub fn next(&self) -> Option<&str> {
        let next = self.query.find("next").or_else(|| self.form.as_ref()?.find("next"))?;
        // Browsers read `\` as `/`, and drop tabs and line ends.
        let is_plain = next.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
        (is_plain && next.starts_with('/') && !next.starts_with("//")).then_some(next)
    }

    /// Where to go after an action, with a notice: to [`Self::next`], or else to `default`.
    pub fn back(&self, default: &str, notice: &str) -> String {
        let path = self.next().and_then(|next| next.split(['?', '#']).next()).unwrap_or(default);
        format!("{path}?notice={notice}")
    }

    pub fn admin_path(&self, rest: &str) -> String {
        format!("{}{rest}", self.site.admin_path)
    }
}

impl<S: Sync> FromRequestParts<S> for PageContext {
    type Rejection = PageError;

    async fn from_request_parts(head: &mut Parts, _: &S) -> Result<Self, PageError> {
        Ok(head
            .extensions
            .remove()
            .ok_or_else(|| Error::internal("this route is outside the site"))?)
    }
}

pub fn render(template: &impl Template) -> PageResult {
    Ok(Html(template.render().map_err(Error::internal)?).into_response())
}

/// Like [`render`], but with status 422 if the form was rejected.
pub fn render_form(template: &impl Template, is_refused: bool) -> PageResult {
    let status = if is_refused { StatusCode::UNPROCESSABLE_ENTITY } else { StatusCode::OK };
    Ok((status, render(template)?).into_response())
}

/// Like [`render`], for a page that is the same for all anonymous readers, and so may be cached.
pub fn render_public(template: &impl Template) -> PageResult {
    Ok((Extension(Public::default()), render(template)?).into_response())
}

/// Redirects after a form was accepted.
pub fn redirect_to(path: &str) -> PageResult {
    Ok(Redirect::to(path).into_response())
}
