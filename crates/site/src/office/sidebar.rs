//! The three sidebars: a user's own, a blog's and the admin site's.

use domain::Result;
use domain::blogs::{self, Blog};
use domain::lists::List;
use domain::lists::paging::{self, PageArgs};
use domain::policy::BlogAccess;
use entity::BlogId;

use crate::cards::{blog_settings_path, new_post_path};
use crate::context::PageContext;
use crate::icons::{self, Icon};
use crate::layout::{Layout, Link};
use crate::pager::in_order;

/// The dashboard lists the rest.
const MAX_BLOGS: i32 = 8;

#[derive(Default)]
pub struct Sidebar {
    pub groups: Vec<Group>,
    /// The link that is marked as the current one.
    pub current: String,
}

pub struct Group {
    /// Empty for the first.
    pub title: String,
    pub items: Vec<(Icon, Link)>,
}

impl Sidebar {
    /// The current link is the longest that the page's path starts with.
    fn new(ctx: &PageContext, groups: Vec<Group>) -> Self {
        let hrefs = groups.iter().flat_map(|group| &group.items).map(|(_, link)| &link.href);
        let above = hrefs.filter(|href| *href != "/" && ctx.uri.path().starts_with(*href));
        Self { current: above.max_by_key(|href| href.len()).cloned().unwrap_or_default(), groups }
    }
}

impl Group {
    fn new<'a>(title: &str, items: impl IntoIterator<Item = (Icon, &'a str, String)>) -> Self {
        let items = items.into_iter().map(|(icon, text, href)| (icon, Link::new(text, href)));
        Self { title: title.to_owned(), items: items.collect() }
    }

    fn dashboard() -> Self {
        Self::new("", [(icons::HOME, "Dashboard", "/dashboard/".to_owned())])
    }

    fn of_blog(ctx: &PageContext, blog: &Blog, access: BlogAccess) -> Self {
        let sections = [
            (icons::POST, "Posts", "posts/", access.may_post()),
            (icons::PAGE, "Pages", "pages/", access.may_post()),
            (icons::COMMENT, "Comments", "comments/", access.may_moderate()),
            (icons::TAG, "Tags", "tags/", access.may_moderate()),
            (icons::PAGE, "Series", "series/", access.may_organise()),
            (icons::MAIL, "Subscribers", "newsletter/", access.may_manage()),
            (icons::CHART, "Statistics", "statistics/", access.may_post()),
            (icons::PEOPLE, "Team", "team/", access.may_post()),
            (icons::SETTINGS, "Settings", "", access.may_manage()),
        ];
        let allowed = sections
            .into_iter()
            .filter(|&(.., is_allowed)| is_allowed)
            .map(|(icon, text, page, _)| (icon, text, blog_settings_path(blog, page)));
        Self::new(&blog.title, allowed.chain([(icons::EXTERNAL, "View blog", ctx.blog_href(blog))]))
    }
}

impl Layout {
    /// A page of the signed-in user's own. Whoever writes in just one blog gets all its sections.
    pub async fn for_user(ctx: &PageContext, title: &str) -> Result<Self> {
        let PageContext { app, actor, .. } = ctx;
        let mut ids: Vec<BlogId> = Vec::new();
        if let Some(account) = ctx.user()?.account(actor) {
            let args = PageArgs { first: Some(MAX_BLOGS), ..PageArgs::default() };
            let page = paging::page(app, actor, &List::blogs_writable_by(account), &args).await?;
            ids.extend(page.keys.iter().map(|key| BlogId::from(key.id)));
        }
        let blogs = in_order(&ids, blogs::by_ids(app, actor, &ids).await?);
        let own = [
            (icons::HOME, "Dashboard", "/dashboard/".to_owned()),
            (icons::LIST, "Your posts", "/dashboard/posts/".to_owned()),
            (icons::TRASH, "Trash", "/dashboard/trash/".to_owned()),
        ];
        let of_blogs = match &blogs[..] {
            [only] => Group::of_blog(ctx, only, ctx.access(only.id).await?),
            _ => {
                let posts = |blog: &Blog| blog_settings_path(blog, "posts/");
                let each = blogs.iter().map(|blog| (icons::BLOG, blog.title.as_str(), posts(blog)));
                let new = (icons::PLUS, "Create a blog", "/new_blog/".to_owned());
                Group::new("Your blogs", each.chain((!ctx.profile.is_single_blog()).then_some(new)))
            }
        };
        let sidebar = Sidebar::new(ctx, vec![Group::new("", own), of_blogs]);
        Ok(Self { sidebar, ..Self::private(ctx, title) })
    }

    /// A page of a blog's back office, with the sections that the viewer's role allows.
    pub async fn for_blog(ctx: &PageContext, blog: &Blog, title: &str) -> Result<Self> {
        let sections = Group::of_blog(ctx, blog, ctx.access(blog.id).await?);
        Ok(Self {
            sidebar: Sidebar::new(ctx, vec![Group::dashboard(), sections]),
            new_post: new_post_path(blog),
            ..Self::private(ctx, title)
        })
    }

    /// A page of the admin site.
    pub fn for_admin(ctx: &PageContext, title: &str) -> Self {
        let group = |title: &str, sections: &[(Icon, &'static str, &str)]| {
            Group::new(
                title,
                sections.iter().map(|&(icon, text, page)| (icon, text, ctx.admin_path(page))),
            )
        };
        let content = [
            (icons::CHART, "Overview", ""),
            (icons::PEOPLE, "Users", "users/"),
            (icons::BLOG, "Blogs", "blogs/"),
            (icons::POST, "Posts", "posts/"),
            (icons::COMMENT, "Comments", "comments/"),
            (icons::FLAG, "Reports", "reports/"),
        ];
        let system = [
            (icons::SETTINGS, "Site", "site/"),
            (icons::GLOBE, "Domains", "domains/"),
            (icons::SERVER, "Servers", "servers/"),
            (icons::CLOCK, "Jobs", "jobs/"),
            (icons::LIST, "Log", "log/"),
        ];
        let groups =
            vec![Group::dashboard(), group("Administration", &content), group("System", &system)];
        Self { sidebar: Sidebar::new(ctx, groups), ..Self::private(ctx, title) }
    }
}
