//! The trash.

use std::sync::Arc;

use askama::Template;
use domain::lists::List;
use domain::posts::publishing::{self, Publication};
use domain::posts::{self, trash};
use domain::{FieldErrorCode, blogs};
use entity::blog_post::PostStatus;
use entity::{BlogId, PostId};
use infra::ids::PublicId;

use crate::PageResult;
use crate::cards::{PostCard, post_path};
use crate::context::{PageContext, redirect_to, render};
use crate::layout::Layout;
use crate::pager::{Pager, in_order};

#[derive(Template)]
#[template(path = "desk/trash.html")]
struct Trash {
    layout: Layout,
    cards: Vec<PostCard>,
    /// Those of their blogs in which the user may publish.
    publishes_in: Vec<BlogId>,
    pager: Pager,
}

impl Trash {
    fn may_republish(&self, card: &PostCard) -> bool {
        card.post.first_published_at.is_some() && self.publishes_in.contains(&card.blog.id)
    }
}

pub async fn show(ctx: PageContext) -> PageResult {
    let PageContext { app, actor, form, .. } = &ctx;
    if let Some(data) = form
        && let Some(id) = data.find("restore").or(data.find("republish"))
    {
        let id = PostId::decode(id);
        let post = match trash::restore(app, actor, id).await {
            // The form was sent before, or somebody else was quicker.
            Err(error) if error.has(FieldErrorCode::NotFound) => {
                Arc::new(posts::for_editing(app, actor, id).await?)
            }
            restored => restored?,
        };
        if post.status != PostStatus::Draft {
            return redirect_to(&post_path(post.id, "published/"));
        }
        // A first publication could mail the subscribers, so it is left to the editor.
        if data.find("republish").is_none() || post.first_published_at.is_none() {
            return redirect_to(&post_path(post.id, "edit/?notice=restored"));
        }
        publishing::set(app, actor, post.id, Publication::again(&post), None).await?;
        return redirect_to("/dashboard/posts/?notice=republished");
    }
    let pager = Pager::new(&ctx, &List::own_trash(actor)?).await?;
    let ids = pager.ids();
    let cards = PostCard::of(app, in_order(&ids, trash::by_ids(app, actor, &ids).await?)).await?;
    let blog_ids = Vec::from_iter(cards.iter().map(|card| card.blog.id));
    let access = blogs::access_to_all(app, actor, &blog_ids).await?;
    let publishes_in =
        Vec::from_iter(access.into_iter().filter_map(|(id, it)| it.may_publish().then_some(id)));
    render(&Trash { layout: Layout::for_user(&ctx, "Trash").await?, cards, publishes_in, pager })
}
