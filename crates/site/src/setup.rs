//! The page of the first run.

use askama::Template;
use domain::setup::{self, Setup};
use entity::blog::Theme;

use crate::accounts::login::{account_inputs, new_account};
use crate::cards::new_post_path;
use crate::context::{PageContext, redirect_to, render_secret_form};
use crate::form::{Form, Input};
use crate::layout::Layout;
use crate::writing::design::THEMES;
use crate::{PageResult, admin};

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
    setup::check_link(app, token).await?;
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
        if let Some((session, blog)) = form.check(data, finish.await)? {
            ctx.sign_in(&session).await?;
            return redirect_to(&new_post_path(&blog));
        }
    }
    let page = SetupPage { layout: Layout::private(&ctx, "Welcome"), form };
    render_secret_form(&page, page.form.is_refused)
}
