//! The steps with which every run begins, so that each role, kind of token and way out is in use.

use super::actions::filling;
use super::markers;
use super::rights::Right;
use super::step::{ANONYMOUS, AUDITOR, Step, time};
use crate::support::{PASSWORD, Value, json};

#[derive(Default)]
struct Opening(Vec<Step>);

impl Opening {
    /// Each `MARK` in the arguments becomes a marker.
    fn add(&mut self, actor: &str, action: &'static str, args: Value) -> &Step {
        let (number, mut text) = (self.0.len() + 1, args.to_string());
        for count in 1..=text.matches("MARK").count() as u32 {
            text = text.replacen("MARK", &markers::new(number, count), 1);
        }
        let args = serde_json::from_str(&text).unwrap();
        self.0.push_mut(Step { number, actor: actor.into(), action, args, needs: Right::Nothing })
    }

    fn user(&mut self, name: &str) -> String {
        let input = json!({ "username": name, "password": PASSWORD, "session": "TOKEN", "email": "MARK@example.com" });
        let registration = self.add(ANONYMOUS, "register", json!({ "input": input }));
        let (session, email) = (registration.session_of(name), registration.text("email"));
        let profile = json!({ "displayName": "MARK", "mailsNotifications": true });
        self.add(&session, "updateProfile", json!({ "input": profile }));
        let token = format!("[link /accounts/confirm_email/ {email}]");
        self.add(ANONYMOUS, "confirmEmail", json!({ "token": token }));
        session
    }

    fn post(&mut self, actor: &str, blog: &str, mut input: Value) -> String {
        input["blogId"] = json!(blog);
        input["title"] = json!("MARK");
        input["body"] = json!("Some tea with MARK.");
        self.add(actor, "createPost", json!({ "input": input })).makes("post")
    }
}

pub fn steps() -> Vec<Step> {
    let mut it = Opening::default();
    let [ada, bob, cat, dan, eve] = ["ada", "bob", "cat", "dan", "eve"].map(|name| it.user(name));
    it.add(AUDITOR, "updateUser", json!({ "id": "[eve]", "input": { "isAdmin": true } }));

    let input = json!({ "title": "MARK", "slug": "notes" });
    let notes = it.add(&ada, "createBlog", json!({ "input": input })).makes("blog");
    let input = json!({ "title": "MARK", "slug": "diary", "commentPolicy": "MODERATED" });
    let diary = it.add(&dan, "createBlog", json!({ "input": input })).makes("blog");
    let roles = [
        (&ada, &notes, "bob", "EDITOR"),
        (&ada, &notes, "cat", "WRITER"),
        (&dan, &diary, "bob", "WRITER"),
        (&dan, &diary, "cat", "CONTRIBUTOR"),
    ];
    for (owner, blog, member, role) in roles {
        it.add(owner, "setBlogMember", json!({ "blogId": blog, "username": member, "role": role }));
    }
    it.add(&bob, "createToken", json!({ "name": "MARK", "scope": "READ" }));
    it.add(&ada, "createToken", json!({ "name": "MARK", "scope": "WRITE" }));
    it.add(&bob, "createToken", json!({ "name": "MARK", "scope": "FULL", "blogId": diary }));

    let input = json!({ "hasNewsletter": true, "allowsGuestComments": true, "federates": true });
    it.add(&ada, "updateBlog", json!({ "id": notes, "input": input }));
    let file = json!({ "name": "list.csv", "text": "email\nMARK@example.com\nMARK@example.com" });
    it.add(&eve, "importSubscribers", json!({ "blogId": notes, "file": file }));
    let query = "subscription { postChanged { post { title body } } }";
    it.add(&ada, "createWebhook", json!({ "blogId": notes, "url": "[receiver]", "query": query }));
    it.add(ANONYMOUS, "remoteFollow", json!({ "blogId": notes }));
    it.add(&dan, "followBlog", json!({ "id": notes }));
    it.add(&eve, "retryJob", json!({ "id": "[first of jobs]" }));

    let args = json!({ "blogId": notes, "file": { "name": "photo.png" }, "alt": "MARK" });
    let image = it.add(&cat, "uploadImage", args).makes("image");
    let first = it.post(&ada, &notes, json!({ "slug": "oak", "tags": ["red"], "coverId": image }));
    it.post(&cat, &notes, json!({ "publishAt": time(60), "tags": ["red", "MARK"] }));
    it.post(&dan, &diary, json!({ "slug": "oak", "tags": ["blue"] }));
    let draft = it.post(&cat, &notes, json!({ "draft": true }));
    it.add(&cat, "sharePost", json!({ "id": draft, "isShared": true }));
    it.add(&dan, "addComment", json!({ "input": { "postId": first, "body": "MARK" } }));
    let args =
        json!({ "id": draft, "title": "MARK", "body": filling("cat", 1500), "baseVersion": 1 });
    it.add(&cat, "autosavePost", args);
    it.0
}
