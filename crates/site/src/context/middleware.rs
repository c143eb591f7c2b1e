//! What happens before and after every page's handler.

use std::sync::{Arc, LazyLock};

use axum::body::HttpBody;
use axum::extract::{FromRequestParts, MatchedPath, RawPathParams, Request, State};
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS,
};
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use domain::accounts::sessions::{self, Credentials};
use domain::site::{self, Profile};
use domain::{Actor, Error, Result, accounts, images, notifications, policy};
use entity::session::SessionKind;
use text::embed;
use tokio::sync::Mutex;
use web::auth;
use web::auth::Caller;
use web::http_cache::{self, Public};

use super::{PageContext, PageMemory, RESUME_CODE, RESUME_PASSWORD, RESUME_USERNAME};
use crate::form_data::FormData;
use crate::hosts::HostBlog;
use crate::readers::subscribing;
use crate::writing::import;
use crate::{PageError, PageResult, Site, form_key, old_addresses};

/// The Content-Security-Policy. Posts may show images and media from anywhere, and a few sites' players.
/// Everything else is our own, and no script is inline.
pub(crate) static POLICY: LazyLock<HeaderValue> = LazyLock::new(|| policy_with("'self'"));
/// For the pages of writing and accounts. Their forms may redirect to a blog's domain, and browsers hold a
/// redirect to `form-action` too.
static HTTPS_FORMS_POLICY: LazyLock<HeaderValue> = LazyLock::new(|| policy_with("'self' https:"));
static HTTP_FORMS_POLICY: LazyLock<HeaderValue> = LazyLock::new(|| policy_with("'self' http:"));

fn policy_with(form_action: &str) -> HeaderValue {
    let policy = format!(
        "default-src 'self'; img-src * data: blob:; media-src *; frame-src {}; \
         object-src 'none'; base-uri 'none'; form-action {form_action}; frame-ancestors 'none'",
        embed::ORIGINS
    );
    HeaderValue::try_from(policy).unwrap_or(HeaderValue::from_static("default-src 'none'"))
}

/// For the error page when the database cannot be read.
static NO_PROFILE: LazyLock<Arc<Profile>> = LazyLock::new(Arc::default);

