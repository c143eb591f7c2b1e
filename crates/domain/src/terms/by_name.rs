//! The terms on published posts, in pages by name. A cursor holds a name, which does not fit in the
//! keys of [`lists`](crate::lists).

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use entity::term::Column::{Id, NameKey};
use entity::term::{self, TermKind};
use entity::{BlogId, post_term};
use infra::events::dependencies::Dependency;
use infra::select::Select;
use sea_orm::sea_query::{Expr, ExprTrait, Order};
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait};

use super::{Term, of_kind, usage};
use crate::page_args::{self, PageArgs};
use crate::tables::Unguarded;
use crate::{Actor, App, Result, policy};

const CURSOR_TAG: char = 't';

/// The terms whose folded names lie from `low` up to `high`, without the latter.
#[derive(Clone)]
pub struct TermList {
    kind: TermKind,
    blog: Option<BlogId>,
    low: String,
    high: String,
}

pub struct Page {
    pub terms: Vec<Term>,
    pub has_previous: bool,
    pub has_next: bool,
}

pub fn cursor(term: &Term) -> String {
    URL_SAFE_NO_PAD.encode(format!("{CURSOR_TAG}{}", term.name_key))
}

/// Fails as [`TermList::page`] would for these arguments.
pub fn check(args: &PageArgs) -> Result<()> {
    args.extent()?;
    [&args.after, &args.before]
        .into_iter()
        .try_for_each(|cursor| bound(cursor.as_deref(), false).map(drop))
}

/// The least name that sorts after the cursor's, or else the cursor's own.
fn bound(cursor: Option<&str>, is_past: bool) -> Result<Option<String>> {
    let decode = |cursor: &str| {
        let text = String::from_utf8(URL_SAFE_NO_PAD.decode(cursor).ok()?).ok()?;
        let name = text.strip_prefix(CURSOR_TAG).filter(|name| !name.contains('\0'))?;
        Some(format!("{name}{}", if is_past { "\u{1}" } else { "" }))
    };
    cursor.map(|cursor| decode(cursor).ok_or_else(page_args::foreign_cursor)).transpose()
}

impl TermList {
    pub fn new(kind: TermKind, blog: Option<BlogId>, prefix: &str) -> Result<Self> {
        let low = text::fold_case(&page_args::search_words(prefix)?);
        // A sigma at the end was folded to `ς`, but is `σ`, the next character, if the name goes on.
        let last = low.strip_suffix(['ς', 'σ']).map_or(low.clone(), |start| format!("{start}σ"));
        Ok(Self { kind, blog, high: format!("{last}{}", char::MAX), low })
    }

    pub async fn page(&self, app: &App, actor: &Actor, args: &PageArgs) -> Result<Page> {
        let (size, from_end) = args.extent()?;
        let (low, high) =
            (bound(args.after.as_deref(), true)?, bound(args.before.as_deref(), false)?);
        let earlier = match from_end {
            true => high.clone().map(|high| self.within(Some(high), None)),
            false => low.clone().map(|low| self.within(None, Some(low))),
        };
        let mut terms = self.within(low, high).first(app, actor, size + 1, from_end).await?;
        let has_more = terms.len() > size;
        terms.truncate(size);
        let has_earlier = match earlier {
            Some(earlier) => !earlier.first(app, actor, 1, !from_end).await?.is_empty(),
            None => false,
        };
        if from_end {
            terms.reverse();
            return Ok(Page { terms, has_previous: has_more, has_next: has_earlier });
        }
        Ok(Page { terms, has_previous: has_earlier, has_next: has_more })
    }

    pub async fn count(&self, app: &App, actor: &Actor) -> Result<i64> {
        let _permit = app.capacity.scan(actor).await?;
        Ok(self.select().count(app.db()).await?.cast_signed())
    }

    fn within(&self, low: Option<String>, high: Option<String>) -> Self {
        let low = low.into_iter().fold(self.low.clone(), Ord::max);
        let high = high.into_iter().fold(self.high.clone(), Ord::min);
        Self { low, high, ..*self }
    }

    async fn first(
        &self,
        app: &App,
        actor: &Actor,
        count: usize,
        from_end: bool,
    ) -> Result<Vec<Term>> {
        let _permit = app.capacity.scan(actor).await?;
        let order = if from_end { Order::Desc } else { Order::Asc };
        self.select().order_by(NameKey, order).limit(count as u64).all(app.db()).await
    }

    fn select(&self) -> Select<term::Entity> {
        let terms =
            of_kind(self.kind).filter(NameKey.gte(&self.low)).filter(NameKey.lt(&self.high));
        let terms = terms
            .announced()
            .depends_on([self.blog.map_or(Dependency::AnyPost, Dependency::TermsInBlog)]);
        let Some(blog) = self.blog else { return terms.filter(usage::published_posts().gt(0)) };
        // A blog has far fewer terms than the site, so the search starts from its own.
        let in_blog = post_term::Column::BlogId.eq(blog);
        let own = post_term::Entity::find()
            .filter(in_blog.clone())
            .select_only()
            .column(post_term::Column::TermId);
        let published = usage::links().filter(in_blog).filter(policy::public_posts());
        terms.filter(Id.in_subquery(own.into_query())).filter(Expr::exists(published.into_query()))
    }
}
