//! A user's settings: profile, email address, tokens and sessions.

use std::sync::Arc;

use askama::Template;
use domain::accounts::profile::ProfileChanges;
use domain::accounts::sessions::{Grant, Session};
use domain::accounts::{Account, User, email, profile, sessions, tokens};
use domain::blogs::{self, Blog};
use domain::{Error, Result, accounts, images, newsletter, quota};
use entity::session::{SessionKind, TokenScope};
use entity::{BlogId, SessionId};
use foldhash::HashMap;
use infra::ids::PublicId;

use crate::context::{PageContext, redirect_to, render_secret_form};
use crate::form::{Form, FormPage, Input};
use crate::form_data::{FILE, FormData};
use crate::layout::{Layout, TimeTag};
use crate::picture::Picture;
use crate::{PageError, PageResult};

#[derive(Template)]
#[template(path = "settings.html")]
struct Settings<'a> {
    layout: Layout,
    account: &'a Account,
    profile_path: String,
    profile: Form,
    avatar: Option<Picture>,
    avatar_form: Form,
    email: Form,
    unconfirmed: Option<Unconfirmed>,
    token: Form,
    /// A token that was just created. It is shown only this once.
    new_token: Option<String>,
    sessions: Vec<Session>,
    current: SessionId,
    storage: String,
    /// The blogs that tokens are limited to.
    blogs: HashMap<BlogId, Arc<Blog>>,
}

/// Tells of an email address that awaits its confirmation, and offers to mail the link again.
#[derive(Template)]
#[template(path = "office/unconfirmed.html")]
pub struct Unconfirmed {
    address: String,
    is_mailed: bool,
    has_mail_server: bool,
}

impl Unconfirmed {
    pub async fn of(ctx: &PageContext, account: &Account) -> Result<Option<Self>> {
        let pending =
            email::pending(&ctx.app, &ctx.actor, &[account.user_id]).await?.into_values().next();
        let (is_mailed, has_mail_server) =
            (pending.is_some(), newsletter::has_mail_server(&ctx.app));
        let address = pending.or(account.email.clone().filter(|_| !account.is_email_confirmed));
        Ok(address.map(|address| Self { address, is_mailed, has_mail_server }))
    }
}

const SCOPES: [(&str, &str, TokenScope); 3] = [
    ("FULL", "Everything that you may do", TokenScope::Full),
    ("WRITE", "Write posts, images and comments", TokenScope::Write),
    ("READ", "Read, drafts included", TokenScope::Read),
];

pub async fn storage_in_words(ctx: &PageContext, account: &Account) -> Result<String> {
    let storage = accounts::storage::recent(&ctx.app, &ctx.actor, account).await?;
    let quota = storage
        .quota_bytes
        .map(|quota| format!(" of {}", quota::in_words(quota)))
        .unwrap_or_default();
    Ok(format!("Storage used: {}{quota}.", quota::in_words(storage.used_bytes)))
}

async fn create_token(ctx: &PageContext, data: &FormData) -> Result<String> {
    let blog_id = match data.get("blogId").trim() {
        "" => None,
        slug => Some(
            blogs::by_slug(&ctx.app, &ctx.actor, slug)
                .await?
                .ok_or_else(|| Error::not_found("blogId", "blog"))?
                .id,
        ),
    };
    let scope = data.choice("scope", &SCOPES).unwrap_or(TokenScope::Full);
    Ok(tokens::create(
        &ctx.app,
        &ctx.actor,
        Grant { name: data.owned("name"), expires_at: None, scope, blog_id },
    )
    .await?
    .secret)
}

pub fn profile_inputs(user: &User) -> [Input; 2] {
    [
        Input::text("displayName", "Name").value(&user.display_name),
        Input::area("bio", "Bio", 4).value(&user.bio),
    ]
}

pub fn profile_changes(data: &FormData) -> ProfileChanges {
    let data = data.changes();
    ProfileChanges {
        display_name: data.owned("displayName"),
        bio: data.owned("bio"),
        mails_notifications: None,
    }
}

