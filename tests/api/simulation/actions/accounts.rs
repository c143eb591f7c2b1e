//! Accounts and their sessions. Everybody has the same password, and changes it to the same.

use super::super::draw::Draw;
use super::super::model::{Model, Scope, Session, Status, User};
use super::super::rights::Right;
use super::super::step::{ANONYMOUS, AUDITOR, Step, bare, user_of};
use super::{Action, action, no_change, set_texts};
use crate::support::{PASSWORD, Value, json};

const MAX_USERS: usize = 7;
const LOGIN_HOURS: i64 = 90 * 24;

pub const ACTIONS: &[Action] = &[
    action("register", 3, register, registered),
    action("createUser", 1, create_user, |model, step, _| {
        model.users.insert(step.text("username"), User::default());
    }),
    action("login", 8, login, |model, step, _| log_in(model, step)),
    action("logout", 1, logout, |model, step, _| drop(model.sessions.remove(&step.actor))),
    action("createToken", 3, create_token, created_token),
    action("revokeSession", 1, revoke_session, revoked_session),
    action("updateProfile", 4, update_profile, |model, step, _| {
        set_texts(&mut model.user(step.user()).profile, step, &["displayName", "bio"]);
    }),
    action("changePassword", 1, change_password, |model, step, _| {
        model.sessions.retain(|name, session| session.user != step.user() || *name == step.actor);
    }),
    action("changeEmail", 1, change_email, |model, step, _| {
        model.user(step.user()).private.push(step.text("email"));
    }),
    action("confirmEmail", 2, confirm_email, |model, step, _| {
        let (user, address) = recipient(model, step);
        model.user(&user).confirmed_email = Some(address);
    }),
    action("requestPasswordReset", 1, request_reset, no_change),
    action("resetPassword", 1, reset_password, |model, step, _| {
        model.end_sessions(&recipient(model, step).0);
    }),
    action("beginTwoFactor", 1, begin_two_factor, |model, step, _| {
        model.user(step.user()).has_begun_two_factor = true;
    }),
    action("confirmTwoFactor", 1, confirm_two_factor, |model, step, _| {
        let user = model.user(step.user());
        (user.has_begun_two_factor, user.has_two_factor) = (false, true);
        model
            .sessions
            .retain(|name, it| it.user != step.user() || it.is_named_token || *name == step.actor);
    }),
    action("disableTwoFactor", 1, disable_two_factor, |model, step, _| {
        model.user(step.user()).has_two_factor = false;
    }),
    action("deleteAccount", 1, delete_account, |model, step, _| delete(model, step, step.user())),
];

fn password(draw: &Draw) -> &'static str {
    if draw.dice.chance(90) { PASSWORD } else { "a wrong one" }
}

pub fn register(draw: &Draw) -> Option<Step> {
    let name = match draw.model.users.len() < MAX_USERS {
        true => format!("user{}", draw.number),
        false => draw.user(|_, _| true)?,
    };
    let mut input = json!({ "username": name, "password": PASSWORD, "session": "TOKEN" });
    if draw.dice.chance(50) {
        input["email"] = json!(draw.email());
    }
    draw.step_by(ANONYMOUS.into(), "register", Right::Nothing, json!({ "input": input }))
}

fn create_user(draw: &Draw) -> Option<Step> {
    let input = json!({ "username": format!("user{}", draw.number), "password": PASSWORD });
    let has_room = draw.model.users.len() < MAX_USERS + 2;
    draw.step("createUser", Right::Admin, json!({ "input": input })).filter(|_| has_room)
}

fn registered(model: &mut Model, step: &Step, _: &Value) {
    let user = User { private: Vec::from_iter(step.optional("email")), ..User::default() };
    model.users.insert(step.text("username"), user);
    log_in(model, step);
}

/// Mostly for somebody who has lost their session.
fn login(draw: &Draw) -> Option<Step> {
    let is_signed_in = |name: &String| {
        draw.actors().iter().any(|it| draw.model.viewer(it).account() == Some(name))
    };
    let name = draw.user(|name, _| !is_signed_in(name) || draw.dice.chance(3))?;
    let mut input = json!({ "username": name, "password": password(draw), "session": "TOKEN" });
    if draw.model.users[&name].has_two_factor {
        input["code"] = json!(format!("[recovery code of {name}]"));
    }
    draw.step_by(ANONYMOUS.into(), "login", Right::Nothing, json!({ "input": input }))
}

fn log_in(model: &mut Model, step: &Step) {
    let (user, ends_at) = (step.text("username"), Some(model.hour + LOGIN_HOURS));
    model.sessions.insert(step.session_of(&user), Session { user, ends_at, ..Session::default() });
}

fn logout(draw: &Draw) -> Option<Step> {
    draw.step("logout", Right::AnySession, json!({}))
}

fn create_token(draw: &Draw) -> Option<Step> {
    let args = draw.some_of([
        (100, "name", json!(draw.marker())),
        (100, "scope", json!(draw.dice.one_of(["FULL", "WRITE", "READ"]))),
        (50, "blogId", json!(draw.blog(|_| true))),
        (30, "expiresAt", json!(draw.time(-1, 8))),
    ]);
    draw.step("createToken", Right::Account, args)
}

