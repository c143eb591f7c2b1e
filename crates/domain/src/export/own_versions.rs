//! A writer's own words in a post that they may no longer see, such as a draft in a blog that they have
//! left. What others have made of it since is not theirs to read.

use entity::post_revision::{self, Column};
use entity::{PostId, UserId};
use infra::ids::PublicId;
use sea_orm::sea_query::ExprTrait;
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect, QueryTrait};

use crate::imports::importer::{Origin, PortablePost};
use crate::posts::publishing::Publication;
use crate::posts::{PostFields, deltas};
use crate::series::Details;
use crate::tables::Guarded;
use crate::{Actor, App, Result};

/// The last version that `writer` saved, as a draft.
pub async fn last(app: &App, post: PostId, writer: UserId) -> Result<Option<PortablePost>> {
    let own = post_revision::Entity::including_deleted()
        .filter(Column::PostId.eq(post))
        .filter(Column::EditorId.eq(writer));
    let newest = own.clone().select_only().expr(Column::Version.into_expr().max()).into_query();
    let last = own.filter(Column::Version.in_subquery(newest));
    let version = deltas::read(app, &Actor::OPERATOR, last).await?.pop();
    Ok(version.map(|post_revision::Model { title, format, created_at: saved_at, body, .. }| {
        PortablePost {
            slug: Some(text::slug::generate(&title, "post")),
            fields: PostFields { title, body, format, ..PostFields::default() },
            byline: None,
            series: Details::default(),
            cover_key: None,
            old_paths: Vec::new(),
            publication: Publication::Draft,
            first_published_at: None,
            created_at: saved_at,
            updated_at: saved_at,
            comments: Vec::new(),
            staged: None,
            origin: Some(Origin { identity: post.encode(), former_id: Some(post), feed_id: None }),
        }
    }))
}
