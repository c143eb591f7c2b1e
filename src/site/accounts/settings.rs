//! A user's settings: profile, e-mail, tokens and sessions, and leaving.

use askama::Template;
use axum::http::header::CACHE_CONTROL;
use axum::response::IntoResponse;
use entity::SessionId;
use entity::session::SessionKind;

use crate::domain::accounts::profile::ProfileChanges;
use crate::domain::accounts::sessions::Session;
use crate::domain::accounts::{Account, User, admin, email, profile, sessions};
use crate::domain::deletion::preview;
use crate::infra::ids::PublicId;
use crate::site::context::{Visit, render_form, see};
use crate::site::form::{Form, FormPage, Input};
use crate::site::form_data::Typed;
use crate::site::layout::{Frame, When};
use crate::site::{Failure, Page};

#[derive(Template)]
#[template(path = "settings.html")]
struct Settings<'a> {
    frame: Frame,
    account: &'a Account,
    profile: Form,
    email: Form,
    token: Form,
    /// Shown this once.
    new_token: Option<String>,
    sessions: Vec<Session>,
    current: SessionId,
}

pub fn profile_inputs(user: &User) -> [Input; 2] {
    [
        Input::text("displayName", "Name").value(&user.display_name),
        Input::area("bio", "Bio", 4).value(&user.bio),
    ]
}

pub fn profile_changes(typed: &Typed) -> ProfileChanges {
    ProfileChanges { display_name: typed.owned("displayName"), bio: typed.owned("bio") }
}

pub async fn show(visit: Visit) -> Page {
    let (Visit { app, actor, .. }, user) = (&visit, visit.user()?);
    let named = |name: &str, button: &'static str, inputs: Vec<Input>| {
        Form::new(button, inputs.into_iter().chain([Input::hidden("form", name)]))
    };
    let mut page = Settings {
        frame: Frame::private(&visit, "Settings"),
        account: user.account(actor).ok_or(Failure::NotFound)?,
        profile: named("profile", "Save profile", profile_inputs(user).into()),
        email: named(
            "email",
            "Change e-mail",
            vec![
                Input::email("New address").required(),
                Input::password("password", "Your password"),
            ],
        ),
        token: named(
            "token",
            "Create token",
            vec![Input::text("name", "What it is for").required()],
        ),
        new_token: None,
        sessions: Vec::new(),
        current: actor.signed_in()?.session_id,
    };
    if let Some(typed) = &visit.form {
        let notice = match typed.get("form") {
            "email" => page
                .email
                .check(
                    typed,
                    email::change(app, actor, typed.get("email"), typed.get("password")).await,
                )?
                .map(|()| "mailed"),
            "revoke" => sessions::revoke(app, actor, SessionId::decode(typed.get("action")))
                .await
                .map(|()| Some("revoked"))?,
            "token" => {
                let token = sessions::create_token(app, actor, typed.get("name"), None).await;
                page.new_token = page.token.check(typed, token)?.map(|token| token.secret);
                None
            }
            _ => page
                .profile
                .check(typed, profile::update(app, actor, user.id, profile_changes(typed)).await)?
                .map(|_| "saved"),
        };
        if let Some(notice) = notice {
            return see(&format!("/accounts/settings/?notice={notice}"));
        }
    }
    page.sessions =
        sessions::of_users(app, actor, &[user.id]).await?.remove(&user.id).unwrap_or_default();
    let is_refused = [&page.profile, &page.email, &page.token].iter().any(|form| form.is_refused);
    Ok(([(CACHE_CONTROL, "no-store")], render_form(&page, is_refused)?).into_response())
}

/// Asks for a click, because mail scanners open every link.
pub async fn confirm_email(visit: Visit) -> Page {
    let mut form = Form::new("Confirm address", []);
    if let Some(typed) = &visit.form
        && form
            .check(typed, email::confirm(&visit.app, &visit.actor, visit.query.get("token")).await)?
            .is_some()
    {
        return see("/?notice=confirmed");
    }
    FormPage::new(&visit, "Confirm your e-mail address", form).show()
}

pub async fn delete(visit: Visit) -> Page {
    let (Visit { app, actor, .. }, user) = (&visit, visit.user()?);
    let mut form =
        Form::dangerous("Delete my account", [Input::password("password", "Your password")]);
    if let Some(typed) = &visit.form
        && form
            .check(typed, admin::delete_own_account(app, actor, typed.get("password")).await)?
            .is_some()
    {
        visit.sign_out().await?;
        return see("/?notice=deleted");
    }
    FormPage::new(&visit, "Delete your account?", form)
        .intro(format!("The account {} will be deleted for good.", user.username))
        .losing(&preview::of_user(app, actor, user.id).await?)
        .link("Keep it", "/accounts/settings/")
        .show()
}
