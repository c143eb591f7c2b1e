//! A blog's followers on other servers.

use entity::activity::ActivityKind;
pub use entity::follower_inbox::Model as Inbox;
use entity::remote_follower::{self, Column};
use entity::{BlogActorId, BlogId, blog_actor, follower_inbox, remote_actor};
use foldhash::HashMap;
use infra::events::dependencies::Dependency;
use infra::ids;
use infra::transaction::Statement;
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder, QuerySelect};

use super::activities;
use super::remote_actors::RemoteActor;
use crate::change::Change;
use crate::policy::rights::{ManageBlog, Right};
use crate::tables::{Unguarded, Unrecorded};
use crate::write::Write;
use crate::{Actor, App, Error, Result, ordered_delivery};

const MAX_FOLLOWERS: u64 = 100_000;
const MAX_INBOXES: u64 = 10_000;
/// The length of the lists in an [`overview`].
pub const SHOWN: u64 = 50;

/// A blog that has none is absent.
pub async fn counts(app: &App, blogs: &[BlogId]) -> Result<HashMap<BlogId, i64>> {
    if !super::is_on(app) {
        return Ok(HashMap::default());
    }
    let depends_on =
        blogs.iter().flat_map(|&blog| [Dependency::FollowersOf(blog), Dependency::Blog(blog)]);
    let blog = blog_actor::Column::BlogId;
    let followers = remote_follower::Entity::find()
        .inner_join(blog_actor::Entity)
        .filter(blog.is_in(blogs.iter().copied()));
    let counts = followers
        .select_only()
        .column(blog)
        .expr(Expr::cust("COUNT(*)"))
        .group_by(blog)
        .depends_on(depends_on);
    Ok(counts.into_tuple::<(BlogId, i64)>().all(app.db()).await?.into_iter().collect())
}

/// The newest followers, and some inboxes whose last delivery went wrong. For those who may manage the blog.
pub async fn overview(
    app: &App,
    actor: &Actor,
    blog: BlogId,
) -> Result<(Vec<RemoteActor>, Vec<Inbox>)> {
    let db = app.db();
    app.check(actor, ManageBlog(blog).named("id")).await?;
    let Some(own) =
        blog_actor::Entity::find().filter(blog_actor::Column::BlogId.eq(blog)).one(db).await?
    else {
        return Ok(Default::default());
    };
    let newest = remote_actor::Entity::find().reverse_join(remote_follower::Entity);
    let newest = newest.filter(Column::ActorId.eq(own.id)).order_by_desc(Column::Id);
    let failed = follower_inbox::Entity::find()
        .filter(follower_inbox::Column::ActorId.eq(own.id))
        .filter(follower_inbox::Column::LastError.is_not_null());
    Ok((newest.limit(SHOWN).all(db).await?, failed.limit(SHOWN).all(db).await?))
}

/// Adds a follower, or renews one, and accepts the Follow whose ID is `uri`.
pub(super) async fn add(
    tx: &mut Write<'_>,
    id: BlogActorId,
    follower: &RemoteActor,
    uri: String,
) -> Result<()> {
    let actor = blog_actor::Entity::find_by_id(id).one(tx.db()).await?;
    let Some((blog, mut actor)) = actor.and_then(|actor| Some((actor.blog_id?, actor))) else {
        return Err(Error::not_found("object", "blog"));
    };
    let followers = remote_follower::Entity::find().filter(Column::ActorId.eq(id));
    let old = followers.clone().filter(Column::RemoteActorId.eq(follower.id)).one(tx.db()).await?;
    if old.is_none() && followers.count(tx.db()).await? >= MAX_FOLLOWERS {
        return Err(Error::LimitExceeded(format!(
            "A blog has at most {MAX_FOLLOWERS} followers on other servers."
        )));
    }
    let inbox = inbox_for(tx, id, follower, actor.last_activity).await?;
    let row = remote_follower::Model {
        id: ids::new(),
        actor_id: id,
        remote_actor_id: follower.id,
        inbox_id: inbox.id,
        uri,
    };
    if let Some(old) = &old {
        remote_follower::Entity::delete_by_id(old.id).queue(tx.pipeline());
    }
    tx.insert(row.clone()).await?;
    if let Some(old) = &old {
        drop_unused_inbox(tx, old).await?;
    }
    activities::add(tx, &mut actor, ActivityKind::Accept, None, Some(row.id)).await?;
    // A server that was failing has just shown that it is back.
    if inbox.run.is_none() || inbox.failing_since.is_some() {
        ordered_delivery::start_all(tx, &[inbox]).await?;
    }
    tx.record(Change::RemoteFollowers(blog));
    Ok(())
}

