//! Copies a whole site: to a backup file, or into another database.

use std::path::Path;

use entity::term::TermKind;
use entity::{
    CommentId, PostId, blog, blog_member, blog_post, blog_slug, comment, event, idempotency_key,
    image, image_file, mail_token, post_origin, post_rendering, post_revision, post_slug,
    post_tally, post_term, post_views, session, site, term, user,
};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{
    ActiveModelTrait, ColumnTrait, ConnectionTrait, DatabaseTransaction, DbBackend, EntityTrait,
    IntoActiveModel, Iterable, ModelTrait, PaginatorTrait, PrimaryKeyToColumn, QueryFilter,
    QueryOrder, QuerySelect, Statement,
};

use crate::domain::search::index;
use crate::domain::search::index::Document;
use crate::domain::{Actor, App, Error, Result, policy, terms};
use crate::infra::store::{dialect, insert_all};
use crate::infra::write::Write;
use crate::text::html;

/// How many rows are held at once, by how large one can be.
const SMALL: u64 = 1000;
const TEXTS: u64 = 50;
const FILES: u64 = 4;

/// Writes a SQLite database as it is at one moment, while others go on writing to it.
pub async fn backup(app: &App, actor: &Actor, new_file: &Path) -> Result<()> {
    policy::require_admin(actor)?;
    let db = app.read()?;
    if db.get_database_backend() != DbBackend::Sqlite {
        return Err(Error::BadInput(
            "only SQLite is backed up this way; for PostgreSQL, use pg_dump".into(),
        ));
    }
    let path =
        new_file.to_str().ok_or_else(|| Error::BadInput("the file's name is not UTF-8".into()))?;
    db.execute_raw(Statement::from_sql_and_values(
        DbBackend::Sqlite,
        "VACUUM INTO ?",
        [path.into()],
    ))
    .await?;
    Ok(())
}

/// Copies `source` as it is at one moment into an empty `target`, all or nothing. Calls
/// `progress` with the steps done and the steps in all.
pub async fn copy(
    source: &App,
    target: &App,
    actor: &Actor,
    progress: impl Fn(u64, u64),
) -> Result<()> {
    policy::require_admin(actor)?;
    let (from, to) = (dialect::snapshot(source.read()?).await?, target.write().await?);
    let is_used =
        site::Entity::find().filter(site::Column::LastEvent.gt(0)).one(to.db()).await?.is_some();
    if is_used || source.db.log.site_id == target.db.log.site_id {
        return Err(Error::BadInput("the target database is not empty".into()));
    }
    // Most of the work is in three rows for each post: its own, its text and its HTML.
    let total = 3 * blog_post::Entity::find().count(&from).await?;
    let mut done = 0;
    let mut advance = |rows: usize| {
        done += rows as u64;
        progress(std::cmp::min(done, total), total);
    };
    let copier = Copier { from: &from, to: &to };
    copier.table::<user::Entity>(SMALL, |_| ()).await?;
    copier.table::<session::Entity>(SMALL, |_| ()).await?;
    copier.table::<mail_token::Entity>(SMALL, |_| ()).await?;
    copier.table::<idempotency_key::Entity>(SMALL, |_| ()).await?;
    copier.table::<blog::Entity>(SMALL, |_| ()).await?;
    copier.table::<blog_slug::Entity>(SMALL, |_| ()).await?;
    copier.table::<blog_member::Entity>(SMALL, |_| ()).await?;
    copier.table::<blog_post::Entity>(SMALL, |rows| advance(rows.len())).await?;
    copier.table::<post_origin::Entity>(SMALL, |_| ()).await?;
    copier.table::<post_views::Entity>(SMALL, |_| ()).await?;
    copier.table::<post_tally::Entity>(SMALL, |_| ()).await?;
    copier.table::<post_slug::Entity>(SMALL, |_| ()).await?;
    copier.table::<post_revision::Entity>(TEXTS, |rows| advance(rows.len())).await?;
    copier.table::<term::Entity>(SMALL, |_| ()).await?;
    copier.table::<post_term::Entity>(SMALL, |_| ()).await?;
    copier.renderings(advance).await?;
    copier.comments().await?;
    copier.table::<image::Entity>(SMALL, |_| ()).await?;
    copier.table::<image_file::Entity>(FILES, |_| ()).await?;
    copier.table::<event::Entity>(SMALL, |_| ()).await?;
    // With the source's identity, feed cursors keep working.
    site::Entity::delete_many().exec(to.db()).await?;
    copier.table::<site::Entity>(SMALL, |_| ()).await?;
    to.commit().await
}

