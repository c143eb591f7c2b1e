//! The admin site's lists of users, blogs, posts and comments.

use askama::Template;
use domain::accounts::registration::{self, Registration};
use domain::lists::List;
use domain::{Actor, Result, accounts, links};
use infra::ids::PublicId;
use text::{excerpt, html};

use crate::PageResult;
use crate::cards::{BlogCard, CommentCard, PostCard, blog_settings_path, new_post_path, user_link};
use crate::context::{PageContext, render};
use crate::layout::{Layout, Link, TimeTag};
use crate::pager::{Pager, in_order};

#[derive(Template)]
#[template(path = "admin.html")]
struct Table<'a> {
    layout: Layout,
    ctx: &'a PageContext,
    /// The headings of `name` and `context`.
    columns: [&'static str; 2],
    add: Option<Link>,
    /// A secondary action, shown beside `add`.
    also: Option<Link>,
    rows: Vec<Row>,
    pager: Pager,
}

struct Row {
    name: Link,
    context: Option<Link>,
    badges: Vec<&'static str>,
    date: TimeTag,
    /// The path that approves a pending comment.
    approve: Option<String>,
    actions: Vec<Link>,
}

impl<'a> Table<'a> {
    async fn new(
        ctx: &'a PageContext,
        title: &str,
        columns: [&'static str; 2],
        list: fn(&Actor, &str) -> Result<List>,
    ) -> Result<Self> {
        let pager = Pager::named(ctx, &list(&ctx.actor, ctx.query.get("q"))?, "", 50).await?;
        Ok(Self {
            layout: Layout::for_admin(ctx, title),
            ctx,
            columns,
            add: None,
            also: None,
            rows: Vec::new(),
            pager,
        })
    }

    fn edit_and_delete(&self, edit: String, delete: &str) -> Vec<Link> {
        vec![
            Link::new("Edit", edit),
            Link::new("Delete", format!("{delete}?next={}", links::encode(self.ctx.uri.path()))),
        ]
    }
}

pub async fn users(ctx: PageContext) -> PageResult {
    let table = Table::new(&ctx, "Users", ["Username", "Name"], List::users).await?;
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
            context: Some(user_link(&user)),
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
    let table = Table::new(&ctx, "Blogs", ["Title", "Owner"], List::all_blogs).await?;
    let row = |card: BlogCard| {
        let mut actions = vec![Link::new("Add post", new_post_path(&card.blog))];
        actions.extend(table.edit_and_delete(
            blog_settings_path(&card.blog, ""),
            &blog_settings_path(&card.blog, "delete/"),
        ));
        let (name, date) =
            (Link::new(&card.blog.title, card.path()), TimeTag::day(card.blog.created_at));
        Row { name, context: Some(card.owner), badges: Vec::new(), date, approve: None, actions }
    };
    let rows = BlogCard::load(&ctx, &table.pager.ids()).await?.into_iter().map(row).collect();
    render(&Table { rows, add: Some(Link::new("Add blog", "/new_blog/")), ..table })
}

pub async fn posts(ctx: PageContext) -> PageResult {
    let table = Table::new(&ctx, "Posts", ["Title", "Blog"], List::all_posts).await?;
    let row = |card: PostCard| Row {
        name: Link::new(&card.post.title, card.path()),
        context: Some(card.blog_link()),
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
    let table = Table::new(&ctx, "Comments", ["Comment", "Post"], List::all_comments).await?;
    let row = |card: CommentCard| {
        let (id, is_pending) = (card.comment.id.encode(), !card.comment.is_approved);
        let (words, path) =
            (html::plain_text(&card.text.html), ctx.admin_path(&format!("comments/{id}/")));
        Row {
            name: Link::new(
                format!("{}: {}", card.name(), excerpt::first_words(&words, 12)),
                &path,
            ),
            badges: is_pending.then_some("Awaits approval").into_iter().collect(),
            date: TimeTag::day(card.comment.created_at),
            approve: is_pending.then(|| card.path_to("approve/", &ctx)),
            actions: table.edit_and_delete(path, &format!("/comments/{id}/delete/")),
            context: card.post,
        }
    };
    let rows = CommentCard::load_with_posts(&ctx, &table.pager.ids())
        .await?
        .into_iter()
        .map(row)
        .collect();
    render(&Table { rows, ..table })
}
