//! View counts. They accumulate in memory and are saved in batches, without an event, so reading
//! neither writes for each request nor empties a cache. A crash loses the last few seconds.

use std::sync::atomic::{AtomicUsize, Ordering};

use entity::post_views::{self, Column};
use entity::{BlogId, PostId, blog, blog_post};
use foldhash::HashMap;
use infra::transaction::Statement;
use parking_lot::Mutex;
use sea_orm::sea_query::{Expr, ExprTrait, OnConflict, Query};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect};

use super::referrers::{self, Hosts, Referral};
use super::{by_ids, daily_views};
use crate::calendar::Zone;
use crate::policy::{self, BlogAccess, VisiblePost};
use crate::tables::{Guarded, Recorded, Unguarded};
use crate::write::Write;
use crate::{Actor, App, Error, Result, blogs};

const SHARDS: usize = 32;
/// About how many counts one transaction saves.
const ROWS_PER_TRANSACTION: usize = 500;

#[derive(Default)]
struct ViewCounts {
    /// Each thread counts in one of its own, so that readers of one post do not wait for each other.
    shards: [Shard; SHARDS],
    /// What has been taken from the shards, and is not committed yet.
    saving: tokio::sync::Mutex<HashMap<PostId, Unsaved>>,
}

/// Aligned, so that no two share a cache line.
#[derive(Default)]
#[repr(align(128))]
struct Shard(Mutex<HashMap<PostId, Unsaved>>);

#[derive(Default)]
struct Unsaved {
    views: i64,
    /// Those of `views` that go into the statistics.
    by_readers: i64,
    hosts: Hosts,
}

impl ViewCounts {
    /// It allocates only for the first view of a post, or from a host, since the last save.
    fn add(&self, post: PostId, referrer: &str, is_by_reader: bool) {
        static THREADS: AtomicUsize = AtomicUsize::new(0);
        thread_local!(static SHARD: usize = THREADS.fetch_add(1, Ordering::Relaxed) % SHARDS);
        let host = referrers::host(referrer).filter(|_| is_by_reader);
        let mut shard = self.shards[SHARD.with(|shard| *shard)].0.lock();
        let unsaved = shard.entry(post).or_default();
        unsaved.views += 1;
        unsaved.by_readers += i64::from(is_by_reader);
        if let Some(host) = host {
            unsaved.hosts.add(&host, 1);
        }
    }
}

/// The saved view counts. A post that has no views is absent.
pub async fn of_posts(app: &App, posts: &[VisiblePost]) -> Result<HashMap<PostId, i64>> {
    // No event tells of views, so cached responses expire instead.
    let views = post_views::Entity::find()
        .filter(Column::PostId.is_in(VisiblePost::ids(posts)))
        .depends_on([])
        .announced();
    Ok(views.into_tuple::<(PostId, i64)>().all(app.db()).await?.into_iter().collect())
}

/// Counts one view of a published post. One by a bot or the blog's staff is left out of the statistics.
/// It still goes into the post's total, since the caller has asked for that.
pub async fn record(app: &App, actor: &Actor, id: PostId, referrer: &str) -> Result<()> {
    app.rates.count_write(actor)?;
    let post = by_ids(app, &Actor::PUBLIC, &[id]).await?.remove(&id);
    let blog = post.ok_or_else(|| Error::not_found("postId", "post"))?.blog_id;
    let access = blogs::access_to(app, actor, blog).await?;
    let is_reader = !actor.is_bot && !is_staff(app, actor, blog, access).await?;
    app.state::<ViewCounts>().add(id, referrer, is_reader);
    Ok(())
}

/// Whether the actor owns the blog or is a member of it. Any other administrator is a reader.
pub async fn is_staff(app: &App, actor: &Actor, blog: BlogId, access: BlogAccess) -> Result<bool> {
    let Some(user) = actor.user_id().filter(|_| actor.is_admin()) else {
        return Ok(access.may_post());
    };
    let own = policy::blogs_joined_or_owned_by(user.into());
    Box::pin(blog::Entity::including_deleted().by_id(blog).filter(own).exists(app.db())).await
}

