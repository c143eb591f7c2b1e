//! What the resolvers of one operation share.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use async_graphql::{Context, Data, ResponseLimit};
use bytes::Bytes;
use domain::live_feed::Topic;
use domain::posts::colours::Body;
use domain::posts::sharing::SharedPost;
use domain::{Actor, App, Error, FieldErrorCode, Result, live_feed};
use entity::PostId;
use infra::events::Event;
use infra::memory::Reservation;
use parking_lot::Mutex;
use web::auth::Cookie;

use super::budget::Budget;
use super::loading::Loaders;
use super::scalars::Upload;

/// The files of a multipart request, by the names of their parts.
pub type Files = Arc<HashMap<String, File>>;

pub enum File {
    InMemory {
        name: String,
        bytes: Bytes,
    },
    /// A large file for an import, which was stored as it arrived.
    Stored(web::upload::StoredFile),
}

/// Whether this operation can sign a browser in.
#[derive(Clone)]
pub enum CookieAccess {
    Allowed(Cookie),
    /// The request came from another site, which must not sign a visitor in to its own account.
    Foreign,
    /// A WebSocket has no response headers in which to set a cookie.
    Impossible,
}

/// A subscription runs in the two steps that the GraphQL specification names: once to learn which
/// events it wants, and then once for each event. Between events it holds nothing but a position.
pub enum FeedStep {
    Subscribe(OnceLock<Interest>),
    Deliver(Arc<Event>),
}

impl FeedStep {
    pub fn interest(&self) -> Option<&Interest> {
        match self {
            Self::Subscribe(interest) => interest.get(),
            Self::Deliver(_) => None,
        }
    }
}

#[derive(Clone)]
pub struct Interest {
    pub topic: Topic,
    pub after: Option<String>,
}

pub struct OperationContext {
    pub app: Arc<App>,
    pub cookie: CookieAccess,
    pub files: Option<Files>,
    pub feed_step: FeedStep,
    pub(super) loaders: Loaders,
    pub budget: Arc<Budget>,
    /// The feed position, taken before anything is read, so that no data in the response is older.
    pub(super) feed_position: i64,
    /// The posts whose last edit in this operation was refused.
    refused_edits: Mutex<Vec<PostId>>,
    /// The posts that this operation has opened with the keys of their share links.
    shared_posts: Mutex<Vec<SharedPost>>,
    has_used_secret: AtomicBool,
}

impl OperationContext {
    pub fn new(app: &Arc<App>, actor: Actor) -> Self {
        Self::with_memory(app, actor, app.capacity.response_memory(&actor))
    }

    pub fn with_memory(app: &Arc<App>, actor: Actor, memory: Reservation) -> Self {
        let budget = Arc::new(Budget::new(memory));
        Self {
            app: app.clone(),
            cookie: CookieAccess::Impossible,
            files: None,
            feed_step: FeedStep::Subscribe(OnceLock::new()),
            loaders: Loaders::new(app, actor, budget.clone()),
            budget,
            feed_position: live_feed::position(app),
            refused_edits: Mutex::default(),
            shared_posts: Mutex::default(),
            has_used_secret: AtomicBool::new(false),
        }
    }

    /// Who is asking. `login` and `logout` change that for the rest of the operation.
    pub fn actor(&self) -> Actor {
        self.loaders.actor()
    }

    /// Goes on as `actor`, whom an earlier run of the same request has logged in.
    pub fn set_actor(&self, actor: Actor) {
        self.loaders.set_actor(actor);
    }

    /// The data of the operation's request, where resolvers find this context.
    pub fn data(self: &Arc<Self>) -> Data {
        let mut data = Data::default();
        data.insert(self.clone());
        data.insert::<Arc<dyn ResponseLimit>>(self.budget.clone());
        data
    }

    /// Runs an operation that has this context as its data.
    pub async fn run<T>(&self, operation: impl Future<Output = T>) -> T {
        self.loaders.drive(operation).await
    }

    pub(super) fn note_shared(&self, post: SharedPost) {
        self.note_secret();
        self.shared_posts.lock().push(post);
    }

