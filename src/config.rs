//! The settings. Each is a flag and an environment variable, and the error for an invalid one names
//! it.

use std::fmt::Display;
use std::net::{IpAddr, SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, anyhow, bail, ensure};
use domain::Settings;
use domain::accounts::registration::Registration;
use domain::links::Links;
use infra::clock::Clock;
use infra::mail::{Mailer, SmtpUrl};
use infra::objects::{self, Objects};
use infra::outbound::Outbound;
use infra::store::DatabaseUrl;
use infra::telemetry::LogFormat;
use ipnet::IpNet;
use lettre::message::Mailbox;
use url::Url;
use web::auth::{OriginPattern, Origins};

/// The settings as they were given. They are parsed here and not by clap, whose messages would
/// name only the flag, and would repeat a URL with its password.
#[derive(clap::Args)]
#[command(next_help_heading = "Settings")]
pub struct RawConfig {
    /// sqlite://PATH (created if absent) or postgres://…
    #[arg(
        long,
        global = true,
        env = "DATABASE_URL",
        hide_env_values = true,
        value_name = "URL",
        default_value = "sqlite://blogmaker.db"
    )]
    database_url: String,
    /// Address to listen on; port 0 picks a free one
    #[arg(
        long,
        global = true,
        env = "BLOGMAKER_LISTEN",
        value_name = "ADDRESS",
        default_value = "127.0.0.1:8000"
    )]
    listen: String,
    /// Base of links, feeds and mail [default: the listening address]
    #[arg(long, global = true, env = "BLOGMAKER_PUBLIC_URL", value_name = "URL")]
    public_url: Option<String>,
    /// The front end that mailed links lead to, in place of the built-in site
    #[arg(long, global = true, env = "BLOGMAKER_FRONT_END_URL", value_name = "URL")]
    front_end_url: Option<String>,
    /// Front ends allowed by CORS, with credentials, such as https://*.example.com; separated by commas
    #[arg(long, global = true, env = "BLOGMAKER_ALLOWED_ORIGINS", value_name = "ORIGINS")]
    allowed_origins: Option<String>,
    /// Networks whose X-Forwarded-For is believed; separated by commas
    #[arg(long, global = true, env = "BLOGMAKER_TRUSTED_PROXIES", value_name = "NETWORKS")]
    trusted_proxies: Option<String>,
    /// Private networks that outbound requests may reach; separated by commas
    #[arg(long, global = true, env = "BLOGMAKER_OUTBOUND_ALLOW", value_name = "NETWORKS")]
    outbound_allow: Option<String>,
    /// Who may register
    #[arg(
        long,
        global = true,
        env = "BLOGMAKER_REGISTRATION",
        value_name = "open|invite|closed",
        default_value = "open"
    )]
    registration: String,
    /// Storage for each account but administrators; 0 is no limit
    #[arg(
        long,
        global = true,
        env = "BLOGMAKER_QUOTA_MB",
        value_name = "MB",
        default_value = "2048"
    )]
    quota_mb: String,
    /// Where new images go: database, or s3://BUCKET/PREFIX with the usual AWS_… variables
    #[arg(
        long,
        global = true,
        env = "BLOGMAKER_MEDIA_STORE",
        value_name = "STORE",
        default_value = "database"
    )]
    media_store: String,
    /// Whether blogs may be followed from Mastodon and other ActivityPub servers
    #[arg(
        long,
        global = true,
        env = "BLOGMAKER_FEDERATION",
        value_name = "on|off",
        default_value = "on"
    )]
    federation: String,
    /// Whether logins, registrations and writes are limited
    #[arg(
        long,
        global = true,
        env = "BLOGMAKER_RATE_LIMITS",
        value_name = "on|off",
        default_value = "on"
    )]
    rate_limits: String,
    /// Memory for responses to anonymous queries; 0 turns that cache off
    #[arg(
        long,
        global = true,
        env = "BLOGMAKER_RESPONSE_CACHE_MB",
        value_name = "MB",
        default_value = "64"
    )]
    response_cache_mb: String,
    /// Memory for public posts, blogs, users and tags; 0 turns that cache off
    #[arg(
        long,
        global = true,
        env = "BLOGMAKER_ROW_CACHE_MB",
        value_name = "MB",
        default_value = "124"
    )]
    row_cache_mb: String,
    /// First segment of the admin site's addresses
    #[arg(
        long,
        global = true,
        env = "BLOGMAKER_ADMIN_PATH",
        value_name = "SEGMENT",
        default_value = "admin"
    )]
    admin_path: String,
    /// A node_modules folder to serve GraphiQL's files from, in place of a CDN
    #[arg(long, global = true, env = "BLOGMAKER_GRAPHIQL_DIR", value_name = "DIR")]
    graphiql_dir: Option<String>,
    /// smtps://USER:PASSWORD@HOST or smtp://HOST:PORT; without it, mail is written to the log
    #[arg(
        long,
        global = true,
        env = "BLOGMAKER_SMTP_URL",
        hide_env_values = true,
        value_name = "URL"
    )]
    smtp_url: Option<String>,
    /// A separate server or stream for newsletters [default: the SMTP URL]
    #[arg(
        long,
        global = true,
        env = "BLOGMAKER_NEWSLETTER_SMTP_URL",
        hide_env_values = true,
        value_name = "URL"
    )]
    newsletter_smtp_url: Option<String>,
    /// Newsletter mails a second, for all nodes together, such as 14 or 0.5; 0 is no limit
    #[arg(long, global = true, env = "BLOGMAKER_MAIL_RATE", value_name = "NUMBER")]
    mail_rate: Option<String>,
    /// The sender of mail, such as "Blogs <blogs@example.com>"
    #[arg(long, global = true, env = "BLOGMAKER_MAIL_FROM", value_name = "MAILBOX")]
    mail_from: Option<String>,
    /// Address that serves /metrics
    #[arg(long, global = true, env = "BLOGMAKER_METRICS_LISTEN", value_name = "ADDRESS")]
    metrics_listen: Option<String>,
    /// How much to log; debug adds a line for each request
    #[arg(
        long,
        global = true,
        env = "BLOGMAKER_LOG_LEVEL",
        value_name = "error|warn|info|debug|trace",
        default_value = "info"
    )]
    log_level: String,
    /// How to write the log
    #[arg(
        long,
        global = true,
        env = "BLOGMAKER_LOG_FORMAT",
        value_name = "text|json",
        default_value = "text"
    )]
    log_format: String,
}

