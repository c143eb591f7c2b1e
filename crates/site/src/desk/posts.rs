//! The table of posts, with its filters: a blog's posts, its pages, or all that a user may edit.

use askama::Template;
use axum::extract::Path;
use domain::blogs::{self, Blog, members};
use domain::calendar::Zone;
use domain::lists::{List, PostFilter, PostKinds, PostOrder, paging};
use domain::policy::VisiblePost;
use domain::posts::{review, staged, views};
use domain::terms::usage;
use domain::{Result, accounts, search};
use entity::blog_post::PostStatus;
use entity::post_review::ReviewState;
use entity::term::TermKind;
use infra::ids::PublicId;

use super::bulk::{self, Outcome, Refusals};
use super::{Tab, grouped};
use crate::cards::{PostCard, new_post_path};
use crate::context::{PageContext, render_form};
use crate::layout::{Layout, TimeTag};
use crate::pager::{Pager, in_order};
use crate::{PageError, PageResult};

const STATUSES: [(&str, &str, Option<PostStatus>); 4] = [
    ("", "All", None),
    ("published", "Published", Some(PostStatus::Published)),
    ("draft", "Drafts", Some(PostStatus::Draft)),
    ("scheduled", "Scheduled", Some(PostStatus::Scheduled)),
];
const REVIEWS: [(&str, &str, Option<ReviewState>); 3] = [
    ("", "Any review", None),
    ("submitted", "Waiting for review", Some(ReviewState::Submitted)),
    ("returned", "Returned", Some(ReviewState::Returned)),
];
const ORDERS: [(&str, &str, PostOrder); 4] = [
    ("", "Newest first", PostOrder::Newest),
    ("oldest", "Oldest first", PostOrder::Oldest),
    ("updated", "Recently updated", PostOrder::RecentlyUpdated),
    ("read", "Most viewed", PostOrder::MostViewed),
];

#[derive(Template)]
#[template(path = "desk/posts.html")]
struct Desk<'a> {
    layout: Layout,
    ctx: &'a PageContext,
    /// `post` or `page`.
    noun: &'static str,
    new_href: String,
    shows_blogs: bool,
    /// Whether the user may publish in the blog of any row.
    may_publish: bool,
    tabs: Vec<Tab>,
    filters: Vec<Filter>,
    refusals: Option<Refusals>,
    rows: Vec<Row>,
    pager: Pager,
}

struct Filter {
    name: &'static str,
    label: &'static str,
    /// Each value, with its label.
    options: Vec<(String, String)>,
}

struct Row {
    card: PostCard,
    views: i64,
    has_staged_changes: bool,
    review: Option<ReviewState>,
    may_edit: bool,
}

pub async fn of_blog(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    in_blog(&ctx, &slug, PostKinds::Posts).await
}

pub async fn pages(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    in_blog(&ctx, &slug, PostKinds::Pages).await
}

async fn in_blog(ctx: &PageContext, slug: &str, kinds: PostKinds) -> PageResult {
    let PageContext { app, actor, query, .. } = ctx;
    let blog = blogs::for_posting(app, actor, slug).await?;
    let given = |name: &str| query.owned(name).filter(|value| !value.trim().is_empty());
    let all = [PostStatus::Published, PostStatus::Scheduled, PostStatus::Draft, PostStatus::Hidden];
    let list = List::posts(PostFilter {
        blog_id: Some(blog.id),
        author: given("author"),
        tag: given("tag"),
        category: given("category"),
        statuses: Some(status(ctx)?.map_or(all.into(), |status| vec![status])),
        kinds,
        review: query.choice("review", &REVIEWS).ok_or(PageError::NotFound)?,
        search: given("q").map(|words| search::parse(&words)).transpose()?,
        order: query.choice("order", &ORDERS).ok_or(PageError::NotFound)?,
        ..PostFilter::default()
    });
    let mut filters =
        vec![Filter::new(ctx, "author", "Author", "All authors", authors(ctx, &blog).await?)];
    let terms = [
        (TermKind::Tag, "tag", "Tag", "All tags"),
        (TermKind::Category, "category", "Category", "All categories"),
    ];
    for (kind, name, label, any) in terms.into_iter().filter(|_| kinds == PostKinds::Posts) {
        let used = usage::most_used(app, actor, kind, Some(blog.id), Some(100)).await?;
        let used = used.iter().map(|(term, _)| (term.slug.clone(), term.name.clone()));
        filters.push(Filter::new(ctx, name, label, any, used.collect()));
    }
    filters.retain(|filter| filter.options.len() > 2 || !query.get(filter.name).is_empty());
    // Only a blog with several authors has reviews.
    if filters.iter().any(|filter| filter.name == "author") || !query.get("review").is_empty() {
        let options = REVIEWS.map(|(value, label, _)| (value.to_owned(), label.to_owned())).into();
        filters.push(Filter { name: "review", label: "Review", options });
    }
    let options = ORDERS.map(|(value, label, _)| (value.to_owned(), label.to_owned())).into();
    filters.push(Filter { name: "order", label: "Order", options });
    let (title, noun, kind) = match kinds {
        PostKinds::Pages => ("Pages", "page", "?kind=page"),
        _ => ("Posts", "post", ""),
    };
    let layout = Layout::for_blog(ctx, &blog, title).await?;
    Desk { noun, new_href: new_post_path(&blog) + kind, ..Desk::new(ctx, layout, filters) }
        .show(&list)
        .await
}

