//! The forms that only the admin site has.

use std::sync::Arc;

use axum::extract::Path;
use domain::accounts::{User, registration};
use domain::moderation::users;
use domain::moderation::users::UserChanges;
use domain::{Error, FieldErrorCode, accounts, policy};
use entity::{CommentId, UserId};
use infra::ids::PublicId;

use crate::accounts::login::new_account;
use crate::accounts::settings::{profile_changes, profile_inputs, storage_in_words};
use crate::context::{PageContext, redirect_to};
use crate::deletion::{DeletionPage, HAND_OVER};
use crate::form::{Form, FormPage, Input, repeated_password};
use crate::layout::Layout;
use crate::writing::comments::edit_and_return;
use crate::{PageError, PageResult};

pub async fn add_user(ctx: PageContext) -> PageResult {
    policy::require_admin(&ctx.actor)?;
    let rest =
        [Input::email("Email (optional)"), Input::checkbox("isAdmin", "Administrator", false)];
    let inputs =
        [Input::text("displayName", "Name"), Input::text("username", "Username").required()]
            .into_iter()
            .chain(Input::new_password("password", "Password"));
    let mut form = Form::new("Add user", inputs.chain(rest));
    if let Some(data) = &ctx.form {
        let create = async {
            let account = new_account(data)?;
            registration::create(&ctx.app, &ctx.actor, account, data.find("isAdmin").is_some())
                .await
        };
        if form.check(data, create.await)?.is_some() {
            return redirect_to(&ctx.admin_path("users/?notice=saved"));
        }
    }
    FormPage::with_layout(Layout::for_admin(&ctx, "Add a user"), form)
        .link("Back to users", ctx.admin_path("users/"))
        .show()
}

pub async fn edit_user(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    let (PageContext { app, actor, .. }, user) = (&ctx, find_user(&ctx, &id).await?);
    let account = user.account(actor).ok_or(PageError::NotFound)?;
    let flags = [
        Input::checkbox("isAdmin", "Administrator", account.is_admin),
        Input::checkbox(
            "isSuspended",
            "Suspended: logged out, and cannot log in",
            account.is_suspended,
        ),
        Input::checkbox("isHidden", "Hidden: nothing that they wrote is public", account.is_hidden),
        Input::text("quotaMegabytes", "Quota in MB")
            .hint("Empty for the site’s usual one; 0 is no limit.")
            .value(&account.quota_megabytes.map(|quota| quota.to_string()).unwrap_or_default()),
    ];
    let password = Input::new_password("password", "New password (optional)").map(Input::optional);
    let mut form =
        Form::editing("Save", profile_inputs(&user).into_iter().chain(flags).chain(password));
    if let Some(data) = &ctx.form {
        let save = async {
            let password = repeated_password(data, "password")?;
            let password = Some(password.to_owned()).filter(|password| !password.is_empty());
            let changes = data.changes();
            let quota = changes.find("quotaMegabytes").map(|text| {
                Some(text.trim()).filter(|text| !text.is_empty()).map(str::parse).transpose()
            });
            let quota_megabytes = quota.transpose().map_err(|_| {
                Error::invalid("quotaMegabytes", FieldErrorCode::Invalid, "Write a whole number.")
            })?;
            let [is_admin, is_suspended, is_hidden] =
                ["isAdmin", "isSuspended", "isHidden"].map(|name| data.changed_box(name));
            users::update_user(
                app,
                actor,
                user.id,
                UserChanges {
                    profile: profile_changes(data),
                    password,
                    is_admin,
                    is_suspended,
                    is_hidden,
                    quota_megabytes,
                },
            )
            .await
        };
        if form.check(data, save.await)?.is_some() {
            return redirect_to(&ctx.admin_path("users/?notice=saved"));
        }
    }
    FormPage::with_layout(Layout::for_admin(&ctx, &format!("Edit {}", user.username)), form)
        .intro(format!(
            "{} {}",
            storage_in_words(&ctx, account).await?,
            account.email.as_deref().unwrap_or_default()
        ))
        .link("Back to users", ctx.admin_path("users/"))
        .show()
}

pub async fn delete_user(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    let (PageContext { app, actor, .. }, user) = (&ctx, find_user(&ctx, &id).await?);
    let (form, back) = (Form::dangerous("Delete user", []), ctx.admin_path("users/"));
    let mut page = DeletionPage::of_user(&ctx, "Delete this user?", &user, form, back).await?;
    if let Some(data) = &ctx.form {
        let deleted = users::delete_user(app, actor, user.id, data.find(HAND_OVER).is_some()).await;
        if page.form.check(data, deleted)?.is_some() {
            return redirect_to(&ctx.admin_path("users/?notice=deleted"));
        }
    }
    page.show()
}

pub async fn edit_comment(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    policy::require_admin(&ctx.actor)?;
    edit_and_return(&ctx, CommentId::decode(&id), &ctx.admin_path("comments/")).await
}

async fn find_user(ctx: &PageContext, id: &str) -> Result<Arc<User>, PageError> {
    policy::require_admin(&ctx.actor)?;
    let id = UserId::decode(id);
    accounts::by_ids(&ctx.app, &ctx.actor, &[id]).await?.remove(&id).ok_or(PageError::NotFound)
}
