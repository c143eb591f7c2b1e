//! Copies a whole site: to a backup file, or into another database.

use std::path::Path;

use entity::site;
use infra::store::copy;
use infra::transaction::Start;
use infra::transaction::Statement;
use sea_orm::{ColumnTrait, ConnectionTrait, DbBackend, QueryFilter};

use crate::policy::rights::System;
use crate::search::index;
use crate::tables::{Unguarded, Unrecorded};
use crate::{Actor, App, Error, Result, policy};

/// Writes a SQLite database as it is at one moment, while others go on writing to it.
pub async fn backup(app: &App, actor: &Actor, new_file: &Path) -> Result<()> {
    policy::require_admin(actor)?;
    app.ready()?;
    let db = app.database.store.readers();
    if db.get_database_backend() != DbBackend::Sqlite {
        return Err(Error::BadInput(
            "only SQLite is backed up this way; for PostgreSQL, use pg_dump".into(),
        ));
    }
    let path =
        new_file.to_str().ok_or_else(|| Error::BadInput("the file's name is not UTF-8".into()))?;
    db.execute_raw(sea_orm::Statement::from_sql_and_values(
        DbBackend::Sqlite,
        "VACUUM INTO ?",
        [path.into()],
    ))
    .await?;
    Ok(())
}

/// Copies `source` as it is at one moment into an empty `target`, all or nothing. Calls `progress`
/// with the number of rows copied and the total.
pub async fn copy(
    source: &App,
    target: &App,
    actor: &Actor,
    progress: impl Fn(u64, u64),
) -> Result<()> {
    policy::require_admin(actor)?;
    let (from, to) =
        (source.database.store.own_pipeline(Start::Snapshot)?, target.system_write().await?);
    let is_used =
        site::Entity::find().filter(site::Column::LastEvent.gt(0)).one(to.db()).await?.is_some();
    if is_used || source.database.log.site_id == target.database.log.site_id {
        return Err(Error::BadInput("the target database is not empty".into()));
    }
    // This copies `site` too, so the source's feed cursors keep working on the target.
    let [old, new] = [source, target].map(|app| &*app.database.store.catalog);
    copy::tables((&from, old), (to.pipeline(), new), index::TABLE, progress).await?;
    // The search index differs between the databases, so it is made anew.
    index::add_all_posts(&to).await?;
    // Counting this as a write would overwrite the positions that have been copied.
    to.hide_from_live_queries();
    to.commit().await
}

/// Makes every feed cursor invalid. After a restore has wound the log back, a cursor from the lost part would
/// otherwise be accepted once the log is that long again, and its subscriber would miss events.
pub async fn reset_cursors(app: &App, actor: &Actor) -> Result<()> {
    let (tx, ()) = app.write(actor, System).await?;
    let id: i64 = rand::random_range(1..i64::MAX);
    site::Entity::update_many().col_expr(site::Column::Id, id.into()).queue(tx.pipeline());
    tx.commit().await
}