pub(super) fn inbox_url(follower: &RemoteActor) -> &str {
    follower.shared_inbox.as_ref().unwrap_or(&follower.inbox)
}

/// Finds the follower's inbox among the blog's, or adds it at `position`.
async fn inbox_for(
    tx: &mut Write<'_>,
    actor_id: BlogActorId,
    follower: &RemoteActor,
    position: i64,
) -> Result<Inbox> {
    let url = inbox_url(follower);
    let inboxes =
        follower_inbox::Entity::find().filter(follower_inbox::Column::ActorId.eq(actor_id));
    let same = inboxes.clone().filter(follower_inbox::Column::Url.eq(url));
    if let Some(inbox) = same.one(tx.db()).await? {
        return Ok(inbox);
    }
    if inboxes.count(tx.db()).await? >= MAX_INBOXES {
        let message = format!("A blog delivers to at most {MAX_INBOXES} inboxes.");
        return Err(Error::LimitExceeded(message));
    }
    let inbox = Inbox {
        id: ids::new(),
        actor_id,
        url: url.to_owned(),
        host: follower.host.clone(),
        position,
        run: None,
        failing_since: None,
        last_error: None,
    };
    tx.insert_all([inbox.clone()]).await.map(|()| inbox)
}

/// For each blog that the account follows. A new inbox goes on from where the old one was.
pub(super) async fn move_to_new_inbox(tx: &mut Write<'_>, follower: &RemoteActor) -> Result<()> {
    let follows = remote_follower::Entity::find().filter(Column::RemoteActorId.eq(follower.id));
    for (follow, old) in follows.with_related(follower_inbox::Entity).all(tx.db()).await? {
        let inbox = inbox_for(tx, follow.actor_id, follower, old.position).await?;
        remote_follower::Entity::update_many()
            .col_expr(Column::InboxId, Expr::value(inbox.id))
            .filter(Column::Id.eq(follow.id))
            .queue(tx.pipeline());
        drop_unused_inbox(tx, &follow).await?;
        if inbox.run.is_none() {
            ordered_delivery::start_all(tx, &[inbox]).await?;
        }
    }
    Ok(())
}

/// Removes some of the followers that match. Returns whether there were any.
pub(super) async fn remove(tx: &mut Write<'_>, which: Expr) -> Result<bool> {
    const PER_STEP: u64 = 20;
    let rows = remote_follower::Entity::find().filter(which).with_related(blog_actor::Entity);
    let rows = rows.limit(PER_STEP).all(tx.db()).await?;
    for (row, actor) in &rows {
        remote_follower::Entity::delete_by_id(row.id).queue(tx.pipeline());
        drop_unused_inbox(tx, row).await?;
        if let Some(blog) = actor.blog_id {
            tx.record(Change::RemoteFollowers(blog));
        }
    }
    Ok(!rows.is_empty())
}

async fn drop_unused_inbox(tx: &Write<'_>, removed: &remote_follower::Model) -> Result<()> {
    if remote_follower::Entity::find()
        .filter(Column::InboxId.eq(removed.inbox_id))
        .one(tx.db())
        .await?
        .is_none()
    {
        follower_inbox::Entity::delete_by_id(removed.inbox_id).queue(tx.pipeline());
    }
    Ok(())
}
