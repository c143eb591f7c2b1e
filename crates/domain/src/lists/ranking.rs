//! Reads a page of search results without ranking every match.
//!
//! The tiers are read one after another, until the page is full. A tier starts with a sample of its
//! posts, which is all of them if they are few. Otherwise the sample shows how far along the site's
//! list of posts the page can reach, and only that stretch is searched.
//!
//! PostgreSQL's index gives no post until it has found them all, which is slow for a common word. So there
//! a tier starts with a short walk along the list, and takes a sample only if its posts prove to be rare.

use entity::blog_post;
use entity::blog_post::Column::{BlogId, Id, ListedAt};
use entity::post_tally::TallyKind;
use infra::events::dependencies::{self, Dependency};
use infra::live::Extent;
use infra::store::read::Arg;
use infra::store::read::template::{Template, arg, limit_to};
use sea_orm::sea_query::{Expr, ExprTrait, Func, Order, Query, SelectStatement};
use sea_orm::{ColumnTrait, DbBackend};

use super::paging::{Key, Page, Window};
use crate::search::matching::{self, Matches, Tier};
use crate::{App, Result, policy, post_counts};

const BEST_FIRST: [Tier; 4] = [Tier::AllInTitle, Tier::AnyInTitle, Tier::AnyInTags, Tier::InBody];
/// A key sorts by its post's time plus this for each tier. It is more microseconds than lie between
/// the years 1 and 9999.
const TIER_STEP: i64 = 400_000_000_000_000_000;
/// More than a page and the posts of better tiers that may be among them.
const SQLITE_SAMPLE: usize = 300;
/// PostgreSQL's sample is in no order and narrows little, so it is better that it is whole.
const POSTGRES_SAMPLE: usize = 1000;
/// How many posts PostgreSQL tries first, and then if a twelfth of the page was among those.
const WALKS: [i64; 2] = [500, 5000];
/// SQLite lists the posts of a smaller blog first, to look up only its matches. For a larger one that costs more than it saves.
const LARGE_BLOG: i64 = 2000;

/// The numbers of the arguments before those of the query. A key is two.
const WALK: u8 = 1;
const BLOG: u8 = 2;
const LIMIT: u8 = 3;
const LOW: u8 = 4;
const HIGH: u8 = 6;

pub struct Search<'a> {
    pub app: &'a App,
    pub blog: Option<i64>,

    /// From [`matching::arguments`].
    pub args: &'a [Arg],
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Variant {
    matches: Matches,
    in_blog: bool,

    from_end: bool,
}

/// The keys that lie between two others.
#[derive(Clone, Copy)]
struct Stretch {
    low: Key,
    high: Key,
}

