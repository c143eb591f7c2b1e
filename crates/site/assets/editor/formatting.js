// The toolbar and its shortcuts.

import { chooseImages } from "./images.js";
import { INSERTS } from "./insert.js";
import { body, form, format, replace } from "./page.js";
import { showView } from "./view.js";

const SHORTCUTS = { b: "bold", i: "italic", k: "link", e: "code" };
/** What goes before and after the selection. A Markdown mark with no end goes before each line. */
const MARKS = {
  MARKDOWN: {
    bold: ["**", "**"],
    italic: ["*", "*"],
    code: ["`", "`"],
    heading: ["## "],
    quote: ["> "],
    list: ["- "],
    numbers: ["1. "],
  },
  HTML: {
    bold: ["<strong>", "</strong>"],
    italic: ["<em>", "</em>"],
    code: ["<code>", "</code>"],
    heading: ["<h2>", "</h2>"],
    quote: ["<blockquote>", "</blockquote>"],
    list: ["<ul>\n<li>", "</li>\n</ul>"],
    numbers: ["<ol>\n<li>", "</li>\n</ol>"],
  },
};

/** Puts the marks around the selection, or takes them away. */
function wrap(open, close) {
  const selected = body.value.slice(body.selectionStart, body.selectionEnd);
  // Emphasis cannot start or end with a space.
  const text = selected.trim();
  const start = body.selectionStart + (text ? selected.indexOf(text) : selected.length);
  const end = start + text.length;
  const [before, after] = [body.value.slice(0, start), body.value.slice(end)];
  const isOnlyBold = open === "*" && /(?<!\*)\*\*$/.test(before.slice(-3));
  if (before.endsWith(open) && after.startsWith(close) && !isOnlyBold) {
    replace(body, text, start - open.length, end + close.length);
    return body.setSelectionRange(start - open.length, end - open.length);
  }
  replace(body, open + text + close, start, end);
  body.setSelectionRange(start + open.length, end + open.length);
}

/** Replaces the whole lines that the selection touches. */
function changeLines(change) {
  const start = body.value.slice(0, body.selectionStart).lastIndexOf("\n") + 1;
  const end = `${body.value}\n`.indexOf("\n", Math.max(body.selectionStart, body.selectionEnd - 1));
  replace(body, change(body.value.slice(start, end).split("\n")).join("\n"), start, end);
}

function markLines(mark) {
  const add = (line) => mark + (mark.startsWith("#") ? line.replace(/^#{1,6} /, "") : line);
  changeLines((lines) =>
    lines.map(lines.every((line) => line.startsWith(mark)) ? (line) => line.slice(mark.length) : add),
  );
}

function run(command) {
  document.getElementById("editor_insert").open = false;
  if (!body.checkVisibility()) showView("write");
  if (command === "image") return chooseImages();
  if (format.value === "TEXT") return;
  if (command in INSERTS) return INSERTS[command]();
  const [open, close] = MARKS[format.value]?.[command] ?? [];
  const selected = body.value.slice(body.selectionStart, body.selectionEnd);
  const hasLines = format.value === "MARKDOWN" && close && selected.trim().includes("\n");
  // Markdown's emphasis ends with its line, and a fence needs a line of its own.
  const wrapLine = (_, mark, text) => mark + open + text + close;
  if (hasLines && open === "`") changeLines((lines) => ["```", ...lines, "```"]);
  else if (hasLines) replace(body, selected.replace(/^([ \t]*(?:(?:[-*+>]|#+|\d+[.)]) )*)(\S(?:.*\S)?)/gm, wrapLine));
  else if (close) wrap(open, close);
  else if (open) markLines(open);
}

/** Enter goes on with a list or a quotation, and ends it on an empty item. */
function continueList(event) {
  const before = body.value.slice(0, body.selectionStart);
  const line = before.slice(before.lastIndexOf("\n") + 1);
  const mark = line.match(/^\s*(?:[-*+] (?:\[[ x]\] )?|\d+[.)] |> )/)?.[0];
  const isInCode = (before.match(/^```/gm)?.length ?? 0) % 2 === 1;
  if (!mark || isInCode || body.selectionStart !== body.selectionEnd) return;
  event.preventDefault();
  const isAtEnd = /^(\n|$)/.test(body.value.slice(before.length, before.length + 1));
  if (line === mark && isAtEnd) replace(body, "\n", before.length - line.length, before.length);
  else replace(body, `\n${mark.replace(/\d+/, (number) => Number(number) + 1).replace("[x]", "[ ]")}`);
}

export function startFormatting() {
  const buttons = form.querySelectorAll("[data-command]");
  const update = () => {
    for (const button of buttons) {
      const { command } = button.dataset;
      const needsMarkdown = command === "footnote" || command === "formula";
      button.hidden = format.value === "TEXT" ? command !== "image" : needsMarkdown && format.value !== "MARKDOWN";
    }
  };
  update();
  format.addEventListener("change", update);
  buttons.forEach((button) => (button.onclick = () => run(button.dataset.command)));
  form.addEventListener("keydown", (event) => {
    if (event.isComposing || event.altKey || event.shiftKey) return;
    const key = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
    if (event.target === body && Object.hasOwn(SHORTCUTS, key)) {
      event.preventDefault();
      run(SHORTCUTS[key]);
    } else if (event.target === body && event.key === "Enter" && format.value === "MARKDOWN") {
      continueList(event);
    }
  });
}
