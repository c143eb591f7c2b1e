//! The users who are credited beside a post's author.
//!
//! Only the blog's owner and members can be added. One who leaves the blog keeps the credit, one who is
//! hidden has none for as long as that lasts, and one who is deleted is taken off the post.

use std::sync::Arc;

use entity::{BlogId, UserId, blog_member, blog_post, post_co_author, user};
use foldhash::{HashMap, HashSet};
use infra::select::Db;
use infra::transaction::Statement;
use infra::validation::{Field, FieldErrors};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect, QueryTrait};

use super::records::NewRecord;
use super::{Post, lost_rights};
use crate::change::PostChange;
use crate::tables::{Guarded, Unguarded, Unrecorded};
use crate::user::{User, username_key};
use crate::write::Write;
use crate::{FieldErrorCode, Result, policy};

pub const MAX: usize = 20;
pub(crate) const NAME: Field =
    Field { name: "coAuthors", label: "A co-author's username", max_characters: 250 };
const SEPARATOR: &str = ", ";
const POSTS_PER_STEP: u64 = 50;

/// Those of a post's co-authors whom readers are told of.
pub fn credited(users: impl IntoIterator<Item = Arc<User>>) -> Vec<Arc<User>> {
    users.into_iter().filter(|user| !user.is_hidden()).collect()
}

/// [`credited`], for a post whose co-authors are among `users`.
pub fn among(post: &Post, users: &HashMap<UserId, Arc<User>>) -> Vec<Arc<User>> {
    credited(post.co_author_ids().filter_map(|id| users.get(&id).cloned()))
}

/// The author and then the co-authors, for reading them together.
pub fn with_author(post: &Post) -> impl Iterator<Item = UserId> + '_ {
    [post.author_id].into_iter().chain(post.co_author_ids())
}

/// The name of each who is credited, the author's first.
pub fn names<'a>(post: &'a Post, author: &'a User, others: &'a [Arc<User>]) -> Vec<&'a str> {
    let others = others.iter().map(|user| &*user.display_name);
    [super::byline(post, author)].into_iter().chain(others).collect()
}

/// [`names`] as one text. It has no "and", which would be in the wrong language for many blogs.
pub fn byline(post: &Post, author: &User, others: &[Arc<User>]) -> String {
    names(post, author, others).join(SEPARATOR)
}

/// Cleans usernames, and drops blanks and repeats.
pub(super) fn parse(errors: &mut FieldErrors, raw: &[String]) -> Vec<String> {
    let (mut names, mut seen) = (Vec::new(), HashSet::default());
    for name in raw {
        let name = errors.line(&NAME, name);
        if !name.is_empty() && seen.insert(username_key(&name)) {
            names.push(name);
        }
        if names.len() > MAX {
            let message = format!("A post has at most {MAX} co-authors.");
            errors.add(NAME.name, FieldErrorCode::TooLong, message);
        }
        if errors.has(NAME.name) {
            break;
        }
    }
    names
}

fn to_column(users: impl Iterator<Item = UserId>) -> String {
    Vec::from_iter(users.map(|user| user.0.to_string())).join(" ")
}

pub(super) async fn usernames(db: Db<'_>, posts: &[&Post]) -> Result<HashMap<UserId, String>> {
    let ids = Vec::from_iter(posts.iter().flat_map(|post| post.co_author_ids()));
    if ids.is_empty() {
        return Ok(HashMap::default());
    }
    let users = user::Entity::ignoring_visibility().filter(user::Column::Id.is_in(ids.clone()));
    let users = users.about(ids).select_only().columns([user::Column::Id, user::Column::Username]);
    Ok(users.into_tuple::<(UserId, String)>().all(db).await?.into_iter().collect())
}

fn writes_in(blog: BlogId) -> Expr {
    let members =
        blog_member::Entity::including_deleted().filter(blog_member::Column::BlogId.eq(blog));
    let members = members.select_only().column(blog_member::Column::UserId).into_query();
    user::Column::Id.in_subquery(members).or(user::Column::Id.in_subquery(policy::owner_of(blog)))
}

