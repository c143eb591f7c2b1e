//! Turning two-factor login on and off.

use askama::Template;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use domain::accounts::two_factor;
use qrcode::QrCode;
use qrcode::render::svg;

use crate::PageResult;
use crate::context::{PageContext, redirect_to, render_secret_form};
use crate::form::{Form, Input};
use crate::layout::Layout;

#[derive(Template)]
#[template(path = "two_factor.html")]
struct TwoFactorPage {
    layout: Layout,
    is_on: bool,
    /// The secret for the authenticator app, as the URL of a QR code and as text.
    secret: Option<(String, String)>,
    recovery_codes: Vec<String>,
    form: Form,
}

pub async fn show(ctx: PageContext) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let is_on = ctx.user()?.account(actor).is_some_and(|account| account.has_two_factor);
    let password = || Input::password("password", "Your password");
    // The form carries the `otpauth:` URI, so that the same QR code is shown again after a wrong
    // code.
    let confirming = |uri: &str| {
        Form::new("Turn it on", [Input::code("code").required(), Input::hidden("form", uri)])
    };
    let mut form = if is_on {
        Form::dangerous("Turn it off", [password(), Input::code("code").required()])
    } else {
        Form::new("Set it up", [password()])
    };
    let (mut uri, mut recovery_codes) = (None, Vec::new());
    match &ctx.form {
        None => {}
        // The page of recovery codes was reloaded.
        Some(data) if is_on && data.find("form").is_some() => {}
        Some(data) if is_on => {
            let off = two_factor::disable(app, actor, data.get("password"), data.get("code")).await;
            if form.check(data, off)?.is_some() {
                return redirect_to("/accounts/settings/?notice=saved");
            }
        }
        Some(data) if data.find("form").is_some() => {
            (uri, form) = (data.owned("form"), confirming(data.get("form")));
            recovery_codes = form
                .check(data, two_factor::confirm(app, actor, data.get("code")).await)?
                .unwrap_or_default();
        }
        Some(data) => {
            uri = form.check(data, two_factor::begin(app, actor, data.get("password")).await)?;
            form = uri.as_deref().map_or(form, confirming);
        }
    }
    let page = TwoFactorPage {
        layout: Layout::for_user(&ctx, "Two-factor login").await?,
        is_on,
        secret: uri.as_deref().and_then(shown),
        recovery_codes,
        form,
    };
    render_secret_form(&page, page.form.is_refused)
}

fn shown(uri: &str) -> Option<(String, String)> {
    let secret =
        url::Url::parse(uri).ok()?.query_pairs().find(|(name, _)| name == "secret")?.1.into_owned();
    let picture =
        QrCode::new(uri).map(|code| code.render::<svg::Color<'_>>().build()).unwrap_or_default();
    Some((format!("data:image/svg+xml;base64,{}", STANDARD.encode(picture)), secret))
}
