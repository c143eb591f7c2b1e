//! What the tests share: a running app, and clients for it.

mod browser;
mod bucket;
mod client;
#[cfg(unix)]
mod cluster;
mod database;
mod forms;
mod live;
mod node;
mod peer;
mod proxy;
mod receiver;
mod smtp;
mod socket;
mod storm;
mod zips;

use std::time::Duration;

pub use browser::*;
pub use bucket::*;
pub use client::*;
#[cfg(unix)]
pub use cluster::*;
pub use database::*;
pub use forms::*;
pub use live::*;
pub use node::*;
pub use peer::*;
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;
pub use proxy::*;
pub use receiver::*;
pub use serde_json::{Value, json};
pub use smtp::*;
pub use socket::*;
pub use storm::*;
pub use zips::*;

pub const PASSWORD: &str = "correct horse";
/// How long a test waits for something before it fails. It measures nothing.
pub const PATIENCE: Duration = Duration::from_secs(90);

/// One server on a database of its own.
pub struct TestApp {
    pub node: Node,
    pub db: Database,
}

impl TestApp {
    pub async fn start() -> Self {
        Self::with(&[]).await
    }

    pub async fn with(settings: &[(&str, &str)]) -> Self {
        let db = Database::new().await;
        Self { node: Node::start(&db, settings).await, db }
    }

    pub fn anonymous(&self) -> Client {
        self.node.client()
    }

    /// A new user, signed in with a token.
    pub async fn user(&self, name: &str) -> Client {
        self.node.register(name).await
    }

    pub async fn admin(&self, name: &str) -> Client {
        self.db
            .command(&["user", "create", name, "--admin", "--password-stdin"], PASSWORD)
            .await
            .unwrap();
        self.login(name, PASSWORD).await
    }

    pub async fn login(&self, name: &str, password: &str) -> Client {
        self.anonymous()
            .with_token(&self.anonymous().try_login(name, password).await.text("/m/token"))
    }

    /// The user `ada`, and the ID of her blog.
    pub async fn blogger(&self) -> (Client, String) {
        let ada = self.user("ada").await;
        let blog = ada.create_blog("Notes").await;
        (ada, blog)
    }

    /// The user `ada`, and her blog, which has a newsletter with these subscribers.
    pub async fn newsletter(&self, addresses: &[&str]) -> (Client, String) {
        let (ada, blog) = self.blogger().await;
        ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ hasNewsletter: true }})"#)).await;
        self.db
            .import_subscribers("notes", format!("email\n{}", addresses.join("\n")))
            .await
            .unwrap();
        (ada, blog)
    }

    /// The same, with this many subscribers, from `reader0@example.com` on.
    pub async fn newsletter_of(&self, count: usize) -> (Client, String) {
        let all = Vec::from_iter((0..count).map(|number| format!("reader{number}@example.com")));
        self.newsletter(&Vec::from_iter(all.iter().map(String::as_str))).await
    }

    pub async fn sample_data(&self, blogs: u32, posts: u32) -> String {
        let (blogs, posts) = (blogs.to_string(), posts.to_string());
        self.db
            .command(&["sample-data", "--blogs", &blogs, "--posts", &posts, "--seed", "1"], "")
            .await
            .unwrap()
    }
}

/// Waits until `check` gives something.
pub async fn eventually<T>(what: &str, mut check: impl AsyncFnMut() -> Option<T>) -> T {
    let wait = async {
        loop {
            match check().await {
                Some(found) => return found,
                None => tokio::time::sleep(Duration::from_millis(20)).await,
            }
        }
    };
    within(what, wait).await
}

pub async fn within<T>(what: &str, work: impl Future<Output = T>) -> T {
    tokio::time::timeout(PATIENCE, work)
        .await
        .unwrap_or_else(|_| panic!("gave up waiting for {what}"))
}

/// The same values on every run.
pub fn samples<S: Strategy>(count: usize, strategy: S) -> Vec<S::Value> {
    let mut runner = TestRunner::deterministic();
    (0..count).map(|_| strategy.new_tree(&mut runner).unwrap().current()).collect()
}

/// The text at `pointer` in each item of a list.
pub fn each(list: &Value, pointer: &str) -> Vec<String> {
    let items = list.as_array().unwrap_or_else(|| panic!("not a list: {list}"));
    items
        .iter()
        .map(|item| item.pointer(pointer).and_then(Value::as_str).unwrap().to_owned())
        .collect()
}

/// RFC 3339, this many milliseconds from now.
pub fn in_millis(millis: i64) -> String {
    (chrono::Utc::now() + chrono::TimeDelta::milliseconds(millis)).to_rfc3339()
}
