//! Registering, and logging in and out.

use entity::session::SessionKind;

use crate::domain::Result;
use crate::domain::accounts::registration::NewAccount;
use crate::domain::accounts::{registration, sessions};
use crate::site::Page;
use crate::site::context::{Visit, see};
use crate::site::form::{Form, FormPage, Input, repeated_password};
use crate::site::form_data::Typed;
use crate::site::layout::Frame;

pub async fn register(visit: Visit) -> Page {
    registration::require_open(&visit.app)?;
    let username = Input::username("username").hint("2 to 40 letters, digits, “_”, “.” and “-”.");
    let email = Input::email("E-mail (optional)").hint("Only for resetting your password.");
    let inputs =
        [username].into_iter().chain(Input::new_password("password", "Password")).chain([email]);
    let mut form = Form::new("Register", inputs);
    if let Some(typed) = &visit.form {
        let register = async {
            let account = new_account(typed)?;
            registration::register(&visit.app, &visit.actor, account, SessionKind::Cookie).await
        };
        if let Some(session) = form.check(typed, register.await)? {
            visit.sign_in(&session).await?;
            return see(visit.next().unwrap_or("/dashboard/"));
        }
    }
    let login = format!("/accounts/login/{}", Frame::private(&visit, "").next);
    FormPage::new(&visit, "Register", form).link("I already have an account", login).show()
}

pub fn new_account(typed: &Typed) -> Result<NewAccount> {
    Ok(NewAccount {
        username: typed.get("username").to_owned(),
        password: repeated_password(typed, "password")?.to_owned(),
        email: typed.owned("email"),
    })
}

pub async fn login(visit: Visit) -> Page {
    let mut form =
        Form::new("Log in", [Input::username("username"), Input::password("password", "Password")]);
    if let Some(typed) = &visit.form {
        let login = sessions::login(
            &visit.app,
            &visit.actor,
            typed.get("username"),
            typed.get("password"),
            SessionKind::Cookie,
        );
        if let Some(session) = form.check(typed, login.await)? {
            visit.sign_in(&session).await?;
            return see(visit.next().unwrap_or("/dashboard/"));
        }
    }
    FormPage::new(&visit, "Log in", form)
        .link("I forgot my password", "/accounts/password_reset/")
        .show()
}

pub async fn logout(visit: Visit) -> Page {
    visit.sign_out().await?;
    see("/")
}
