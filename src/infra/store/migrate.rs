//! Brings a database up to date, safely when several processes start at once.

use entity::site;
use migration::{Migrator, MigratorTrait};
use sea_orm::{ActiveModelTrait, DatabaseTransaction, DbErr, EntityTrait, IntoActiveModel};

use super::{OpenError, Store, dialect};

pub async fn run(store: &Store) -> Result<site::Model, OpenError> {
    let failed = |error: DbErr| store.url.cannot_open(&error);
    let tx = dialect::begin_migration(&store.writer).await.map_err(failed)?;
    let known = Migrator::migrations();
    for applied in Migrator::get_migration_models(&tx).await.map_err(failed)? {
        if known.iter().all(|migration| migration.name() != applied.version) {
            let (database, migration) = (store.url.to_string(), applied.version);
            return Err(OpenError::TooNew { database, migration });
        }
    }
    Migrator::up(&tx, None).await.map_err(failed)?;
    let site = site(&tx).await.map_err(failed)?;
    tx.commit().await.map_err(failed)?;
    Ok(site)
}

async fn site(tx: &DatabaseTransaction) -> Result<site::Model, DbErr> {
    if let Some(site) = site::Entity::find().one(tx).await? {
        dialect::prove_writable(tx).await?;
        return Ok(site);
    }
    let site = site::Model { id: rand::random_range(1..i64::MAX), last_event: 0 };
    site.into_active_model().insert(tx).await
}
