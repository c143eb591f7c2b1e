//! Brings a database up to date, safely when several processes start at once.

use entity::site;
use migration::MigratorTrait;
use sea_orm::sea_query::Query;
use sea_orm::{
    ActiveModelTrait, ConnectionTrait, DatabaseConnection, DatabaseTransaction, DbBackend, DbErr,
    EntityTrait, IntoActiveModel, Statement,
};

use super::{DatabaseUrl, OpenError, dialect, pools, sqlite_file};

/// Applies any pending migrations. Takes the write lock only if there is something to do.
pub async fn run<M: MigratorTrait>(
    url: &DatabaseUrl,
    writer: &DatabaseConnection,
) -> Result<site::Model, OpenError> {
    let failed = |error: DbErr| url.cannot_open(&error);
    // These reads fail on a new database. Any other failure recurs below, and is reported there.
    let versions = Query::select().column("version").from(M::migration_table_name()).take();
    let rows = writer.query_all(&versions).await.unwrap_or_default();
    let applied: Vec<String> = rows.iter().filter_map(|row| row.try_get_by_index(0).ok()).collect();
    if is_up_to_date::<M>(url, &applied)?
        && let Ok(Some(site)) = site::Entity::find().one(writer).await
    {
        return match dialect::is_writable(url, writer).await.map_err(failed)? {
            true => Ok(site),
            false => Err(url.read_only()),
        };
    }
    let DatabaseUrl::Sqlite(path) = url else { return migrate::<M>(url, writer).await };
    // SQLite changes a table by copying it and dropping the old one, which with foreign keys on
    // would delete every row that refers to it. They cannot be turned off inside a transaction.
    let unchecked = pools::sqlite(&sqlite_file::options(path).foreign_keys(false), 1);
    let site = migrate::<M>(url, &unchecked).await;
    unchecked.close().await.map_err(failed)?;
    site
}

async fn migrate<M: MigratorTrait>(
    url: &DatabaseUrl,
    db: &DatabaseConnection,
) -> Result<site::Model, OpenError> {
    let failed = |error: DbErr| url.cannot_open(&error);
    let tx = dialect::begin_migration(db).await.map_err(failed)?;
    let applied = M::get_migration_models(&tx).await.map_err(failed)?;
    let applied: Vec<String> = applied.into_iter().map(|migration| migration.version).collect();
    if !is_up_to_date::<M>(url, &applied)? {
        // Rows deleted by hand, with foreign keys off, must not keep a database from opening.
        let before = dangling_references(&tx).await.map_err(failed)?;
        M::up(&tx, None).await.map_err(failed)?;
        if dangling_references(&tx).await.map_err(failed)? > before {
            return Err(url.cannot_open(&"a migration would break a foreign key, so none was made"));
        }
    }
    let site = find_or_add_site(&tx).await.map_err(failed)?;
    tx.commit().await.map_err(failed)?;
    Ok(site)
}

/// Fails if the database has a migration that this release does not know.
fn is_up_to_date<M: MigratorTrait>(
    url: &DatabaseUrl,
    applied: &[String],
) -> Result<bool, OpenError> {
    let known = M::migrations();
    match applied.iter().find(|name| known.iter().all(|migration| migration.name() != *name)) {
        Some(name) => Err(OpenError::TooNew { database: url.to_string(), migration: name.clone() }),
        None => Ok(applied.len() == known.len()),
    }
}

/// How many rows refer to one that does not exist. PostgreSQL keeps checking during a migration.
async fn dangling_references(tx: &DatabaseTransaction) -> Result<i64, DbErr> {
    if tx.get_database_backend() != DbBackend::Sqlite {
        return Ok(0);
    }
    let sql = "SELECT COUNT(*) FROM pragma_foreign_key_check";
    let row = tx.query_one_raw(Statement::from_string(DbBackend::Sqlite, sql)).await?;
    row.map_or(Ok(0), |row| row.try_get_by_index(0))
}

async fn find_or_add_site(tx: &DatabaseTransaction) -> Result<site::Model, DbErr> {
    if let Some(site) = site::Entity::find().one(tx).await? {
        return Ok(site);
    }
    let site = site::Model {
        id: rand::random_range(1..i64::MAX),
        last_event: 0,
        next_mail_at: None,
        last_write: 0,
        expired_after: 0,
        expired_to: 0,
    };
    site.into_active_model().insert(tx).await
}

#[cfg(test)]
mod tests {
    use migration::Migrator;
    use sea_orm_migration::{MigrationName, MigrationTrait, SchemaManager};

    use super::super::Store;
    use super::*;

    /// Today's migrations, and one more that rebuilds `user`, perhaps losing its rows.
    struct Next<const KEEPS_ROWS: bool>;

    impl<const KEEPS_ROWS: bool> MigratorTrait for Next<KEEPS_ROWS> {
        fn migrations() -> Vec<Box<dyn MigrationTrait>> {
            Migrator::migrations()
                .into_iter()
                .chain([Box::new(Self) as Box<dyn MigrationTrait>])
                .collect()
        }
    }

    impl<const KEEPS_ROWS: bool> MigrationName for Next<KEEPS_ROWS> {
        fn name(&self) -> &str {
            "m9999_rebuild_user"
        }
    }

    #[async_trait::async_trait]
    impl<const KEEPS_ROWS: bool> MigrationTrait for Next<KEEPS_ROWS> {
        async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
            let sql = format!(
                "CREATE TABLE new_user (id integer PRIMARY KEY);
                INSERT INTO new_user SELECT id FROM user WHERE {KEEPS_ROWS};
                DROP TABLE user;
                ALTER TABLE new_user RENAME TO user"
            );
            manager.get_connection().execute_unprepared(&sql).await.map(drop)
        }
    }

    #[tokio::test]
    async fn rebuilding_a_table_keeps_the_rows_that_refer_to_it_or_is_undone() {
        let folder = tempfile::TempDir::new().unwrap();
        let url = DatabaseUrl::Sqlite(folder.path().join("test.db"));
        let (store, _) = Store::open(&url).await.unwrap();
        let rows =
            "INSERT INTO user (id, username, username_key, bio, password_hash, is_admin, is_suspended, created_at, search_text)
            VALUES (1, 'a', 'a', '', '', 0, 0, 0, '');
            INSERT INTO blog (id, owner_id, slug, title, description, comment_policy, created_at)
            VALUES (2, 1, 'b', 'b', '', 'open', 0)";
        let writer = store.writer().unwatched().clone();
        writer.execute_unprepared(rows).await.unwrap();

        let error = run::<Next<false>>(&url, &writer).await.unwrap_err();
        run::<Next<true>>(&url, &writer).await.unwrap();

        assert!(error.to_string().contains("foreign key"), "{error}");
        assert_eq!(entity::blog::Entity::find().all(&writer).await.unwrap().len(), 1);
    }
}
