//! The admin site's lists of users, blogs, posts and comments.

use askama::Template;
use domain::accounts::registration::{self, Registration};
use domain::lists::{List, UserStatus};
use domain::{Result, accounts, links};
use entity::blog_post::PostStatus;
use infra::ids::PublicId;
use text::{excerpt, html};

use crate::PageResult;
use crate::cards::{
    BlogCard, CommentCard, PostCard, blog_settings_path, full_name, new_post_path, user_link,
};
use crate::context::{PageContext, render};
use crate::layout::{Layout, Link, TimeTag};
use crate::pager::{Pager, in_order};

const USER_STATUSES: [(&str, &str, UserStatus); 3] = [
    ("admin", "Administrators", UserStatus::Administrator),
    ("suspended", "Suspended", UserStatus::Suspended),
    ("hidden", "Hidden", UserStatus::Hidden),
];
const POST_STATUSES: [(&str, &str, PostStatus); 4] = [
    ("published", "Published", PostStatus::Published),
    ("scheduled", "Scheduled", PostStatus::Scheduled),
    ("draft", "Drafts", PostStatus::Draft),
    ("hidden", "Hidden", PostStatus::Hidden),
];
const COMMENT_STATUSES: [(&str, &str, bool); 2] =
    [("pending", "Pending", false), ("approved", "Approved", true)];

#[derive(Template)]
#[template(path = "admin.html")]
struct Table<'a> {
    layout: Layout,
    ctx: &'a PageContext,
    /// The headings of `name` and `context`.
    columns: &'static [&'static str],
    /// The value and the label of each status that it can be filtered by.
    statuses: Vec<(&'static str, &'static str)>,
    add: Option<Link>,
    /// A secondary action, shown beside `add`.
    also: Option<Link>,
    rows: Vec<Row>,
    pager: Pager,
}

struct Row {
    name: Link,
    context: Vec<Option<Link>>,
    badges: Vec<&'static str>,
    date: TimeTag,
    /// The path that approves a pending comment.
    approve: Option<String>,
    actions: Vec<Link>,
}

impl<'a> Table<'a> {
    async fn new<T: Sync>(
        ctx: &'a PageContext,
        title: &str,
        columns: &'static [&'static str],
        statuses: &[(&'static str, &'static str, T)],
        list: List,
    ) -> Result<Self> {
        Ok(Self {
            layout: Layout::for_admin(ctx, title),
            ctx,
            columns,
            statuses: statuses.iter().map(|&(value, label, _)| (value, label)).collect(),
            add: None,
            also: None,
            rows: Vec::new(),
            pager: Pager::named(ctx, &list, "", 50).await?,
        })
    }

    fn headings(&self) -> Vec<&'static str> {
        [self.columns, &["Date", ""]].concat()
    }

    fn edit_and_delete(&self, edit: String, delete: &str) -> Vec<Link> {
        vec![
            Link::new("Edit", edit),
            Link::new("Delete", format!("{delete}?next={}", links::encode(self.ctx.uri.path()))),
        ]
    }
}

fn author_link(user: &accounts::User) -> Link {
    Link { text: full_name(user), ..user_link(user) }
}

/// The class of a badge.
fn tone(badge: &str) -> &'static str {
    match badge {
        "Hidden" | "Suspended" => "failed",
        "Awaits approval" => "warning",
        "Administrator" | "Scheduled" => "info",
        _ => "",
    }
}

pub async fn users(ctx: PageContext) -> PageResult {
    let list = List::users_with(
        &ctx.actor,
        ctx.query.get("q"),
        ctx.query.choice("status", &USER_STATUSES),
    )?;
    let table = Table::new(&ctx, "Users", &["Username", "Name"], &USER_STATUSES, list).await?;
    let ids = table.pager.ids();
    let row = |user: std::sync::Arc<accounts::User>| {
        let (account, path) =
            (user.account(&ctx.actor)?, ctx.admin_path(&format!("users/{}/", user.id.encode())));
        let badges = [
            (account.is_admin, "Administrator"),
            (account.is_suspended, "Suspended"),
            (account.is_hidden, "Hidden"),
        ];
        Some(Row {
            name: Link::new(&user.username, &path),
            context: vec![Some(user_link(&user))],
            badges: badges.into_iter().filter_map(|(is, badge)| is.then_some(badge)).collect(),
            date: TimeTag::day(user.created_at),
            approve: None,
            actions: table.edit_and_delete(path.clone(), &format!("{path}delete/")),
        })
    };
    let rows = in_order(&ids, accounts::by_ids(&ctx.app, &ctx.actor, &ids).await?)
        .into_iter()
        .filter_map(row)
        .collect();
    let add = Some(Link::new("Add user", ctx.admin_path("users/new/")));
    let also = (registration::mode(&ctx.app) == Registration::Invite)
        .then(|| Link::new("Invite someone", ctx.admin_path("users/invite/")));
    render(&Table { rows, add, also, ..table })
}