pub async fn own(ctx: PageContext) -> PageResult {
    let PageContext { app, actor, query, .. } = &ctx;
    let writable = List::blogs_writable_by(ctx.user()?.account(actor).ok_or(PageError::NotFound)?);
    let ids = Pager::named(&ctx, &writable, "blogs_", paging::MAX_SIZE).await?.ids();
    let blog = match query.get("blog") {
        "" => None,
        slug => Some(blogs::by_slug(app, actor, slug).await?.ok_or(PageError::NotFound)?.id),
    };
    let list = List::own_posts(actor, status(&ctx)?, blog, query.get("q"))?;
    let blogs = in_order(&ids, blogs::by_ids(app, actor, &ids).await?);
    let blogs = blogs.iter().map(|blog| (blog.slug.clone(), blog.title.clone()));
    let filters = vec![Filter::new(&ctx, "blog", "Blog", "All blogs", blogs.collect())];
    let layout = Layout::for_user(&ctx, "Your posts").await?;
    Desk { shows_blogs: ids.len() > 1, ..Desk::new(&ctx, layout, filters) }.show(&list).await
}

fn status(ctx: &PageContext) -> Result<Option<PostStatus>, PageError> {
    ctx.query.choice("status", &STATUSES).ok_or(PageError::NotFound)
}

async fn authors(ctx: &PageContext, blog: &Blog) -> Result<Vec<(String, String)>> {
    let members = members::of_blogs(&ctx.app, &ctx.actor, &[blog.id]).await?;
    let ids = members.values().flatten().map(|member| member.user_id).chain([blog.owner_id]);
    let users = accounts::by_ids_including_hidden(&ctx.app, &Vec::from_iter(ids)).await?;
    Ok(users.values().map(|user| (user.username.clone(), user.display_name.clone())).collect())
}

impl Filter {
    /// The chosen value is always among its options.
    fn new(
        ctx: &PageContext,
        name: &'static str,
        label: &'static str,
        any: &str,
        mut options: Vec<(String, String)>,
    ) -> Self {
        options.sort_by_cached_key(|(_, label)| label.to_lowercase());
        options.insert(0, (String::new(), any.to_owned()));
        let chosen = ctx.query.get(name);
        if !options.iter().any(|(value, _)| value == chosen) {
            options.push((chosen.to_owned(), chosen.to_owned()));
        }
        Self { name, label, options }
    }
}

impl<'a> Desk<'a> {
    fn new(ctx: &'a PageContext, layout: Layout, filters: Vec<Filter>) -> Self {
        Self {
            new_href: layout.new_post.clone(),
            layout,
            ctx,
            noun: "post",
            shows_blogs: false,
            may_publish: false,
            tabs: Tab::each(ctx, "status", &STATUSES),
            filters,
            refusals: None,
            rows: Vec::new(),
            pager: Pager::default(),
        }
    }

    async fn show(mut self, list: &List) -> PageResult {
        let ctx @ PageContext { app, actor, .. } = self.ctx;
        if let Some(data) = &ctx.form {
            match Box::pin(bulk::submit(ctx, data)).await? {
                Outcome::Done(response) => return Ok(response),
                Outcome::Ask(question) => return question.show(self.layout),
                Outcome::Refused(refusals) => self.refusals = Some(refusals),
            }
        }
        self.pager = Pager::new(ctx, list).await?;
        let cards = PostCard::load(app, actor, &self.pager.ids()).await?;
        let staged = staged::among(app, actor, &self.pager.ids()).await?;
        let reviews = review::of_posts(app, actor, &self.pager.ids()).await?;
        let visible = Vec::from_iter(cards.iter().map(|card| VisiblePost::of(&card.post)));
        let views = views::of_posts(app, &visible).await?;
        let blogs = Vec::from_iter(cards.iter().map(|card| card.blog.id));
        let access = blogs::access_to_all(app, actor, &blogs).await?;
        self.may_publish = access.values().any(|it| it.may_publish());
        let row = |card: PostCard| Row {
            views: views.get(&card.post.id).copied().unwrap_or(0),
            has_staged_changes: staged.contains(&card.post.id),
            review: reviews.get(&card.post.id).map(|review| review.state),
            may_edit: access.get(&card.blog.id).is_some_and(|it| it.may_edit_post(&card.post)),
            card,
        };
        self.rows = cards.into_iter().map(row).collect();
        render_form(&self, self.refusals.as_ref().is_some_and(|it| it.done == 0))
    }

    fn is_filtered(&self) -> bool {
        let names =
            ["q", "status", "author", "tag", "category", "review", "blog", "after", "before"];
        names.iter().any(|name| !self.ctx.query.get(name).is_empty())
    }

    fn is_chosen(&self, filter: &Filter, value: &str) -> bool {
        self.ctx.query.get(filter.name) == value
    }
}

impl Row {
    /// The class of its badge, and the text.
    fn status(&self) -> (&'static str, &'static str) {
        match self.card.post.status {
            PostStatus::Published => ("good", "Published"),
            PostStatus::Scheduled => ("info", "Scheduled"),
            PostStatus::Draft => match self.review {
                Some(ReviewState::Submitted) => ("info", "Waiting for review"),
                Some(ReviewState::Returned) => ("warning", "Returned"),
                None => ("", "Draft"),
            },
            PostStatus::Hidden => ("failed", "Hidden"),
        }
    }

    fn date(&self) -> TimeTag {
        let (post, zone) = (&self.card.post, Zone::of(&self.card.blog));
        match post.status {
            PostStatus::Scheduled => TimeTag::fixed(zone, post.listed_at, "%-d %b %Y, %H:%M %Z"),
            PostStatus::Draft => TimeTag::fixed(zone, post.updated_at, "%-d %b %Y"),
            _ => TimeTag::fixed(zone, post.listed_at, "%-d %b %Y"),
        }
    }
}
