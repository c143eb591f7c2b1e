// The link dialog and the Insert menu, which write the markup for a writer who does not know it.

import { ask, askIn, body, escapeHtml, format, replace } from "./page.js";
import { address } from "./rich-text.js";

const PREVIEW = `query($body: String!) { preview(body: $body) { html } }`;
const LINK = /(?<!!)\[((?:\\.|[^\]\\\n])*)\]\(([^\s()]*)\)/g;

/** What goes before the text, the example that stands in for it, and what goes after. */
const BLOCKS = {
  MARKDOWN: {
    callout: ["> [!NOTE]\n> ", "Something worth knowing", ""],
    codeBlock: ["```\n", "Your code", "\n```"],
    formula: ["$$\n", "E = mc^2", "\n$$"],
    divider: ["---", "", ""],
  },
  HTML: {
    callout: ['<div class="markdown-alert markdown-alert-note"><p>', "Something worth knowing", "</p></div>"],
    codeBlock: ["<pre><code>", "Your code", "</code></pre>"],
    divider: ["<hr>", "", ""],
  },
};

const isMarkdown = () => format.value === "MARKDOWN";
const selection = () => body.value.slice(body.selectionStart, body.selectionEnd);

/**
 * Puts a block of its own between `start` and `end`, and selects `text` in it.
 *
 * @param {string[]} parts What goes before the text, the text, and what goes after.
 */
function insertBlock([open, text = "", close = ""], start = body.selectionStart, end = body.selectionEnd) {
  const [before, after] = [body.value.slice(0, start), body.value.slice(end)];
  const lead = before === "" ? "" : "\n\n".slice(before.slice(-2).match(/\n*$/)[0].length);
  const tail = "\n\n".slice(after.match(/^\n{0,2}/)[0].length);
  replace(body, lead + open + text + close + tail, start, end);
  const at = start + lead.length + open.length;
  if (text) body.setSelectionRange(at, at + text.length);
}

/** @param {string} name */
function insertExample(name) {
  const [open, example, close] = BLOCKS[format.value][name];
  if (!example) return insertBlock([open], body.selectionEnd);
  const text = selection() || example;
  insertBlock([open, open.startsWith(">") ? text.replaceAll("\n", "\n> ") : text, close]);
}

/**
 * Adds the scheme that people leave out.
 *
 * @param {string} typed
 */
function withScheme(typed) {
  if (/^([/#?.]|[a-z][a-z\d+-]*:(?!\d+(\/|$)))/i.test(typed)) return typed;
  if (/^[^/@]+@[^/@]+$/.test(typed)) return `mailto:${typed}`;
  return /^[^/]+[.:]/.test(typed) ? `https://${typed}` : typed;
}

/** Makes a link, or changes the one that the caret is in. */
async function link() {
  const { selectionStart, selectionEnd, value } = body;
  const hasCaret = ({ index, 0: whole }) => index <= selectionStart && selectionEnd <= index + whole.length;
  const old = isMarkdown() ? [...value.matchAll(LINK)].find(hasCaret) : undefined;
  const selected = selection().trim();
  const start = old?.index ?? selectionStart + selection().indexOf(selected);
  const end = start + (old?.[0] ?? selected).length;
  const isUrl = /^(https?:\/\/|www\.)\S+$/.test(selected);
  const shown = { url: old?.[2] ?? (isUrl ? selected : ""), text: old?.[1] ?? (isUrl ? "" : selected) };
  const answer = await askIn("editor_link", { ...shown, text: shown.text.replaceAll("\n", " ") });
  if (!answer) return body.focus();
  const [url, text] = [withScheme(answer.url), answer.text || answer.url];
  // Text that comes from the body is markup already.
  const isMarkup = text === shown.text;
  const markup = isMarkdown()
    ? `[${isMarkup ? text : text.replace(/\\.|[[\]]/g, (sign) => sign.padStart(2, "\\"))}](${address(url)})`
    : `<a href="${escapeHtml(url)}">${isMarkup ? text : escapeHtml(text)}</a>`;
  replace(body, markup, start, end);
}

async function player() {
  const notes = document.getElementById("editor_player_error");
  let url = "";
  notes.hidden = true;
  for (;;) {
    const answer = await askIn("editor_player", { url });
    if (!answer) return body.focus();
    url = withScheme(answer.url);
    if (/\.(mp4|webm|mov|mp3|m4a|ogg|wav)([?#]|$)/i.test(url)) {
      const tag = /\.(mp4|webm|mov)([?#]|$)/i.test(url) ? "video" : "audio";
      return insertBlock([`<${tag} src="${escapeHtml(url)}"></${tag}>`], body.selectionEnd);
    }
    // The server knows which sites have players. If it cannot be asked, the preview tells later.
    const preview = await ask(PREVIEW, { body: url }).catch(() => null);
    if (!preview || preview.html.includes("<iframe")) break;
    notes.hidden = false;
  }
  insertBlock([isMarkdown() ? url : `<p>${escapeHtml(url)}</p>`], body.selectionEnd);
}

async function table() {
  const answer = await askIn("editor_table", { columns: "3", rows: "2" });
  if (!answer) return body.focus();
  const headings = Array.from({ length: Number(answer.columns) }, (_, index) => `Column ${index + 1}`);
  const row = (/** @type {string[]} */ cells, tag = "td") =>
    isMarkdown() ? `| ${cells.join(" | ")} |` : `<tr>${cells.map((cell) => `<${tag}>${cell}</${tag}>`).join("")}</tr>`;
  const filled = (/** @type {string} */ sign) => row(headings.map(({ length }) => sign.repeat(length)));
  const rows = Array(Number(answer.rows)).fill(filled(isMarkdown() ? " " : ""));
  const lines = isMarkdown()
    ? [row(headings), filled("-"), ...rows]
    : ["<table>", row(headings, "th"), ...rows, "</table>"];
  const [text, first] = [lines.join("\n"), headings[0]];
  const at = text.indexOf(first);
  insertBlock([text.slice(0, at), first, text.slice(at + first.length)], body.selectionEnd);
}

async function footnote() {
  const at = body.selectionEnd;
  const answer = await askIn("editor_footnote", { text: "" });
  if (!answer) return body.focus();
  let number = 1;
  while (body.value.includes(`[^${number}]`)) number++;
  const [mark, { scrollX, scrollY }] = [`[^${number}]`, window];
  const rest = body.value.slice(at);
  const gap = "\n\n".slice(rest.slice(-2).match(/\n*$/)[0].length);
  // One change, so that one undo takes back the mark and its note.
  replace(body, `${mark}${rest}${gap}${mark}: ${answer.text}\n`, at, body.value.length);
  body.setSelectionRange(at + mark.length, at + mark.length);
  scrollTo(scrollX, scrollY);
}

/** @type {Record<string, () => void>} */
export const INSERTS = {
  link,
  player,
  table,
  footnote,
  ...Object.fromEntries(Object.keys(BLOCKS.MARKDOWN).map((name) => [name, () => insertExample(name)])),
};
