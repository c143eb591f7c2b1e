//! Sets of tables, as bits.

use std::ops::BitOr;

use foldhash::HashMap;

use crate::store::catalog::{Catalog, OnDelete, Table};

/// One bit for each table. If there are more tables than bits, some share one.
pub type Tables = u128;

/// The bit of each table in this database.
pub struct TableBits(HashMap<String, Bits>);

struct Bits {
    own: Tables,
    /// The tables that foreign keys change when a row of this one is deleted.
    dependent: Tables,
}

impl TableBits {
    pub fn new(catalog: &Catalog) -> Self {
        let bits = |table: &Table| {
            let mut dependent = 0;
            add_dependent(catalog, table, &mut dependent);
            (table.name.clone(), Bits { own: bit(catalog, table), dependent })
        };
        Self(catalog.tables.iter().map(bits).collect())
    }

    pub fn of(&self, table: &str) -> Tables {
        self.0.get(table).map_or(0, |bits| bits.own)
    }

    pub fn changed_by_deleting_from(&self, table: &str) -> Tables {
        self.0.get(table).map_or(0, |bits| bits.dependent)
    }

    /// Any word that is a table's name counts, which may be too many but is never too few.
    pub fn named_in(&self, sql: &str) -> Tables {
        words(sql).map(|word| self.of(word)).fold(0, Tables::bitor)
    }
}

pub fn words(sql: &str) -> impl Iterator<Item = &str> {
    sql.split(|sign: char| !sign.is_ascii_alphanumeric() && sign != '_').filter(|it| !it.is_empty())
}

fn bit(catalog: &Catalog, table: &Table) -> Tables {
    let index = catalog.tables.iter().position(|other| other.name == table.name);
    1 << (index.unwrap_or(0) % Tables::BITS as usize)
}

fn add_dependent(catalog: &Catalog, parent: &Table, found: &mut Tables) {
    for (child, key) in catalog.references_to(parent) {
        if key.on_delete != OnDelete::Refuse {
            *found |= bit(catalog, child);
        }
        if key.on_delete == OnDelete::Cascade && child.name != parent.name {
            add_dependent(catalog, child, found);
        }
    }
}
