//! The mutations, one subject to a file.

mod accounts;
mod blogs;
mod comments;
mod drafts;
mod images;
mod imports;
mod jobs;
mod moderation;
mod newsletter;
mod organising;
mod payloads;
mod posts;
mod readers;
mod sessions;
mod site;
mod team;
mod two_factor;
mod webhooks;

use async_graphql::MergedObject;

/// A mistake that the user can correct comes back in the payload's `userErrors`. A denied or failed request
/// (UNAUTHENTICATED, FORBIDDEN, RATE_LIMITED) is a GraphQL error with that `extensions.code`, and
/// nulls only that mutation's payload.
#[derive(Default, MergedObject)]
pub struct Mutation(
    sessions::SessionMutations,
    accounts::AccountMutations,
    blogs::BlogMutations,
    posts::PostMutations,
    drafts::DraftMutations,
    comments::CommentMutations,
    images::ImageMutations,
    jobs::JobMutations,
    site::SiteMutations,
    imports::ImportMutations,
    readers::ReaderMutations,
    moderation::ModerationMutations,
    two_factor::TwoFactorMutations,
    newsletter::NewsletterMutations,
    webhooks::WebhookMutations,
    organising::OrganisingMutations,
    team::TeamMutations,
);
