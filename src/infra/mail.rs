//! Sends mail by SMTP, or writes it to the log when no server is set.

use std::time::Duration;

use lettre::message::Mailbox;
use lettre::message::header::ContentType;
use lettre::{AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor};
use tokio_util::task::TaskTracker;

const SEND_TIMEOUT: Duration = Duration::from_secs(30);
const FINISH_TIMEOUT: Duration = Duration::from_secs(2);

pub type Smtp = AsyncSmtpTransport<Tokio1Executor>;

#[derive(Default)]
pub struct Mailer {
    server: Option<(Smtp, Mailbox)>,
    tasks: TaskTracker,
}

pub struct Email {
    pub to: String,
    pub subject: &'static str,
    pub body: String,
}

impl Mailer {
    pub fn new(smtp: Smtp, from: Mailbox) -> Self {
        Self { server: Some((smtp, from)), tasks: TaskTracker::new() }
    }

    /// Sends what `write` produces in the background, so that the time of an answer does not show
    /// whether there was anything to send.
    pub fn post(&self, write: impl Future<Output = Option<Email>> + Send + 'static) {
        let server = self.server.clone();
        self.tasks.spawn(async move {
            let Some(mail) = write.await else { return };
            let Some((smtp, from)) = server else {
                let Email { to, subject, body } = mail;
                return tracing::info!(
                    to,
                    subject,
                    ?body,
                    "mail not sent, as no SMTP server is set"
                );
            };
            if let Err(error) = send(&smtp, from, mail).await {
                tracing::error!(%error, "cannot send mail");
            }
        });
    }

    /// Gives mail that is on its way a moment to leave.
    pub async fn finish(&self) {
        self.tasks.close();
        tokio::time::timeout(FINISH_TIMEOUT, self.tasks.wait()).await.ok();
    }
}

async fn send(smtp: &Smtp, from: Mailbox, mail: Email) -> anyhow::Result<()> {
    let message = Message::builder()
        .from(from)
        .to(Mailbox::new(None, mail.to.parse()?))
        .subject(mail.subject)
        .message_id(None)
        .header(ContentType::TEXT_PLAIN)
        .body(mail.body)?;
    tokio::time::timeout(SEND_TIMEOUT, smtp.send(message)).await??;
    Ok(())
}
