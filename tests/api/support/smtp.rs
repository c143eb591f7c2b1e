//! An SMTP server on loopback that keeps what it is sent.

use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc;

use super::*;

pub struct Mailbox(mpsc::UnboundedReceiver<String>);

impl Mailbox {
    /// An app that sends its mail here.
    pub async fn with_app() -> (Self, TestApp) {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("smtp://{}", listener.local_addr().unwrap());
        let (outbox, inbox) = mpsc::unbounded_channel();
        tokio::spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                tokio::spawn(converse(stream, outbox.clone()));
            }
        });
        let settings =
            [("BLOGMAKER_SMTP_URL", &*url), ("BLOGMAKER_MAIL_FROM", "Blogs <blogs@example.com>")];
        (Self(inbox), TestApp::with(&settings).await)
    }

    /// The link in the next mail, which must be to this address.
    pub async fn link(&mut self, to: &str) -> String {
        let mail = within("a mail", self.0.recv()).await.unwrap();
        assert!(mail.contains(&format!("RCPT TO:<{to}>")), "{mail}");
        let decoded = mail.replace("=\n", "").replace("=3D", "=");
        decoded.lines().find(|line| line.starts_with("http")).unwrap().to_owned()
    }

    pub async fn token(&mut self, to: &str) -> String {
        self.link(to).await.split_once("token=").unwrap().1.to_owned()
    }
}

async fn converse(
    mut stream: TcpStream,
    outbox: mpsc::UnboundedSender<String>,
) -> std::io::Result<()> {
    let (reader, mut writer) = stream.split();
    let mut lines = BufReader::new(reader).lines();
    let (mut mail, mut in_data) = (String::new(), false);
    writer.write_all(b"220 ready\r\n").await?;
    while let Some(line) = lines.next_line().await? {
        mail += &format!("{line}\n");
        let reply = match (in_data, line.as_str()) {
            (true, ".") => {
                outbox.send(std::mem::take(&mut mail)).map_or("451 gone", |()| "250 queued")
            }
            (true, _) => continue,
            (false, "DATA") => "354 go on",
            (false, "QUIT") => "221 bye",
            (false, _) => "250 ok",
        };
        in_data = reply.starts_with("354");
        writer.write_all(format!("{reply}\r\n").as_bytes()).await?;
    }
    Ok(())
}
