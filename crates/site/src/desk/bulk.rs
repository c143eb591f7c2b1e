//! Acting on the posts that are selected in a table. Publishing asks first, and says who will be mailed.

use askama::Template;
use axum::response::Response;
use domain::posts::bulk::{self, Action};
use domain::{Error, newsletter, policy, posts};
use entity::PostId;
use infra::ids::PublicId;

use super::{grouped, with_parameter};
use crate::cards::PostCard;
use crate::context::{PageContext, redirect_to, render};
use crate::form_data::FormData;
use crate::layout::{Layout, counted};
use crate::{PageError, PageResult, tag_list};

pub enum Outcome {
    Done(Response),
    Ask(Question),
    Refused(Refusals),
}

pub struct Refusals {
    pub done: usize,
    pub summary: String,
    /// Each post's title, and the reason.
    pub posts: Vec<(String, String)>,
}

pub struct Question {
    posts: Vec<PostCard>,
    /// The posts that could be mailed, each with the number of its blog's subscribers.
    mailable: Vec<(PostId, i64)>,
    /// The posts whose staged changes would stay behind.
    staged: Vec<PostId>,
    back: String,
}

#[derive(Template)]
#[template(path = "desk/publish.html")]
struct QuestionPage {
    layout: Layout,
    question: Question,
}

pub async fn submit(ctx: &PageContext, data: &FormData) -> Result<Outcome, PageError> {
    let PageContext { app, actor, .. } = ctx;
    let refuse =
        |summary: String| Ok(Outcome::Refused(Refusals { done: 0, summary, posts: Vec::new() }));
    let selected = data.fields.iter().filter(|(name, _)| name == "post");
    let ids = Vec::from_iter(selected.map(|(_, id)| PostId::decode(id)));
    if ids.is_empty() {
        return refuse("Select at least one post first.".into());
    }
    let tags = tag_list::split(data.get("tag"));
    let shown: Vec<(PostId, i32)> = Vec::from_iter(ids.iter().filter_map(|id| {
        let version = data.get(&format!("version_{}", id.encode())).parse::<i32>().ok()?;
        Some((*id, version))
    }));
    let (action, notice) = match (data.get("action"), data.get("confirmed")) {
        ("tag", _) => (Action::AddTags(&tags), "all_tagged"),
        ("untag", _) => (Action::RemoveTag(data.get("tag")), "all_untagged"),
        ("publish", "mail") => (Action::Publish { mails: true, shown: &shown }, "all_mailed"),
        ("publish", "quiet") => (Action::Publish { mails: false, shown: &shown }, "all_published"),
        ("publish", _) => {
            let question = Question::load(ctx, &ids).await?;
            if question.posts.is_empty() {
                return refuse("The selected posts are no longer here.".into());
            }
            return Ok(Outcome::Ask(question));
        }
        ("unpublish", _) => (Action::Unpublish, "all_unpublished"),
        ("trash", _) => (Action::Trash, "all_trashed"),
        _ => return refuse("Choose what to do with the selected posts.".into()),
    };
    let refused = match bulk::apply(app, actor, &ids, action).await {
        Ok(refused) if refused.is_empty() => {
            return redirect_to(&with_parameter(ctx, "notice", notice)).map(Outcome::Done);
        }
        Ok(refused) => refused,
        Err(error @ (Error::Invalid(_) | Error::LimitExceeded(_))) => {
            return refuse(error.to_string());
        }
        Err(error) => return Err(error.into()),
    };
    let (known, done) = (posts::by_ids(app, actor, &ids).await?, ids.len() - refused.len());
    let title = |id: &PostId| known.get(id).map_or("A post", |post| post.title.as_str()).to_owned();
    Ok(Outcome::Refused(Refusals {
        done,
        summary: format!("Done for {done} of {}. Left unchanged:", counted(ids.len(), "post")),
        posts: refused.iter().map(|(id, error)| (title(id), error.to_string())).collect(),
    }))
}

impl Question {
    async fn load(ctx: &PageContext, ids: &[PostId]) -> Result<Self, PageError> {
        let posts = PostCard::load(&ctx.app, &ctx.actor, ids).await?;
        let blogs = Vec::from_iter(posts.iter().map(|card| card.blog.id));
        let audiences = newsletter::audiences(&ctx.app, &ctx.actor, &blogs).await?;
        let mailable = posts.iter().filter(|card| bulk::would_mail(&card.post, &card.blog));
        let mailable =
            mailable.filter_map(|card| Some((card.post.id, *audiences.get(&card.blog.id)?)));
        let staged = Vec::from_iter(posts::staged::among(&ctx.app, &ctx.actor, ids).await?);
        Ok(Self { mailable: mailable.collect(), posts, staged, back: ctx.here().to_owned() })
    }

    pub fn show(self, layout: Layout) -> PageResult {
        let title = format!("Publish {}?", counted(self.posts.len(), "post"));
        render(&QuestionPage { layout: Layout { title, ..layout }, question: self })
    }

    fn mails(&self) -> i64 {
        self.mailable.iter().map(|&(_, subscribers)| subscribers).sum()
    }

    fn leaves_changes_of(&self, card: &PostCard) -> bool {
        self.staged.contains(&card.post.id)
    }

    fn effect_on(&self, card: &PostCard) -> String {
        match self.mailable.iter().find(|&&(id, _)| id == card.post.id) {
            Some(&(_, count)) => {
                format!("Can be mailed to {}", counted(grouped(count), "subscriber"))
            }
            None if policy::is_public(&card.post) => "Already published".into(),
            None if card.post.first_published_at.is_some() => "Returns with its first date".into(),
            None => "Not mailed".into(),
        }
    }
}