fn created_token(model: &mut Model, step: &Step, _: &Value) {
    let scope = match &*step.text("scope") {
        "READ" => Scope::Read,
        "WRITE" => Scope::Write,
        _ => Scope::Full,
    };
    let (blog, ends_at) = (step.optional("blogId"), step.hour("expiresAt"));
    let session = Session { user: step.user().into(), scope, blog, ends_at, is_named_token: true };
    model.sessions.insert(step.session_of(step.user()), session);
    model.user(step.user()).private.push(step.text("name"));
}

fn revoke_session(draw: &Draw) -> Option<Step> {
    let session = draw.dice.pick(draw.model.sessions.keys().filter(|it| *it != AUDITOR))?;
    let needs = Right::AccountOf(user_of(session).into());
    draw.step("revokeSession", needs, json!({ "id": format!("[{session}]") }))
}

fn revoked_session(model: &mut Model, step: &Step, _: &Value) {
    model.sessions.remove(bare(&step.text("id")));
}

fn update_profile(draw: &Draw) -> Option<Step> {
    let input = draw.some_of([
        (70, "displayName", json!(draw.marker())),
        (50, "bio", json!(draw.marker())),
        (50, "mailsNotifications", draw.flag(85)),
    ]);
    draw.step("updateProfile", Right::Account, json!({ "input": input }))
}

fn change_password(draw: &Draw) -> Option<Step> {
    let args = json!({ "currentPassword": password(draw), "newPassword": PASSWORD });
    draw.step("changePassword", Right::Account, args)
}

fn change_email(draw: &Draw) -> Option<Step> {
    let args = json!({ "email": draw.email(), "password": password(draw) });
    draw.step("changeEmail", Right::Account, args)
}

pub fn confirm_email(draw: &Draw) -> Option<Step> {
    let Some(token) = draw.mailed("/accounts/confirm_email/") else { return change_email(draw) };
    draw.step("confirmEmail", Right::Nothing, json!({ "token": token }))
}

/// The user and the address to which the step's token was mailed.
fn recipient(model: &Model, step: &Step) -> (String, String) {
    let address = bare(&step.text("token")).rsplit(' ').next().unwrap().to_owned();
    let (user, _) = model.users.iter().find(|(_, user)| user.private.contains(&address)).unwrap();
    (user.clone(), address)
}

fn request_reset(draw: &Draw) -> Option<Step> {
    let addresses = draw.model.users.values().filter_map(|user| user.confirmed_email.as_ref());
    let Some(email) = draw.dice.pick(addresses) else { return confirm_email(draw) };
    draw.step("requestPasswordReset", Right::Nothing, json!({ "email": email }))
}

fn reset_password(draw: &Draw) -> Option<Step> {
    let Some(token) = draw.mailed("/accounts/password_reset/confirm/") else {
        return request_reset(draw);
    };
    draw.step("resetPassword", Right::Nothing, json!({ "token": token, "newPassword": PASSWORD }))
}

fn begin_two_factor(draw: &Draw) -> Option<Step> {
    draw.step("beginTwoFactor", Right::Account, json!({ "password": password(draw) }))
}

fn confirm_two_factor(draw: &Draw) -> Option<Step> {
    let Some(actor) = draw.account(|user| user.has_begun_two_factor) else {
        return begin_two_factor(draw);
    };
    let args = json!({ "code": format!("[one-time code of {}]", user_of(&actor)) });
    draw.step_by(actor, "confirmTwoFactor", Right::Account, args)
}

fn disable_two_factor(draw: &Draw) -> Option<Step> {
    let Some(actor) = draw.account(|user| user.has_two_factor) else {
        return confirm_two_factor(draw);
    };
    let code = format!("[recovery code of {}]", user_of(&actor));
    let args = json!({ "password": password(draw), "code": code });
    draw.step_by(actor, "disableTwoFactor", Right::Account, args)
}

fn delete_account(draw: &Draw) -> Option<Step> {
    if draw.model.users.len() < MAX_USERS - 1 {
        return register(draw);
    }
    let args = json!({ "password": password(draw), "handOver": draw.flag(60) });
    draw.step("deleteAccount", Right::Account, args)
}

/// Whatever is not handed over goes in [`Model::tidy`].
pub fn delete(model: &mut Model, step: &Step, name: &str) {
    for blog in Vec::from_iter(model.blogs.keys().cloned()) {
        if model.blogs[&blog].owner == name {
            model.tell_writers_of(&blog, None);
        } else if step.flag("handOver") != Some(true) {
            model.tell_writers_of(&blog, Some(name));
        }
    }
    let user = model.users.remove(name).unwrap();
    if step.flag("handOver") != Some(true) {
        return;
    }
    for post in model.posts.values_mut().filter(|post| post.author == name) {
        post.author = model.blogs[&post.blog].owner.clone();
        let byline = user.profile.get("displayName").cloned().unwrap_or_default();
        post.texts.entry("byline").or_insert(byline);
        post.cancel_schedule();
        post.link = None;
        if user.is_hidden && !post.is_trashed() {
            post.status = Status::Draft;
        }
    }
    for image in model.images.values_mut().filter(|it| it.uploader == name && !user.is_hidden) {
        image.uploader = model.blogs[&image.blog].owner.clone();
    }
}
