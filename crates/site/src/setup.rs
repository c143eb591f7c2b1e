//! The page of the first run.

use askama::Template;
use axum::http::StatusCode;
use domain::setup::{self, Setup};
use domain::{FieldErrorCode, Result};
use entity::blog::Theme;

use crate::accounts::login::{account_inputs, new_account};
use crate::cards::new_post_path;
use crate::context::{PageContext, redirect_to, render_secret_form};
use crate::form::{Form, Input};
use crate::layout::Layout;
use crate::writing::design::THEMES;
use crate::{PageError, PageResult, admin};

pub const PATH: &str = "/setup/";
const KINDS: [(&str, &str, bool); 2] = [
    ("single", "One blog: It is the home page, and gives the site its name", true),
    ("many", "A site for many: Others can start blogs beside yours", false),
];

#[derive(Template)]
#[template(path = "setup.html")]
struct SetupPage {
    layout: Layout,
    form: Form,
}

pub async fn show(ctx: PageContext) -> PageResult {
    let (PageContext { app, actor, .. }, token) = (&ctx, ctx.query.get("token"));
    // The admin site may have this path too.
    if token.is_empty() && ctx.admin_path("") == PATH {
        return admin::overview::show(ctx).await;
    }
    match setup::check_link(app, token).await {
        checked if token.is_empty() => checked?,
        checked => unless_ended(checked)??,
    }
    let blog = [
        Input::text("title", "Title").required(),
        Input::select("theme", "Theme", &THEMES, &Theme::Classic).into_cards(),
        Input::select("kind", "This site is", &KINDS, &true).into_cards(),
    ];
    let mut form = Form::new("Start writing", account_inputs().chain(blog));
    if let Some(data) = &ctx.form {
        let finish = async {
            let input = Setup {
                account: new_account(data)?,
                title: data.get("title").to_owned(),
                theme: data.choice("theme", &THEMES).unwrap_or(Theme::Classic),
                is_single_blog: data.choice("kind", &KINDS).unwrap_or(true),
            };
            setup::finish(app, actor, token, input).await
        };
        if let Some((session, blog)) = form.check(data, unless_ended(finish.await)?)? {
            ctx.sign_in(&session).await?;
            return redirect_to(&new_post_path(&blog));
        }
    }
    let page = SetupPage { layout: Layout::private(&ctx, "Welcome"), form };
    render_secret_form(&page, page.form.is_refused)
}

/// Explains a link that has been used, perhaps at this very moment on another node.
fn unless_ended<T>(outcome: Result<T>) -> Result<Result<T>, PageError> {
    let message = "This site is set up already, and the link has ended. Log in to go on.";
    match outcome {
        Err(error) if error.has(FieldErrorCode::NotFound) => {
            Err(PageError::Status(StatusCode::NOT_FOUND, message.into()))
        }
        outcome => Ok(outcome),
    }
}
