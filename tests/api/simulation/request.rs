//! Turns a mutation's name and arguments into a request, with the types from `schema.graphql`.

use std::sync::LazyLock;

use apollo_compiler::Schema;
use reqwest::Method;
use reqwest::multipart::{Form, Part};

use crate::support::{Answer, Client, Value, json, png};

static SCHEMA: LazyLock<Schema> = LazyLock::new(|| {
    Schema::parse(include_str!("../../../schema.graphql"), "schema.graphql").unwrap()
});

pub fn mutations() -> impl Iterator<Item = &'static str> {
    SCHEMA.get_object("Mutation").unwrap().fields.keys().map(|name| name.as_str())
}

/// What to ask of an object in a payload.
fn selection(type_name: &str) -> &'static str {
    match type_name {
        "UserError" => "{ field code message }",
        "Post" => {
            "{ id slug version title body shareUrl byline blog { title } cover { alt } series { id title } \
                stagedChanges { version changedFields title body } }"
        }
        "Blog" => "{ id slug title description owner { displayName } logo { alt } }",
        "Comment" => "{ id body authorName post { title } replyTo { body } }",
        "User" => "{ id displayName bio account { email } }",
        "Image" => "{ id alt }",
        "Webhook" => "{ id url }",
        "Site" => "{ name homeBlog { title } logo { alt } }",
        _ if SCHEMA.get_object(type_name).is_some() => "{ id }",
        _ => "",
    }
}

/// The payload has the alias `m`. An argument that the mutation does not have is not sent.
fn document(name: &str, args: &Value) -> String {
    let field = SCHEMA.type_field("Mutation", name).unwrap();
    let given = || field.arguments.iter().filter(|arg| args.get(arg.name.as_str()).is_some());
    let list = |items: Vec<String>| match items.is_empty() {
        true => String::new(),
        false => format!("({})", items.join(", ")),
    };
    let variables = list(given().map(|arg| format!("${}: {}", arg.name, *arg.ty)).collect());
    let arguments = list(given().map(|arg| format!("{0}: ${0}", arg.name)).collect());
    let payload = &SCHEMA.get_object(field.ty.inner_named_type()).unwrap().fields;
    let ask = |(name, ty): (_, &str)| format!("{name} {} ", selection(ty));
    let fields = payload.iter().map(|(name, field)| (name, field.ty.inner_named_type().as_str()));
    format!(
        "mutation{variables} {{ m: {name}{arguments} {{ {}}} }}",
        String::from_iter(fields.map(ask))
    )
}

/// A `file` is an object with a `name`, and a `text` unless it is a picture.
pub async fn send(client: &Client, name: &str, mut args: Value) -> Answer {
    let query = document(name, &args);
    if !args["file"].is_object() {
        return client.run(&query, args).await;
    }
    let file = args["file"].take();
    let bytes = file["text"].as_str().map_or_else(|| png(8, 8), Vec::from);
    let form = Form::new()
        .text("operations", json!({ "query": query, "variables": args }).to_string())
        .text("map", r#"{ "0": ["variables.file"] }"#)
        .part("0", Part::bytes(bytes).file_name(file["name"].as_str().unwrap().to_owned()));
    Answer::of(client.request(Method::POST, "/graphql").multipart(form)).await
}
