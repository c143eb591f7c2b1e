//! The rights that depend only on who is asking.

use async_trait::async_trait;
use entity::session::TokenScope;
use entity::{ImportId, UserId, import, user};
use infra::select::{Db, Select};
use sea_orm::QueryFilter;

use super::{Credentials, Grant, Mode, Quota, Right};
use crate::policy::{self, deleted};
use crate::{Actor, Error, Result};

/// For a write that needs no session, such as logging in or following a mailed link.
#[derive(Clone, Copy)]
pub struct Anybody;

#[async_trait]
impl Right for Anybody {
    type Proof = ();

    const NEEDS: Credentials = Credentials::None;

    async fn check(self, _: Db<'_>, _: &Actor) -> Result<Grant<Self::Proof>> {
        Ok(Grant::new(()))
    }
}

/// Like [`Anybody`], for a write that has a rate limit of its own or must never be refused.
#[derive(Clone, Copy)]
pub struct AnybodyWithoutRateLimit;

#[async_trait]
impl Right for AnybodyWithoutRateLimit {
    type Proof = ();

    const NEEDS: Credentials = Credentials::NoneAndNoRateLimit;

    async fn check(self, _: Db<'_>, _: &Actor) -> Result<Grant<Self::Proof>> {
        Ok(Grant::new(()))
    }
}

/// Doing something as oneself, such as following a blog. The proof is the user's ID.
#[derive(Clone, Copy)]
pub struct ActAsUser;

#[async_trait]
impl Right for ActAsUser {
    type Proof = UserId;

    const NEEDS: Credentials = Credentials::WholeAccount;

    async fn check(self, _: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        Ok(Grant::new(actor.signed_in()?.user_id))
    }
}

/// Changing one's own password, email address, tokens or second factor.
#[derive(Clone, Copy)]
pub struct OwnAccount;

#[async_trait]
impl Right for OwnAccount {
    type Proof = user::Model;

    const NEEDS: Credentials = Credentials::WholeAccount;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        live_user(db, actor.signed_in()?.user_id).await.map(Grant::new)
    }
}

/// Changing or deleting an account, which its user and administrators may.
#[derive(Clone, Copy)]
pub struct ManageAccount(pub UserId);

#[async_trait]
impl Right for ManageAccount {
    type Proof = user::Model;

    const NEEDS: Credentials = Credentials::WholeAccount;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        policy::require(policy::may_see_account(actor, self.0), "This is not your profile.")?;
        let user = live_user(db, self.0).await?;
        Ok(Grant::new(user).audited_if(policy::is_administrator_over(actor, self.0), String::new))
    }
}

/// Storing the file of an import, before its blog is known. The proof is the user's ID.
#[derive(Clone, Copy)]
pub struct UploadImport;

#[async_trait]
impl Right for UploadImport {
    type Proof = UserId;

    const NEEDS: Credentials = Credentials::WritingToken;
    const IS_PREPARATION: bool = true;

    async fn check(self, _: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        policy::require(actor.scope() == TokenScope::Full, NEEDS_FULL_SCOPE)?;
        Ok(Grant::new(actor.signed_in()?.user_id))
    }
}

/// What only administrators and the operator may do.
#[derive(Clone, Copy)]
pub struct Administer;

#[async_trait]
impl Right for Administer {
    type Proof = ();

    const NEEDS: Credentials = Credentials::Administrator;

    async fn check(self, _: Db<'_>, _: &Actor) -> Result<Grant<Self::Proof>> {
        Ok(Grant::new(()).audited_if(true, String::new))
    }
}

/// Jobs and recurring tasks, which carry out what somebody was allowed to ask for earlier.
#[derive(Clone, Copy)]
pub struct System;

#[async_trait]
impl Right for System {
    type Proof = ();

    const NEEDS: Credentials = Credentials::Administrator;

    async fn check(self, _: Db<'_>, _: &Actor) -> Result<Grant<Self::Proof>> {
        Ok(Grant { mode: Mode { quota: Quota::Exempt, ..Mode::default() }, ..Grant::new(()) })
    }
}

/// Storing or rendering content that is not new, with any author and date. Readers are not told.
#[derive(Clone, Copy)]
pub struct Backfill {
    pub quota: Quota,
    /// The uploaded import that the content is from. The right ends when that does.
    pub import: Option<ImportId>,
}

impl Backfill {
    pub const BY_OPERATOR: Self = Self { quota: Quota::Exempt, import: None };
}

#[async_trait]
impl Right for Backfill {
    type Proof = ();

    const NEEDS: Credentials = Credentials::Administrator;

    async fn check(self, db: Db<'_>, _: &Actor) -> Result<Grant<Self::Proof>> {
        if let Some(id) = self.import {
            let import = Select::<import::Entity>::whole_table().by_id(id).one(db).await?;
            let is_running = import.is_some_and(|import| !import.state.is_finished());
            policy::require(is_running, "The import was cancelled.")?;
        }
        Ok(Grant {
            mode: Mode { quota: self.quota, is_quiet: true, is_handover: false },
            ..Grant::new(())
        })
    }
}

pub(super) const NEEDS_FULL_SCOPE: &str = "This needs a token with the scope FULL.";

async fn live_user(db: Db<'_>, id: UserId) -> Result<user::Model> {
    let user = Select::<user::Entity>::whole_table().by_id(id).filter(deleted::live_users());
    user.one(db).await?.ok_or_else(|| Error::not_found("id", "user"))
}
