//! Series: posts of one blog that are read in order.
//!
//! A post names its series by title, and the first to do so makes it. A series shows only through its posts,
//! and goes when it has none.

use std::sync::Arc;

pub use entity::series::Model as Series;
use entity::series::{self, Column};
use entity::{BlogId, PostId, SeriesId, blog_post, post_staging};
use foldhash::HashMap;
use infra::events::dependencies::{self, Dependency};
use infra::select::{Db, Select};
use infra::validation::{Field, FieldErrors};
use infra::{ids, slugs};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder, QuerySelect};
use text::slug;

use crate::change::Change;
use crate::policy::rights::EditSeries;
use crate::tables::Guarded;
use crate::write::{Batches, Write};
use crate::{Actor, App, FieldErrorCode, Result, policy};

const TITLE: Field = Field { name: "title", label: "The series' title", max_characters: 200 };
/// The title, as a field of a post.
pub(crate) const OF_POST: Field = Field { name: "series", ..TITLE };
pub(crate) const DESCRIPTION: Field =
    Field { name: "description", label: "The description", max_characters: 1_000 };

/// What an export keeps of a series, besides its title.
#[derive(Clone, Debug, Default)]
pub struct Details {
    pub slug: Option<String>,
    pub description: Option<String>,
}

pub async fn by_ids(
    app: &App,
    actor: &Actor,
    ids: &[SeriesId],
) -> Result<HashMap<SeriesId, Arc<Series>>> {
    read(app.db(), series::Entity::visible_to(actor), ids).await
}

/// For the series that a post names. Whoever may see the post may see its series.
pub async fn named_by_posts(app: &App, ids: &[SeriesId]) -> Result<HashMap<SeriesId, Arc<Series>>> {
    read(app.db(), series::Entity::ignoring_visibility(), ids).await
}

async fn read(
    db: Db<'_>,
    rows: Select<series::Entity>,
    ids: &[SeriesId],
) -> Result<HashMap<SeriesId, Arc<Series>>> {
    if ids.is_empty() {
        return Ok(HashMap::default());
    }
    let rows = rows.filter(Column::Id.is_in(ids.iter().copied())).about(ids.iter().copied());
    let rows = rows.depends_on([]).all(db).await?;
    let found = HashMap::from_iter(rows.into_iter().map(|row| (row.id, Arc::new(row))));
    dependencies::record(found.values().flat_map(|series| changed_by(series.blog_id)));
    dependencies::record(
        ids.iter().any(|id| !found.contains_key(id)).then_some(Dependency::AnyPost),
    );
    Ok(found)
}

/// What can change a blog's series, or which posts they have.
pub(crate) fn changed_by(blog: BlogId) -> [Dependency; 2] {
    [Dependency::Blog(blog), Dependency::PostsInBlog(blog)]
}

pub async fn by_slug(app: &App, actor: &Actor, blog: BlogId, slug: &str) -> Result<Option<Series>> {
    let is_it = Column::BlogId.eq(blog).and(Column::Slug.eq(slugs::for_lookup(slug)));
    let series = series::Entity::visible_to(actor).filter(is_it).about([blog]);
    series.depends_on(changed_by(blog)).one(app.db()).await
}

/// Its published posts, oldest first.
pub async fn parts(app: &App, series: &Series) -> Result<Vec<PostId>> {
    use blog_post::Column::{Id, ListedAt, SeriesId};
    let posts = blog_post::Entity::visible_to(&Actor::PUBLIC).filter(SeriesId.eq(series.id));
    let posts = posts.select_only().column(Id).order_by_asc(ListedAt).order_by_asc(Id);
    posts.announced().depends_on(changed_by(series.blog_id)).into_tuple().all(app.db()).await
}

