//! The site as a browser without JavaScript uses it.

use reqwest::{Method, RequestBuilder};

use super::*;

#[derive(Debug)]
pub struct Page {
    pub status: u16,
    pub headers: reqwest::header::HeaderMap,
    pub html: String,
}

impl Client {
    pub async fn open(&self, path: &str) -> Page {
        Page::of(self.request(Method::GET, path)).await
    }

    pub async fn submit(&self, path: &str, fields: &[(&str, &str)]) -> Page {
        let request = self
            .request(Method::POST, path)
            .header("content-type", "application/x-www-form-urlencoded");
        Page::of(request.body(serde_urlencoded::to_string(fields).unwrap())).await
    }
}

impl TestApp {
    /// Logged in by the site's form, with a cookie.
    pub async fn browser(&self, name: &str) -> Client {
        let browser = self.anonymous().with_header("origin", &self.node.url);
        let page =
            browser.submit("/accounts/login/", &[("username", name), ("password", PASSWORD)]).await;
        assert_eq!(page.location(), "/dashboard/");
        browser
    }
}

impl Page {
    pub async fn of(request: RequestBuilder) -> Self {
        let response = request.send().await.unwrap();
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        Self { status, headers, html: response.text().await.unwrap() }
    }

    pub fn location(&self) -> &str {
        self.headers
            .get("location")
            .unwrap_or_else(|| panic!("no redirect: {self:?}"))
            .to_str()
            .unwrap()
    }

    #[track_caller]
    pub fn shows(&self, status: u16, parts: &[&str]) -> &Self {
        assert_eq!(self.status, status, "{}", self.html);
        for part in parts {
            assert!(self.html.contains(part), "no {part} in {}", self.html);
        }
        self
    }

    #[track_caller]
    pub fn hides(&self, parts: &[&str]) {
        for part in parts {
            assert!(!self.html.contains(part), "{part} in {}", self.html);
        }
    }

    /// What lies between `start` and the next `end`.
    pub fn between(&self, start: &str, end: &str) -> Option<&str> {
        Some(self.html.split_once(start)?.1.split_once(end)?.0)
    }
}
