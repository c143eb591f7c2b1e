//! A blog's design (theme, colour, logo and navigation), and its preview.

use std::sync::Arc;

use askama::Template;
use axum::extract::Path;
use domain::blogs::settings::{self, BlogSettings};
use domain::blogs::{self, Blog, BlogChanges};
use domain::lists::{List, PostOrder};
use domain::site::Logo;
use domain::{images, links, navigation};
use entity::PostId;
use entity::blog::Theme;

use crate::PageResult;
use crate::cards::{PostCard, blog_settings_path};
use crate::context::{PageContext, redirect_to, render, render_form};
use crate::form::{Form, Input};
use crate::form_data::{FILE, FormData};
use crate::layout::{Layout, Link};
use crate::office::SettingsTabs;
use crate::office::link_rows::LinkRows;
use crate::pager::Pager;
use crate::picture::Picture;
use crate::reading::blog::BlogPage;
use crate::reading::post::PostPage;

pub const THEMES: [(&str, &str, Theme); 3] = [
    ("classic", "Classic: A column in a book’s type", Theme::Classic),
    ("journal", "Journal: Text first", Theme::Journal),
    ("magazine", "Magazine: Covers in a grid", Theme::Magazine),
];

#[derive(Template)]
#[template(path = "blog_design.html")]
struct DesignPage {
    layout: Layout,
    tabs: SettingsTabs,
    logo: Option<Picture>,
    form: Form,
    links: LinkRows,
}

pub async fn edit(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let blog = blogs::for_managing(app, actor, &slug).await?;
    let logo =
        images::shown_one(app, blog.logo_id).await?.and_then(|logo| Picture::new(&logo, 320));
    let inputs = [
        Input::select("theme", "Theme", &THEMES, &blog.theme).into_cards(),
        Input::new("colour", "accentColor", "Accent colour")
            .hint("Such as #0b6e4f, or empty for the theme’s own. It is made lighter or darker where it would be hard to read.")
            .value(blog.accent_color.as_deref().unwrap_or_default()),
    ];
    let mut form = Form::editing("Save", inputs.into_iter().chain([logo_input()]));
    if let Some(data) = &ctx.form {
        let changes = BlogChanges {
            settings: BlogSettings { links: LinkRows::changed(data), ..changes(&data.changes()) },
            logo: new_logo(data),
            ..BlogChanges::default()
        };
        if form.check(data, blogs::update(app, actor, blog.id, changes).await)?.is_some() {
            return redirect_to(&blog_settings_path(&blog, "look/?notice=saved"));
        }
    }
    let is_refused = form.is_refused;
    render_form(
        &DesignPage {
            layout: Layout::for_blog(&ctx, &blog, "Design").await?,
            tabs: SettingsTabs::new(&blog, "look/"),
            logo,
            links: LinkRows::new(&navigation::links(&blog.links), ctx.form.as_deref()),
            form,
        },
        is_refused,
    )
}

/// Previews the design in the query string on the front page, or with `post` on the newest post.
/// Nothing is saved.
pub async fn preview(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    let saved = blogs::for_managing(&ctx.app, &ctx.actor, &slug).await?;
    let blog = Arc::new(changes(&ctx.query).preview(saved)?);
    let newest: Vec<PostId> = match ctx.query.get("post") {
        "" => Vec::new(),
        _ => Pager::named(&ctx, &List::posts_in(blog.id, None, PostOrder::Newest), "", 1)
            .await?
            .ids(),
    };
    let mark = |layout: &mut Layout| {
        layout.canonical = None;
        layout.blog.iter_mut().for_each(|own| own.previews = other_previews(&ctx, &blog));
    };
    if let Some(card) = PostCard::load(&ctx.app, &ctx.actor, &newest).await?.pop() {
        let mut page = PostPage::load(&ctx, PostCard { blog: blog.clone(), ..card }).await?;
        mark(&mut page.layout);
        return render(&page);
    }
    let mut page = BlogPage::front(&ctx, &blog).await?;
    mark(&mut page.layout);
    render(&page)
}

fn other_previews(ctx: &PageContext, blog: &Blog) -> Vec<Link> {
    let href = |theme: &str, shows_post: bool| {
        let others = ctx
            .query
            .fields
            .iter()
            .filter(|(name, _)| name == "accentColor" || name.starts_with("link"));
        let others: String =
            others.map(|(name, value)| format!("&{name}={}", links::encode(value))).collect();
        format!("?theme={theme}{others}{}", if shows_post { "&post=newest" } else { "" })
    };
    let (theme, shows_post) = (settings::theme_name(blog.theme), !ctx.query.get("post").is_empty());
    let of_theme = |(name, label, _): &(&str, &str, Theme)| {
        Link::new(label.split(':').next().unwrap_or(label), href(name, shows_post))
    };
    let other_page = Link::new(
        if shows_post { "See the front page" } else { "See a post" },
        href(theme, !shows_post),
    );
    [other_page]
        .into_iter()
        .chain(THEMES.iter().filter(|(name, ..)| *name != theme).map(of_theme))
        .collect()
}

fn changes(data: &FormData) -> BlogSettings {
    BlogSettings {
        theme: data.choice("theme", &THEMES),
        accent_color: data.owned("accentColor"),
        links: LinkRows::changed(data),
        ..BlogSettings::default()
    }
}

pub fn logo_input() -> Input {
    Input::new("file", FILE, "Logo").hint("JPEG, PNG, WebP or GIF.")
}

pub fn new_logo(data: &FormData) -> Option<Logo> {
    data.file.clone().map(Logo::File).or(data.find("removeLogo").map(|_| Logo::None))
}