pub async fn blogs(ctx: PageContext) -> PageResult {
    let list = List::all_blogs(&ctx.actor, ctx.query.get("q"))?;
    let table = Table::new::<()>(&ctx, "Blogs", &["Title", "Owner"], &[], list).await?;
    let row = |card: BlogCard| {
        let mut actions = vec![Link::new("Add post", new_post_path(&card.blog))];
        actions.extend(table.edit_and_delete(
            blog_settings_path(&card.blog, ""),
            &blog_settings_path(&card.blog, "delete/"),
        ));
        let (name, date) =
            (Link::new(&card.blog.title, card.path()), TimeTag::day(card.blog.created_at));
        let badges = Vec::from_iter(card.blog.is_hidden.then_some("Hidden"));
        Row { name, context: vec![Some(card.owner)], badges, date, approve: None, actions }
    };
    let rows = BlogCard::load(&ctx, &table.pager.ids()).await?.into_iter().map(row).collect();
    render(&Table { rows, add: Some(Link::new("Add blog", "/new_blog/")), ..table })
}

pub async fn posts(ctx: PageContext) -> PageResult {
    let list = List::all_posts_with(
        &ctx.actor,
        ctx.query.get("q"),
        ctx.query.choice("status", &POST_STATUSES),
    )?;
    let table =
        Table::new(&ctx, "Posts", &["Title", "Author", "Blog"], &POST_STATUSES, list).await?;
    let row = |card: PostCard| Row {
        name: Link::new(&card.post.title, card.path()),
        context: vec![Some(author_link(&card.author)), Some(card.blog_link())],
        badges: card.status().into_iter().collect(),
        date: card.date(),
        approve: None,
        actions: table.edit_and_delete(card.path_to("edit/"), &card.path_to("delete/")),
    };
    let rows = PostCard::load(&ctx.app, &ctx.actor, &table.pager.ids())
        .await?
        .into_iter()
        .map(row)
        .collect();
    render(&Table {
        rows,
        add: Some(Link::new("Add a post to a blog", ctx.admin_path("blogs/"))),
        ..table
    })
}

pub async fn comments(ctx: PageContext) -> PageResult {
    let list = List::all_comments_with(
        &ctx.actor,
        ctx.query.get("q"),
        ctx.query.choice("status", &COMMENT_STATUSES),
    )?;
    let table =
        Table::new(&ctx, "Comments", &["Comment", "Author", "Post"], &COMMENT_STATUSES, list)
            .await?;
    let row = |card: CommentCard| {
        let (id, is_pending) = (card.comment.id.encode(), !card.comment.is_approved);
        let (words, path) =
            (html::plain_text(&card.text.html), ctx.admin_path(&format!("comments/{id}/")));
        let account = card.author.as_ref().and_then(|author| author.account(&ctx.actor));
        let badges =
            [(is_pending, "Awaits approval"), (account.is_some_and(|it| it.is_hidden), "Hidden")];
        let guest = || Link::new(format!("{} (guest)", card.name()), "");
        let author = card.author.as_deref().map_or_else(guest, author_link);
        Row {
            name: Link::new(excerpt::first_words(&words, 12), &path),
            badges: badges.into_iter().filter_map(|(is, badge)| is.then_some(badge)).collect(),
            date: TimeTag::day(card.comment.created_at),
            approve: is_pending.then(|| card.path_to("approve/", &ctx)),
            actions: table.edit_and_delete(path, &format!("/comments/{id}/delete/")),
            context: vec![Some(author), card.post],
        }
    };
    let rows = CommentCard::load_with_posts(&ctx, &table.pager.ids())
        .await?
        .into_iter()
        .map(row)
        .collect();
    render(&Table { rows, ..table })
}