struct Copier<'a> {
    from: &'a DatabaseTransaction,
    to: &'a Write<'a>,
}

impl Copier<'_> {
    async fn table<E: EntityTrait>(
        &self,
        batch: u64,
        mut amend: impl FnMut(&mut [E::Model]),
    ) -> Result<()>
    where
        E::Model: IntoActiveModel<E::ActiveModel>,
    {
        let mut last: Option<Expr> = None;
        while let Some(mut rows) = self.next::<E>(batch, &mut last).await? {
            amend(&mut rows);
            insert_all::<E>(self.to.db(), rows).await?;
        }
        Ok(())
    }

    /// The rows whose primary key comes after `last`, which this moves on.
    async fn next<E: EntityTrait>(
        &self,
        batch: u64,
        last: &mut Option<Expr>,
    ) -> Result<Option<Vec<E::Model>>> {
        let key = || E::PrimaryKey::iter().map(PrimaryKeyToColumn::into_column);
        let mut query = key().fold(E::find(), QueryOrder::order_by_asc).limit(batch);
        if let Some(last) = last.take() {
            query = query.filter(Expr::tuple(key().map(ColumnTrait::into_expr)).gt(last));
        }
        let rows = query.all(self.from).await?;
        *last =
            rows.last().map(|row| Expr::tuple(key().map(|column| Expr::value(row.get(column)))));
        Ok(last.is_some().then_some(rows))
    }

    /// The search index differs between the databases, so it is made anew.
    async fn renderings(&self, mut advance: impl FnMut(usize)) -> Result<()> {
        let mut last: Option<Expr> = None;
        while let Some(rows) = self.next::<post_rendering::Entity>(TEXTS, &mut last).await? {
            let ids: Vec<PostId> = rows.iter().map(|row| row.post_id).collect();
            let posts = blog_post::Entity::find().filter(blog_post::Column::Id.is_in(ids.clone()));
            let posts = posts.order_by_asc(blog_post::Column::Id).all(self.from).await?;
            let terms = terms::read_of_posts(self.from, &ids).await?;
            let documents = posts.iter().zip(&rows).map(|(post, row)| {
                let tags = terms
                    .get(&post.id)
                    .into_iter()
                    .flatten()
                    .filter(|term| term.kind == TermKind::Tag);
                (
                    post.id,
                    Document::new(
                        &post.title,
                        tags.map(|tag| tag.name.as_str()),
                        &html::plain_text(&row.html),
                    ),
                )
            });
            index::add(self.to, documents.collect()).await?;
            advance(rows.len());
            insert_all::<post_rendering::Entity>(self.to.db(), rows).await?;
        }
        Ok(())
    }

    /// A reply from a node whose clock was behind has a lower key than the comment it answers.
    async fn comments(&self) -> Result<()> {
        let mut early_replies: Vec<comment::Model> = Vec::new();
        let hold_back = |rows: &mut [comment::Model]| {
            for row in rows
                .iter_mut()
                .filter(|row| row.reply_to_id.is_some_and(|CommentId(parent)| parent > row.id.0))
            {
                early_replies.push(row.clone());
                row.reply_to_id = None;
            }
        };
        self.table::<comment::Entity>(SMALL, hold_back).await?;
        for reply in early_replies {
            reply.into_active_model().reset_all().update(self.to.db()).await?;
        }
        Ok(())
    }
}
