//! Live queries on one socket, each with its newest result.

use super::*;

/// Small queries of private data. A large one reads so much that nearly any write runs it again, which would
/// hide a missing dependency. `$blog`, `$post` and `$user` stand for IDs.
pub const PRIVATE_QUERIES: &[&str] = &[
    "viewer { displayName account { email pendingEmail hasTwoFactor } }",
    "viewer { account { sessions { id name } } }",
    "viewer { account { storage { usedBytes } } }",
    "viewer { account { notifications(unreadOnly: true) { totalCount } } }",
    "viewer { account { notifications { nodes { text isRead } } } }",
    "viewer { account { following { totalCount } } }",
    "viewer { account { writableBlogs { totalCount } } }",
    "viewer { posts(status: DRAFT) { totalCount } }",
    "viewer { posts(status: DRAFT) { nodes { publishingPlan { email recipientCount warnings } } } }",
    "dashboard { waitingForReview { nodes { review { state note } } } }",
    "blog(id: $blog) { memberInvitations { email role } }",
    "dashboard { pendingComments { totalCount } }",
    "dashboard { posts { totalCount } trash { totalCount } }",
    "dashboard { upcoming { totalCount nodes { title } } }",
    "posts(filter: { search: \"tea\" }) { totalCount }",
    "session { name }",
    "post(id: $post) { formerPaths images { alt } comments(includeOwnPending: true) { totalCount } }",
    "timeline { totalCount }",
    "posts(filter: { statuses: [DRAFT, SCHEDULED] }) { totalCount }",
    "posts(filter: { statuses: [DRAFT], blogId: $blog, tag: \"red\" }) { totalCount }",
    "blog(id: $blog) { title viewerCanPost viewerFollows }",
    "blog(id: $blog) { members { role user { username } } }",
    "blog(id: $blog) { posts(status: DRAFT) { totalCount } }",
    "blog(id: $blog) { posts(status: DRAFT) { nodes { title } } }",
    "blog(id: $blog) { oak: post(slug: \"oak\") { title } }",
    "blog(id: $blog) { trash { totalCount } }",
    "blog(id: $blog) { series { nodes { title } } }",
    "blog(id: $blog) { redirects { nodes { from to } } }",
    "blog(id: $blog) { pendingComments { totalCount } }",
    "blog(id: $blog) { pendingComments { nodes { body } } }",
    "blog(id: $blog) { approvedComments { totalCount nodes { body } } }",
    "blog(id: $blog) { images { nodes { alt } } }",
    "blog(id: $blog) { subscribers { nodes { email } } }",
    "blog(id: $blog) { webhooks { url isPaused } }",
    "post(id: $post) { title status isPinned }",
    "post(id: $post) { html tags { name } cover { alt } }",
    "post(id: $post) { stagedChanges { title body } }",
    "post(id: $post) { autosave { title } }",
    "post(id: $post) { shareUrl }",
    "post(id: $post) { revisions { nodes { version title editor { displayName } } } }",
    "post(id: $post) { viewerLikes likeCount }",
    "post(id: $post) { mailing { sentCount waitingCount } }",
    "post(id: $post) { comments { nodes { body replyTo { id } } } }",
    "node(id: $user) { ... on User { displayName account { email isSuspended } } }",
    "users(status: SUSPENDED) { totalCount }",
    "allPosts(status: DRAFT) { totalCount }",
    "allComments(isApproved: false) { totalCount }",
    "reports { totalCount } invitations { note } blockedServers",
];

pub struct LiveQueries {
    socket: Socket,
    /// Each selection with its newest data.
    results: Vec<(String, Option<Value>)>,
    /// How many results have come.
    pub count: usize,
}

impl Client {
    /// Returns once each selection has its first result. None if the session has ended.
    pub async fn live(&self, selections: &[impl ToString]) -> Option<LiveQueries> {
        let mut socket = Socket::open(&self.url, PROTOCOL, &[]).await.unwrap();
        let payload =
            json!({ "authorization": self.token.as_ref().map(|it| format!("Bearer {it}")) });
        socket.send(json!({ "type": "connection_init", "payload": payload })).await;
        socket.receive().await.ok()?;
        let results = Vec::from_iter(selections.iter().map(|it| (it.to_string(), None)));
        for (id, (selection, _)) in results.iter().enumerate() {
            socket
                .start(&id.to_string(), &format!("subscription {{ live {{ {selection} }} }}"))
                .await;
        }
        let mut live = LiveQueries { socket, results, count: 0 };
        while live.results.iter().any(|(_, data)| data.is_none()) {
            live.receive().await?;
        }
        Some(live)
    }
}

impl LiveQueries {
    /// None if the socket was closed.
    pub async fn receive(&mut self) -> Option<()> {
        let message = self.socket.receive().await.ok()?;
        assert_eq!(message["type"], "next", "{message}");
        let id: usize = message["id"].as_str().unwrap().parse().unwrap();
        self.results[id].1 = Some(message["payload"]["data"]["live"].clone());
        self.count += 1;
        Some(())
    }

    pub fn newest(&self, index: usize) -> &Value {
        self.results[index].1.as_ref().unwrap()
    }

    /// Waits until each result is what `client` gets from an ordinary query. Otherwise it says which is not.
    pub async fn agree_with(&mut self, client: &Client, patience: Duration) -> Result<(), String> {
        let deadline = tokio::time::Instant::now() + patience;
        for index in 0..self.results.len() {
            let query = format!("{{ {} }}", self.results[index].0);
            loop {
                let fresh = client.ask(&query).await;
                if fresh.status == 401 || fresh.body["data"] == *self.newest(index) {
                    break;
                }
                let before = self.newest(index).clone();
                while *self.newest(index) == before {
                    if !matches!(
                        tokio::time::timeout_at(deadline, self.receive()).await,
                        Ok(Some(()))
                    ) {
                        return Err(format!("{query} stays at {before}, and not {}", fresh.body));
                    }
                }
            }
        }
        Ok(())
    }
}
