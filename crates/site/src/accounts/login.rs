//! Registering, and logging in and out.

use axum::http::header::CACHE_CONTROL;
use axum::response::IntoResponse;
use domain::accounts::registration::NewAccount;
use domain::accounts::sessions::Credentials;
use domain::accounts::{registration, second_step, sessions};
use domain::{Error, Result, joining};
use entity::session::SessionKind;

use crate::PageResult;
use crate::context::{PageContext, redirect_to};
use crate::form::{Form, FormPage, Input, repeated_password};
use crate::form_data::FormData;
use crate::layout::Layout;

pub async fn register(ctx: PageContext) -> PageResult {
    registration::require_possible(&ctx.app)?;
    let email = Input::email("Email (optional)")
        .hint("For resetting your password, and for mail that you ask for.");
    let inputs = account_inputs().chain([email]);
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
            joining::register(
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
            // The dashboard tells of the mail by itself.
            return redirect_to(&match (ctx.next(), data.get("email").trim()) {
                (Some(next), "") => next.to_owned(),
                (Some(next), _) => with_notice(next, "link_sent"),
                (None, _) => "/dashboard/".to_owned(),
            });
        }
    } else if let Some(code) = ctx.query.find("invitation") {
        form.check(&FormData::default(), registration::check_invitation(&ctx.app, code).await)?;
    }
    let login = format!("/accounts/login/{}", Layout::private(&ctx, "").next);
    FormPage::new(&ctx, "Register", form).link("I already have an account", login).show()
}

/// Keeps the path's own query and fragment.
fn with_notice(path: &str, notice: &str) -> String {
    let (start, fragment) = path.split_at(path.find('#').unwrap_or(path.len()));
    format!("{start}{}notice={notice}{fragment}", if start.contains('?') { '&' } else { '?' })
}

pub fn account_inputs() -> impl Iterator<Item = Input> {
    let names = [
        Input::text("displayName", "Your name").hint("Shown with your posts and comments."),
        Input::username("username").hint("2 to 40 letters, digits, “_”, “.” and “-”."),
    ];
    names.into_iter().chain(Input::new_password("password", "Password"))
}

pub fn new_account(data: &FormData) -> Result<NewAccount> {
    Ok(NewAccount {
        username: data.get("username").to_owned(),
        password: repeated_password(data, "password")?.to_owned(),
        email: data.owned("email"),
        display_name: data.owned("displayName"),
    })
}

/// Holds the password between the two steps of a login.
const SEALED: &str = "sealedPassword";

pub async fn login(ctx: PageContext) -> PageResult {
    let mut form = Form::new(
        "Log in",
        [
            Input::username("username").hint("Or your confirmed email address."),
            Input::password("password", "Password"),
        ],
    );
    if let Some(data) = &ctx.form {
        let (PageContext { app, actor, .. }, username) = (&ctx, data.get("username"));
        let password = match data.find(SEALED) {
            Some(sealed) => form.check(data, second_step::unseal(app, username, sealed).await)?,
            None => Some(data.get("password").to_owned()),
        };
        if let Some(password) = &password {
            let credentials =
                Credentials { username, password, code: data.get("code"), device_name: "" };
            let login = sessions::login(app, actor, credentials, SessionKind::Cookie).await;
            if let Err(Error::Invalid(errors)) = &login
                && errors.iter().any(|error| error.field == Some("code"))
            {
                let sealed = second_step::seal(app, username, password).await?;
                return ask_for_code(&ctx, data, &sealed, login.map(drop));
            }
            if let Some(session) = form.check(data, login)? {
                ctx.sign_in(&session).await?;
                return redirect_to(ctx.next().unwrap_or("/dashboard/"));
            }
        }
    }
    FormPage::new(&ctx, "Log in", form)
        .link("I forgot my password", "/accounts/password_reset/")
        .show()
}

/// The second step, once the password has been found right.
fn ask_for_code(
    ctx: &PageContext,
    data: &FormData,
    sealed: &str,
    refusal: Result<()>,
) -> PageResult {
    let inputs = [
        Input::code("code")
            .required()
            .hint("From your authenticator app. A recovery code works too."),
        Input::hidden("username", data.get("username")),
        Input::hidden(SEALED, sealed),
    ];
    let mut form = Form { is_refused: true, ..Form::new("Log in", inputs) };
    if !data.get("code").is_empty() {
        form.check(&FormData::default(), refusal)?;
    }
    let page =
        FormPage::new(ctx, "Enter your code", form).link("Start again", ctx.here()).show()?;
    Ok(([(CACHE_CONTROL, "no-store")], page).into_response())
}

pub async fn logout(ctx: PageContext) -> PageResult {
    ctx.sign_out().await?;
    redirect_to("/")
}
