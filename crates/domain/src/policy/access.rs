//! What an actor may do in a blog, by their role there.

use entity::blog::{self, CommentPolicy};
use entity::blog_member::{self, Role};
use entity::blog_post::PostStatus;
use entity::session::TokenScope;
use entity::{BlogId, UserId, blog_post};
use foldhash::HashMap;
use infra::select::{Db, Select};
use sea_orm::sea_query::{Expr, ExprTrait, Query, SelectStatement, UnionType};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect};

use super::visibility::{is_shown_member, visible_blogs};
use crate::{Actor, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Reader,
    Contributor,
    Writer,
    Editor,
    /// The owner, or an administrator.
    Manager,
}

/// What one actor may do in one blog.
#[derive(Clone, Copy, Debug)]
pub struct BlogAccess {
    user_id: Option<UserId>,
    is_hidden: bool,
    rank: Rank,
    scope: TokenScope,
}

impl BlogAccess {
    /// `row` has the blog's owner and the actor's role, if they were read.
    fn new(actor: &Actor, blog: BlogId, row: Option<(UserId, Option<Role>)>) -> Self {
        let (user_id, scope) = (actor.user_in(blog), actor.scope());
        let rank = match row {
            _ if actor.is_admin() => Rank::Manager,
            _ if user_id.is_none() => Rank::Reader,
            Some((owner, _)) if Some(owner) == user_id => Rank::Manager,
            Some((.., Some(Role::Editor))) => Rank::Editor,
            Some((.., Some(Role::Writer))) => Rank::Writer,
            Some((.., Some(Role::Contributor))) => Rank::Contributor,
            Some((.., None)) | None => Rank::Reader,
        };
        Self {
            user_id,
            is_hidden: actor.identity().is_some_and(|it| it.is_hidden),
            scope,
            rank: if scope == TokenScope::Full { rank } else { rank.min(Rank::Editor) },
        }
    }

    /// False for a token that only reads. The other methods then tell what it may see.
    pub fn may_write(self) -> bool {
        self.scope != TokenScope::Read
    }

    pub fn is_signed_in(self) -> bool {
        self.user_id.is_some()
    }

    pub fn may_post(self) -> bool {
        self.rank >= Rank::Contributor
    }

    /// Whether the actor may publish, schedule or mail the posts that they may edit.
    pub fn may_publish(self) -> bool {
        self.rank >= Rank::Writer
    }

    /// Whether the actor may change or delete a post that they may edit, while it has this status.
    /// Otherwise they may only stage changes to it.
    pub fn may_change_while(self, status: PostStatus) -> bool {
        status == PostStatus::Draft || self.may_publish()
    }

    /// Whether the actor may work on a post or an image that `author` added, and
    /// see it unpublished. [`super::editable_posts`] says the same in SQL.
    pub fn may_edit(self, author: UserId) -> bool {
        self.rank >= Rank::Editor || (self.may_post() && self.user_id == Some(author))
    }

    /// [`Self::may_edit`] for a post. A co-author has the rights that they have over their own posts, unless hidden.
    pub fn may_edit_post(self, post: &blog_post::Model) -> bool {
        let as_co_author = |user| !self.is_hidden && self.may_edit(user);
        self.may_edit(post.author_id) || post.co_author_ids().any(as_co_author)
    }

    pub fn may_moderate(self) -> bool {
        self.rank >= Rank::Editor
    }

    /// Whether the actor may rename the blog's tags and set its redirects.
    pub fn may_organise(self) -> bool {
        self.rank >= Rank::Editor
    }

    pub fn may_delete_comment(self, author: Option<UserId>) -> bool {
        self.may_moderate() || (author.is_some() && author == self.user_id)
    }

    /// The owner removes anybody, and a member may leave.
    pub fn may_remove_member(self, member: Option<UserId>) -> bool {
        self.may_manage()
            || (self.scope == TokenScope::Full && member.is_some() && member == self.user_id)
    }

    /// Whether the actor's comments show without a moderator's approval.
    pub fn comments_without_approval(self, blog: &blog::Model) -> bool {
        (blog.comment_policy == CommentPolicy::Open && self.user_id.is_some())
            || self.may_moderate()
    }

    /// Whether the actor may change or delete the blog, and set its members.
    pub fn may_manage(self) -> bool {
        self.rank >= Rank::Manager
    }
}

/// The actor's access to each of these blogs.
pub async fn access_to_blogs(
    db: Db<'_>,
    actor: &Actor,
    blogs: &[BlogId],
) -> Result<HashMap<BlogId, BlogAccess>> {
    let mut found: HashMap<BlogId, BlogAccess> =
        blogs.iter().map(|&blog| (blog, BlogAccess::new(actor, blog, None))).collect();
    if actor.user_id().is_some() && !actor.is_admin() {
        // Only the viewer's own blogs and memberships matter, and a live query always watches those.
        let rows = all_blogs().about(actor.user_id());
        let rows = rows.filter(blog::Column::Id.is_in(blogs.iter().copied())).select_only();
        let rows = rows.columns([blog::Column::Id, blog::Column::OwnerId]).expr(role_of(actor));
        for (blog, owner, role) in
            rows.into_tuple::<(BlogId, UserId, Option<Role>)>().all(db).await?
        {
            found.insert(blog, BlogAccess::new(actor, blog, Some((owner, role))));
        }
    }
    Ok(found)
}

/// The blog and the actor's access to it. None if the actor may not see it.
pub async fn blog_with_access(
    db: Db<'_>,
    actor: &Actor,
    id: impl Into<Expr>,
) -> Result<Option<(blog::Model, BlogAccess)>> {
    let blog = all_blogs().filter(blog::Column::Id.into_expr().eq(id));
    let blog = blog.filter(visible_blogs(actor)).select_also(role_of(actor));
    Ok(blog.one(db).await?.map(|(blog, role)| {
        let access = BlogAccess::new(actor, blog.id, Some((blog.owner_id, role)));
        (blog, access)
    }))
}

fn all_blogs() -> Select<blog::Entity> {
    Select::whole_table()
}

/// The actor's role, in a query over `blog`. A hidden editor counts as a writer.
fn role_of(actor: &Actor) -> SelectStatement {
    let role = blog_member::Column::Role;
    let role = Expr::case(role.ne(Role::Editor).or(is_shown_member()), role.into_expr());
    Query::select()
        .expr(role.finally(Expr::value(Role::Writer)))
        .from(blog_member::Entity)
        .and_where(blog_member::Column::UserId.eq(actor.user_id().unwrap_or(UserId(0))))
        .and_where(blog_member::Column::BlogId.into_expr().equals((blog::Entity, blog::Column::Id)))
        .take()
}

/// The owner and the editors.
pub(crate) async fn moderators(db: Db<'_>, blog: BlogId) -> Result<Vec<UserId>> {
    let mut editors = Query::select();
    editors.column(blog_member::Column::UserId).from(blog_member::Entity);
    editors.and_where(
        blog_member::Column::BlogId.eq(blog).and(blog_member::Column::Role.eq(Role::Editor)),
    );
    Select::from_statement(editors.union(UnionType::All, super::owner_of(blog)).take())
        .all(db)
        .await
}
