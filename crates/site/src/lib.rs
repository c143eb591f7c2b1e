//! The web site: HTML pages on top of `domain`, with its templates and assets in the binary.
//!
//! A page's handler serves both its GET and its POST, so a rejected form is rendered by the same
//! code as a fresh one. What all pages share, from signing in to error pages, is in [`context`].

mod accounts;
mod admin;
mod assets;
mod blog_layout;
mod cards;
mod context;
mod crawlers;
mod deletion;
mod desk;
mod download;
mod error;
mod feeds;
mod form;
mod form_data;
mod form_key;
mod graphiql;
pub mod hosts;
mod icons;
mod layout;
mod link_preview;
mod media;
mod office;
mod old_addresses;
mod pager;
mod picture;
mod readers;
mod reading;
mod setup;
mod tag_list;
mod writing;

use std::path::PathBuf;
use std::sync::Arc;

use axum::Router;
use axum::handler::Handler;
use axum::http::Uri;
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::{MethodRouter, any, get, post};
use infra::lifecycle::Lifecycle;
use tower_http::cors::CorsLayer;
use web::auth::Authenticator;

use self::error::PageError;
use self::reading::article::ArticleCache;

/// What a page's handler returns.
type PageResult = Result<Response, PageError>;

/// The first path segments of the site's own URLs.
const SEGMENTS: &[&str] = &[
    "accounts",
    "assets",
    "blogs",
    "categories",
    "comments",
    "dashboard",
    "domain-check",
    "edit_blog",
    "graphiql",
    "graphql",
    "healthz",
    "media",
    "new_blog",
    "new_post",
    "newsletter",
    "notifications",
    "posts",
    "readyz",
    "search",
    "sitemaps",
    "tags",
    "timeline",
    "users",
];

struct Site {
    auth: Arc<Authenticator>,
    lifecycle: Lifecycle,
    /// Such as `/admin/`.
    admin_path: String,
    article_cache: ArticleCache,
}