impl Search<'_> {
    pub async fn page(&self, window: Window) -> Result<Page> {
        let Window { size, from_end, after, before } = window;
        let stretch = Stretch { low: before.unwrap_or(Key::MIN), high: after.unwrap_or(Key::MAX) };
        let keys = self.first(stretch, from_end, size + 1).await?;
        let earlier = match from_end {
            true => before.map(|before| Stretch { low: Key::MIN, high: before.plus_id(1) }),
            false => after.map(|after| Stretch { low: after.plus_id(-1), high: Key::MAX }),
        };
        let has_earlier = match earlier {
            Some(earlier) => self.has_any(earlier, !from_end).await?,
            None => false,
        };
        Ok(Page::new(keys, window, has_earlier))
    }

    /// The `count` keys at one end of `stretch`, from that end.
    async fn first(&self, stretch: Stretch, from_end: bool, count: usize) -> Result<Vec<Key>> {
        let mut keys: Vec<Key> = Vec::new();
        // On the first page, a tier is reached only when `keys` has every post of the better ones.
        let is_first_page = !from_end && stretch.high == Key::MAX && stretch.low == Key::MIN;
        for tier in self.tiers(stretch, from_end) {
            let matches = if is_first_page { Matches::InOrAbove(tier) } else { Matches::In(tier) };
            let variant = Variant { matches, in_blog: self.blog.is_some(), from_end };
            let mut found = self.first_in_tier(variant, stretch.within(tier), count).await?;
            found.retain(|key| !keys.iter().any(|better| better.id == key.id));
            keys.extend(found.into_iter().map(|key| key.plus_sort(tier as i64 * TIER_STEP)));
            if keys.len() >= count {
                break;
            }
        }
        keys.truncate(count);
        Ok(keys)
    }

    async fn first_in_tier(
        &self,
        variant: Variant,
        mut stretch: Stretch,
        count: usize,
    ) -> Result<Vec<Key>> {
        if let Some(keys) = self.nearby(variant, stretch, count).await? {
            return Ok(keys);
        }
        let sample = if self.is_postgres() { POSTGRES_SAMPLE } else { SQLITE_SAMPLE };
        let mut keys = self.read(&SAMPLED, variant, stretch, sample).await?;
        let is_whole = keys.len() < sample;
        let last_sampled = keys.last().map_or(0, |key| key.id);
        keys.sort_unstable();
        if !variant.from_end {
            keys.reverse();
        }
        keys.truncate(count);
        match keys.last() {
            Some(last) if !is_whole && variant.from_end => stretch.high = last.plus_id(1),
            Some(last) if !is_whole => stretch.low = last.plus_id(-1),
            _ => return Ok(keys),
        }
        if !self.is_postgres() {
            // The sample has every match up to its last ID, which usually covers the stretch.
            let farthest = self.read(&FARTHEST_ID, variant, stretch, 1).await?;
            let is_covered = |key: &Key| match variant.from_end {
                true => key.id <= last_sampled,
                false => key.id >= last_sampled,
            };
            if farthest.iter().all(is_covered) {
                return Ok(keys);
            }
        }
        self.read(&IN_ORDER, variant, stretch, count).await
    }

    /// The first `count` keys, if PostgreSQL finds them near the start of `stretch`.
    async fn nearby(
        &self,
        variant: Variant,
        stretch: Stretch,
        count: usize,
    ) -> Result<Option<Vec<Key>>> {
        if !self.is_postgres() {
            return Ok(None);
        }
        for posts in WALKS {
            let keys = self.read_among(&IN_ORDER, variant, stretch, count, posts).await?;
            if keys.len() == count {
                return Ok(Some(keys));
            }
            if 12 * keys.len() < count {
                break;
            }
        }
        Ok(None)
    }

    fn is_postgres(&self) -> bool {
        self.app.database.backend() == DbBackend::Postgres
    }

    async fn has_any(&self, stretch: Stretch, from_end: bool) -> Result<bool> {
        for tier in self.tiers(stretch, from_end) {
            let variant =
                Variant { matches: Matches::In(tier), in_blog: self.blog.is_some(), from_end };
            let (stretch, from_far_end) =
                (stretch.within(tier), Variant { from_end: !from_end, ..variant });
            if self.nearby(variant, stretch, 1).await?.is_some()
                || !self.read(&SAMPLED, from_far_end, stretch, 1).await?.is_empty()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The tiers that can have a key in `stretch`.
    fn tiers(&self, stretch: Stretch, from_end: bool) -> Vec<Tier> {
        // 1970 lies a fifth of the way through a tier's times.
        let tier_of = |key: Key| key.sort.saturating_add(TIER_STEP / 5).div_euclid(TIER_STEP);
        let mut tiers = Vec::from(BEST_FIRST);
        tiers.retain(|&tier| {
            (tier_of(stretch.low)..=tier_of(stretch.high)).contains(&(tier as i64))
        });
        tiers.retain(|&tier| tier != Tier::AnyInTitle || !matching::is_one_phrase(self.args));
        if from_end {
            tiers.reverse();
        }
        tiers
    }

    async fn read(
        &self,
        template: &Template<Variant>,
        variant: Variant,
        stretch: Stretch,
        limit: usize,
    ) -> Result<Vec<Key>> {
        self.read_among(template, variant, stretch, limit, i64::MAX).await
    }

    async fn read_among(
        &self,
        template: &Template<Variant>,
        variant: Variant,
        Stretch { low, high }: Stretch,
        limit: usize,
        walk: i64,
    ) -> Result<Vec<Key>> {
        let numbers =
            [walk, self.blog.unwrap_or(0), limit as i64, low.sort, low.id, high.sort, high.id];
        let args: Vec<Arg> =
            numbers.map(Arg::Integer).into_iter().chain(self.args.iter().cloned()).collect();
        dependencies::record([Dependency::AnyPost]);
        let rows: Vec<(i64, i64)> =
            template.all(&self.app.database, variant, args, Extent::Announced, true).await?;
        Ok(rows.into_iter().map(|(sort, id)| Key { sort, id }).collect())
    }
}

impl Stretch {
    /// The same stretch, in the times of one tier's posts.
    fn within(self, tier: Tier) -> Self {
        let [low, high] =
            [self.low, self.high].map(|key| key.plus_sort(-(tier as i64) * TIER_STEP));
        Self { low, high }
    }
}

/// Any of the matches, found from the search index.
static SAMPLED: Template<Variant> = Template::new(|variant, backend| {
    let mut rows = matching::posts(backend, variant.matches);
    if backend == DbBackend::Sqlite {
        // IDs mostly rise with time, so this order gives the sample that narrows the stretch most.
        rows.order_by_expr(matching::post_id(backend), variant.order());
        rows.and_where_option(variant.in_blog.then(|| {
            let own =
                Query::select().column(Id).from(blog_post::Entity).and_where(is_in_blog()).take();
            let is_large =
                Expr::from(post_counts::stored(TallyKind::Blog, arg(BLOG))).gt(LARGE_BLOG);
            is_large.or(unindexed(matching::post_id(backend)).in_subquery(own))
        }));
    }
    keys_of(rows, variant)
});

/// The post of the stretch that SQLite's sample would come to last, whether it matches or not.
static FARTHEST_ID: Template<Variant> = Template::new(|variant, _| {
    let backwards = Variant { from_end: !variant.from_end, ..variant }.order();
    let mut rows = Query::select().from(blog_post::Entity).take();
    rows.order_by_expr(unindexed(Id.into_expr()), backwards);
    keys_of(rows, variant)
});

/// The first of the matches, found by walking the list of posts.
static IN_ORDER: Template<Variant> = Template::new(|variant, backend| {
    let in_order = |mut rows: SelectStatement| {
        rows.order_by_expr(ListedAt.into_expr(), variant.order());
        rows.order_by_expr(Id.into_expr(), variant.order()).take()
    };
    let mut posts = in_order(Query::select().from(blog_post::Entity).take());
    if backend == DbBackend::Sqlite {
        let mut entries = matching::entries(backend, variant.matches);
        // Asking FTS5 about one post costs as much as asking about hundreds with nearby IDs.
        let end = |id: Expr| {
            let mut posts = Query::select();
            posts.expr(id).from(blog_post::Entity).and_where(is_candidate(variant)).take()
        };
        let [lowest, highest] =
            [Func::min, Func::max].map(|of| end(of(unindexed(Id.into_expr())).into()));
        entries
            .expr(matching::post_id(backend))
            .and_where(matching::post_id(backend).between(lowest, highest));
        posts.and_where(unindexed(Id.into_expr()).in_subquery(entries));
        return keys_of(posts, variant);
    }
    let key = || [ListedAt.into_expr(), Id.into_expr()];
    limit_to(posts.exprs(key()).and_where(is_candidate(variant)), WALK);
    let mut rows = in_order(Query::select().from_subquery(posts, blog_post::Entity).take());
    limit_to(rows.exprs(key()).and_where(matching::post_matches(variant.matches)), LIMIT);
    rows
});

fn keys_of(mut rows: SelectStatement, variant: Variant) -> SelectStatement {
    rows.exprs([ListedAt.into_expr(), Id.into_expr()]).and_where(is_candidate(variant));
    limit_to(&mut rows, LIMIT);
    rows
}

fn is_candidate(variant: Variant) -> Expr {
    let key = || Expr::tuple([ListedAt.into_expr(), Id.into_expr()]);
    let [low, high] = [LOW, HIGH].map(|number| Expr::tuple([arg(number), arg(number + 1)]));
    let in_stretch = policy::public_posts_and_pages().and(key().gt(low)).and(key().lt(high));
    if variant.in_blog { in_stretch.and(is_in_blog()) } else { in_stretch }
}

fn is_in_blog() -> Expr {
    BlogId.into_expr().eq(arg(BLOG))
}

/// Keeps SQLite from using an index for a condition on `id`.
fn unindexed(id: Expr) -> Expr {
    id.add(Expr::Constant(0.into()))
}

impl Variant {
    fn order(self) -> Order {
        if self.from_end { Order::Asc } else { Order::Desc }
    }
}
