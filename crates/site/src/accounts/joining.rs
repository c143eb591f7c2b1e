//! The page that an invitation to a blog leads to.

use askama::Template;
use domain::joining::{self, Offer};
use domain::links;
use entity::session::SessionKind;

use super::login::{account_inputs, new_account};
use crate::PageResult;
use crate::cards::blog_settings_path;
use crate::context::{PageContext, redirect_to, render_form};
use crate::form::{Form, FormPage, Input};
use crate::layout::Layout;

/// For a visitor who has nothing to fill in.
#[derive(Template)]
#[template(path = "join.html")]
struct Message {
    layout: Layout,
    text: String,
    /// Set if logging in would help.
    login: Option<String>,
}

pub async fn show(ctx: PageContext) -> PageResult {
    let (PageContext { app, actor, .. }, token) = (&ctx, ctx.query.get("token"));
    let Some(Offer { blog, role, email, allows_registration, .. }) =
        joining::offer(app, token).await?
    else {
        let layout = Layout::private(&ctx, "This link does not work");
        let text = format!("{} Ask its sender for a new one.", joining::DEAD_LINK);
        return render_form(&Message { layout, text, login: None }, true);
    };
    let title = format!("Join “{}”", blog.title);
    let intro = format!("You are invited to write in this blog, as {}.", role.with_article());
    let done = blog_settings_path(&blog, "posts/?notice=joined");
    if let Ok(user) = ctx.user() {
        let mut form = Form::new("Join", []);
        if let Some(data) = &ctx.form
            && form.check(data, joining::accept(app, actor, token).await)?.is_some()
        {
            return redirect_to(&done);
        }
        let intro = format!("{intro} You are logged in as {}.", user.username);
        return FormPage::new(&ctx, &title, form)
            .intro(intro)
            .link("Not now", "/dashboard/")
            .show();
    }
    let login = format!("/accounts/login/?next={}", links::encode(ctx.here()));
    if !allows_registration {
        let text =
            format!("{intro} You need an account. If you have none, ask the site’s administrator.");
        let layout = Layout::private(&ctx, &title);
        return render_form(&Message { layout, text, login: Some(login) }, false);
    }
    let email = Input::email("Email (optional)").value(&email);
    let mut form = Form::new("Register and join", account_inputs().chain([email]));
    if let Some(data) = &ctx.form {
        let register = async {
            joining::register(app, actor, new_account(data)?, token, SessionKind::Cookie).await
        };
        if let Some(session) = form.check(data, register.await)? {
            ctx.sign_in(&session).await?;
            return redirect_to(&done);
        }
    }
    FormPage::new(&ctx, &title, form).intro(intro).link("I already have an account", login).show()
}