/// The routes of the site's own host, and those of a blog's domain.
pub fn routes(
    auth: Arc<Authenticator>,
    lifecycle: Lifecycle,
    admin_path: String,
    graphiql_dir: Option<PathBuf>,
    cors: CorsLayer,
) -> (Router, Router) {
    let site = Arc::new(Site {
        auth: auth.clone(),
        lifecycle,
        admin_path,
        article_cache: ArticleCache::default(),
    });
    let admin = |rest: &str| format!("{}{rest}", site.admin_path);
    let pages: Vec<(String, MethodRouter)> = [
        (setup::PATH, form(setup::show)),
        ("/search/", get(reading::search::of_site)),
        ("/blogs/", get(reading::lists::blogs)),
        ("/blogs/{blog}/", get(reading::blog::home)),
        ("/blogs/{blog}/{post}/", form(reading::post::show)),
        ("/posts/{id}/", get(reading::post::redirect)),
        ("/posts/{id}/comments/", form(reading::post::discuss)),
        ("/users/{name}/", get(reading::lists::user)),
        ("/tags/{slug}/", get(reading::lists::tag)),
        ("/categories/{slug}/", get(reading::lists::category)),
        ("/timeline/", get(readers::timeline::show)),
        ("/timeline/follow/{blog}/", form(readers::timeline::follow)),
        ("/posts/{id}/like/", form(readers::timeline::like)),
        ("/notifications/", form(readers::notifications::show)),
        ("/newsletter/confirm/", form(readers::subscribing::confirm)),
        (readers::subscribing::UNSUBSCRIBE_ROUTE, form(readers::subscribing::unsubscribe)),
        ("/edit_blog/{blog}/newsletter/", form(writing::newsletter::edit)),
        ("/edit_blog/{blog}/webhooks/", form(writing::webhooks::edit)),
        ("/edit_blog/{blog}/fediverse/", form(writing::federation::edit)),
        ("/dashboard/", get(writing::dashboard::show)),
        ("/dashboard/posts/", form(desk::posts::own)),
        ("/dashboard/trash/", form(desk::trash::show)),
        ("/edit_blog/{blog}/posts/", form(desk::posts::of_blog)),
        ("/edit_blog/{blog}/pages/", form(desk::posts::pages)),
        ("/edit_blog/{blog}/tags/", get(desk::tags::list)),
        ("/edit_blog/{blog}/tags/{kind}/{slug}/", form(desk::tags::edit)),
        ("/edit_blog/{blog}/series/", get(desk::series::list)),
        ("/edit_blog/{blog}/series/{slug}/", form(desk::series::edit)),
        ("/edit_blog/{blog}/redirects/", form(desk::redirects::edit)),
        ("/edit_blog/{blog}/statistics/", get(desk::statistics::of_blog)),
        ("/posts/{id}/statistics/", get(desk::statistics::of_post)),
        ("/new_blog/", form(writing::blogs::create)),
        ("/edit_blog/{blog}/", form(writing::blogs::edit)),
        ("/edit_blog/{blog}/team/", form(writing::team::show)),
        ("/edit_blog/{blog}/comments/", get(writing::moderating::pending)),
        ("/edit_blog/{blog}/comments/approved/", get(writing::moderating::approved)),
        ("/edit_blog/{blog}/look/", form(writing::design::edit)),
        ("/edit_blog/{blog}/look/preview/", get(writing::design::preview)),
        ("/edit_blog/{blog}/domain/", form(writing::blog_domain::edit)),
        ("/edit_blog/{blog}/members/{name}/transfer/", form(writing::team::transfer)),
        (writing::import::ROUTE, form(writing::import::show)),
        ("/edit_blog/{blog}/delete/", form(writing::blogs::delete)),
        ("/edit_blog/{blog}/members/{name}/remove/", form(writing::team::remove_member)),
        ("/new_post/", get(writing::new_post::choose_blog)),
        ("/new_post/{blog}/", form(writing::editor::create)),
        ("/posts/{id}/edit/", form(writing::editor::edit)),
        ("/posts/{id}/publish/", form(writing::editor::publishing::step)),
        ("/posts/{id}/submit/", form(writing::editor::review::submit)),
        ("/posts/{id}/return/", form(writing::editor::review::give_back)),
        ("/posts/{id}/published/", get(writing::editor::publishing::outcome)),
        ("/posts/{id}/delete/", form(writing::posts::delete)),
        ("/posts/{id}/purge/", form(writing::posts::purge)),
        ("/posts/{id}/shared/", get(reading::shared::show)),
        ("/posts/{id}/revisions/{version}/", form(writing::posts::revision)),
        ("/comments/{id}/approve/", post(writing::comments::approve)),
        ("/comments/{id}/edit/", form(writing::comments::edit)),
        ("/comments/{id}/delete/", form(writing::comments::delete)),
        ("/accounts/join/", form(accounts::joining::show)),
        ("/accounts/register/", form(accounts::login::register)),
        ("/accounts/login/", form(accounts::login::login)),
        ("/accounts/logout/", post(accounts::login::logout)),
        ("/accounts/password_change/", form(accounts::passwords::change)),
        ("/accounts/password_reset/", form(accounts::passwords::request_reset)),
        ("/accounts/password_reset/confirm/", form(accounts::passwords::reset)),
        ("/accounts/confirm_email/", form(accounts::settings::confirm_email)),
        ("/accounts/settings/", form(accounts::settings::show)),
        ("/accounts/two_factor/", form(accounts::two_factor::show)),
        ("/accounts/report/{id}/", form(readers::report::form)),
        ("/accounts/delete/", form(accounts::leaving::delete)),
    ]
    .map(|(path, handler)| (path.to_owned(), handler))
    .into_iter()
    .chain([
        (admin("users/"), get(admin::lists::users)),
        (admin("users/new/"), form(admin::forms::add_user)),
        (admin("users/{id}/"), form(admin::forms::edit_user)),
        (admin("users/{id}/delete/"), form(admin::forms::delete_user)),
        (admin("blogs/"), get(admin::lists::blogs)),
        (admin("posts/"), get(admin::lists::posts)),
        (admin("reports/"), form(admin::reports::list)),
        (admin("log/"), get(admin::log::list)),
        (admin("users/invite/"), form(admin::invitations::list)),
        (admin("site/"), form(admin::site::edit)),
        (admin("domains/"), form(admin::domains::list)),
        (admin("servers/"), form(admin::servers::list)),
        (admin("jobs/"), get(admin::jobs::list)),
        (admin("jobs/{id}/retry/"), post(admin::jobs::retry)),
        (admin("comments/"), get(admin::lists::comments)),
        (admin("comments/{id}/"), form(admin::forms::edit_comment)),
    ])
    .chain((site.admin_path != setup::PATH).then(|| (admin(""), get(admin::overview::show))))
    .collect();

    let main = with_slashes(pages)
        .route("/", get(reading::lists::home))
        .route("/domain-check", get(hosts::check));
    let main = main.merge(feeds::of_site()).merge(within_a_blog("/blogs/{blog}/"));
    let domain = with_slashes([("/{post}/".to_owned(), form(reading::post::show))])
        .route("/", get(reading::blog::home));
    let context = || axum::middleware::from_fn_with_state(site.clone(), context::middleware);
    // The API hands out these URLs, so another front end may fetch them.
    let downloads = [
        ("/edit_blog/{blog}/newsletter/subscribers/", get(writing::newsletter::download)),
        ("/edit_blog/{blog}/export/", get(writing::blogs::export)),
        ("/accounts/export/", get(accounts::leaving::export)),
    ];
    let downloads = with_slashes(downloads.map(|(path, handler)| (path.to_owned(), handler)));
    let downloads = downloads.route_layer(context()).route_layer(cors);
    let finish = |router: Router| {
        router.merge(crawlers::routes()).fallback(hosts::not_found).layer(context()).merge(
            Router::new()
                .route("/media/{key}/{name}", get(media::file))
                .with_state(auth.clone())
                .merge(assets::routes())
                .route_layer(axum::middleware::map_response(open_to_any_origin)),
        )
    };
    (
        finish(main).merge(downloads).merge(graphiql::routes(graphiql_dir)),
        finish(domain.merge(within_a_blog("/"))),
    )
}

