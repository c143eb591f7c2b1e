//! Adds much at once, for sample data and imports. It is validated and rendered like anything
//! else, but the live feed is not told: none of it is news.

use std::sync::Arc;

use entity::{BlogId, CommentId, Timestamp, UserId, comment};

use super::accounts::passwords::Hash;
use super::accounts::profile::ProfileChanges;
use super::accounts::{User, registration};
use super::blogs::{self, Blog, NewBlog};
use super::comments::CommentText;
use super::events::Change;
use super::posts::Manuscript;
use super::posts::content::Content;
use super::posts::publishing::Publication;
use super::posts::records::{self, NewRecord};
use super::store::{Write, insert_all};
use super::validation::{Field, Problems};
use super::{Actor, App, Result, policy, slugs};

const BYLINE: Field = Field { name: "author", label: "The author's name", max_characters: 250 };

/// A post with a past.
#[derive(Clone, Debug)]
pub struct ArchivedPost {
    pub manuscript: Manuscript,
    /// Made from the title if not given, and numbered if taken.
    pub slug: Option<String>,
    pub byline: Option<String>,
    pub publication: Publication,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
    pub comments: Vec<ArchivedComment>,
}

#[derive(Clone, Debug)]
pub struct ArchivedComment {
    pub author_id: Option<UserId>,
    /// For a comment without an account.
    pub author_name: Option<String>,
    /// Markdown.
    pub body: String,
    pub created_at: Timestamp,
    pub is_approved: bool,
    /// The index of an earlier comment on the same post.
    pub reply_to: Option<usize>,
}

/// An [`ArchivedPost`] that has been checked and rendered.
pub struct Prepared {
    record: NewRecord,
    comments: Vec<(ArchivedComment, CommentText)>,
}

/// Needs no database, and takes long enough to belong on another thread.
pub fn prepare(blog_id: BlogId, author_id: UserId, post: ArchivedPost) -> Result<Prepared> {
    let mut problems = Problems::default();
    let byline = post.byline.map(|name| problems.line(&BYLINE, &name));
    let record = NewRecord {
        blog_id,
        author_id,
        byline: byline.filter(|name| !name.is_empty()),
        slug: slugs::chosen(&mut problems, post.slug.as_deref()),
        publication: post.publication,
        created_at: post.created_at,
        updated_at: post.updated_at,
        content: Content::parse(&mut problems, &post.manuscript),
    };
    problems.check()?;
    let mut comments = Vec::with_capacity(post.comments.len());
    for mut comment in post.comments {
        if let Some(name) = &mut comment.author_name {
            *name = problems.required_line(&BYLINE, name);
        }
        let text = CommentText::parse(&mut problems, &std::mem::take(&mut comment.body));
        comments.push((comment, text));
    }
    problems.check()?;
    Ok(Prepared { record, comments })
}

/// One transaction. Other writers wait while it is open; dropping it undoes it.
pub struct Bulk<'a>(Write<'a>);

impl<'a> Bulk<'a> {
    pub async fn begin(app: &'a App, actor: &Actor) -> Result<Self> {
        policy::require_admin(actor)?;
        Ok(Self(app.write().await?))
    }

    /// The name gets a number if it is taken.
    pub async fn add_user(
        &mut self,
        name: &str,
        profile: ProfileChanges,
        password: Hash,
        created_at: Timestamp,
    ) -> Result<Arc<User>> {
        registration::add_in_bulk(&mut self.0, name, profile, password, created_at).await
    }

    pub async fn add_blog(
        &mut self,
        owner: UserId,
        blog: NewBlog,
        created_at: Timestamp,
    ) -> Result<Blog> {
        blogs::insert(&mut self.0, owner, blog, created_at).await
    }

    pub async fn add_posts(&mut self, posts: Vec<Prepared>) -> Result<()> {
        let (records, threads): (Vec<NewRecord>, Vec<Vec<(ArchivedComment, CommentText)>>) =
            posts.into_iter().map(|post| (post.record, post.comments)).unzip();
        let posts = records::insert(&self.0, records).await?;
        let mut rows: Vec<comment::Model> = Vec::new();
        for (post, thread) in posts.iter().zip(threads) {
            let mut earlier: Vec<CommentId> = Vec::new();
            for (comment, text) in thread {
                let mut row = text.into_row(post, comment.created_at);
                row.is_approved = comment.is_approved;
                row.reply_to_id = comment.reply_to.and_then(|index| earlier.get(index).copied());
                (row.author_id, row.author_name) = (comment.author_id, comment.author_name);
                earlier.push(row.id);
                rows.push(row);
            }
        }
        insert_all::<comment::Entity>(self.0.db(), rows).await
    }

    pub async fn commit(mut self) -> Result<()> {
        self.0.announce(Change::Bulk);
        self.0.commit().await
    }
}
