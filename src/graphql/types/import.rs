//! Imports of uploaded files.

use std::sync::Arc;

use async_graphql::{Enum, ID, Object};
use domain::imports;
use infra::ids::PublicId;

use crate::graphql::budget::Text;

pub struct Import(pub Arc<imports::Import>);

/// An import into a blog. Only those who may manage the blog see it. It is kept for 30 days.
#[Object]
impl Import {
    /// Opaque, and unique among all types.
    pub async fn id(&self) -> ID {
        ID(self.0.id.encode())
    }

    /// Whether it is waiting, running or over.
    fn state(&self) -> ImportState {
        self.0.state.into()
    }

    /// Whether it only reports what would be imported.
    fn is_dry_run(&self) -> bool {
        self.0.is_dry_run
    }

    /// Whether `confirmImport` can run it: it is a finished dry run whose file is still kept.
    fn can_be_confirmed(&self) -> bool {
        imports::can_be_confirmed(&self.0)
    }

    /// How many of the file's posts and pages it has dealt with.
    fn done(&self) -> i32 {
        self.0.done
    }

    /// How many there are. Null until the whole file has been checked.
    fn total(&self) -> Option<i32> {
        self.0.total
    }

    /// What the command prints: the counts, all that was changed or passed over, or why it failed. Empty until it is over.
    fn report(&self) -> Text<'_> {
        Text(&self.0.report)
    }
}

/// Where an import is in its life.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "entity::import::ImportState")]
pub enum ImportState {
    /// No node has begun it yet.
    Waiting,
    /// A node is working on it. After a restart it goes on.
    Running,
    /// It ran to its end.
    Done,
    /// It went wrong, or was cancelled. The report says why.
    Failed,
}
