//! Changing and resetting a password.

use crate::domain::accounts::{email, passwords};
use crate::site::Page;
use crate::site::context::{Visit, see};
use crate::site::form::{Form, FormPage, Input, repeated_password};

pub async fn change(visit: Visit) -> Page {
    visit.user()?;
    let current = Input::password("currentPassword", "Current password");
    let mut form = Form::new(
        "Change password",
        [current].into_iter().chain(Input::new_password("newPassword", "New password")),
    );
    if let Some(typed) = &visit.form {
        let change = async {
            passwords::change(
                &visit.app,
                &visit.actor,
                typed.get("currentPassword"),
                repeated_password(typed, "newPassword")?,
            )
            .await
        };
        if form.check(typed, change.await)?.is_some() {
            return see("/accounts/settings/?notice=password");
        }
    }
    FormPage::new(&visit, "Change your password", form)
        .intro("This logs you out everywhere else, and revokes your tokens.")
        .show()
}

pub async fn request_reset(visit: Visit) -> Page {
    let mut form = Form::new("Send link", [Input::email("E-mail").required()]);
    if let Some(typed) = &visit.form
        && form
            .check(typed, email::request_reset(&visit.app, &visit.actor, typed.get("email")))?
            .is_some()
    {
        return see("/accounts/login/?notice=reset");
    }
    FormPage::new(&visit, "Reset your password", form)
        .intro("We will mail you a link, which works for an hour.")
        .show()
}

pub async fn reset(visit: Visit) -> Page {
    let mut form = Form::new("Set password", Input::new_password("newPassword", "New password"));
    if let Some(typed) = &visit.form {
        let reset = async {
            email::reset_password(
                &visit.app,
                &visit.actor,
                visit.query.get("token"),
                repeated_password(typed, "newPassword")?,
            )
            .await
        };
        if form.check(typed, reset.await)?.is_some() {
            return see("/accounts/login/?notice=password");
        }
    }
    FormPage::new(&visit, "Choose a new password", form)
        .link("Ask for a new link", "/accounts/password_reset/")
        .show()
}
