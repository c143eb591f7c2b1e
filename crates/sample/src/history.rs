//! Generates a site's history: when each post was written, in which blog, and who commented.

use std::time::Duration;

use domain::imports::importer::{PortableComment, PortablePost};
use domain::posts::PostFields;
use domain::posts::publishing::Publication;
use entity::blog_post::BodyFormat;
use entity::{Timestamp, UserId};
use infra::time::{HOUR, days};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::SampleBlog;
use super::prose::Prose;

/// Posts are spread over this time. Their blogs were started, and their users joined, before it.
const SPAN: Duration = days(4 * 365);
const FOUNDING: Duration = days(60);
const POSTS_PER_DRAFT: u32 = 25;

pub struct History {
    pub prose: Prose,
    rng: Xoshiro256PlusPlus,
    /// The start of today, so that a seed gives the same dates all day.
    end: Timestamp,
}

impl History {
    pub fn new(seed: u64, now: Timestamp) -> Self {
        let end =
            now.minus(Duration::from_secs(now.since(Timestamp(0)).as_secs() % days(1).as_secs()));
        let end = Timestamp(end.0 - end.0 % 1_000_000);
        Self { prose: Prose::new(seed), rng: Xoshiro256PlusPlus::seed_from_u64(!seed), end }
    }

    pub fn user_joined(&mut self) -> Timestamp {
        self.within(self.end.minus(SPAN + 2 * FOUNDING), FOUNDING)
    }

    pub fn blog_started(&mut self) -> Timestamp {
        self.within(self.end.minus(SPAN + FOUNDING), FOUNDING)
    }

    /// The published post with this number, counting from the oldest, and sometimes a draft as
    /// well.
    pub fn posts(
        &mut self,
        number: u32,
        total: u32,
        blogs: &[SampleBlog],
        users: &[UserId],
    ) -> Vec<(SampleBlog, PortablePost)> {
        // Every blog gets a post before any gets a second.
        let blog = blogs
            .get(number as usize)
            .copied()
            .unwrap_or_else(|| blogs[self.rng.random_range(0..blogs.len())]);
        let slot = SPAN / total;
        let time = self.within(self.end.minus(SPAN).plus(slot * number), slot);
        let mut published = self.post(blog, time, Publication::At(time));
        published.comments = self.comments(blog, time, users);
        let draft = number
            .is_multiple_of(POSTS_PER_DRAFT)
            .then(|| self.post(blog, time, Publication::Draft));
        [published].into_iter().chain(draft).map(|post| (blog, post)).collect()
    }

    fn post(
        &mut self,
        blog: SampleBlog,
        time: Timestamp,
        publication: Publication,
    ) -> PortablePost {
        let text = self.prose.post(blog.subject);
        let fields = PostFields {
            title: text.title,
            body: text.body,
            format: BodyFormat::Markdown,
            category: Some(text.category),
            tags: text.tags,
            ..PostFields::default()
        };
        PortablePost {
            first_published_at: None,
            cover_key: None,
            old_paths: Vec::new(),
            fields,
            slug: None,
            byline: None,
            series: Default::default(),
            publication,
            created_at: time,
            updated_at: time,
            comments: Vec::new(),
            origin: None,
            staged: None,
        }
    }

    fn comments(
        &mut self,
        blog: SampleBlog,
        mut time: Timestamp,
        users: &[UserId],
    ) -> Vec<PortableComment> {
        let mut comments: Vec<PortableComment> = Vec::new();
        let mut unanswered: Option<usize> = None;
        while self.rng.random_bool(0.45) {
            time = self.within(time.plus(HOUR), days(1)).min(self.end);
            let reader = users[self.rng.random_range(0..users.len())];
            let reply_to = unanswered.take().filter(|_| self.rng.random_bool(0.6));
            let (author, body) = match reply_to {
                Some(_) => (blog.owner, self.prose.reply()),
                None if reader == blog.owner => continue,
                None => (reader, self.prose.comment(blog.subject)),
            };
            unanswered = reply_to.is_none().then_some(comments.len());
            comments.push(PortableComment {
                remote_url: None,
                edited_at: None,
                author_id: Some(author),
                author_name: None,
                body,
                created_at: time,
                is_approved: true,
                reply_to,
            });
        }
        comments
    }

    fn within(&mut self, start: Timestamp, span: Duration) -> Timestamp {
        start.plus(Duration::from_secs(self.rng.random_range(0..span.as_secs().max(1))))
    }
}
