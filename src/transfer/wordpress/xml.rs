//! Reads a WXR file as a stream of the small trees under its `<channel>`.

use quick_xml::events::{BytesStart, Event};

use crate::transfer::input::Input;

const MAX_ITEM_MIB: usize = 16;
const MAX_DEPTH: usize = 32;
const MAX_ELEMENTS_IN_AN_ITEM: usize = 200_000;

#[derive(Default)]
pub struct Element {
    /// In lower case, with its prefix. WordPress has used several namespaces, but the same
    /// prefixes.
    pub name: String,
    /// The one attribute that matters: what kind of term a `<category>` is.
    pub domain: Option<String>,
    pub text: String,
    pub children: Vec<Element>,
    pub line: u64,
}

impl Element {
    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// A child's text, trimmed; empty if there is no such child.
    pub fn get<'a>(&'a self, name: &'a str) -> &'a str {
        self.all(name).next().map_or("", |child| child.text.trim())
    }
}

pub struct Channel {
    xml: quick_xml::Reader<Input>,
    buffer: Vec<u8>,
    /// From the root to the element that is being read.
    open: Vec<Element>,
}

impl Channel {
    pub fn new(input: Input) -> Self {
        let mut xml = quick_xml::Reader::from_reader(input);
        let config = xml.config_mut();
        (config.expand_empty_elements, config.allow_dangling_amp) = (true, true);
        Self { xml, buffer: Vec::new(), open: Vec::new() }
    }

    pub fn input(&self) -> &Input {
        self.xml.get_ref()
    }

    /// The channel's next child; none once the root has been closed. No entity is ever looked up.
    pub fn next(&mut self) -> anyhow::Result<Option<Element>> {
        self.xml.get_mut().allow("an item", MAX_ITEM_MIB);
        let mut elements = 0;
        loop {
            self.buffer.clear();
            let event = self.xml.read_event_into(&mut self.buffer);
            let input = self.xml.get_ref();
            let text = match event
                .map_err(|error| input.fault(format!("the XML is malformed or cut off: {error}")))?
            {
                Event::Start(_) if self.open.len() == MAX_DEPTH => {
                    return Err(input.fault(format!("elements nest over {MAX_DEPTH} deep")));
                }
                Event::Start(_) if elements == MAX_ELEMENTS_IN_AN_ITEM => {
                    return Err(
                        input.fault(format!("an item has over {MAX_ELEMENTS_IN_AN_ITEM} elements"))
                    );
                }
                Event::Start(tag) => {
                    elements += 1;
                    self.open.push(element(&tag, input.line));
                    continue;
                }
                Event::End(_) => {
                    let closed = self.open.pop();
                    match &mut self.open[..] {
                        [] => return Ok(None),
                        [_root] => {}
                        [_root, _channel] => return Ok(closed),
                        [.., parent] => parent.children.extend(closed),
                    }
                    continue;
                }
                Event::Eof => return Err(input.fault("the file is cut off: it ends before </rss>")),
                Event::Text(text) => String::from_utf8_lossy(&text).into_owned(),
                Event::CData(text) => String::from_utf8_lossy(&text).into_owned(),
                // An entity that XML does not know, such as `&nbsp;`, is left for the HTML that it
                // is in.
                Event::GeneralRef(name) => {
                    let reference = format!("&{};", String::from_utf8_lossy(&name));
                    quick_xml::escape::unescape(&reference).map(String::from).unwrap_or(reference)
                }
                _ => continue,
            };
            // Markup that was left unescaped in a field still gives that field its words.
            let fields = self
                .open
                .iter_mut()
                .skip(2)
                .filter(|open| !matches!(&*open.name, "item" | "wp:comment"));
            fields.take(2).for_each(|field| field.text += &text);
        }
    }
}

fn element(tag: &BytesStart<'_>, line: u64) -> Element {
    let lower = |bytes: &[u8]| String::from_utf8_lossy(bytes).to_lowercase();
    let mut attributes = tag.attributes();
    let domain = attributes
        .with_checks(false)
        .map_while(Result::ok)
        .find(|attribute| attribute.key.0.eq_ignore_ascii_case(b"domain"));
    Element {
        name: lower(tag.name().0),
        domain: domain.map(|domain| lower(&domain.value)),
        line,
        ..Element::default()
    }
}
