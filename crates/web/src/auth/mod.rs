//! Authentication: turns a request's cookie or bearer token into an [`Actor`].

mod cookie;
mod origin;

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::Arc;

use axum::extract::ConnectInfo;
use axum::http::HeaderMap;
use axum::http::header::{AUTHORIZATION, ORIGIN};
use axum::http::request::Parts;
use domain::accounts::sessions;
use domain::{Actor, App, Error, Result};
use entity::session::SessionKind;
use ipnet::IpNet;

pub use self::cookie::{Cookie, layer as cookie_layer};
pub use self::origin::{OriginPattern, Origins};

pub const FOREIGN_ORIGIN: Error = Error::Forbidden(
    "This request comes from another site, so it may not use a session cookie. \
     The operator can allow that site with BLOGMAKER_ALLOWED_ORIGINS.",
);

/// Identifies the sender of a request.
pub struct Authenticator {
    pub app: Arc<App>,
    pub origins: Origins,
    pub trusted_proxies: Vec<IpNet>,
}

pub struct Caller {
    pub actor: Actor,
    pub cookie: Cookie,
    /// True if a browser sent this from an origin that is neither ours nor an allowed one.
    pub is_foreign: bool,
}

impl Caller {
    /// Rejects a request from another site that relies on its visitor's cookie (CSRF).
    pub fn check_csrf(&self) -> Result<()> {
        if self.is_foreign && self.actor.has_cookie() { Err(FOREIGN_ORIGIN) } else { Ok(()) }
    }
}

impl Authenticator {
    /// Identifies the caller. A bad token is an error, but an expired cookie counts as anonymous,
    /// because the browser sends it automatically.
    pub async fn identify(&self, request: &Parts) -> Result<Caller> {
        let cookie = Cookie::of(request)?;
        let visitor = self.visitor(request);
        let actor = match (authorization(&request.headers), cookie.secret()) {
            (Some(header), _) => Box::pin(self.bearer(&visitor, header)).await?,
            (None, Some(secret)) => {
                let holder =
                    sessions::authenticate(&self.app, &visitor, SessionKind::Cookie, &secret);
                Box::pin(holder).await?.unwrap_or(visitor)
            }
            (None, None) => visitor,
        };
        Ok(Caller { actor, cookie, is_foreign: self.is_foreign(request) })
    }

    /// The caller, as if the request had no credentials.
    pub fn anonymous(&self, request: &Parts) -> Result<Caller> {
        let (actor, is_foreign) = (self.visitor(request), self.is_foreign(request));
        Ok(Caller { actor, cookie: Cookie::of(request)?, is_foreign })
    }

    /// The anonymous actor for the request's IP address, ignoring any credentials.
    pub fn visitor(&self, request: &Parts) -> Actor {
        let peer = request.extensions.get::<ConnectInfo<SocketAddr>>();
        self.visitor_at(
            peer.map_or((Ipv4Addr::UNSPECIFIED, 0).into(), |peer| peer.0),
            &request.headers,
        )
        .with_user_agent(crate::visit::user_agent(&request.headers))
    }

    pub fn visitor_at(&self, peer: SocketAddr, headers: &HeaderMap) -> Actor {
        Actor::anonymous(self.client_address(peer, headers))
    }

    /// Whether the request is cross-origin. One without `Origin` is not from a browser, so CSRF
    /// does not apply to it.
    pub fn is_foreign(&self, request: &Parts) -> bool {
        request.headers.get(ORIGIN).is_some_and(|origin| !self.origins.trusts(origin))
    }

    /// Authenticates an `Authorization` value of the form `Bearer <token>`.
    pub async fn bearer(&self, visitor: &Actor, authorization: &str) -> Result<Actor> {
        let parts = authorization.trim().split_once(' ');
        let (_, token) = parts
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .ok_or(Error::Unauthenticated("Expected the authorization `Bearer <token>`."))?;
        let holder =
            sessions::authenticate(&self.app, visitor, SessionKind::Token, token.trim()).await?;
        holder.ok_or(Error::Unauthenticated("This token is unknown, has expired or was revoked."))
    }

    pub fn is_trusted_proxy(&self, address: IpAddr) -> bool {
        self.trusted_proxies.iter().any(|network| network.contains(&address.to_canonical()))
    }

    /// The client's IP address. Reads `X-Forwarded-For` from its end, for as long as each hop is a
    /// trusted proxy.
    fn client_address(&self, peer: SocketAddr, headers: &HeaderMap) -> IpAddr {
        let mut address = peer.ip().to_canonical();
        let headers = headers.get_all("x-forwarded-for").iter().rev();
        let mut hops = headers.flat_map(|value| value.as_bytes().rsplit(|&byte| byte == b','));
        while self.is_trusted_proxy(address) {
            let Some(hop) = hops.next().and_then(parse_hop) else { break };
            address = hop.to_canonical();
        }
        address
    }
}

/// Whether a request carries a token or a session cookie. Does not read the database.
pub fn has_credentials(headers: &HeaderMap) -> bool {
    authorization(headers).is_some() || cookie::is_in(headers)
}

/// The `Authorization` header, unless it is `Basic`: that is meant for a proxy in front of us.
fn authorization(headers: &HeaderMap) -> Option<&str> {
    let value = headers.get(AUTHORIZATION)?.to_str().unwrap_or("?");
    (!value.is_empty() && !value.starts_with("Basic ")).then_some(value)
}

fn parse_hop(hop: &[u8]) -> Option<IpAddr> {
    let hop = str::from_utf8(hop).ok()?.trim();
    hop.parse().ok().or_else(|| hop.parse::<SocketAddr>().ok().map(|with_port| with_port.ip()))
}
