//! Tells the administrators that a domain was asked for, and the owner what became of it.

use entity::UserId;
use entity::notification::{self, Column, NotificationKind as Kind};
use infra::select::Select;
use infra::transaction::Statement;
use sea_orm::sea_query::ExprTrait;
use sea_orm::{ColumnTrait, QueryFilter};

use super::adding::{add_all, blank};
use super::set_read;
use crate::blogs::Blog;
use crate::tables::Recorded;
use crate::write::Write;
use crate::{Result, policy};

pub(super) async fn on_change(tx: &mut Write<'_>, old: &Blog, new: &Blog) -> Result<()> {
    let mut news: Vec<(UserId, Kind, &String)> = Vec::new();
    if old.requested_domain != new.requested_domain {
        let earlier = Column::BlogId.eq(new.id).and(Column::Kind.eq(Kind::DomainRequested));
        match &new.requested_domain {
            None => set_read(earlier).queue(tx.pipeline()),
            Some(name) => {
                notification::Entity::delete_many_unrecorded().filter(earlier).queue(tx.pipeline());
                let admins: Vec<UserId> =
                    Select::from_statement(policy::administrators()).all(tx.db()).await?;
                news.extend(admins.into_iter().map(|admin| (admin, Kind::DomainRequested, name)));
            }
        }
    }
    let outcome = match (&old.domain, &new.domain, &old.requested_domain) {
        (_, Some(name), _) if old.domain != new.domain => Some((Kind::DomainGranted, name)),
        (Some(name), None, _) => Some((Kind::DomainRemoved, name)),
        (.., Some(name)) if new.requested_domain.is_none() => Some((Kind::DomainDeclined, name)),
        _ => None,
    };
    news.extend(outcome.map(|(kind, name)| (new.owner_id, kind, name)));
    news.retain(|&(user, ..)| tx.actor().user_id() != Some(user));
    if news.is_empty() {
        return Ok(());
    }
    let rows = Vec::from_iter(news.into_iter().map(|(user, kind, name)| notification::Model {
        detail: name.clone(),
        ..blank(tx, user, kind, new.id)
    }));
    add_all(tx, rows).await
}
