//! The admin site's list of unused invitations.

use askama::Template;
use domain::accounts::invitations::{self, Invitation};
use entity::InvitationId;
use infra::ids::PublicId;

use crate::PageResult;
use crate::context::{PageContext, redirect_to, render_secret_form};
use crate::form::{Form, Input};
use crate::layout::{Layout, TimeTag};

#[derive(Template)]
#[template(path = "admin_invitations.html")]
struct InvitationsPage {
    layout: Layout,
    unused: Vec<Invitation>,
    form: Form,
    /// The link of the invitation that was just created. It is shown only once.
    new_url: Option<String>,
}

pub async fn list(ctx: PageContext) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let note =
        Input::text("note", "Whom it is for (optional)").hint("Only administrators see this.");
    let (mut form, mut new_url) = (Form::new("Create an invitation", [note]), None);
    if let Some(data) = &ctx.form {
        if let Some(id) = data.find("revoke") {
            invitations::revoke(app, actor, InvitationId::decode(id)).await?;
            return redirect_to(&ctx.admin_path("users/invite/?notice=invitation_revoked"));
        }
        let created = invitations::create(app, actor, data.get("note")).await;
        new_url = form.check(data, created)?.map(|new| new.url);
    }
    let (layout, unused) =
        (Layout::for_admin(&ctx, "Invitations"), invitations::list(app, actor).await?);
    let page = InvitationsPage { layout, unused, form, new_url };
    render_secret_form(&page, page.form.is_refused)
}