/// Counts a view of a published post's page, by somebody who is not on the blog's staff. A bot is not
/// counted, nor is an IP address past its rate limit, and neither gets an error.
pub fn record_page(app: &App, actor: &Actor, post: PostId, referrer: &str) {
    if !actor.is_bot && app.rates.count_page_view(actor).is_ok() {
        app.state::<ViewCounts>().add(post, referrer, true);
    }
}

/// Writes the pending counts to the database. They leave memory only once they are committed.
pub(crate) async fn save(app: &App) -> Result<()> {
    let counts = app.state::<ViewCounts>();
    let mut unsaved = counts.saving.lock().await;
    for shard in &counts.shards {
        let taken = std::mem::take(&mut *shard.0.lock());
        for (post, Unsaved { views, by_readers, hosts }) in taken {
            let sum = unsaved.entry(post).or_default();
            sum.views += views;
            sum.by_readers += by_readers;
            hosts.iter().for_each(|(host, views)| sum.hosts.add(host, views));
        }
    }
    // Posts with nearby IDs share pages of the tables, so each transaction writes fewer.
    let mut posts = Vec::from_iter(unsaved.keys().copied());
    posts.sort_unstable_by_key(|post| (unsaved[post].views, post.0));
    while !posts.is_empty() {
        let (mut batch, mut rows) = (Vec::new(), 0);
        while rows < ROWS_PER_TRANSACTION
            && let Some(post) = posts.pop()
        {
            rows += 1 + unsaved[&post].hosts.iter().count();
            batch.push(post);
        }
        save_batch(app, &batch, &unsaved).await?;
        batch.iter().for_each(|post| _ = unsaved.remove(post));
    }
    Ok(())
}

async fn save_batch(app: &App, posts: &[PostId], unsaved: &HashMap<PostId, Unsaved>) -> Result<()> {
    use blog::Column::{Domain, Id, PostUrlTemplate, TimeZone};
    type Row = (PostId, BlogId, String, Option<String>, Option<String>);
    let tx = app.system_write().await?;
    // A post may have been deleted since it was viewed.
    let stored = blog_post::Entity::including_deleted()
        .inner_join(blog::Entity)
        .filter(blog_post::Column::Id.is_in(posts.iter().copied()))
        .select_only()
        .column(blog_post::Column::Id)
        .columns([Id, TimeZone, Domain, PostUrlTemplate]);
    let mut alike: HashMap<(i64, i64, i64), Vec<PostId>> = HashMap::default();
    let mut referrals: Vec<Referral<'_>> = Vec::new();
    for (post, blog, zone, domain, front_end) in stored.into_tuple::<Row>().all(tx.db()).await? {
        let Unsaved { views, by_readers, hosts } = &unsaved[&post];
        let day = daily_views::day_of(tx.now, Zone::stored(&zone));
        alike.entry((day, *views, *by_readers)).or_default().push(post);
        let front_end = front_end.as_deref().and_then(referrers::host);
        let own = [Some(app.links().host()), domain.as_deref(), front_end.as_deref()];
        for (host, views) in hosts.iter().filter(|&(host, _)| !own.contains(&Some(host))) {
            referrals.push(Referral { blog, post, day, host, views });
        }
    }
    for ((day, views, by_readers), posts) in alike {
        let these = blog_post::Column::Id.is_in(posts);
        if by_readers > 0 {
            daily_views::add(&tx, day, by_readers, these.clone())?;
        }
        add_to_totals(&tx, views, these)?;
    }
    referrers::store(&tx, referrals).await?;
    tx.hide_from_live_queries();
    tx.commit().await
}

fn add_to_totals(tx: &Write<'_>, count: i64, these: Expr) -> Result<()> {
    let views = blog_post::Column::Views;
    let copies =
        blog_post::Entity::update_many_unrecorded().col_expr(views, views.into_expr().add(count));
    copies.filter(these.clone()).queue(tx.pipeline());
    let mut rows = Query::select();
    rows.column(blog_post::Column::Id).expr(Expr::value(count)).from(blog_post::Entity);
    rows.and_where(these);
    let mut upsert = Query::insert();
    upsert.into_table(post_views::Entity).columns([Column::PostId, Column::Views]);
    upsert.select_from(rows).map_err(Error::internal)?;
    upsert.on_conflict(
        OnConflict::column(Column::PostId)
            .value(Column::Views, Column::Views.into_expr().add(count))
            .to_owned(),
    );
    upsert.queue(tx.pipeline());
    Ok(())
}
