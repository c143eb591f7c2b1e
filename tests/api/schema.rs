//! The published schema.

use crate::support::*;

#[tokio::test]
async fn schema_graphql_is_current() {
    let printed = Database::sqlite().command(&["schema"], "").await.unwrap();

    assert!(
        printed == include_str!("../../schema.graphql"),
        "run `cargo run -- schema > schema.graphql`"
    );
}

#[tokio::test]
async fn everything_in_the_schema_has_a_description() {
    fn check(path: &str, part: &Value) {
        let path = format!("{path}.{}", part["name"].as_str().unwrap());
        assert!(part["description"].as_str().is_some_and(|text| !text.is_empty()), "{path}");
        let lists =
            ["fields", "args", "inputFields", "enumValues"].map(|list| part[list].as_array());
        lists.into_iter().flatten().flatten().for_each(|inner| check(&path, inner));
    }
    let app = TestApp::start().await;

    let about = "name description";
    let lists = format!(
        "fields {{ {about} args {{ {about} }} }} inputFields {{ {about} }} enumValues {{ {about} }}"
    );
    let schema =
        app.anonymous().field(&format!("__schema {{ types {{ {about} {lists} }} }}")).await;

    let is_ours =
        |ty: &&Value| !ty["name"].as_str().unwrap().starts_with("__") && ty["name"] != "ID";
    schema["types"].as_array().unwrap().iter().filter(is_ours).for_each(|ty| check("", ty));
}
