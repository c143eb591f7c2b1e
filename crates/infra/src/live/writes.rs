//! What a transaction has written.

use sea_orm::{EntityTrait, IdenStatic, Iterable, ModelTrait, Value};
use serde::{Deserialize, Serialize};

use super::tables::words;

/// A write that names more IDs in one table counts as changing all of it.
const MAX_IDS: usize = 200;

/// Other nodes read this as JSON, also those of another release.
#[derive(Default, Serialize, Deserialize)]
pub struct Written(pub(super) Vec<WrittenTable>);

#[derive(Serialize, Deserialize)]
pub(super) struct WrittenTable {
    pub table: String,
    /// None if any row may have changed.
    pub ids: Option<Vec<i64>>,
    pub deletes: bool,
}

impl Written {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Notes a statement, if it changes a table. `ids` are as for `Statement::queue_for`.
    pub fn add(&mut self, sql: &str, ids: Option<&[i64]>) {
        let mut words = words(sql);
        let (name, deletes) = match words.next() {
            Some("INSERT" | "REPLACE") => (words.nth(1), false),
            Some("UPDATE") => (words.next(), false),
            Some("DELETE") => (words.nth(1), true),
            _ => return,
        };
        let Some(name) = name else { return };
        let index = self.0.iter().position(|known| known.table == name).unwrap_or_else(|| {
            self.0.push(WrittenTable { table: name.to_owned(), ids: Some(Vec::new()), deletes });
            self.0.len() - 1
        });
        let table = &mut self.0[index];
        table.deletes |= deletes;
        table.ids = table.ids.take().zip(ids).and_then(|(mut all, more)| {
            all.extend(more);
            all.sort_unstable();
            all.dedup();
            (all.len() <= MAX_IDS).then_some(all)
        });
    }
}

/// A row's own ID, and those that it refers to.
pub fn ids_of_row<M: ModelTrait>(row: &M) -> impl Iterator<Item = i64> {
    let columns = <M::Entity as EntityTrait>::Column::iter();
    let keys = columns.filter(|column| column.as_str() == "id" || column.as_str().ends_with("_id"));
    keys.filter_map(|column| match row.get(column) {
        Value::BigInt(id) => id,
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_statement_without_ids_makes_its_whole_table_count() {
        let mut written = Written::default();

        written.add(r#"INSERT INTO "blog" ("id") VALUES ($1)"#, Some(&[2, 1]));
        written.add(r#"SELECT "id" FROM "comment" FOR UPDATE"#, None);
        written.add(r#"UPDATE "user" SET "bio" = $1"#, None);
        written.add(r#"UPDATE "user" SET "bio" = $1"#, Some(&[3]));
        written.add(r#"DELETE FROM "blog" WHERE "id" = $1"#, Some(&[1, 4]));
        written.add(r#"UPDATE "job" SET "attempts" = 0"#, Some(&Vec::from_iter(0..201)));

        assert_eq!(
            serde_json::to_value(&written).unwrap(),
            serde_json::json!([
                { "table": "blog", "ids": [1, 2, 4], "deletes": true },
                { "table": "user", "ids": null, "deletes": false },
                { "table": "job", "ids": null, "deletes": false },
            ])
        );
    }
}
