//! Lets a post's event name the tags and categories whose lists it changes.

use sea_orm_migration::prelude::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let column = ColumnDef::new("term_keys").blob().null().take();
        manager.alter_table(Table::alter().table("event").add_column(column).take()).await
    }
}
