//! Follows the log for one subscriber, from a cursor to the newest event and onwards.

use std::collections::VecDeque;
use std::sync::Arc;

use entity::BlogId;
use entity::event::EventKind;
use foldhash::HashSet;
use infra::events::{Announcement, Event, TermKey};

use super::past::{self, Past};
use super::topic::{Key, Publications, Topic};
use super::{RETRY_PAUSE, cursor, expiry, followers, last_event, position, position_of};
use crate::readers::follows;
use crate::{App, Error, Result, imports};

/// A subscriber that lags by more events than this is catching up.
const FAR_BEHIND: i64 = 256;

/// One subscriber's place in the log.
pub struct EventStream {
    app: Arc<App>,
    topic: Topic,
    /// Every event up to here has been returned, skipped, or put in `backlog`.
    position: i64,
    backlog: VecDeque<Arc<Event>>,
    /// The newest event when it began.
    resumed_at: i64,
    /// The keys to match for events up to `resumed_at`, in place of the topic's own.
    past_keys: Option<Box<HashSet<Key>>>,
}

impl EventStream {
    /// Starts after the cursor, or else now.
    pub async fn start(app: &Arc<App>, topic: Topic, after: Option<&str>) -> Result<Self> {
        if let Topic::Import(blog, _) = topic {
            let mut events = Self::at(app, topic, last_event(app).await?);
            let state = Announcement::ImportProgress(blog).into_event(events.position, app.now());
            events.backlog.push_back(Arc::new(state));
            return Ok(events);
        }
        let Some(after) = after else {
            return Ok(Self::at(app, topic, last_event(app).await?));
        };
        let mut events = Self::at(app, topic, position_of(app, after).await?);
        events.resumed_at = position(app);
        // This is where a cursor shows that it has expired.
        while events.position < events.resumed_at {
            match Box::pin(events.resume()).await {
                Err(Error::CursorExpired) => Box::pin(events.skip_cleared()).await?,
                resumed => return resumed.map(|()| events),
            }
        }
        Ok(events)
    }

    async fn resume(&mut self) -> Result<()> {
        if let Topic::PostPublished(filter) = self.topic {
            self.past_keys = Some(Box::new(self.keys_of_past(filter).await?));
        }
        self.advance().await
    }

    /// Moves past the events that have left the log, if none of them was for this subscriber.
    async fn skip_cleared(&mut self) -> Result<()> {
        let in_blog = |blog: Option<BlogId>| vec![blog.map_or(expiry::SITE, i64::from)];
        let (kinds, subjects): (&[EventKind], Vec<i64>) = match self.topic {
            Topic::PostPublished(Publications { blog: None, follower: Some(user), .. }) => {
                let blogs = follows::blogs_of(&self.app, user).await?;
                (&[EventKind::PostPublished], blogs.into_iter().map(i64::from).collect())
            }
            Topic::PostPublished(filter) => (&[EventKind::PostPublished], in_blog(filter.blog)),
            Topic::PostChanged(blog) => (&expiry::POSTS, in_blog(blog)),
            Topic::BlogChanged(blog) => (&[EventKind::BlogContentChanged], in_blog(blog)),
            Topic::CommentAdded(post) => (&[EventKind::CommentAdded], vec![post.0]),
            Topic::CommentChanged(post) => (&expiry::COMMENTS, vec![post.0]),
            Topic::CommentsChangedIn(blog) => (&expiry::COMMENTS, vec![blog.0]),
            Topic::Notifications(user) => (&[EventKind::NotificationAdded], vec![user.0]),
            Topic::Import(blog, _) => (&[EventKind::ImportChanged], vec![blog.0]),
        };
        self.position =
            expiry::skip_cleared(&self.app, self.position, kinds.into(), subjects).await?;
        Ok(())
    }

    fn at(app: &Arc<App>, topic: Topic, position: i64) -> Self {
        let backlog = VecDeque::new();
        Self { app: app.clone(), topic, position, backlog, resumed_at: 0, past_keys: None }
    }

    /// A position from which nothing that this stream has yet to return would be missed.
    pub fn position(&self) -> i64 {
        self.backlog.front().map_or(self.position, |next| next.position - 1)
    }

    /// [`Self::position`] as a cursor.
    pub fn cursor(&self) -> String {
        cursor(&self.app, self.position())
    }

