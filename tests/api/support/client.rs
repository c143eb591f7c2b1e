//! A client of the API, with shorthands for what many tests do.

use reqwest::header::HeaderMap;
use reqwest::multipart::{Form, Part};
use reqwest::{Method, RequestBuilder};

use super::*;

pub const POST_FIELDS: &str = "post { id slug title body format html excerpt url status publishedAt version \
    readingMinutes tableOfContents { level text anchor } category { name slug } tags { name slug } }";

/// It keeps cookies, as a browser does.
#[derive(Clone)]
pub struct Client {
    http: reqwest::Client,
    pub url: String,
    pub token: Option<String>,
    headers: Vec<(&'static str, String)>,
}

#[derive(Debug)]
pub struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Value,
}

impl Client {
    pub fn new(url: &str) -> Self {
        #[expect(deprecated)]
        rustls::crypto::ring::default_provider().install_default().ok();
        let http = reqwest::Client::builder()
            .no_proxy()
            .cookie_store(true)
            // The server closes an idle connection after 20 seconds, and a request could race that.
            .pool_idle_timeout(std::time::Duration::from_secs(10))
            .redirect(reqwest::redirect::Policy::none());
        Self {
            http: http.timeout(PATIENCE).build().unwrap(),
            url: url.to_owned(),
            token: None,
            headers: Vec::new(),
        }
    }

    pub fn with_token(&self, token: &str) -> Self {
        Self { token: Some(token.to_owned()), ..self.clone() }
    }

    /// The same client, with the same cookies, on another node.
    pub fn on(&self, node: &Node) -> Self {
        Self { url: node.url.clone(), ..self.clone() }
    }

    pub fn with_header(&self, name: &'static str, value: &str) -> Self {
        Self {
            headers: [self.headers.clone(), vec![(name, value.to_owned())]].concat(),
            ..self.clone()
        }
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let request = self.http.request(method, format!("{}{path}", self.url));
        let request = self
            .headers
            .iter()
            .fold(request, |request, (name, value)| request.header(*name, value));
        self.token.iter().fold(request, RequestBuilder::bearer_auth)
    }

    pub async fn send(&self, body: &Value) -> Answer {
        Answer::of(self.request(Method::POST, "/graphql").json(body)).await
    }

    pub fn get(&self, params: &[(&str, &str)]) -> RequestBuilder {
        self.request(
            Method::GET,
            &format!("/graphql?{}", serde_urlencoded::to_string(params).unwrap()),
        )
    }

    pub async fn run(&self, query: &str, variables: Value) -> Answer {
        self.send(&json!({ "query": query, "variables": variables })).await
    }

    pub async fn ask(&self, query: &str) -> Answer {
        self.run(query, json!({})).await
    }

    /// The value of one root field, which must not fail.
    pub async fn field(&self, field: &str) -> Value {
        self.ask(&format!("{{ it: {field} }}")).await.at("/it")
    }

