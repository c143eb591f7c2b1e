//! A blog's series, and the form for one of them.

use std::sync::Arc;

use askama::Template;
use axum::extract::Path;
use domain::lists::List;
use domain::series::{self, Series};
use domain::{links, retagging};

use crate::cards::blog_settings_path;
use crate::context::{PageContext, redirect_to, render, render_form};
use crate::form::{Form, Input};
use crate::layout::Layout;
use crate::pager::{Pager, in_order};
use crate::{PageError, PageResult};

#[derive(Template)]
#[template(path = "desk/series_list.html")]
struct SeriesList {
    layout: Layout,
    all: Vec<Arc<Series>>,
    pager: Pager,
}

pub async fn list(ctx: PageContext, Path(blog): Path<String>) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let blog = retagging::blog_to_organise(app, actor, &blog).await?;
    let pager = Pager::named(&ctx, &List::series_in(blog.id, None), "", 50).await?;
    render(&SeriesList {
        layout: Layout::for_blog(&ctx, &blog, "Series").await?,
        all: in_order(&pager.ids(), series::by_ids(app, actor, &pager.ids()).await?),
        pager,
    })
}

#[derive(Template)]
#[template(path = "desk/series.html")]
struct SeriesForm {
    layout: Layout,
    back: String,
    form: Form,
}

pub async fn edit(ctx: PageContext, Path((blog, slug)): Path<(String, String)>) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let blog = retagging::blog_to_organise(app, actor, &blog).await?;
    let series = series::by_slug(app, actor, blog.id, &slug).await?.ok_or(PageError::NotFound)?;
    let back = blog_settings_path(&blog, "series/");
    let inputs = [
        Input::text("title", "Title").required().value(&series.title),
        Input::area("description", "Description", 3).value(&series.description),
    ];
    let mut form = Form::editing("Save", inputs);
    if let Some(data) = &ctx.form {
        let changed = data.changes();
        let (title, description) = (changed.find("title"), changed.find("description"));
        let saved = series::update(app, actor, series.id, title, description).await;
        if form.check(data, saved)?.is_some() {
            return redirect_to(&format!("{back}?notice=saved"));
        }
    }
    let page =
        SeriesForm { layout: Layout::for_blog(&ctx, &blog, &series.title).await?, back, form };
    render_form(&page, page.form.is_refused)
}