pub struct Config {
    pub clock: Clock,
    pub database: DatabaseUrl,
    pub listen: SocketAddr,
    pub metrics_listen: Option<SocketAddr>,
    pub trusted_proxies: Vec<IpNet>,
    pub response_cache_bytes: u64,
    row_cache_bytes: u64,
    pub admin_path: String,
    pub graphiql_dir: Option<PathBuf>,
    pub log_level: tracing::Level,
    pub log_format: LogFormat,
    public_url: Option<String>,
    front_end_url: Option<String>,
    allowed_origins: Vec<OriginPattern>,
    registration: Registration,
    quota_bytes: u64,
    media_store: Option<objects::Location>,
    limits_rates: bool,
    federates: bool,
    outbound_allow: Vec<IpNet>,
    mail: Option<(SmtpUrl, Mailbox)>,
    newsletter_mail: Option<(SmtpUrl, Mailbox)>,
    mail_interval: Option<Duration>,
}

impl RawConfig {
    pub fn parse(self) -> anyhow::Result<Config> {
        let smtp = optional("SMTP_URL", self.smtp_url, SmtpUrl::parse)?;
        let newsletter_smtp =
            optional("NEWSLETTER_SMTP_URL", self.newsletter_smtp_url, SmtpUrl::parse)?;
        let from = optional("MAIL_FROM", self.mail_from, str::parse::<Mailbox>)?;
        for (name, url) in [("SMTP_URL", &smtp), ("NEWSLETTER_SMTP_URL", &newsletter_smtp)] {
            ensure!(
                url.is_none() || from.is_some(),
                "BLOGMAKER_MAIL_FROM (--mail-from) must be set when BLOGMAKER_{name} is"
            );
        }
        Ok(Config {
            clock: Clock::default(),
            database: self
                .database_url
                .parse()
                .map_err(|cause| anyhow!("DATABASE_URL (--database-url) is wrong: {cause}"))?,
            listen: setting("LISTEN", &self.listen, address)?,
            metrics_listen: optional("METRICS_LISTEN", self.metrics_listen, address)?,
            outbound_allow: list("OUTBOUND_ALLOW", self.outbound_allow, network)?,
            trusted_proxies: list("TRUSTED_PROXIES", self.trusted_proxies, network)?,
            response_cache_bytes: setting("RESPONSE_CACHE_MB", &self.response_cache_mb, megabytes)?,
            row_cache_bytes: setting("ROW_CACHE_MB", &self.row_cache_mb, megabytes)?,
            admin_path: setting("ADMIN_PATH", &self.admin_path, site::parse_admin_path)?,
            graphiql_dir: optional("GRAPHIQL_DIR", self.graphiql_dir, folder)?,
            log_level: setting("LOG_LEVEL", &self.log_level, str::parse)?,
            log_format: choice(
                "LOG_FORMAT",
                &self.log_format,
                [("text", LogFormat::Text), ("json", LogFormat::Json)],
            )?,
            public_url: optional("PUBLIC_URL", self.public_url, origin)?,
            front_end_url: optional("FRONT_END_URL", self.front_end_url, base_url)?,
            allowed_origins: list("ALLOWED_ORIGINS", self.allowed_origins, |text| {
                Ok(text.parse()?)
            })?,
            registration: choice(
                "REGISTRATION",
                &self.registration,
                [
                    ("open", Registration::Open),
                    ("invite", Registration::Invite),
                    ("closed", Registration::Closed),
                ],
            )?,
            quota_bytes: setting("QUOTA_MB", &self.quota_mb, megabytes)?,
            media_store: setting("MEDIA_STORE", &self.media_store, objects::parse_setting)?,
            limits_rates: choice("RATE_LIMITS", &self.rate_limits, [("on", true), ("off", false)])?,
            federates: choice("FEDERATION", &self.federation, [("on", true), ("off", false)])?,
            mail: smtp.zip(from.clone()),
            newsletter_mail: newsletter_smtp.zip(from),
            mail_interval: optional("MAIL_RATE", self.mail_rate, interval_of_rate)?.flatten(),
        })
    }
}

