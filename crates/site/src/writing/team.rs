//! A blog's team: its members and their roles, and handing it over.

use std::sync::Arc;

use askama::Template;
use axum::extract::Path;
use domain::accounts::{self, User, registration};
use domain::blogs::{self, Blog, members};
use domain::joining::inviting::{self, Invitation};
use domain::{Error, FieldErrorCode};
use entity::blog_member::Role;

use crate::cards::{blog_settings_path, full_name};
use crate::context::{PageContext, redirect_to, render_form};
use crate::form::{Form, FormPage, Input};
use crate::layout::{Layout, TimeTag};
use crate::{PageError, PageResult};

const ROLES: [(&str, &str, Role); 3] = [
    ("CONTRIBUTOR", "Contributor: writes drafts for review", Role::Contributor),
    ("WRITER", "Writer: publishes their own posts", Role::Writer),
    ("EDITOR", "Editor: edits every post, and moderates", Role::Editor),
];

#[derive(Template)]
#[template(path = "blog_team.html")]
struct TeamPage {
    layout: Layout,
    blog: Blog,
    /// The owner, who has no role, and then the members.
    people: Vec<(Arc<User>, Option<Role>)>,
    viewer: Arc<User>,
    may_manage: bool,
    form: Form,
    invitations: Vec<Invitation>,
    /// Whether an invitation from this user lets somebody register.
    admits_newcomers: bool,
}

pub async fn show(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let blog = blogs::for_posting(app, actor, &slug).await?;
    let inputs = [
        Input::text("username", "Username or email address").required(),
        Input::select("role", "Role", &ROLES, &Role::Writer),
    ];
    let mut form = Form::new("Add member", inputs);
    if let Some(data) = &ctx.form {
        if let Some(address) = data.find("withdraw") {
            inviting::withdraw(app, actor, blog.id, address).await?;
            return redirect_to(&blog_settings_path(&blog, "team/?notice=saved"));
        }
        let set = async {
            let no_role = || Error::invalid("role", FieldErrorCode::Invalid, "Choose a role.");
            let role = data.choice("role", &ROLES).ok_or_else(no_role)?;
            let name = data.get("username");
            // No username has an @ after its first character.
            if name.trim().trim_start_matches('@').contains('@') {
                inviting::invite(app, actor, blog.id, name, role).await.map(|()| "invited")
            } else {
                members::set(app, actor, blog.id, name, role).await.map(|_| "saved")
            }
        };
        if let Some(notice) = form.check(data, set.await)? {
            return redirect_to(&blog_settings_path(&blog, &format!("team/?notice={notice}")));
        }
    }
    let members = members::of_blogs(app, actor, &[blog.id]).await?.into_values().flatten();
    let roles = members.map(|member| (member.user_id, Some(member.role)));
    let roles = Vec::from_iter([(blog.owner_id, None)].into_iter().chain(roles));
    let ids = Vec::from_iter(roles.iter().map(|&(id, _)| id));
    let mut users = accounts::by_ids_including_hidden(app, &ids).await?;
    let page = TeamPage {
        layout: Layout::for_blog(&ctx, &blog, "Team").await?,
        people: roles
            .into_iter()
            .filter_map(|(id, role)| Some((users.remove(&id)?, role)))
            .collect(),
        viewer: ctx.user()?.clone(),
        invitations: inviting::of_blogs(app, actor, &[blog.id])
            .await?
            .into_values()
            .flatten()
            .collect(),
        admits_newcomers: registration::is_open(app) || actor.is_admin(),
        may_manage: ctx.access(blog.id).await?.may_manage(),
        blog,
        form,
    };
    render_form(&page, page.form.is_refused)
}

impl TeamPage {
    fn member_path(&self, user: &User, page: &str) -> String {
        blog_settings_path(&self.blog, &format!("members/{}/{page}", user.username))
    }
}

/// The part of a role's label before its explanation.
fn role_name(role: &Option<Role>) -> &'static str {
    let label = ROLES.iter().find(|(.., own)| Some(*own) == *role).map(|(_, label, _)| label);
    label.and_then(|label| label.split(':').next()).unwrap_or("Owner")
}

pub async fn remove_member(
    ctx: PageContext,
    Path((slug, name)): Path<(String, String)>,
) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let is_leaving = ctx.user()?.username.eq_ignore_ascii_case(&name);
    let blog = if is_leaving {
        blogs::for_posting(app, actor, &slug).await?
    } else {
        blogs::for_managing(app, actor, &slug).await?
    };
    let member =
        members::user_named(app, actor, blog.id, &name).await?.ok_or(PageError::NotFound)?;
    let back =
        if is_leaving { "/dashboard/".to_owned() } else { blog_settings_path(&blog, "team/") };
    if ctx.form.is_some() {
        members::remove(app, actor, blog.id, &name).await?;
        return redirect_to(&format!("{back}?notice=saved"));
    }
    let (title, button) =
        if is_leaving { ("Leave this blog?", "Leave") } else { ("Remove this member?", "Remove") };
    FormPage::new(&ctx, title, Form::dangerous(button, []))
        .intro(format!(
            "{} will no longer be able to write in “{}”. Their posts stay.",
            full_name(&member),
            blog.title
        ))
        .link("Cancel", back)
        .show()
}

pub async fn transfer(ctx: PageContext, Path((slug, name)): Path<(String, String)>) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let blog = blogs::for_managing(app, actor, &slug).await?;
    let member =
        members::user_named(app, actor, blog.id, &name).await?.ok_or(PageError::NotFound)?;
    let mut form = Form::dangerous("Hand it over", []);
    if let Some(data) = &ctx.form
        && form.check(data, members::transfer(app, actor, blog.id, &name).await)?.is_some()
    {
        return redirect_to(&ctx.back("/dashboard/", "transferred"));
    }
    FormPage::new(&ctx, "Hand this blog over?", form)
        .intro(format!("{} will own “{}”, and its present owner will be an editor. Only the new owner or an administrator can undo that.", full_name(&member), blog.title))
        .link("Cancel", ctx.next().map_or_else(|| blog_settings_path(&blog, "team/"), str::to_owned))
        .show()
}