    /// Whether `event` is old, so that delivering it should make way for other work.
    pub fn is_catching_up(&self, event: &Event) -> bool {
        event.position <= self.resumed_at || position(&self.app) - event.position > FAR_BEHIND
    }

    /// Waits for the next event, through any outage of the database. Cancelling loses nothing.
    pub async fn next(&mut self) -> Result<Arc<Event>> {
        loop {
            match self.step().await {
                Ok(Some(event)) => return Ok(event),
                Ok(None) => {}
                Err(Error::Unavailable { .. }) => tokio::time::sleep(RETRY_PAUSE).await,
                Err(Error::CursorExpired) => Box::pin(self.skip_cleared()).await?,
                Err(error) => return Err(error),
            }
        }
    }

    /// Takes one event from the backlog if it is wanted, or else waits for the log and fills the backlog.
    async fn step(&mut self) -> Result<Option<Arc<Event>>> {
        let Some(event) = self.backlog.front() else {
            let mut news = self.app.database.log.news.subscribe();
            news.wait_for(|&newest| newest > self.position)
                .await
                .map(drop)
                .map_err(Error::internal)?;
            return self.advance().await.map(|()| None);
        };
        let is_wanted = match self.topic {
            // Past events were found by the blogs that the user follows.
            Topic::PostPublished(Publications { follower: Some(user), .. })
                if event.position > self.resumed_at =>
            {
                Box::pin(followers::include(&self.app, event, user)).await?
            }
            _ => true,
        };
        Ok(self.backlog.pop_front().filter(|_| is_wanted))
    }

    /// Whether nothing more will change, so that the event at hand is the last.
    pub async fn has_ended(&self) -> bool {
        match self.topic {
            Topic::Import(_, id) => {
                matches!(Box::pin(imports::is_unfinished(&self.app, id)).await, Ok(false))
            }
            _ => false,
        }
    }

    /// Moves on in the log, which must be ahead of `position`.
    async fn advance(&mut self) -> Result<()> {
        if self.position >= self.resumed_at {
            self.past_keys = None;
        }
        if self.past_keys.is_some() || !past::is_recent(&self.app, self.position) {
            // Boxed, so that the thousands of subscribers that keep up do not each carry room for it.
            return Box::pin(self.catch_up()).await;
        }
        while let Some(event) = self.app.database.log.recent(self.position + 1) {
            self.position = event.position;
            if self.topic.includes(&event) {
                self.backlog.push_back(event);
                break;
            }
        }
        Ok(())
    }

    async fn catch_up(&mut self) -> Result<()> {
        let own_keys = self.topic.keys().collect();
        let (keys, until) = match &self.past_keys {
            Some(keys) => (&**keys, self.resumed_at),
            // Beyond this node's own position, cached rows may be older than the event.
            None => (&own_keys, position(&self.app)),
        };
        let found = self.app.state::<Past>().find(&self.app, keys, self.position, until).await?;
        (self.backlog, self.position) = (found.events.into(), found.end);
        Ok(())
    }

    /// The keys of the publications up to now that `filter` may let through.
    async fn keys_of_past(&self, filter: Publications) -> Result<HashSet<Key>> {
        let (app, past) = (&*self.app, self.app.state::<Past>());
        let mut keys: HashSet<Key> = match filter.follower.filter(|_| filter.blog.is_none()) {
            Some(user) if self.resumed_at - self.position > 1 => {
                let _turn = past.reads.acquire().await;
                let blogs = follows::blogs_of(app, user).await?;
                blogs.into_iter().flat_map(|blog| filter.keys_in(Some(blog))).collect()
            }
            _ => filter.keys_in(filter.blog).collect(),
        };
        // A post counts if it has the tag now, even if it got that after it was published.
        let Some(tag) = filter.tag else { return Ok(keys) };
        let retagged = [tag, TermKey::UNKNOWN].map(Key::Retagged).into_iter().collect();
        let mut after = self.position;
        while after < self.resumed_at {
            let found = past.find(app, &retagged, after, self.resumed_at).await?;
            let in_blog =
                |event: &&Arc<Event>| filter.blog.is_none() || filter.blog == event.blog_id;
            let posts = found.events.iter().filter(in_blog).filter_map(|event| event.post_id);
            keys.extend(posts.map(Key::PublicationOf));
            after = found.end;
            tokio::task::coop::consume_budget().await;
        }
        Ok(keys)
    }
}