impl Config {
    pub fn settings(&self) -> Settings {
        let site_url = self.public_url.clone().unwrap_or_else(|| self.local_url());
        let [mailer, newsletter_mailer] = [&self.mail, &self.newsletter_mail]
            .map(|mail| mail.clone().map(|(smtp, from)| Mailer::new(smtp, from, &site_url)));
        let mailer = mailer.unwrap_or_default();
        Settings {
            clock: self.clock.clone(),
            links: Links::new(site_url).with_front_end(self.front_end_url.clone()),
            newsletter_mailer: newsletter_mailer.unwrap_or_else(|| mailer.clone()),
            mailer,
            mail_interval: self.mail_interval,
            registration: self.registration,
            quota_bytes: self.quota_bytes,
            objects: Objects::new(self.media_store.clone()),
            limits_rates: self.limits_rates,
            federates: self.federates,
            outbound: Outbound::new(&self.outbound_allow),
            row_cache_bytes: self.row_cache_bytes,
        }
    }

    pub fn origins(&self) -> Origins {
        let hosts = ["localhost", "127.0.0.1", "[::1]"];
        let local = hosts
            .iter()
            .filter_map(|host| origin(&format!("http://{host}:{}", self.listen.port())).ok());
        let own = match &self.public_url {
            Some(url) => vec![url.clone()],
            None => local.chain([self.local_url()]).collect(),
        };
        Origins { own, allowed: self.allowed_origins.clone() }
    }

    /// The URL at which a browser on this machine reaches the server.
    pub fn local_url(&self) -> String {
        let url = match self.listen.ip().is_unspecified() {
            true => format!("http://localhost:{}", self.listen.port()),
            false => format!("http://{}", self.listen),
        };
        origin(&url).unwrap_or(url)
    }
}

