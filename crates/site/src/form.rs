//! HTML forms. A rejected one is shown again with the user's input, and errors beside the fields.

use std::sync::Arc;

use askama::Template;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use domain::blogs::Blog;
use domain::purge::preview::DeletionPreview;
use domain::{Error, FieldError, FieldErrorCode, Result};

use super::context::{PageContext, render_form};
use super::form_data::{self, FormData, KEPT_FILE, ORIGINAL};
use super::layout::{Layout, Link};
use super::{PageError, PageResult, deletion};

/// A larger file would make the page that holds it slow to load, and to send.
const MAX_KEPT_FILE_BYTES: usize = 2 << 20;

#[derive(Template)]
#[template(path = "parts/form.html")]
pub struct Form {
    pub inputs: Vec<Input>,
    pub button: &'static str,
    pub is_dangerous: bool,
    pub is_multipart: bool,
    /// Errors that belong to no field.
    pub errors: Vec<String>,
    pub is_refused: bool,
}

#[derive(Default, Template)]
#[template(path = "parts/input.html")]
pub struct Input {
    /// The element's ID. It contains an underscore, so it cannot clash with a heading's anchor in a
    /// post.
    id: String,
    /// A file input otherwise offers only images.
    takes_any_file: bool,
    /// The file of a refused form, in Base64.
    kept_file: Option<String>,
    name: String,
    label: String,
    /// The `type` of an `input`, or `textarea`, `select`, `cards` or `colour`.
    kind: &'static str,
    pub value: String,
    hint: &'static str,
    placeholder: &'static str,
    autocomplete: &'static str,
    is_required: bool,
    rows: u8,
    /// Each value, with its label.
    options: Vec<(&'static str, &'static str)>,
    errors: Vec<String>,
}

impl Form {
    pub fn new(button: &'static str, inputs: impl IntoIterator<Item = Input>) -> Self {
        Self {
            inputs: inputs.into_iter().collect(),
            button,
            is_dangerous: false,
            is_multipart: false,
            errors: Vec::new(),
            is_refused: false,
        }
    }

    /// A form that shows stored values for changing them. Its handler reads [`FormData::changes`].
    pub fn editing(button: &'static str, inputs: impl IntoIterator<Item = Input>) -> Self {
        let mut form = Self::new(button, inputs);
        let shown = form.inputs.iter().filter(|input| input.is_shown());
        let original =
            shown.map(|input| format!("{}:{}", input.name, form_data::fingerprint(&input.value)));
        let original = Input::hidden(ORIGINAL, &Vec::from_iter(original).join(" "));
        form.inputs.push(original);
        form
    }

    pub fn dangerous(button: &'static str, inputs: impl IntoIterator<Item = Input>) -> Self {
        Self { is_dangerous: true, ..Self::new(button, inputs) }
    }

    /// Returns the use case's result if it succeeded. Validation errors are added to the form, and
    /// give None. Any other error is returned, and becomes an error page.
    pub fn check<T>(
        &mut self,
        data: &FormData,
        outcome: Result<T>,
    ) -> Result<Option<T>, PageError> {
        let errors = match outcome {
            Ok(value) => return Ok(Some(value)),
            Err(Error::Invalid(errors)) => errors,
            Err(Error::LimitExceeded(message)) => {
                vec![FieldError { field: None, code: FieldErrorCode::Invalid, message }]
            }
            Err(other) => return Err(other.into()),
        };
        self.fill(data);
        self.is_refused = true;
        for error in errors {
            match self.input(error.field.unwrap_or_default()).filter(|input| input.kind != "hidden")
            {
                Some(input) => input.errors.push(error.message),
                None => self.errors.push(error.message),
            }
        }
        let files = self.inputs.iter_mut().filter(|input| input.kind == "file");
        files.filter(|input| input.errors.is_empty()).for_each(|input| input.keep_file(data));
        Ok(None)
    }

    pub fn fill(&mut self, data: &FormData) {
        for input in self.inputs.iter_mut().filter(|input| input.kind != "password") {
            if data.find(&input.name).is_some() || input.kind == "checkbox" {
                input.value = data.get(&input.name).to_owned();
            }
        }
    }

    pub fn input(&mut self, name: &str) -> Option<&mut Input> {
        self.inputs.iter_mut().find(|input| input.name == name)
    }

    /// For a template that lays the fields out itself.
    pub fn fields<'a>(&'a self, names: &'a str) -> impl Iterator<Item = &'a Input> {
        self.inputs.iter().filter(|input| names.split(' ').any(|name| name == input.name))
    }

    /// The fields that [`Self::fields`] leaves out.
    pub fn other_fields<'a>(&'a self, names: &'a str) -> impl Iterator<Item = &'a Input> {
        self.inputs.iter().filter(|input| names.split(' ').all(|name| name != input.name))
    }
}

impl Input {
    pub fn new(kind: &'static str, name: &str, label: &str) -> Self {
        Self {
            id: format!("field_{name}"),
            takes_any_file: false,
            name: name.to_owned(),
            label: label.to_owned(),
            kind,
            ..Self::default()
        }
    }

    pub fn any_file(name: &str, label: &str) -> Self {
        Self { takes_any_file: true, ..Self::new("file", name, label) }
    }

    pub fn text(name: &str, label: &str) -> Self {
        Self::new("text", name, label)
    }

