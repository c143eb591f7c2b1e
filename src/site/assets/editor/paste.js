// Turns pasted rich text into Markdown.

import { body, format, replace } from "./page.js";

/** Without any of these, as from a code editor, the plain text is the better copy. */
const RICH = "a[href], b, strong, i, em, s, del, h1, h2, h3, h4, h5, h6, li, blockquote, table, img, code, p [style*='font-']";
const BLOCKS = /^(p|div|section|article|header|footer|main|aside|figure|figcaption|dl|dt|dd|details|summary|address)$/;

const tidy = (text) => text.replace(/^ +$/gm, "").replace(/\n{3,}/g, "\n\n").trim();
const block = (text) => (text.trim() ? `\n\n${text.trim()}\n\n` : "");
const oneLine = (text) => text.replace(/\\?\s*\n\s*/g, " ").trim();
const address = (url) => url.replace(/[\s()<>]/g, (sign) => `%${sign.charCodeAt(0).toString(16).padStart(2, "0")}`);
const ticks = (code, least) => "`".repeat((code.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length + 1), least));

/** The marks go inside any spaces, and around each paragraph. */
const wrap = (text, mark) => text.replace(/\S(?:.*\S)?/g, (line) => mark + line + mark);

function escape(text) {
  const escaped = text.replace(/[ \t\r\n\u00a0]+/g, " ").replace(/[\\`*_[\]<$~]|&(?=#?\w+;)/g, "\\$&");
  return escaped.replace(/^( ?)(#+ |[-+] |>)/, "$1\\$2").replace(/^( ?\d+)([.)] )/, "$1\\$2");
}

const children = (node) => [...node.childNodes].map(convert).reduce((all, next) => all + (all.endsWith("\n") ? next.replace(/^ /, "") : next), "");

function list(node) {
  let number = node.start;
  const item = (child) => {
    const text = tidy(convert(child)).replace(/\n\n(?=- |\d+\. )/g, "\n");
    // Some editors put an inner list beside its item.
    const mark = child.localName !== "li" ? "   " : node.localName === "ol" ? `${number++}. ` : "- ";
    return mark + text.replace(/\n(?=.)/g, `\n${" ".repeat(mark.length)}`);
  };
  return block([...node.children].map(item).join("\n"));
}

function table({ rows, caption }) {
  const cells = [...rows].map((row) => [...row.cells].map((cell) => oneLine(children(cell)).replaceAll("|", "\\|")));
  const width = cells.reduce((most, row) => Math.max(most, row.length), 0);
  cells.splice(1, 0, Array(width).fill("---"));
  const line = (row) => `| ${Array.from({ length: width }, (_, at) => row[at] ?? "").join(" | ")} |`;
  return block(caption ? children(caption) : "") + block(width ? cells.map(line).join("\n") : "");
}

function convert(node) {
  if (node.nodeType === Node.TEXT_NODE) return escape(node.data);
  if (node.nodeType !== Node.ELEMENT_NODE || node.matches("script, style, svg")) return "";
  const name = node.localName;
  if (name === "br") return node.nextSibling && node.previousSibling ? "\\\n" : "";
  if (name === "hr") return block("---");
  if (name === "ul" || name === "ol") return list(node);
  if (name === "table") return table(node);
  if (name === "img") return `![${escape(node.alt)}](${address(node.getAttribute("src") ?? "")})`;
  if (name === "pre" || name === "code") {
    node.querySelectorAll("br").forEach((lineEnd) => lineEnd.replaceWith("\n"));
    const code = node.textContent.replace(/\n$/, "");
    const language = `${node.className} ${node.querySelector("code")?.className}`.match(/language-(\S+)/)?.[1] ?? "";
    if (name === "pre") return block(`${ticks(code, 3)}${language}\n${code}\n${ticks(code, 3)}`);
    return wrap(code.includes("`") ? `\u0000${code}\u0000` : code, ticks(code, 1)).replaceAll("\u0000", " ");
  }
  let text = children(node);
  if (/^h[1-6]$/.test(name)) return block(`${"#".repeat(Number(name[1]))} ${oneLine(text)}`);
  if (name === "blockquote") return block(tidy(text).replace(/^/gm, "> "));
  if (BLOCKS.test(name)) return block(text);
  if (name === "a" && node.getAttribute("href") && text.trim()) return `[${oneLine(text)}](${address(node.getAttribute("href"))})`;
  // Google Docs sets emphasis by style alone, and puts everything in a `<b>` that is not bold.
  const style = node.getAttribute("style") ?? "";
  const weight = style.match(/font-weight:\s*(\w+)/)?.[1] ?? (name === "b" || name === "strong" ? "bold" : "");
  if (name === "i" || name === "em" || /font-style:\s*italic/.test(style)) text = wrap(text, "*");
  if (/^(bold|[6-9]00)/.test(weight)) text = wrap(text, "**");
  return name === "s" || name === "del" ? wrap(text, "~~") : text;
}

export function startPasting() {
  body.addEventListener("paste", (event) => {
    if (event.defaultPrevented || format.value !== "MARKDOWN") return;
    const [html, plain] = ["text/html", "text/plain"].map((type) => event.clipboardData.getData(type));
    const selected = body.value.slice(body.selectionStart, body.selectionEnd);
    const pasted = new DOMParser().parseFromString(html, "text/html").body;
    const isInCode = (body.value.slice(0, body.selectionStart).match(/^```/gm)?.length ?? 0) % 2 === 1;
    let markdown = pasted.querySelector(RICH) ? children(pasted).replace(/(^```[^]*?\n```)|\n{3,}/gm, (_, code) => code ?? "\n\n").trim() : "";
    if (/^https?:\/\/\S+$/.test(plain)) markdown = selected.trim() && !selected.includes("://") ? `[${selected}](${address(plain)})` : "";
    if (!markdown || isInCode) return;
    event.preventDefault();
    replace(body, markdown);
  });
}
