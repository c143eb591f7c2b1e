//! The site, and the links of a navigation.

use std::sync::Arc;

use async_graphql::{Context, Enum, ID, InputObject, MaybeUndefined, Object};
use domain::accounts::registration;
use domain::site::Logo;
use domain::{Actor, Result, federation, navigation, newsletter, site};
use entity::ImageId;
use infra::ids::PublicId;

use super::{Blog, Image};
use crate::graphql::budget::Text;
use crate::graphql::context::operation;
use crate::graphql::directives::{assumed_length, public};

pub struct Site(pub Arc<site::Profile>);

/// The whole service, as its operator presents it.
#[Object]
impl Site {
    /// Plain text.
    #[graphql(directive = public::apply(None))]
    fn name(&self) -> Text<'_> {
        Text(&self.0.name)
    }

    /// Plain text; may be empty.
    #[graphql(directive = public::apply(None))]
    fn description(&self) -> Text<'_> {
        Text(&self.0.description)
    }

    /// Its home page.
    #[graphql(directive = public::apply(None))]
    fn url(&self, ctx: &Context<'_>) -> Result<String> {
        operation(ctx).url("/")
    }

    /// Who may register.
    #[graphql(directive = public::apply(None))]
    fn registration(&self, ctx: &Context<'_>) -> Registration {
        registration::mode(&operation(ctx).app).into()
    }

    /// Whether it can send mail, such as a link to reset a password.
    #[graphql(directive = public::apply(None))]
    fn sends_mail(&self, ctx: &Context<'_>) -> bool {
        newsletter::has_mail_server(&operation(ctx).app)
    }

    /// Whether it can mail posts to subscribers.
    #[graphql(directive = public::apply(None))]
    fn sends_newsletters(&self, ctx: &Context<'_>) -> bool {
        newsletter::has_newsletter_server(&operation(ctx).app)
    }

    /// Whether its blogs may federate.
    #[graphql(directive = public::apply(None))]
    fn allows_federation(&self, ctx: &Context<'_>) -> bool {
        federation::is_on(&operation(ctx).app)
    }

    /// Null if it has none.
    #[graphql(directive = public::apply(None))]
    async fn logo(&self, ctx: &Context<'_>) -> Option<Result<Image>> {
        Image::shown(ctx, self.0.logo_id?).await
    }

    /// Its navigation.
    #[graphql(directive = public::apply(None), directive = assumed_length::apply(navigation::MAX_LINKS))]
    fn links(&self) -> Vec<Link> {
        self.0.links.iter().cloned().map(Link).collect()
    }

    /// The blog that `/` shows, on a site that is one blog.
    #[graphql(directive = public::apply(None))]
    async fn home_blog(&self, ctx: &Context<'_>) -> Option<Result<Blog>> {
        Some(
            site::home_blog(&operation(ctx).app, &Actor::PUBLIC, &self.0)
                .await
                .transpose()?
                .map(Blog),
        )
    }
}

/// Who may register.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "registration::Registration")]
enum Registration {
    /// Anybody.
    Open,
    /// Those who have an invitation.
    Invite,
    /// Nobody. Administrators create accounts.
    Closed,
}

pub struct Link(pub navigation::Link);

/// A link in a navigation.
#[Object]
impl Link {
    /// Plain text.
    #[graphql(directive = public::apply(None))]
    fn label(&self) -> Text<'_> {
        Text(&self.0.label)
    }

    /// A whole address, or a path.
    #[graphql(directive = public::apply(None))]
    fn url(&self) -> Text<'_> {
        Text(&self.0.url)
    }
}

/// A link in a navigation.
#[derive(InputObject)]
pub struct LinkInput {
    /// Plain text, at most 100 characters.
    label: String,
    /// It starts with `https:`, `http:` or `mailto:`, or is a path. At most 2,000 characters.
    url: String,
}

impl LinkInput {
    pub fn into_links(inputs: Vec<Self>) -> Vec<navigation::Link> {
        inputs.into_iter().map(|Self { label, url }| navigation::Link { label, url }).collect()
    }
}

pub fn logo(id: MaybeUndefined<ID>) -> Option<Logo> {
    let id: Option<Option<ID>> = id.into();
    Some(id?.map_or(Logo::None, |id| Logo::Image(ImageId::decode(&id))))
}
