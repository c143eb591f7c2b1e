//! Changing and resetting a password.

use askama::Template;
use domain::accounts::{email, passwords};

use crate::PageResult;
use crate::context::{PageContext, redirect_to, render_form};
use crate::form::{Form, FormPage, Input, repeated_password};
use crate::layout::Layout;

pub async fn change(ctx: PageContext) -> PageResult {
    ctx.user()?;
    let current = Input::password("currentPassword", "Current password");
    let mut form = Form::new(
        "Change password",
        [current].into_iter().chain(Input::new_password("newPassword", "New password")),
    );
    if let Some(data) = &ctx.form {
        let change = async {
            passwords::change(
                &ctx.app,
                &ctx.actor,
                data.get("currentPassword"),
                repeated_password(data, "newPassword")?,
            )
            .await
        };
        if form.check(data, change.await)?.is_some() {
            return redirect_to("/accounts/settings/?notice=password");
        }
    }
    FormPage::with_layout(Layout::for_user(&ctx, "Change your password").await?, form)
        .intro("This logs you out everywhere else, and revokes your tokens.")
        .show()
}

pub async fn request_reset(ctx: PageContext) -> PageResult {
    let mut form = Form::new("Send link", [Input::email("Email").required()]);
    if let Some(data) = &ctx.form
        && form
            .check(data, email::request_reset(&ctx.app, &ctx.actor, data.get("email")).await)?
            .is_some()
    {
        return redirect_to("/accounts/login/?notice=reset");
    }
    FormPage::new(&ctx, "Reset your password", form)
        .intro("We will mail you a link, which works for an hour.")
        .show()
}

#[derive(Template)]
#[template(path = "dead_link.html")]
struct DeadLink {
    layout: Layout,
}

pub async fn reset(ctx: PageContext) -> PageResult {
    if !email::is_reset_link(&ctx.app, ctx.query.get("token")).await? {
        let page = DeadLink { layout: Layout::private(&ctx, "This link no longer works") };
        return render_form(&page, ctx.form.is_some());
    }
    let mut form = Form::new("Set password", Input::new_password("newPassword", "New password"));
    if let Some(data) = &ctx.form {
        let reset = async {
            email::reset_password(
                &ctx.app,
                &ctx.actor,
                ctx.query.get("token"),
                repeated_password(data, "newPassword")?,
            )
            .await
        };
        if form.check(data, reset.await)?.is_some() {
            return redirect_to("/accounts/login/?notice=password");
        }
    }
    FormPage::new(&ctx, "Choose a new password", form).show()
}