fn setting<T, E: Display>(
    name: &str,
    value: &str,
    parse: impl Fn(&str) -> Result<T, E>,
) -> anyhow::Result<T> {
    let flag = name.to_lowercase().replace('_', "-");
    parse(value.trim()).map_err(|cause| anyhow!("BLOGMAKER_{name} (--{flag}) is wrong: {cause}"))
}

/// An empty value counts as unset, because that is how many deployment tools unset a variable.
fn optional<T, E: Display>(
    name: &str,
    value: Option<String>,
    parse: impl Fn(&str) -> Result<T, E>,
) -> anyhow::Result<Option<T>> {
    value
        .filter(|value| !value.trim().is_empty())
        .map(|value| setting(name, &value, parse))
        .transpose()
}

fn list<T>(
    name: &str,
    value: Option<String>,
    parse: fn(&str) -> anyhow::Result<T>,
) -> anyhow::Result<Vec<T>> {
    let value = value.unwrap_or_default();
    value
        .split([',', ' '])
        .filter(|item| !item.is_empty())
        .map(|item| setting(name, item, parse))
        .collect()
}

fn choice<T: Copy, const N: usize>(
    name: &str,
    value: &str,
    options: [(&str, T); N],
) -> anyhow::Result<T> {
    setting(name, value, |value| {
        let chosen = options.into_iter().find(|(word, _)| word.eq_ignore_ascii_case(value));
        let words = options.map(|(word, _)| word).join(" or ");
        chosen
            .map(|(_, meaning)| meaning)
            .with_context(|| format!("expected {words}, not “{value}”"))
    })
}

fn address(text: &str) -> anyhow::Result<SocketAddr> {
    let first = text.to_socket_addrs().ok().and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
    first.with_context(|| format!("expected an address like 127.0.0.1:8000, not “{text}”"))
}

fn network(text: &str) -> anyhow::Result<IpNet> {
    let network = text.parse().ok().or_else(|| text.parse::<IpAddr>().ok().map(IpNet::from));
    network
        .with_context(|| format!("expected an address or a network like 10.0.0.0/8, not “{text}”"))
}

fn megabytes(text: &str) -> anyhow::Result<u64> {
    let count: u32 = text
        .parse()
        .ok()
        .with_context(|| format!("expected a whole number of megabytes, not “{text}”"))?;
    Ok(u64::from(count) * infra::cache::MIB)
}

/// The time between two mails, or None if the rate is 0.
fn interval_of_rate(text: &str) -> anyhow::Result<Option<Duration>> {
    match text.parse::<f64>() {
        Ok(0.0) => Ok(None),
        Ok(rate @ 0.0001..=1e6) => Ok(Some(Duration::from_secs_f64(1.0 / rate))),
        _ => bail!(
            "expected mails a second, from 0.0001 to 1000000, or 0 for no limit, not “{text}”"
        ),
    }
}

/// Parses a URL to which paths are added, and drops its final slash.
fn base_url(text: &str) -> anyhow::Result<String> {
    let is_base = |url: &Url| {
        matches!(url.scheme(), "http" | "https")
            && (url.username(), url.password()) == ("", None)
            && (url.query(), url.fragment()) == (None, None)
    };
    let url = Url::parse(text).ok().filter(is_base).with_context(|| {
        format!(
            "expected a URL like https://example.com/app, with no query or fragment, not “{text}”"
        )
    })?;
    Ok(url.as_str().trim_end_matches('/').to_owned())
}

fn folder(text: &str) -> anyhow::Result<PathBuf> {
    let path = PathBuf::from(text);
    ensure!(path.is_dir(), "there is no folder “{text}”");
    Ok(path)
}

/// Parses an origin, and formats it as a browser does in the `Origin` header.
fn origin(text: &str) -> anyhow::Result<String> {
    match Url::parse(text) {
        Ok(url)
            if matches!(url.scheme(), "http" | "https")
                && url.path() == "/"
                && url.query().is_none() =>
        {
            Ok(url.origin().ascii_serialization())
        }
        _ => bail!("expected a URL like https://example.com, with no path, not “{text}”"),
    }
}