pub async fn show(ctx: PageContext) -> PageResult {
    let (PageContext { app, actor, .. }, user) = (&ctx, ctx.user()?);
    let named = |name: &str, button: &'static str, inputs: Vec<Input>| {
        Form::new(button, inputs.into_iter().chain([Input::hidden("form", name)]))
    };
    let mut page = Settings {
        layout: Layout::for_user(&ctx, "Account settings").await?,
        account: user.account(actor).ok_or(PageError::NotFound)?,
        profile_path: domain::links::user(&user.username),
        profile: Form::editing(
            "Save profile",
            profile_inputs(user).into_iter().chain([Input::hidden("form", "profile")]),
        ),
        avatar: images::shown_one(app, user.avatar_id)
            .await?
            .and_then(|image| Picture::new(&image, 160)),
        avatar_form: Form {
            is_multipart: true,
            ..named(
                "avatar",
                "Upload avatar",
                vec![
                    Input::new("file", FILE, "Avatar")
                        .required()
                        .hint("Shown with your posts, cut to a circle."),
                ],
            )
        },
        email: named(
            "email",
            "Change email",
            vec![
                Input::email("New email address").required(),
                Input::password("password", "Your password"),
            ],
        ),
        token: named(
            "token",
            "Create token",
            vec![
                Input::text("name", "What it is for").required(),
                Input::select("scope", "What it may do", &SCOPES, &TokenScope::Full),
                Input::text("blogId", "Only in this blog")
                    .hint("A blog’s name as it appears in its URL, or empty for all."),
            ],
        ),
        unconfirmed: Unconfirmed::of(&ctx, user.account(actor).ok_or(PageError::NotFound)?).await?,
        new_token: None,
        sessions: Vec::new(),
        blogs: HashMap::default(),
        storage: String::new(),
        current: actor.signed_in()?.session_id,
    };
    if let Some(data) = &ctx.form {
        let notice = match data.get("form") {
            "email" => page
                .email
                .check(
                    data,
                    email::change(app, actor, data.get("email"), data.get("password")).await,
                )?
                .map(|()| "mailed"),
            "avatar" => page
                .avatar_form
                .check(
                    data,
                    profile::set_avatar(
                        app,
                        actor,
                        user.id,
                        Some(data.file.clone().unwrap_or_default()),
                    )
                    .await,
                )?
                .map(|_| "saved"),
            switch @ ("mail_notifications" | "mail_nothing") => {
                let changes = ProfileChanges {
                    mails_notifications: Some(switch == "mail_notifications"),
                    ..ProfileChanges::default()
                };
                profile::update(app, actor, user.id, changes).await.map(|_| Some("saved"))?
            }
            "resend" => email::resend(app, actor).await.map(|()| Some("link_sent"))?,
            "remove_avatar" => {
                profile::set_avatar(app, actor, user.id, None).await.map(|_| Some("saved"))?
            }
            "revoke" => sessions::revoke(app, actor, SessionId::decode(data.get("action")))
                .await
                .map(|()| Some("revoked"))?,
            "token" => {
                page.new_token = page.token.check(data, create_token(&ctx, data).await)?;
                None
            }
            _ => page
                .profile
                .check(data, profile::update(app, actor, user.id, profile_changes(data)).await)?
                .map(|_| "saved"),
        };
        if let Some(notice) = notice {
            return redirect_to(&format!("/accounts/settings/?notice={notice}"));
        }
    }
    page.sessions =
        sessions::of_users(app, actor, &[user.id]).await?.remove(&user.id).unwrap_or_default();
    page.storage = storage_in_words(&ctx, user.account(actor).ok_or(PageError::NotFound)?).await?;
    page.blogs = blogs::by_ids(
        app,
        &ctx.actor,
        &Vec::from_iter(page.sessions.iter().filter_map(|session| session.blog_id)),
    )
    .await?;
    let is_refused = [&page.profile, &page.avatar_form, &page.email, &page.token]
        .iter()
        .any(|form| form.is_refused);
    render_secret_form(&page, is_refused)
}

/// Asks for a click, because mail scanners open every link.
pub async fn confirm_email(ctx: PageContext) -> PageResult {
    if email::is_confirmed_by(&ctx.app, ctx.query.get("token")).await? {
        return redirect_to("/?notice=confirmed");
    }
    let mut form = Form::new("Confirm email address", []);
    if let Some(data) = &ctx.form
        && form
            .check(data, email::confirm(&ctx.app, &ctx.actor, ctx.query.get("token")).await)?
            .is_some()
    {
        return redirect_to("/?notice=confirmed");
    }
    FormPage::new(&ctx, "Confirm your email address", form).show()
}