    pub(super) fn shared(&self, id: PostId) -> Option<SharedPost> {
        self.shared_posts.lock().iter().find(|shared| shared.post().id == id).cloned()
    }

    /// Keeps the response out of every cache. What a secret opens can change, or close, with no event.
    pub(super) fn note_secret(&self) {
        self.has_used_secret.store(true, Ordering::Relaxed);
    }

    pub fn has_used_secret(&self) -> bool {
        self.has_used_secret.load(Ordering::Relaxed)
    }

    pub(super) fn note_edit(&self, post: PostId, is_saved: bool) {
        let mut refused = self.refused_edits.lock();
        refused.retain(|&other| other != post);
        refused.extend((!is_saved).then_some(post));
    }

    /// A client that edits and publishes in one operation expects the version that its own edit will make. If
    /// that edit was refused, a version with that number is somebody else's.
    pub(super) fn check_earlier_edits(&self, post: PostId, expected: Option<i32>) -> Result<()> {
        let refused = self.refused_edits.lock();
        if expected.is_some() && refused.contains(&post) {
            let message = "An edit of this post earlier in this operation was refused.";
            return Err(Error::invalid("expectedVersion", FieldErrorCode::Conflict, message));
        }
        Ok(())
    }

    /// Makes HTML ready for a client.
    pub(super) async fn finish_html(
        &self,
        html: Arc<str>,
        is_highlighted: bool,
    ) -> Result<Arc<str>> {
        match is_highlighted {
            // Boxed, so that the usual request, which does not highlight, has a small future.
            true => Box::pin(self.highlight(html.into())).await,
            false => self.with_absolute_images(html).await,
        }
    }

    /// [`Self::finish_html`] with the code in colour.
    pub(super) async fn highlight(&self, mut body: Body) -> Result<Arc<str>> {
        body.html = self.with_absolute_images(body.html).await?;
        let (plain_bytes, actor) = (body.html.len(), self.actor());
        let html = body.highlighted(&self.app, &actor).await?;
        self.budget.charge(html.len().saturating_sub(plain_bytes))?;
        Ok(html)
    }

    /// Gives the uploaded images in `html` absolute URLs, so that they show on another origin.
    async fn with_absolute_images(&self, html: Arc<str>) -> Result<Arc<str>> {
        /// Longer HTML is rewritten on another thread.
        const INLINE_BYTES: usize = 64 << 10;
        let growth = self.app.links().growth_of_images(&html);
        if growth == 0 {
            return Ok(html);
        }
        self.budget.charge(growth)?;
        let (bytes, links) = (html.len(), self.app.links().clone());
        let rewrite = move || links.with_absolute_images(&html).into();
        if bytes <= INLINE_BYTES {
            return Ok(rewrite());
        }
        Box::pin(self.app.capacity.compute(&self.actor(), bytes, rewrite)).await
    }

    pub(super) fn part(&self, upload: &Upload) -> Result<&File> {
        let file = self.files.as_ref().and_then(|files| files.get(&upload.0));
        file.ok_or_else(|| Error::BadInput("`file` must be a file in a multipart request.".into()))
    }

    pub(super) fn file(&self, upload: &Upload) -> Result<Bytes> {
        self.named_file(upload).map(|(_, bytes)| bytes)
    }

    pub(super) fn named_file(&self, upload: &Upload) -> Result<(&str, Bytes)> {
        match self.part(upload)? {
            File::InMemory { name, bytes } => Ok((name, bytes.clone())),
            File::Stored(_) => Err(Error::BadInput(
                "Send an image in a request that does not name `startImport`.".into(),
            )),
        }
    }

    pub(super) fn url(&self, path: &str) -> Result<String> {
        self.budget.copy(&self.app.links().absolute(path))
    }
}

pub(super) fn operation<'a>(ctx: &Context<'a>) -> &'a OperationContext {
    ctx.data_unchecked::<Arc<OperationContext>>()
}

/// The first two arguments of every use case.
pub(super) fn caller<'a>(ctx: &Context<'a>) -> (&'a Arc<App>, Actor) {
    let operation = operation(ctx);
    (&operation.app, operation.actor())
}