/// Images and assets are the same for everybody, so another site may fetch them, or draw them on a canvas.
async fn open_to_any_origin(response: Response) -> impl IntoResponse {
    let headers =
        [("access-control-allow-origin", "*"), ("cross-origin-resource-policy", "cross-origin")];
    (headers, response)
}

/// A blog's built-in pages are under `-/`, which cannot clash with a post's slug.
fn within_a_blog(base: &str) -> Router {
    let pages = [
        ("-/archive/", get(reading::archive::show)),
        ("-/subscribe/", form(readers::subscribing::request)),
        ("-/search/", get(reading::search::of_blog)),
        ("-/authors/{slug}/", get(reading::author::show)),
        ("-/series/{slug}/", get(reading::series::show)),
        ("-/tags/{slug}/", get(reading::blog::tag)),
        ("-/categories/{slug}/", get(reading::blog::category)),
    ];
    with_slashes(pages.map(|(path, handler)| (format!("{base}{path}"), handler)))
        .merge(feeds::of_blog(base))
}

/// Routes to these pages, and redirects their URLs without the trailing slash to them.
fn with_slashes(pages: impl IntoIterator<Item = (String, MethodRouter)>) -> Router {
    pages.into_iter().fold(Router::new(), |router, (path, handler)| {
        router.route(path.trim_end_matches('/'), any(add_slash)).route(&path, handler)
    })
}

/// Turns the setting `segment` into the admin site's path. Fails if that would hide another route.
pub fn parse_admin_path(segment: &str) -> Result<String, String> {
    let segment = segment.trim_matches('/');
    if segment.is_empty()
        || !segment.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '_'))
    {
        return Err(format!("expected one word of letters, digits, “-” and “_”, not “{segment}”"));
    }
    if SEGMENTS.contains(&segment) {
        return Err(format!("the site already uses /{segment}/"));
    }
    Ok(format!("/{segment}/"))
}

fn form<H: Handler<T, ()>, T: 'static>(handler: H) -> MethodRouter {
    get(handler.clone()).post(handler)
}

async fn add_slash(uri: Uri) -> Redirect {
    let query = uri.query().map(|query| format!("?{query}")).unwrap_or_default();
    Redirect::permanent(&format!("{}/{query}", uri.path()))
}
