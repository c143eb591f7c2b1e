//! A blog's tags and categories, and renaming, merging and removing one.

use askama::Template;
use axum::extract::Path;
use domain::retagging::{self, Used, Wanted};
use domain::{blogs, links};
use entity::term::TermKind;

use super::{Tab, grouped, with_parameter};
use crate::cards::blog_settings_path;
use crate::context::{PageContext, redirect_to, render, render_form};
use crate::form::{Form, Input};
use crate::layout::{Layout, counted};
use crate::{PageError, PageResult};

const KINDS: [(&str, &str, TermKind); 2] =
    [("", "Tags", TermKind::Tag), ("category", "Categories", TermKind::Category)];
const PER_PAGE: usize = 50;

#[derive(Template)]
#[template(path = "desk/tags.html")]
struct Tags<'a> {
    layout: Layout,
    ctx: &'a PageContext,
    base: String,
    noun: &'static str,
    tabs: Vec<Tab>,
    terms: Vec<Used>,
    may_organise: bool,
    previous: Option<String>,
    next: Option<String>,
}

pub async fn list(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    let PageContext { app, actor, query, .. } = &ctx;
    let blog = blogs::for_posting(app, actor, &slug).await?;
    let kind = query.choice("kind", &KINDS).ok_or(PageError::NotFound)?;
    let page: u32 =
        query.find("page").map_or(Ok(1), str::parse).map_err(|_| PageError::NotFound)?;
    let (page, size) = (u64::from(page.max(1)), PER_PAGE as u64);
    let wanted =
        Wanted::Containing { words: query.get("q"), offset: (page - 1) * size, limit: size + 1 };
    let mut terms = retagging::list(app, actor, blog.id, kind, wanted).await?;
    let link = |page: u64| with_parameter(&ctx, "page", &page.to_string());
    let next = (terms.len() > PER_PAGE).then(|| link(page + 1));
    terms.truncate(PER_PAGE);
    render(&Tags {
        layout: Layout::for_blog(&ctx, &blog, "Tags").await?,
        ctx: &ctx,
        base: blog_settings_path(&blog, ""),
        noun: if kind == TermKind::Tag { "tag" } else { "category" },
        tabs: Tab::each(&ctx, "kind", &KINDS),
        terms,
        may_organise: ctx.access(blog.id).await?.may_organise(),
        previous: (page > 1).then(|| link(page - 1)),
        next,
    })
}

#[derive(Template)]
#[template(path = "desk/tag.html")]
struct Tag {
    layout: Layout,
    noun: String,
    term: Used,
    form: Form,
    /// The term that has the new name already. Merging cannot be undone, so the page asks first.
    merging_into: Option<Used>,
    back: String,
}

pub async fn edit(
    ctx: PageContext,
    Path((blog, noun, slug)): Path<(String, String, String)>,
) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let blog = retagging::blog_to_organise(app, actor, &blog).await?;
    let (kind, list) = match &*noun {
        "tag" => (TermKind::Tag, "tags/?"),
        "category" => (TermKind::Category, "tags/?kind=category&"),
        _ => return Err(PageError::NotFound),
    };
    let term = retagging::list(app, actor, blog.id, kind, Wanted::Slug(&slug)).await?.pop();
    let list = blog_settings_path(&blog, list);
    let term = match (term, &ctx.form) {
        (Some(term), _) => term,
        (None, Some(_)) => return redirect_to(&format!("{list}notice=term_gone")),
        (None, None) => return Err(PageError::NotFound),
    };
    let mut form = Form::new("Rename", [Input::text("name", "Name").required().value(&term.name)]);
    let mut merging_into = None;
    if let Some(data) = &ctx.form {
        let name = (data.get("action") != "remove").then(|| data.get("name"));
        let rename = async {
            if let Some(name) = name.filter(|_| data.get("action") != "merge") {
                let other = retagging::list(app, actor, blog.id, kind, Wanted::Name(name)).await?;
                if let Some(other) = other.into_iter().find(|other| other.slug != term.slug) {
                    return Ok(Some(other));
                }
            }
            retagging::rename(app, actor, blog.id, kind, &slug, name).await.map(|()| None)
        };
        match form.check(data, rename.await)? {
            Some(None) => {
                return redirect_to(&format!(
                    "{list}notice={}",
                    if name.is_some() { "saved" } else { "deleted" }
                ));
            }
            refused_or_taken => merging_into = refused_or_taken.flatten(),
        }
    }
    let (layout, is_refused) = (Layout::for_blog(&ctx, &blog, &term.name).await?, form.is_refused);
    let back = list.trim_end_matches(['?', '&']).to_owned();
    render_form(&Tag { layout, noun, term, form, merging_into, back }, is_refused)
}
