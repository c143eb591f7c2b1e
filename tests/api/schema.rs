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

#[tokio::test]
async fn each_kind_of_node_is_found_by_its_id_and_by_the_url_of_its_page() {
    let app = TestApp::start().await;
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    let post = ada.post_id(&blog, json!({ "tags": ["Tea"], "series": "Parts" })).await;
    let parts = ada.node(&post, "Post", "tags { id } series { id }").await;
    let comment = bob.comment(&post, "Hi").await;
    let told = ada.ask("{ viewer { account { notifications { nodes { id } } } } }").await;
    let import = ada.start_import(&blog, "", "a.md", b"# A".to_vec()).await;
    let examples = json!({
        "User": ada.id().await, "Blog": blog, "Post": post, "Comment": comment,
        "Term": parts["tags"][0]["id"], "Series": parts["series"]["id"],
        "Image": ada.upload(&blog, png(8, 8)).await.text("/m/image/id"),
        "Import": import.text("/m/import/id"),
        "Notification": told.text("/viewer/account/notifications/nodes/0/id"),
    });
    let node =
        ada.field(r#"__type(name: "Node") { possibleTypes { name fields { name } } }"#).await;

    for ty in node["possibleTypes"].as_array().unwrap() {
        let name = ty["name"].as_str().unwrap();
        let id = examples[name].as_str().unwrap_or_else(|| panic!("add an example of {name}"));
        assert_eq!(ada.node(id, name, "id").await["id"], id, "{name}");
        // The URL of these is not a page of their own.
        let has_page = !["Image", "Notification"].contains(&name);
        if has_page && each(&ty["fields"], "/name").contains(&"url".into()) {
            let url = &ada.node(id, name, "url").await["url"];
            assert_eq!(
                ada.field(&format!("nodeAt(url: {url}) {{ id }}")).await["id"],
                id,
                "{name}"
            );
        }
    }
}
