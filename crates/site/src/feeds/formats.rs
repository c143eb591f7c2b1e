//! Writes a feed as Atom, RSS or JSON.

use atom_syndication as atom;
use serde_json::json;
use text::html;

use super::content::{Feed, Item};

fn link(rel: &str, href: &str) -> atom::Link {
    atom::Link { rel: rel.into(), href: href.into(), ..Default::default() }
}

pub fn atom(feed: Feed) -> String {
    let entry = |item: Item| atom::Entry {
        // Atom's IDs must be URIs, which those of other formats need not be.
        id: item.old_id.filter(|id| url::Url::parse(id).is_ok()).unwrap_or(item.id),
        title: atom::Text { lang: Some(item.language.clone()), ..item.title.into() },
        links: vec![link("alternate", &item.url)],
        authors: item
            .authors
            .into_iter()
            .map(|name| atom::Person { name, ..Default::default() })
            .collect(),
        categories: item
            .terms
            .into_iter()
            .map(|term| atom::Category { term, ..Default::default() })
            .collect(),
        published: Some(item.published),
        updated: item.updated,
        summary: Some(atom::Text { lang: Some(item.language.clone()), ..item.summary.into() }),
        content: Some(atom::Content {
            value: Some(item.html),
            content_type: Some("html".into()),
            lang: Some(item.language),
            ..Default::default()
        }),
        ..Default::default()
    };
    let feed = atom::Feed {
        links: vec![link("alternate", &feed.page_url), link("self", &feed.own_url)],
        id: feed.id,
        logo: feed.logo,
        lang: feed.language,
        title: feed.title.into(),
        subtitle: Some(feed.description).filter(|text| !text.is_empty()).map(Into::into),
        updated: feed.updated,
        entries: feed.items.into_iter().map(entry).collect(),
        ..Default::default()
    };
    feed.to_string()
}

pub fn rss(feed: Feed) -> String {
    let item = |item: Item| rss::Item {
        guid: Some(rss::Guid {
            permalink: item.old_id.is_none(),
            value: item.old_id.unwrap_or(item.id),
        }),
        title: Some(item.title),
        link: Some(item.url),
        // Feed readers treat a description as HTML.
        description: Some(html::escape(&item.summary)),
        content: Some(item.html),
        categories: item
            .terms
            .into_iter()
            .map(|name| rss::Category { name, domain: None })
            .collect(),
        pub_date: Some(item.published.to_rfc2822()),
        dublin_core_ext: Some(rss::extension::dublincore::DublinCoreExtension {
            creators: item.authors,
            languages: vec![item.language],
            ..Default::default()
        }),
        ..Default::default()
    };
    let channel = rss::Channel {
        image: feed.logo.map(|url| rss::Image {
            url,
            title: feed.title.clone(),
            link: feed.page_url.clone(),
            ..Default::default()
        }),
        description: html::escape(if feed.description.is_empty() {
            &feed.title
        } else {
            &feed.description
        }),
        title: feed.title,
        link: feed.page_url,
        language: feed.language,
        last_build_date: Some(feed.updated.to_rfc2822()),
        atom_ext: Some(rss::extension::atom::AtomExtension {
            links: vec![link("self", &feed.own_url)],
        }),
        items: feed.items.into_iter().map(item).collect(),
        ..Default::default()
    };
    channel.to_string()
}

pub fn json(feed: Feed) -> String {
    let item = |item: Item| {
        without_nulls(json!({
            "language": item.language, "image": item.image,
            "id": item.old_id.unwrap_or(item.id), "url": item.url, "title": item.title, "summary": item.summary,
            "content_html": item.html,
            "authors": Vec::from_iter(item.authors.iter().map(|name| json!({ "name": name }))),
            "tags": item.terms,
            "date_published": item.published.to_rfc3339(), "date_modified": item.updated.to_rfc3339(),
        }))
    };
    let feed = json!({
        "version": "https://jsonfeed.org/version/1.1", "title": feed.title, "description": feed.description,
        "home_page_url": feed.page_url, "feed_url": feed.own_url, "icon": feed.logo, "language": feed.language,
        "items": feed.items.into_iter().map(item).collect::<Vec<serde_json::Value>>(),
    });
    without_nulls(feed).to_string()
}

fn without_nulls(mut object: serde_json::Value) -> serde_json::Value {
    object
        .as_object_mut()
        .into_iter()
        .for_each(|fields| fields.retain(|_, value| !value.is_null()));
    object
}