/// Returns the column for `names`, and spells those as their users do. `present` are the post's author, who is
/// credited anyway, and then its co-authors so far, who may stay even if they have left the blog.
pub(super) async fn resolve(
    db: Db<'_>,
    errors: &mut FieldErrors,
    blog: BlogId,
    present: Vec<UserId>,
    names: &mut Vec<String>,
) -> Result<String> {
    if names.is_empty() || errors.has(NAME.name) {
        return Ok(String::new());
    }
    let author = present.first().copied();
    let users = user::Entity::ignoring_visibility()
        .filter(user::Column::UsernameKey.is_in(names.iter().map(|name| username_key(name))))
        .filter(writes_in(blog).or(user::Column::Id.is_in(present)))
        .all(db)
        .await?;
    let mut found = Vec::new();
    for name in names.iter() {
        match users.iter().find(|user| user.username_key == username_key(name)) {
            Some(user) => found.extend((Some(user.id) != author).then_some(user)),
            None => {
                let message =
                    format!("“{name}” is not the username of this blog's owner or of a member.");
                errors.add(NAME.name, FieldErrorCode::NotFound, message);
            }
        }
    }
    *names = found.iter().map(|user| user.username.clone()).collect();
    Ok(to_column(found.iter().map(|user| user.id)))
}

/// Makes co-authors of an imported post's further authors, where one of the blog's writers has that username or
/// is the only one with that name. The others have no account here, and stay in its byline.
pub(crate) async fn adopt(db: Db<'_>, record: &mut NewRecord) -> Result<()> {
    if record.content.fields.co_authors.is_empty() {
        return Ok(());
    }
    let team =
        user::Entity::ignoring_visibility().filter(writes_in(record.blog_id)).all(db).await?;
    let mut found: Vec<UserId> = Vec::new();
    for name in &record.content.fields.co_authors {
        let namesakes =
            Vec::from_iter(team.iter().filter(|it| it.display_name.as_ref() == Some(name)));
        let user = team.iter().find(|user| user.username_key == username_key(name));
        let user = user.or(namesakes.first().copied().filter(|_| namesakes.len() == 1));
        let Some(user) = user.filter(|it| it.id != record.author_id && !found.contains(&it.id))
        else {
            continue;
        };
        found.push(user.id);
        if let Some(byline) = &mut record.byline {
            let whole = format!("{byline}{SEPARATOR}");
            let parts = [name, user.display_name.as_ref().unwrap_or(&user.username)]
                .map(|name| format!("{SEPARATOR}{name}{SEPARATOR}"));
            if let Some(part) = parts.iter().find(|part| whole.contains(*part)) {
                *byline = whole.replacen(part, SEPARATOR, 1).trim_end_matches(SEPARATOR).to_owned();
            }
        }
    }
    record.content.references.co_authors = to_column(found.into_iter());
    Ok(())
}

/// The post without `user` among its co-authors.
pub(super) fn without(post: &Post, user: UserId) -> Post {
    Post { co_authors: to_column(post.co_author_ids().filter(|&id| id != user)), ..post.clone() }
}

/// The post under a new author. If that was a co-author, their name stays in `byline`.
pub(super) async fn hand_over(
    db: Db<'_>,
    post: &Post,
    heir: UserId,
    byline: String,
) -> Result<Post> {
    let mut names = vec![byline];
    if post.co_author_ids().any(|id| id == heir) {
        let heir = user::Entity::ignoring_visibility().by_id(heir).one(db).await?;
        names.extend(heir.map(|heir| heir.display_name.unwrap_or(heir.username)));
    }
    Ok(Post { byline: Some(names.join(SEPARATOR)), author_id: heir, ..without(post, heir) })
}

/// Takes a deleted user off some posts, and returns whether there may be more.
pub(crate) async fn remove_from_some(tx: &mut Write<'_>, user: UserId) -> Result<bool> {
    let links = post_co_author::Entity::find().filter(post_co_author::Column::UserId.eq(user));
    let ids = links.select_only().column(post_co_author::Column::PostId).into_query();
    let posts =
        blog_post::Entity::including_deleted().filter(blog_post::Column::Id.in_subquery(ids));
    let posts = posts.limit(POSTS_PER_STEP).all(tx.db()).await?;
    for post in &posts {
        tx.update(post, without(post, user)).await?;
        unlink(tx, post, user);
    }
    Ok(posts.len() as u64 == POSTS_PER_STEP)
}

fn unlink(tx: &Write<'_>, post: &Post, user: UserId) {
    post_co_author::Entity::delete_by_id((post.id, user))
        .queue_for(tx.pipeline(), [post.id.0, post.blog_id.0, user.0]);
}

/// Keeps `post_co_author` in step with the posts' rows.
pub(crate) async fn on_post_changes(tx: &mut Write<'_>, changes: &[PostChange]) -> Result<()> {
    for change in changes {
        let (post, (added, removed)) = (&change.new, change.co_authors());
        for user_id in added {
            tx.insert(post_co_author::Model { post_id: post.id, user_id }).await?;
        }
        for user in removed {
            unlink(tx, post, user);
            Box::pin(lost_rights::withdraw_lost(tx, user, blog_post::Column::Id.eq(post.id)))
                .await?;
        }
    }
    Ok(())
}