    pub async fn node(&self, id: &str, on: &str, fields: &str) -> Value {
        self.field(&format!(r#"node(id: "{id}") {{ ... on {on} {{ {fields} }} }}"#)).await
    }

    /// Runs one mutation, under the alias `m` and with its `userErrors`.
    pub async fn mutate(&self, call: &str, fields: &str) -> Answer {
        self.mutate_with("", call, fields, json!({})).await
    }

    pub async fn mutate_with(
        &self,
        declare: &str,
        call: &str,
        fields: &str,
        variables: Value,
    ) -> Answer {
        let query = format!(
            "mutation {declare} {{ m: {call} {{ {fields} userErrors {{ field code message }} }} }}"
        );
        self.run(&query, variables).await
    }

    /// See [`Answer::outcome`].
    pub async fn attempt(&self, call: &str) -> String {
        self.mutate(call, "").await.outcome()
    }

    pub async fn must(&self, call: &str) {
        assert_eq!(self.attempt(call).await, "OK", "{call}");
    }

    pub async fn try_login(&self, name: &str, password: &str) -> Answer {
        let input = json!({ "in": { "username": name, "password": password, "session": "TOKEN" } });
        self.mutate_with(
            "($in: LoginInput!)",
            "login(input: $in)",
            "token user { username }",
            input,
        )
        .await
    }

    pub async fn id(&self) -> String {
        self.ask("{ viewer { id } }").await.text("/viewer/id")
    }

    pub async fn live_cursor(&self) -> String {
        self.ask("{ liveCursor }").await.text("/liveCursor")
    }

    /// Whether the public has been told of no post since `cursor`.
    pub async fn has_no_news_since(&self, cursor: &str) -> bool {
        let field = format!(r#"postChanges(after: "{cursor}") {{ events {{ postId }} }}"#);
        self.field(&field).await["events"] == json!([])
    }

    pub async fn try_blog(&self, input: Value) -> Answer {
        let fields = "blog { id slug title description url }";
        self.mutate_with(
            "($in: CreateBlogInput!)",
            "createBlog(input: $in)",
            fields,
            json!({ "in": input }),
        )
        .await
    }

    pub async fn create_blog(&self, title: &str) -> String {
        self.try_blog(json!({ "title": title })).await.text("/m/blog/id")
    }

    pub async fn add_member(&self, blog: &str, name: &str, role: &str) {
        self.must(&format!(r#"setBlogMember(blogId: "{blog}", username: "{name}", role: {role})"#))
            .await;
    }

    /// `input` needs only what differs from a plain post. Its `key` is the idempotency key.
    pub async fn try_post(&self, blog: &str, input: Value) -> Answer {
        let mut full = json!({ "blogId": blog, "title": "Hello", "body": "Some words." });
        full.as_object_mut().unwrap().extend(input.as_object().unwrap().clone());
        let variables = json!({ "key": full.as_object_mut().unwrap().remove("key"), "in": full });
        let call = "createPost(input: $in, idempotencyKey: $key)";
        self.mutate_with("($in: CreatePostInput!, $key: String)", call, POST_FIELDS, variables)
            .await
    }

    pub async fn post(&self, blog: &str, input: Value) -> Value {
        self.try_post(blog, input).await.at("/m/post")
    }

    pub async fn post_id(&self, blog: &str, input: Value) -> String {
        self.try_post(blog, input).await.text("/m/post/id")
    }

    pub async fn publish(&self, blog: &str, title: &str) -> String {
        self.post_id(blog, json!({ "title": title })).await
    }

    pub async fn edit(&self, post: &str, input: Value, version: Option<i32>) -> Answer {
        let call = format!(r#"updatePost(id: "{post}", input: $in, expectedVersion: $version)"#);
        let variables = json!({ "in": input, "version": version });
        self.mutate_with("($in: UpdatePostInput!, $version: Int)", &call, POST_FIELDS, variables)
            .await
    }

    pub async fn try_comment(&self, post: &str, body: &str, reply_to: Option<&str>) -> Answer {
        let input = json!({ "in": { "postId": post, "body": body, "replyToId": reply_to } });
        let fields = "comment { id html isApproved authorName }";
        self.mutate_with("($in: AddCommentInput!)", "addComment(input: $in)", fields, input).await
    }

    pub async fn comment(&self, post: &str, body: &str) -> String {
        self.try_comment(post, body, None).await.text("/m/comment/id")
    }

    pub async fn upload(&self, blog: &str, file: Vec<u8>) -> Answer {
        let query = format!(
            r#"mutation($file: Upload!) {{ m: uploadImage(blogId: "{blog}", file: $file) {{
                image {{ id url small: url(maxWidth: 200) width height }} userErrors {{ field code message }} }} }}"#
        );
        self.run_with_file(&query, file).await
    }

    /// Runs an operation whose one variable is `$file`.
    pub async fn run_with_file(&self, query: &str, file: Vec<u8>) -> Answer {
        self.run_with_part(
            query,
            Part::bytes(file).file_name("photo.png").mime_str("image/png").unwrap(),
        )
        .await
    }

    pub async fn start_import(
        &self,
        blog: &str,
        more: &str,
        name: &'static str,
        file: Vec<u8>,
    ) -> Answer {
        let query = format!(
            r#"mutation($file: Upload!) {{ m: startImport(blogId: "{blog}", file: $file {more}) {{ import {{ id state }} userErrors {{ field code message }} }} }}"#
        );
        self.run_with_part(&query, Part::bytes(file).file_name(name)).await
    }

    async fn run_with_part(&self, query: &str, file: Part) -> Answer {
        let form = Form::new()
            .text(
                "operations",
                json!({ "query": query, "variables": { "file": null } }).to_string(),
            )
            .text("map", r#"{ "0": ["variables.file"] }"#)
            .part("0", file);
        Answer::of(self.request(Method::POST, "/graphql").multipart(form)).await
    }

    /// The titles in a connection, such as `posts(first: 2)`.
    pub async fn titles(&self, connection: &str) -> Vec<String> {
        each(&self.field(&format!("{connection} {{ nodes {{ title }} }}")).await["nodes"], "/title")
    }

    pub async fn count(&self, connection: &str) -> u64 {
        self.field(&format!("{connection} {{ totalCount }}")).await["totalCount"].as_u64().unwrap()
    }
}

impl Answer {
    pub async fn of(request: RequestBuilder) -> Self {
        let response = request.send().await.unwrap();
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        Self { status, headers, body: response.json().await.unwrap() }
    }

    /// `OK`; or the error's code; or the user errors, as in `title:REQUIRED slug:TAKEN`.
    pub fn outcome(&self) -> String {
        if let Some(error) = self.body["errors"].get(0) {
            return error["extensions"]["code"].as_str().unwrap().to_owned();
        }
        let mistakes = self.body["data"]["m"]["userErrors"].as_array().into_iter().flatten();
        let spell = |error: &Value| {
            format!("{}:{}", error["field"].as_str().unwrap_or(""), error["code"].as_str().unwrap())
        };
        Some(mistakes.map(spell).collect::<Vec<_>>().join(" "))
            .filter(|all| !all.is_empty())
            .unwrap_or("OK".into())
    }

    /// Fails if the answer has an error of either kind.
    #[track_caller]
    pub fn assert_ok(&self) {
        assert_eq!(self.outcome(), "OK", "{}", self.body);
    }

    /// All the data of an answer that has no error.
    #[track_caller]
    pub fn data(&self) -> Value {
        self.assert_ok();
        self.body["data"].clone()
    }

    /// A part of [`Self::data`].
    #[track_caller]
    pub fn at(&self, pointer: &str) -> Value {
        self.data()
            .pointer(pointer)
            .unwrap_or_else(|| panic!("no {pointer} in {}", self.body))
            .clone()
    }

    pub fn text(&self, pointer: &str) -> String {
        self.at(pointer)
            .as_str()
            .unwrap_or_else(|| panic!("no text at {pointer} in {}", self.body))
            .to_owned()
    }

    pub fn message(&self) -> &str {
        self.body["errors"][0]["message"]
            .as_str()
            .unwrap_or_else(|| panic!("no error in {}", self.body))
    }

    /// Empty if it is absent.
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }
}

/// A PNG of one colour.
pub fn png(width: u32, height: u32) -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    image::RgbImage::new(width, height).write_to(&mut bytes, image::ImageFormat::Png).unwrap();
    bytes.into_inner()
}
