//! The forms that only the admin site has.

use std::sync::Arc;

use axum::extract::Path;
use entity::{CommentId, UserId};

use crate::domain::accounts::admin::UserChanges;
use crate::domain::accounts::{User, admin, passwords, profile, registration};
use crate::domain::deletion::preview;
use crate::domain::{accounts, comments, policy};
use crate::infra::ids::PublicId;
use crate::site::accounts::login::new_account;
use crate::site::accounts::settings::{profile_changes, profile_inputs};
use crate::site::cards::CommentCard;
use crate::site::context::{Visit, see};
use crate::site::form::{Form, FormPage, Input, repeated_password};
use crate::site::{Failure, Page};

pub async fn add_user(visit: Visit) -> Page {
    policy::require_admin(&visit.actor)?;
    let rest =
        [Input::email("E-mail (optional)"), Input::checkbox("isAdmin", "Administrator", false)];
    let inputs = [Input::text("username", "Username").required()]
        .into_iter()
        .chain(Input::new_password("password", "Password"));
    let mut form = Form::new("Add user", inputs.chain(rest));
    if let Some(typed) = &visit.form {
        let create = async {
            let account = new_account(typed)?;
            registration::create(&visit.app, &visit.actor, account, typed.find("isAdmin").is_some())
                .await
        };
        if form.check(typed, create.await)?.is_some() {
            return see(&visit.admin_path("users/?notice=saved"));
        }
    }
    FormPage::new(&visit, "Add a user", form)
        .link("Back to users", visit.admin_path("users/"))
        .show()
}

pub async fn edit_user(visit: Visit, Path(id): Path<String>) -> Page {
    let (Visit { app, actor, .. }, user) = (&visit, find_user(&visit, &id).await?);
    let account = user.account(actor).ok_or(Failure::NotFound)?;
    let flags = [
        Input::checkbox("isAdmin", "Administrator", account.is_admin),
        Input::checkbox(
            "isSuspended",
            "Suspended: logged out, and cannot log in",
            account.is_suspended,
        ),
    ];
    let password = Input::new_password("password", "New password (optional)").map(Input::optional);
    let mut form =
        Form::new("Save", profile_inputs(&user).into_iter().chain(flags).chain(password));
    if let Some(typed) = &visit.form {
        let save = async {
            let password = repeated_password(typed, "password")?;
            profile::update(app, actor, user.id, profile_changes(typed)).await?;
            if !password.is_empty() {
                passwords::set(app, actor, &user.username, password).await?;
            }
            let [is_admin, is_suspended] =
                ["isAdmin", "isSuspended"].map(|name| Some(typed.find(name).is_some()));
            admin::update_user(app, actor, user.id, UserChanges { is_admin, is_suspended }).await
        };
        if form.check(typed, save.await)?.is_some() {
            return see(&visit.admin_path("users/?notice=saved"));
        }
    }
    FormPage::new(&visit, &format!("Edit {}", user.username), form)
        .intro(account.email.clone().unwrap_or_default())
        .link("Back to users", visit.admin_path("users/"))
        .show()
}

pub async fn delete_user(visit: Visit, Path(id): Path<String>) -> Page {
    let (Visit { app, actor, .. }, user) = (&visit, find_user(&visit, &id).await?);
    let mut form = Form::dangerous("Delete user", []);
    if let Some(typed) = &visit.form
        && form.check(typed, admin::delete_user(app, actor, user.id).await)?.is_some()
    {
        return see(&visit.admin_path("users/?notice=deleted"));
    }
    FormPage::new(&visit, "Delete this user?", form)
        .intro(format!("The account {} will be deleted for good.", user.username))
        .losing(&preview::of_user(app, actor, user.id).await?)
        .link("Keep it", visit.admin_path("users/"))
        .show()
}

pub async fn edit_comment(visit: Visit, Path(id): Path<String>) -> Page {
    policy::require_admin(&visit.actor)?;
    let card = CommentCard::load(&visit, &[CommentId::decode(&id)])
        .await?
        .pop()
        .ok_or(Failure::NotFound)?;
    let mut form =
        Form::new("Save", [Input::area("body", "Comment", 8).required().value(&card.text.body)]);
    if let Some(typed) = &visit.form {
        let edit =
            comments::edit(&visit.app, &visit.actor, card.comment.id, typed.get("body").to_owned());
        if form.check(typed, edit.await)?.is_some() {
            return see(&visit.admin_path("comments/?notice=saved"));
        }
    }
    FormPage::new(&visit, "Edit comment", form)
        .intro(format!("By {}.", card.name()))
        .link("Back to comments", visit.admin_path("comments/"))
        .show()
}

async fn find_user(visit: &Visit, id: &str) -> Result<Arc<User>, Failure> {
    policy::require_admin(&visit.actor)?;
    let id = UserId::decode(id);
    accounts::by_ids(&visit.app, &[id]).await?.remove(&id).ok_or(Failure::NotFound)
}
