//! Writers that retry and subscribers that resume, for a test to break things under.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use tokio::task::JoinHandle;

use super::*;

const WRITERS: usize = 8;
const SUBSCRIBERS: usize = 3;
const LAST: &str = "the end";
const PAUSE: Duration = Duration::from_millis(20);

pub struct Storm {
    shared: Arc<Shared>,
    writers: Vec<JoinHandle<Vec<String>>>,
    subscribers: Vec<JoinHandle<Vec<String>>>,
}

struct Shared {
    /// One for each node, signed in as the blog's owner.
    clients: Vec<Client>,
    blog: String,
    is_over: AtomicBool,
    acknowledged: AtomicUsize,
    refusals: AtomicUsize,
    connections: AtomicUsize,
}

impl Storm {
    pub async fn start(nodes: &[Node]) -> Self {
        let ada = nodes[0].register("ada").await;
        let (blog, cursor) = (ada.create_blog("Storm").await, ada.live_cursor().await);
        let clients = nodes
            .iter()
            .map(|node| node.client().with_token(ada.token.as_ref().unwrap()))
            .collect();
        let [acknowledged, refusals, connections] = Default::default();
        let shared = Arc::new(Shared {
            clients,
            blog,
            is_over: false.into(),
            acknowledged,
            refusals,
            connections,
        });
        let storm = Self {
            writers: (0..WRITERS)
                .map(|writer| tokio::spawn(shared.clone().write(writer)))
                .collect(),
            subscribers: (0..SUBSCRIBERS)
                .map(|first| tokio::spawn(shared.clone().follow(first, cursor.clone())))
                .collect(),
            shared,
        };
        storm.more(&storm.shared.connections, SUBSCRIBERS).await;
        storm
    }

    /// Waits until this many more posts have been acknowledged.
    pub async fn progress(&self, posts: usize) {
        self.more(
            &self.shared.acknowledged,
            self.shared.acknowledged.load(Ordering::SeqCst) + posts,
        )
        .await;
    }

    /// Waits until each writer could have been told UNAVAILABLE once more.
    pub async fn refusals(&self) {
        self.more(&self.shared.refusals, self.shared.refusals.load(Ordering::SeqCst) + WRITERS)
            .await;
    }

    async fn more(&self, counter: &AtomicUsize, goal: usize) {
        let check = async || {
            assert!(
                !self.writers.iter().chain(&self.subscribers).any(JoinHandle::is_finished),
                "a client has failed"
            );
            (counter.load(Ordering::SeqCst) >= goal).then_some(())
        };
        eventually("the storm to move on", check).await;
    }

    /// The blog's owner, and its ID.
    pub fn blogger(&self) -> (&Client, &str) {
        (&self.shared.clients[0], &self.shared.blog)
    }

    pub fn reconnections(&self) -> usize {
        self.shared.connections.load(Ordering::SeqCst) - SUBSCRIBERS
    }

    /// Asserts that every acknowledged post exists once, and that every subscriber has seen each
    /// once and in one order. Returns how many there are.
    pub async fn verify(self, db: &Database) -> usize {
        self.shared.is_over.store(true, Ordering::SeqCst);
        let mut acknowledged = Vec::new();
        for writer in self.writers {
            acknowledged.extend(within("a writer", writer).await.unwrap());
        }
        within("the last post", self.shared.post(0, LAST)).await;
        let mut orders = Vec::new();
        for subscriber in self.subscribers {
            orders.push(within("a subscriber", subscriber).await.unwrap());
        }

        assert!(orders.iter().all(|order| *order == orders[0]), "subscribers saw different feeds");
        let mut seen = orders.remove(0);
        seen.sort();
        acknowledged.sort();
        assert!(
            seen == acknowledged,
            "{} posts were acknowledged and {} seen",
            acknowledged.len(),
            seen.len()
        );
        let stored = [
            db.count("blog_post").await,
            db.count("(SELECT DISTINCT title FROM blog_post) AS titles").await,
        ];
        assert_eq!(stored, [seen.len() as i64 + 1; 2]);
        seen.len()
    }
}

impl Shared {
    async fn write(self: Arc<Self>, writer: usize) -> Vec<String> {
        let mut titles = Vec::new();
        while !self.is_over.load(Ordering::SeqCst) {
            let title = format!("{writer}-{}", titles.len());
            self.post(writer + titles.len(), &title).await;
            self.acknowledged.fetch_add(1, Ordering::SeqCst);
            titles.push(title);
        }
        titles
    }

    /// Tries one node after another, with one idempotency key, until the post is acknowledged.
    async fn post(&self, first: usize, title: &str) {
        let input = format!(r#"{{ blogId: "{}", title: $title, body: "Words." }}"#, self.blog);
        let query = format!(
            "mutation($title: String!) {{ m: createPost(input: {input}, idempotencyKey: $title) {{ post {{ title }} }} }}"
        );
        for client in self.clients.iter().cycle().skip(first % self.clients.len()) {
            let request = client.request(reqwest::Method::POST, "/graphql");
            let request = request.json(&json!({ "query": query, "variables": { "title": title } }));
            if let Ok(body) = async { request.send().await?.json::<Value>().await }.await {
                if body["data"]["m"]["post"]["title"] == title {
                    return;
                }
                assert_eq!(body["errors"][0]["extensions"]["code"], "UNAVAILABLE", "{body}");
                self.refusals.fetch_add(1, Ordering::SeqCst);
            }
            tokio::time::sleep(PAUSE).await;
        }
    }

    /// Resumes on the next node whenever the socket breaks.
    async fn follow(self: Arc<Self>, first: usize, mut cursor: String) -> Vec<String> {
        let mut titles = Vec::new();
        for client in self.clients.iter().cycle().skip(first) {
            tokio::time::sleep(PAUSE).await;
            let Ok(mut socket) = Socket::open(&client.url, PROTOCOL, &[]).await else { continue };
            socket.send(json!({ "type": "connection_init" })).await;
            socket.start("1", &format!(r#"subscription {{ e: postPublished(after: "{cursor}") {{ cursor post {{ title }} }} }}"#)).await;
            socket.send(json!({ "type": "ping" })).await;
            while let Ok(message) = socket.receive().await {
                let event = &message["payload"]["data"]["e"];
                match (message["type"].as_str().unwrap(), event["post"]["title"].as_str()) {
                    ("connection_ack", _) => {}
                    ("pong", _) => drop(self.connections.fetch_add(1, Ordering::SeqCst)),
                    (_, Some(LAST)) => return titles,
                    (_, Some(title)) => {
                        titles.push(title.to_owned());
                        cursor = event["cursor"].as_str().unwrap().to_owned();
                    }
                    _ => panic!("{message}"),
                }
            }
        }
        unreachable!()
    }
}
