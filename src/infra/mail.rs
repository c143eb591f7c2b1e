//! Sends mail by SMTP, or writes it to the log when no server is set. Only jobs call this.

use std::time::Duration;

use anyhow::{Context, bail, ensure};
use lettre::message::Mailbox;
use lettre::message::header::ContentType;
use lettre::transport::smtp::AsyncSmtpTransportBuilder;
use lettre::transport::smtp::client::{Tls, TlsParameters};
use lettre::transport::smtp::extension::ClientId;
use lettre::{AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor};
use url::{Host, Url};

use super::jobs::JobError;

const SEND_TIMEOUT: Duration = Duration::from_secs(30);

type Transport = AsyncSmtpTransport<Tokio1Executor>;

/// How to reach the SMTP server.
#[derive(Clone)]
pub struct SmtpUrl {
    transport: AsyncSmtpTransportBuilder,
    /// Whether the URL's path gives the name to greet the server with.
    has_own_name: bool,
}

impl SmtpUrl {
    /// Parses strictly: lettre ignores an option that it does not know, and would send a password
    /// unencrypted.
    pub fn parse(text: &str) -> anyhow::Result<Self> {
        let mut url = Url::parse(text)?;
        let mut tls: Option<String> = None;
        for (name, value) in url.query_pairs() {
            ensure!(
                name == "tls",
                "there is no option “{name}”; for STARTTLS, write ?tls=required"
            );
            ensure!(tls.replace(value.into_owned()).is_none(), "the option “tls” is given twice");
        }
        let needs_starttls = match (url.scheme(), tls.as_deref()) {
            ("smtp", None | Some("opportunistic")) => url.password().is_some(),
            ("smtp", Some("none")) => {
                url.set_query(None);
                false
            }
            ("smtp", Some("required")) | ("smtps", None | Some("required" | "opportunistic")) => {
                false
            }
            ("smtps", Some("none")) => {
                bail!("smtps:// is always encrypted; use smtp:// with ?tls=none")
            }
            ("smtp" | "smtps", Some(other)) => {
                bail!("expected tls=required, tls=opportunistic or tls=none, not “{other}”")
            }
            _ => bail!("expected smtp://HOST:PORT or smtps://USER:PASSWORD@HOST"),
        };
        let mut transport = Transport::from_url(url.as_str())?;
        if needs_starttls {
            let host = url.host_str().context("the URL has no host")?;
            transport = transport.tls(Tls::Required(TlsParameters::new(host.to_owned())?));
        }
        Ok(Self { transport, has_own_name: url.path().len() > 1 })
    }
}

#[derive(Default)]
pub struct Mailer {
    server: Option<Server>,
}

struct Server {
    transport: Transport,
    from: Mailbox,
    site_host: String,
}

pub struct Email {
    /// The local part of the `Message-ID`. Keep it the same in each attempt, so that a repeat is
    /// recognised.
    pub id: String,
    pub to: String,
    pub subject: String,
    pub body: String,
}

impl Mailer {
    /// The host of `site_url` names this server in the SMTP greeting and in each `Message-ID`.
    pub fn new(smtp: SmtpUrl, from: Mailbox, site_url: &str) -> Self {
        let name = match Url::parse(site_url).ok().and_then(|url| Some(url.host()?.to_owned())) {
            Some(Host::Domain(domain)) => ClientId::Domain(domain),
            Some(Host::Ipv4(address)) => ClientId::Ipv4(address),
            Some(Host::Ipv6(address)) => ClientId::Ipv6(address),
            None => ClientId::default(),
        };
        let site_host = name.to_string();
        let transport =
            if smtp.has_own_name { smtp.transport } else { smtp.transport.hello_name(name) };
        Self { server: Some(Server { transport: transport.build(), from, site_host }) }
    }

    pub async fn send(&self, Email { id, to, subject, body }: Email) -> Result<(), JobError> {
        let Some(Server { transport, from, site_host }) = &self.server else {
            tracing::info!(to, subject, ?body, "mail not sent, as no SMTP server is set");
            return Ok(());
        };
        let malformed = |error: &dyn std::error::Error| {
            JobError::Permanent(format!("The mail is malformed: {error}"))
        };
        let message = Message::builder()
            .from(from.clone())
            .to(Mailbox::new(None, to.parse().map_err(|error| malformed(&error))?))
            .subject(subject)
            .message_id(Some(format!("<{id}@{site_host}>")))
            .header(ContentType::TEXT_PLAIN)
            .body(body)
            .map_err(|error| malformed(&error))?;
        match tokio::time::timeout(SEND_TIMEOUT, transport.send(message)).await {
            Ok(Ok(_)) => Ok(()),
            Ok(Err(error)) if error.is_permanent() => {
                Err(JobError::Permanent(format!("SMTP: {error}")))
            }
            Ok(Err(error)) => Err(JobError::Temporary(format!("SMTP: {error}"))),
            Err(_) => {
                Err(JobError::Temporary("SMTP: the server did not answer within 30 seconds".into()))
            }
        }
    }
}
