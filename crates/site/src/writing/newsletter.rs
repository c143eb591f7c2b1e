//! A blog's newsletter as its owner sees it: the switch, what was sent, and the subscribers.

use std::sync::Arc;

use askama::Template;
use axum::body::Body;
use axum::extract::Path;
use axum::response::IntoResponse;
use domain::blogs::{self, Blog, BlogChanges};
use domain::lists::List;
use domain::newsletter::progress::{self, Progress};
use domain::newsletter::{self, Subscriber, csv, mailings};
use domain::policy;
use domain::posts::{self, Post};
use entity::{PostId, SubscriberId};
use futures_util::{StreamExt, stream};
use infra::ids::PublicId;

use crate::cards::blog_settings_path;
use crate::context::{PageContext, redirect_to, render_form};
use crate::download::attachment;
use crate::form::{Form, Input};
use crate::form_data::FILE;
use crate::layout::{Layout, TimeTag, counted};
use crate::pager::{Pager, in_order};
use crate::{PageError, PageResult};

#[derive(Template)]
#[template(path = "blog_newsletter.html")]
struct NewsletterPage {
    layout: Layout,
    blog: Blog,
    has_mail_server: bool,
    has_newsletter_server: bool,
    mailings: Vec<(Arc<Post>, Progress)>,
    count: u64,
    subscribers: Vec<Arc<Subscriber>>,
    pager: Pager,
    import: Option<Form>,
    report: Option<csv::Report>,
}

pub async fn edit(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let blog = blogs::for_managing(app, actor, &slug).await?;
    let file = Input::any_file(FILE, "List of email addresses").required().hint(
        "CSV from Ghost, Substack, Mailchimp, Buttondown, listmonk or a spreadsheet. They are not asked to confirm.",
    );
    let mut import = Form { is_multipart: true, ..Form::new("Import", [file]) };
    let mut report = None;
    if let Some(data) = &ctx.form {
        let saved = redirect_to(&blog_settings_path(&blog, "newsletter/?notice=saved"));
        match (data.get("form"), data.get("action")) {
            ("remove", id) => {
                return newsletter::remove(app, actor, SubscriberId::decode(id))
                    .await
                    .map(|()| saved)?;
            }
            ("resend", id) => {
                mailings::resend(app, actor, PostId::decode(id)).await?;
                return redirect_to(&blog_settings_path(&blog, "newsletter/?notice=resent"));
            }
            (_, switch @ ("on" | "off")) => {
                let changes =
                    BlogChanges { has_newsletter: Some(switch == "on"), ..BlogChanges::default() };
                return blogs::update(app, actor, blog.id, changes).await.map(|_| saved)?;
            }
            _ => {
                report = import.check(
                    data,
                    csv::import(
                        app,
                        actor,
                        blog.id,
                        &data.file_name,
                        data.file.clone().unwrap_or_default(),
                    )
                    .await,
                )?
            }
        }
    }
    let pager = Pager::new(
        &ctx,
        &List::subscribers(blog.id, ctx.access(blog.id).await?).ok_or(PageError::NotFound)?,
    )
    .await?;
    let mailings = progress::latest(app, actor, blog.id).await?;
    let posts =
        posts::by_ids(app, actor, &Vec::from_iter(mailings.iter().map(|mailing| mailing.post_id)))
            .await?;
    let is_refused = import.is_refused;
    let page = NewsletterPage {
        layout: Layout::for_blog(&ctx, &blog, "Subscribers").await?,
        has_mail_server: newsletter::has_mail_server(app),
        has_newsletter_server: newsletter::has_newsletter_server(app),
        mailings: mailings
            .into_iter()
            .filter_map(|sent| Some((posts.get(&sent.post_id)?.clone(), sent)))
            .collect(),
        count: newsletter::audience(app, actor, blog.id).await?,
        subscribers: in_order(
            &pager.ids(),
            newsletter::subscribers(app, actor, &pager.ids()).await?,
        ),
        pager,
        import: policy::may_import_subscribers(actor).then_some(import),
        report,
        blog,
    };
    render_form(&page, is_refused)
}

pub async fn download(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    let blog = blogs::for_managing(&ctx.app, &ctx.actor, &slug).await?;
    let rows = csv::rows(ctx.app.clone(), &ctx.actor, blog.id).await?;
    let headers =
        attachment("text/csv; charset=utf-8", &format!("{}-subscribers", blog.slug), "csv");
    Ok((headers, Body::from_stream(stream::iter([Ok(csv::HEADER.to_owned())]).chain(rows)))
        .into_response())
}
