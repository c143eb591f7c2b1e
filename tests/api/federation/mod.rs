//! ActivityPub, against a peer of our own. `tests/clients/federation.test.js` has an independent one.

mod discovery;
mod receiving;
mod sending;

use crate::support::*;

/// `ada`'s blog `notes`, which federates, and which `bob` follows from `peer`.
struct Scene {
    app: TestApp,
    ada: Client,
    blog: String,
    actor: String,
    peer: Peer,
}

impl Scene {
    async fn new() -> Self {
        let (app, peer) = (TestApp::with(&[LOOPBACK]).await, Peer::start().await);
        let (ada, blog) = app.blogger().await;
        ada.set_federates(&blog, true).await;
        let actor = ada.document_id("/blogs/notes/").await;
        peer.send(&app, "bob", "Follow", &*actor).await;
        assert_eq!(peer.news(&app).await, ["Accept"]);
        Self { app, ada, blog, actor, peer }
    }

    /// A new post's ID in the API, and in the fediverse.
    async fn publish(&self, title: &str) -> (String, String) {
        let post = self.ada.publish(&self.blog, title).await;
        let object = self.ada.document_id(&format!("/posts/{post}/")).await;
        self.app.db.jobs_done().await;
        (post, object)
    }

    /// As an anonymous reader gets it, who may be answered from the cache.
    async fn followers(&self) -> Value {
        self.app.anonymous().node(&self.blog, "Blog", "remoteFollowerCount").await["remoteFollowerCount"].take()
    }

    async fn pending(&self) -> Value {
        let fields = "pendingComments { nodes { id html authorName remoteUrl replyTo { id } } }";
        self.ada.node(&self.blog, "Blog", fields).await["pendingComments"]["nodes"].take()
    }
}
