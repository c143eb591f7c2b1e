//! Importing from the browser: the upload, a dry run's report, and the progress.

use askama::Template;
use axum::extract::Path;
use axum::http::HeaderValue;
use axum::http::header::REFRESH;
use domain::blogs;
use domain::imports::{self, Import, NewImport, uploads};
use entity::ImportId;
use entity::import::ImportState;
use infra::ids::PublicId;

use crate::PageResult;
use crate::cards::blog_settings_path;
use crate::context::{PageContext, redirect_to, render_form};
use crate::form::{Form, Input};
use crate::form_data::FILE;
use crate::layout::Layout;
use crate::office::SettingsTabs;

pub const ROUTE: &str = "/edit_blog/{blog}/import/";

#[derive(Template)]
#[template(path = "blog_import.html")]
struct ImportPage {
    layout: Layout,
    tabs: SettingsTabs,
    latest: Option<Import>,
    is_running: bool,
    form: Form,
}

pub async fn show(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    let page = respond(&ctx, &slug).await;
    if let Some(upload) = ctx.form.as_ref().and_then(|data| data.upload) {
        uploads::discard_if_unused(&ctx.app, upload).await;
    }
    page
}

async fn respond(ctx: &PageContext, slug: &str) -> PageResult {
    let PageContext { app, actor, .. } = ctx;
    let blog = blogs::for_managing(app, actor, slug).await?;
    // The file comes last, since it is stored as it arrives.
    let inputs = [
        Input::text("siteUrl", "The old blog’s URL")
            .hint("Only if the file does not say it, as Ghost’s and Substack’s do not."),
        Input::checkbox("fetchImages", "Download the images that are not in the file", true),
        Input::any_file(FILE, "File").required().hint("As it was downloaded, of at most 1 GiB."),
    ];
    let mut form = Form { is_multipart: true, ..Form::new("Upload and check", inputs) };
    if let Some(data) = &ctx.form {
        let outcome = match data.upload {
            Some(upload) => {
                let new = NewImport {
                    blog: blog.id,
                    upload,
                    is_dry_run: true,
                    fetches_images: data.find("fetchImages").is_some(),
                    site_url: data.find("siteUrl"),
                };
                imports::start(app, actor, new).await.map(drop)
            }
            None if data.find("cancel").is_some() => {
                imports::cancel(app, actor, ImportId::decode(data.get("cancel"))).await.map(drop)
            }
            None => {
                imports::confirm(app, actor, ImportId::decode(data.get("confirm"))).await.map(drop)
            }
        };
        if form.check(data, outcome)?.is_some() {
            return redirect_to(&blog_settings_path(&blog, "import/"));
        }
    }
    let latest = imports::latest(app, actor, blog.id).await?;
    let (is_running, is_refused) =
        (latest.as_ref().is_some_and(|import| !import.state.is_finished()), form.is_refused);
    let page = ImportPage {
        layout: Layout::for_blog(ctx, &blog, "Import").await?,
        tabs: SettingsTabs::new(&blog, "import/"),
        latest,
        is_running,
        form,
    };
    let mut response = render_form(&page, is_refused)?;
    if is_running && !is_refused {
        response.headers_mut().insert(REFRESH, HeaderValue::from_static("2"));
    }
    Ok(response)
}