pub(crate) async fn middleware(
    State(site): State<Arc<Site>>,
    request: Request,
    next: Next,
) -> Response {
    let (mut head, body) = request.into_parts();
    let host_blog = head.extensions.get().map(|HostBlog(blog)| blog.clone());
    // A webmail program may send a one-click unsubscription from its own origin. The link's token is
    // all that it needs, so it is served without a session.
    let is_one_click =
        is_route(&head, subscribing::UNSUBSCRIBE_ROUTE) && site.auth.is_foreign(&head);
    let caller = match host_blog.is_some() || is_one_click {
        true => Ok(None),
        false => {
            site.auth.app.cancel_on_outage(site.auth.identify(&head)).await.flatten().map(Some)
        }
    };
    let client = match &caller {
        Ok(Some(caller)) => caller.actor,
        _ => site.auth.visitor(&head),
    };
    let memory =
        PageMemory { reservation: site.auth.app.capacity.response_memory(&client), bytes: 0 };
    let mut ctx = PageContext {
        app: site.auth.app.clone(),
        site,
        actor: Actor::PUBLIC,
        viewer: None,
        unread: 0,
        profile: NO_PROFILE.clone(),
        site_logo: None,
        host_blog,
        blog_slug: None,
        uri: head.uri.clone(),
        query: Arc::new(FormData::from_query(head.uri.query().unwrap_or_default().as_bytes())),
        form: None,
        cookie: None,
        memory: Arc::new(Mutex::new(memory)),
        access: Arc::default(),
    };
    let (is_anonymous, is_read) = (!auth::has_credentials(&head.headers), head.method.is_safe());
    let mut response = match ctx.begin(&head, body, &client, caller).await {
        Ok(()) => {
            let params = RawPathParams::from_request_parts(&mut head, &()).await.ok();
            ctx.blog_slug = params
                .iter()
                .flatten()
                .find(|(name, _)| *name == "blog")
                .map(|(_, slug)| slug.to_owned());
            ctx.respond(head, next).await.unwrap_or_else(PageError::into_response)
        }
        Err(failure) => failure.into_response(),
    };
    if let Some(mut failure) = PageError::take_from(&mut response) {
        if is_read && matches!(failure, PageError::NotFound) {
            failure = Box::pin(old_addresses::redirect(&ctx)).await.err().unwrap_or(failure);
        }
        response = failure.page(&ctx);
    }
    let is_storable = is_read
        && response.status() == StatusCode::OK
        && !response.headers().contains_key(CACHE_CONTROL);
    let is_shared = is_anonymous && is_read && response.extensions().get::<Public>().is_some();
    let mut response = match ctx.finish(response, is_storable, is_shared).await {
        Ok(response) => response,
        Err(error) => ctx.with_form_keys(PageError::from(error).page(&ctx)).await,
    };
    let policy = match response.extensions().get::<Public>() {
        None if ctx.app.links().origin().starts_with("https:") => &HTTPS_FORMS_POLICY,
        None => &HTTP_FORMS_POLICY,
        Some(_) => &POLICY,
    };
    if !(is_anonymous && is_read) {
        response.extensions_mut().remove::<Public>();
    }
    let is_public = response.extensions().get::<Public>().is_some();
    let headers = response.headers_mut();
    headers.entry(CONTENT_SECURITY_POLICY).or_insert_with(|| HeaderValue::clone(policy));
    headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    // The URL of a mailed link contains a token, which must not leak to other sites.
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

fn is_route(head: &Parts, route: &str) -> bool {
    head.extensions.get::<MatchedPath>().is_some_and(|own| own.as_str() == route)
}

impl PageContext {
    /// Reads the form and signs the user in. The form is read even if `caller` failed, so that the
    /// error page can offer it again while the database is unreachable.
    async fn begin(
        &mut self,
        head: &Parts,
        body: axum::body::Body,
        client: &Actor,
        caller: Result<Option<Caller>>,
    ) -> Result<(), PageError> {
        let profile = self.app.cancel_on_outage(async {
            let profile = site::profile(&self.app).await?;
            Ok((images::shown_one(&self.app, profile.logo_id).await?, profile))
        });
        let profile = if matches!(caller, Err(Error::Unavailable { .. })) {
            Ok((None, NO_PROFILE.clone()))
        } else {
            profile.await.flatten()
        };
        if let Ok(found) = &profile {
            (self.site_logo, self.profile) = found.clone();
        }
        // Without a session there is nothing to forge, so such a request needs no CSRF check.
        let is_sessionless = matches!(caller, Ok(None));
        if head.method == Method::POST {
            policy::require(
                is_sessionless || !self.site.auth.is_foreign(head),
                "This form was sent from another site.",
            )?;
            let content_type = web::body::content_type(&head.headers);
            let is_import = is_route(head, import::ROUTE);
            let form = if is_import && content_type.starts_with("multipart/form-data") {
                Box::pin(FormData::with_upload(&self.app, client, content_type, body)).await
            } else {
                FormData::from_body(&head.headers, body, self.app.capacity.request_memory(client))
                    .await
            };
            self.form = Some(Arc::new(form?));
        }
        // Do not redirect to the login page, because the client would send the same bad token
        // there.
        let caller = caller.map_err(|error| match error {
            Error::Unauthenticated(reason) => {
                PageError::Status(StatusCode::UNAUTHORIZED, reason.into())
            }
            error => error.into(),
        })?;
        profile?;
        (self.actor, self.cookie) = (*client, caller.map(|caller| caller.cookie));
        Ok(())
    }

    async fn respond(&mut self, head: Parts, handler: Next) -> PageResult {
        self.load_viewer().await?;
        if let Some(key) = self.form_key()? {
            return Box::pin(self.respond_once(key, head, handler)).await;
        }
        if self.form.is_some() {
            Box::pin(self.resume_login()).await?;
        }
        Ok(self.handle(head, handler).await)
    }

    pub(super) async fn handle(&self, mut head: Parts, handler: Next) -> Response {
        head.extensions.insert(self.clone());
        let page = handler.run(Request::from_parts(head, axum::body::Body::empty()));
        let page = self.app.cancel_on_outage(page).await;
        page.unwrap_or_else(|error| PageError::from(error).into_response())
    }

    /// Logs the user in, if the form was offered again because their login had expired.
    pub(super) async fn resume_login(&mut self) -> Result<(), PageError> {
        if let Some(form) = self.form.clone().filter(|_| self.cookie.is_some())
            && let Some(username) = form.find(RESUME_USERNAME)
        {
            let credentials = Credentials {
                username,
                password: form.get(RESUME_PASSWORD),
                code: form.get(RESUME_CODE),
                device_name: "",
            };
            let login = sessions::login(&self.app, &self.actor, credentials, SessionKind::Cookie);
            let session = login.await.map_err(|error| PageError::SignIn(error.to_string()))?;
            self.sign_in(&session).await?;
            self.actor = session.actor;
            self.load_viewer().await?;
        }
        Ok(())
    }

    pub(super) async fn load_viewer(&mut self) -> Result<()> {
        if let Some(id) = self.actor.user_id() {
            self.viewer = accounts::by_ids(&self.app, &self.actor, &[id]).await?.remove(&id);
            self.unread = notifications::unread_count(&self.app, &self.actor).await?;
        }
        Ok(())
    }

    /// Gives a page its forms' keys and its ETag. A large page counts against its client's memory until it has been sent,
    /// even if its handler did not reserve enough.
    async fn finish(
        &self,
        response: Response,
        needs_etag: bool,
        is_shared: bool,
    ) -> Result<Response> {
        let mut memory = self.memory.lock().await.reservation.take();
        let length = response.body().size_hint().exact().unwrap_or(0);
        memory.try_grow_to(usize::try_from(length).unwrap_or(usize::MAX))?;
        if length == 0 {
            return Ok(response);
        }
        let (mut head, body) = response.into_parts();
        let mut page = axum::body::to_bytes(body, usize::MAX).await.map_err(Error::internal)?;
        if head
            .headers
            .get(CONTENT_TYPE)
            .is_some_and(|own| own.as_bytes().starts_with(b"text/html"))
        {
            let key = if is_shared { String::new() } else { self.next_form_key(head.status) };
            page = form_key::add_to(page, &key);
        }
        if needs_etag {
            http_cache::set_etag(&mut head.headers, &page);
        }
        if let Some(public) = head.extensions.get_mut::<Public>() {
            public.bytes = page.len();
        }
        Ok(Response::from_parts(head, memory.shrink_to_fit(page).into()))
    }

    /// For the error page that takes the place of one which [`Self::finish`] has refused. Its form
    /// keeps the posted key, since the request may well have been done.
    async fn with_form_keys(&self, response: Response) -> Response {
        let (head, body) = response.into_parts();
        let page = axum::body::to_bytes(body, usize::MAX).await.unwrap_or_default();
        let key = self.next_form_key(StatusCode::SERVICE_UNAVAILABLE);
        Response::from_parts(head, form_key::add_to(page, &key).into())
    }
}