/// Changes the title, the description or both. The slug stays, so that links and feeds go on working.
pub async fn update(
    app: &App,
    actor: &Actor,
    id: SeriesId,
    title: Option<&str>,
    description: Option<&str>,
) -> Result<Arc<Series>> {
    let (mut tx, old) = app.write(actor, EditSeries(id)).await?;
    let (mut new, mut errors) = (old.clone(), FieldErrors::default());
    if let Some(title) = title {
        new.title = errors.required_line(&TITLE, title);
        new.title_key = text::fold_case(&new.title);
    }
    if let Some(description) = description {
        new.description = errors.line(&DESCRIPTION, description);
    }
    errors.check()?;
    if new.title_key != old.title_key
        && let Some((other, is_used)) = titled(tx.db(), old.blog_id, &new.title, None).await?
    {
        if is_used {
            let message = format!("This blog has a series “{}” already.", other.title);
            errors.add(TITLE.name, FieldErrorCode::Taken, message);
        }
        errors.check()?;
        tx.delete(&other).await?;
    }
    let series = save(&mut tx, &old, new).await?;
    tx.describe(format!("Changed the series “{}”", series.title));
    tx.note_subject(id);
    tx.commit().await.map(|()| Arc::new(series))
}

async fn save(tx: &mut Write<'_>, old: &Series, new: Series) -> Result<Series> {
    if new.title != old.title {
        rename_in_staged_changes(tx, old, &new.title).await?;
    }
    let public = series::Entity::visible_to(&Actor::PUBLIC).by_id(old.id);
    if new != *old && public.exists(tx.db()).await? {
        tx.record(Change::BlogPart(old.blog_id));
    }
    tx.update(old, new).await
}

async fn rename_in_staged_changes(tx: &mut Write<'_>, old: &Series, title: &str) -> Result<()> {
    let rows = post_staging::Entity::ignoring_visibility()
        .inner_join(blog_post::Entity)
        .filter(blog_post::Column::BlogId.eq(old.blog_id))
        .filter(post_staging::Column::Series.is_not_null())
        .replace_column(post_staging::Column::Body, "".into());
    for row in rows.all(tx.db()).await? {
        if row.series.as_deref().is_some_and(|own| text::fold_case(own) == old.title_key) {
            let series = Some(title.to_owned());
            tx.update(&row, post_staging::Model { series, ..row.clone() }).await?;
        }
    }
    Ok(())
}

/// Whether a post other than `post` is in the series, even one in the trash.
fn is_used_besides(post: Option<PostId>) -> Expr {
    policy::series_with(blog_post::Column::Id.is_not_in(post))
}

async fn titled(
    db: Db<'_>,
    blog: BlogId,
    title: &str,
    post: Option<PostId>,
) -> Result<Option<(Series, bool)>> {
    let is_it = Column::BlogId.eq(blog).and(Column::TitleKey.eq(text::fold_case(title)));
    let series = series::Entity::ignoring_visibility().filter(is_it);
    series.select_also::<bool>(is_used_besides(post)).one(db).await
}

/// The series for a post that names `title`, which is made if it is new. Its only post may change its capitals.
pub(crate) async fn join(
    tx: &mut Write<'_>,
    blog: BlogId,
    post: Option<PostId>,
    title: &str,
    details: &Details,
) -> Result<Series> {
    let title = title.to_owned();
    match titled(tx.db(), blog, &title, post).await? {
        Some((old, false)) if old.title != title => {
            save(tx, &old, Series { title, ..old.clone() }).await
        }
        Some((series, _)) => Ok(series),
        None => {
            let base = slug::generate(details.slug.as_ref().unwrap_or(&title), "series");
            let others = series::Entity::ignoring_visibility().filter(Column::BlogId.eq(blog));
            let series = Series {
                id: ids::new(),
                blog_id: blog,
                slug: slugs::first_free(tx.db(), others, Column::Slug, &base, |_| false).await?,
                title_key: text::fold_case(&title),
                title,
                description: details.description.clone().unwrap_or_default(),
            };
            tx.insert(series).await
        }
    }
}

/// Deletes the series that `post` is leaving, if nothing is lost by that. A title is saved while it is being typed.
pub(crate) async fn leave(tx: &mut Write<'_>, id: SeriesId, post: PostId) -> Result<()> {
    let is_empty = Column::Description.eq("").and(is_used_besides(Some(post)).not());
    let series = series::Entity::ignoring_visibility().by_id(id).filter(is_empty);
    match series.one(tx.db()).await? {
        Some(series) => tx.delete(&series).await,
        None => Ok(()),
    }
}

pub(crate) async fn clear_unused(batches: &mut Batches<'_>) -> Result<()> {
    batches.delete(series::Entity, is_used_besides(None).not()).await
}