    pub fn area(name: &str, label: &str, rows: u8) -> Self {
        Self { rows, ..Self::new("textarea", name, label) }
    }

    pub fn hidden(name: &str, value: &str) -> Self {
        Self::new("hidden", name, "").value(value)
    }

    /// Names a post that is not saved yet; see [`FormData::retry_key`].
    pub fn nonce() -> Self {
        Self::hidden("nonce", &format!("{:x}", rand::random::<u128>()))
    }

    pub fn checkbox(name: &str, label: &str, is_checked: bool) -> Self {
        Self::new("checkbox", name, label).value(if is_checked { "on" } else { "" })
    }

    /// Each option is its value in the form, its label, and the value that it stands for.
    pub fn select<T: PartialEq>(
        name: &str,
        label: &str,
        options: &[(&'static str, &'static str, T)],
        chosen: &T,
    ) -> Self {
        let value =
            options.iter().find(|(.., meaning)| meaning == chosen).map_or("", |(value, ..)| value);
        let options = options.iter().map(|&(value, label, _)| (value, label)).collect();
        Self { options, ..Self::new("select", name, label).value(value) }
    }

    /// Shows a `select` as a card for each option. A colon parts an option's name from its explanation.
    pub fn into_cards(self) -> Self {
        Self { kind: "cards", ..self }
    }

    pub fn username(name: &str) -> Self {
        Self { autocomplete: "username", ..Self::text(name, "Username").required() }
    }

    pub fn code(name: &str) -> Self {
        Self { autocomplete: "one-time-code", ..Self::text(name, "One-time code") }
    }

    pub fn email(label: &str) -> Self {
        Self { autocomplete: "email", ..Self::new("email", "email", label) }
    }

    pub fn password(name: &str, label: &str) -> Self {
        Self { autocomplete: "current-password", ..Self::new("password", name, label).required() }
    }

    /// A new password and its repetition; see [`repeated_password`].
    pub fn new_password(name: &str, label: &str) -> [Self; 2] {
        let new = |name: &str, label: &str| Self {
            autocomplete: "new-password",
            ..Self::password(name, label)
        };
        [new(name, label).hint("At least 8 characters."), new(REPEAT, "Once more")]
    }

    /// Makes a file input offer the file that was sent, or say that it cannot.
    pub fn keep_file(&mut self, data: &FormData) {
        match data.file.as_ref().filter(|file| file.len() <= MAX_KEPT_FILE_BYTES) {
            Some(file) => (self.kept_file, self.is_required) = (Some(STANDARD.encode(file)), false),
            None if data.has_file() => {
                self.errors.push("Your file could not be kept. Please choose it again.".into());
            }
            None => {}
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    pub fn is_shown(&self) -> bool {
        self.kind != "hidden"
    }

    pub fn value(self, value: &str) -> Self {
        Self { value: value.to_owned(), ..self }
    }

    pub fn hint(self, hint: &'static str) -> Self {
        Self { hint, ..self }
    }

    pub fn placeholder(self, placeholder: &'static str) -> Self {
        Self { placeholder, ..self }
    }

    pub fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    pub fn optional(self) -> Self {
        Self { is_required: false, ..self }
    }
}

const REPEAT: &str = "passwordAgain";

/// The password in the field `name`, if it was entered the same twice.
pub fn repeated_password<'a>(data: &'a FormData, name: &str) -> Result<&'a str> {
    match data.get(name) == data.get(REPEAT) {
        true => Ok(data.get(name)),
        false => Err(Error::invalid(REPEAT, FieldErrorCode::Invalid, "The two passwords differ.")),
    }
}

/// A page that is one form. It has a blog's design if it is [in one](Self::in_blog).
pub struct FormPage {
    layout: Layout,
    intro: String,
    also_deleted: Vec<String>,
    form: Form,
    links: Vec<Link>,
}

#[derive(Template)]
#[template(path = "form_page.html")]
struct InBlog<'a> {
    layout: &'a Layout,
    page: &'a FormPage,
}

#[derive(Template)]
#[template(path = "office/form_page.html")]
struct InOffice<'a> {
    layout: &'a Layout,
    page: &'a FormPage,
}

impl FormPage {
    pub fn new(ctx: &PageContext, title: &str, form: Form) -> Self {
        Self::with_layout(Layout::private(ctx, title), form)
    }

    pub fn with_layout(layout: Layout, form: Form) -> Self {
        Self { layout, intro: String::new(), also_deleted: Vec::new(), form, links: Vec::new() }
    }

    pub async fn in_blog(self, ctx: &PageContext, blog: &Arc<Blog>) -> Result<Self> {
        Ok(Self { layout: self.layout.in_blog(ctx, blog).await?, ..self })
    }

    pub fn intro(self, intro: impl Into<String>) -> Self {
        Self { intro: intro.into(), ..self }
    }

    /// Lists what else the deletion would remove.
    pub fn deleting(self, preview: &DeletionPreview) -> Self {
        Self { also_deleted: deletion::losses(preview), ..self }
    }

    pub fn link(mut self, text: &str, href: impl Into<String>) -> Self {
        self.links.push(Link::new(text, href));
        self
    }

    pub fn show(&self) -> PageResult {
        let (layout, page) = (&self.layout, self);
        match layout.blog {
            Some(_) => render_form(&InBlog { layout, page }, self.form.is_refused),
            None => render_form(&InOffice { layout, page }, self.form.is_refused),
        }
    }
}
