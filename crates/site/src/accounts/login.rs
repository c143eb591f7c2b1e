//! Registering, and logging in and out.

use domain::Result;
use domain::accounts::registration::NewAccount;
use domain::accounts::sessions::Credentials;
use domain::accounts::{registration, sessions};
use entity::session::SessionKind;

use crate::PageResult;
use crate::context::{PageContext, redirect_to};
use crate::form::{Form, FormPage, Input, repeated_password};
use crate::form_data::FormData;
use crate::layout::Layout;

pub async fn register(ctx: PageContext) -> PageResult {
    registration::require_possible(&ctx.app)?;
    let username = Input::username("username").hint("2 to 40 letters, digits, “_”, “.” and “-”.");
    let email = Input::email("Email (optional)")
        .hint("For resetting your password, and for mail that you ask for.");
    let inputs =
        [username].into_iter().chain(Input::new_password("password", "Password")).chain([email]);
    let invitation = Input::text("invitation", "Invitation")
        .required()
        .value(ctx.query.get("invitation"))
        .hint("This site takes new users only by invitation.");
    let mut form = Form::new(
        "Register",
        inputs.chain((!registration::is_open(&ctx.app)).then_some(invitation)),
    );
    if let Some(data) = &ctx.form {
        let register = async {
            let account = new_account(data)?;
            registration::register(
                &ctx.app,
                &ctx.actor,
                account,
                data.get("invitation"),
                SessionKind::Cookie,
            )
            .await
        };
        if let Some(session) = form.check(data, register.await)? {
            ctx.sign_in(&session).await?;
            return redirect_to(ctx.next().unwrap_or("/dashboard/"));
        }
    } else if let Some(code) = ctx.query.find("invitation") {
        form.check(&FormData::default(), registration::check_invitation(&ctx.app, code).await)?;
    }
    let login = format!("/accounts/login/{}", Layout::private(&ctx, "").next);
    FormPage::new(&ctx, "Register", form).link("I already have an account", login).show()
}

pub fn new_account(data: &FormData) -> Result<NewAccount> {
    Ok(NewAccount {
        username: data.get("username").to_owned(),
        password: repeated_password(data, "password")?.to_owned(),
        email: data.owned("email"),
    })
}

pub async fn login(ctx: PageContext) -> PageResult {
    let mut form = Form::new(
        "Log in",
        [
            Input::username("username").hint("Or your confirmed email address."),
            Input::password("password", "Password"),
            Input::code("code").hint("Only with two-factor login. A recovery code works too."),
        ],
    );
    if let Some(data) = &ctx.form {
        let login = sessions::login(
            &ctx.app,
            &ctx.actor,
            Credentials {
                username: data.get("username"),
                password: data.get("password"),
                code: data.get("code"),
                device_name: "",
            },
            SessionKind::Cookie,
        );
        if let Some(session) = form.check(data, login.await)? {
            ctx.sign_in(&session).await?;
            return redirect_to(ctx.next().unwrap_or("/dashboard/"));
        }
    }
    FormPage::new(&ctx, "Log in", form)
        .link("I forgot my password", "/accounts/password_reset/")
        .show()
}

pub async fn logout(ctx: PageContext) -> PageResult {
    ctx.sign_out().await?;
    redirect_to("/")
}
