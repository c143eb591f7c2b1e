//! The sites whose pages may use a visitor's cookie.

use std::str::FromStr;

use axum::http::HeaderValue;
use url::Url;

#[derive(Clone)]
pub struct Origins {
    /// The public URL or, if none is set, the local URL and its aliases such as `localhost`.
    pub own: Vec<String>,
    /// Other front ends, which CORS lets in too.
    pub allowed: Vec<OriginPattern>,
}

impl Origins {
    pub fn trusts(&self, origin: &HeaderValue) -> bool {
        self.own.iter().any(|own| origin == own) || self.allows(origin)
    }

    /// Whether this is one of the other front ends.
    pub fn allows(&self, origin: &HeaderValue) -> bool {
        origin.to_str().is_ok_and(|origin| self.allowed.iter().any(|own| own.matches(origin)))
    }
}

/// An origin as browsers send it, in any scheme. If its host starts with `*.`, it stands for all
/// subdomains of the rest.
#[derive(Clone, Debug)]
pub struct OriginPattern(String);

#[derive(Debug, thiserror::Error)]
pub enum InvalidOrigin {
    #[error(
        "expected an origin like https://example.com or capacitor://localhost, with no path, not “{0}”"
    )]
    Malformed(String),
    #[error(
        "a * stands only for the subdomains of one domain, as in https://*.example.com, not “{0}”"
    )]
    Wildcard(String),
}

impl FromStr for OriginPattern {
    type Err = InvalidOrigin;

    fn from_str(text: &str) -> Result<Self, InvalidOrigin> {
        let url = Url::parse(text).ok().filter(|url| {
            let has_pages = matches!(url.scheme(), "http" | "https") || !url.is_special();
            has_pages && matches!(url.path(), "" | "/") && url.query().is_none()
        });
        let Some((url, host)) = url.as_ref().and_then(|url| Some((url, url.host_str()?))) else {
            return Err(InvalidOrigin::Malformed(text.into()));
        };
        let is_domain = |name: &&str| name.trim_matches('.').contains('.') || *name == "localhost";
        if host.strip_prefix("*.").filter(is_domain).unwrap_or(host).contains('*') {
            return Err(InvalidOrigin::Wildcard(text.into()));
        }
        let port = url.port().map(|port| format!(":{port}")).unwrap_or_default();
        Ok(Self(format!("{}://{host}{port}", url.scheme()).to_ascii_lowercase()))
    }
}

impl OriginPattern {
    fn matches(&self, origin: &str) -> bool {
        let Some((scheme, domain)) = self.0.split_once('*') else {
            return self.0.eq_ignore_ascii_case(origin);
        };
        let is_label = |label: &str| {
            !label.is_empty()
                && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
        };
        let subdomain = origin.strip_prefix(scheme).and_then(|rest| rest.strip_suffix(domain));
        subdomain.is_some_and(|subdomain| subdomain.split('.').all(is_label))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_matches_only_its_scheme_host_and_port() {
        for (pattern, origin, expected) in [
            ("https://Example.com:443/", "https://example.com", true),
            ("https://bücher.example", "https://xn--bcher-kva.example", true),
            ("http://[::1]:3000", "http://[::1]:3000", true),
            ("capacitor://localhost", "capacitor://localhost", true),
            ("chrome-extension://ABC/", "chrome-extension://abc", true),
            ("capacitor://localhost", "http://localhost", false),
            ("capacitor://localhost", "null", false),
            ("https://*.example.com", "https://a.example.com", true),
            ("https://*.example.com", "https://pr-1.a.example.com", true),
            ("http://*.localhost:5173", "http://a.localhost:5173", true),
            ("https://*.example.com", "https://example.com", false),
            ("https://*.example.com", "https://.example.com", false),
            ("https://*.example.com", "https://notexample.com", false),
            ("https://*.example.com", "http://a.example.com", false),
            ("https://*.example.com", "https://a.example.com:8443", false),
            ("https://*.example.com", "https://a.example.com.other.example", false),
            ("https://*.example.com", "https://other.example/.example.com", false),
        ] {
            let found = pattern.parse::<OriginPattern>().unwrap().matches(origin);
            assert_eq!(found, expected, "{pattern} and {origin}");
        }
    }

    #[test]
    fn a_pattern_that_would_match_nothing_or_everybody_is_refused() {
        let malformed = "* null example.com localhost:3000 file:/// wss://example.com app:// https://example.com/app";
        let wildcards = "https://* https://*.com https://*example.com https://a.*.example.com https://*.*.example.com";
        for text in malformed.split(' ').chain(wildcards.split(' ')) {
            assert!(text.parse::<OriginPattern>().is_err(), "{text}");
        }
    }
}
