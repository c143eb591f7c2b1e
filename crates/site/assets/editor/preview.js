// The live preview with its warnings, and the count of words.

import { Refusal, ask, body, element, form, format, throttled, title } from "./page.js";

const PREVIEW = `query($body: String!, $format: BodyFormat!) {
  preview(body: $body, format: $format) { html(highlighted: true) warnings }
}`;

const pane = document.getElementById("editor_preview");
const [warnings, heading, lead, cover, prose] = [".warnings", "h1", ".lead", ".cover", ".prose"].map((selector) =>
  pane.querySelector(selector),
);
/** The HTML of each block as it came, since a reader may have opened or played it since. */
const sources = new WeakMap();

/** Leaves the blocks at both ends that have not changed, so that their images and players do not load again. */
function show(html) {
  // As on a post's page, the style sheet stands in for the `style` in formulas.
  const template = element("template", { innerHTML: html.replace(/(<m[a-z]+\b[^<>]*) style="/g, '$1 data-style="') });
  template.content.querySelectorAll("pre, table, math[display]").forEach((wide) => wide.setAttribute("tabindex", "0"));
  template.content.querySelectorAll("input").forEach((box) => box.setAttribute("aria-label", "Done"));
  template.content.querySelectorAll("img:not([alt])").forEach((image) => image.setAttribute("alt", ""));
  // Following a link here would leave the editor.
  template.content
    .querySelectorAll("a[href]:not([href^='#'])")
    .forEach((link) => link.setAttribute("target", "_blank"));
  const [old, fresh] = [[...prose.childNodes], [...template.content.childNodes]];
  fresh.forEach((node) => sources.set(node, node.outerHTML ?? node.data));
  const isSame = (at) => old.length > 0 && fresh.length > 0 && sources.get(old.at(at)) === sources.get(fresh.at(at));
  let next = null;
  while (isSame(-1)) [next] = [old.pop(), fresh.pop()];
  const first = old.findIndex((_, at) => at >= fresh.length || !isSame(at));
  const kept = first < 0 ? old.length : first;
  old.slice(kept).forEach((node) => node.remove());
  fresh.slice(kept).forEach((node) => prose.insertBefore(node, next));
}

/** Unlike `innerText`, this has the text of a closed `<details>`. */
function textOf(node) {
  if (node.nodeType === Node.TEXT_NODE) return node.data;
  const text = [...node.childNodes].map(textOf).join("");
  return /^(a|b|code|del|em|i|mark|s|span|strong|sub|sup|m[a-z]+)$/.test(node.localName) ? text : ` ${text} `;
}

async function refresh() {
  let sentences;
  try {
    const preview = await ask(PREVIEW, { body: body.value, format: format.value });
    show(preview.html);
    sentences = preview.warnings;
  } catch (error) {
    sentences = [
      error instanceof Refusal ? error.message : "The server cannot be reached, so this preview is out of date.",
    ];
  }
  warnings.replaceChildren(...sentences.map((sentence) => element("li", {}, sentence)));
  Object.assign(document.getElementById("editor_warning_count"), {
    textContent: sentences.length,
    hidden: sentences.length === 0,
  });
  // Each character of Chinese or Japanese counts as a word.
  const words = textOf(prose).match(
    /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|[\p{L}\p{N}][^\s\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]*/gu,
  );
  const count = words?.length ?? 0;
  document.getElementById("editor_count").textContent =
    `${count.toLocaleString("en-GB")} word${count === 1 ? "" : "s"}`;
}

function showHeading() {
  const { summary } = form.elements;
  const large = form.querySelector("[name=coverId]:checked")?.dataset.large;
  heading.textContent = title.value.trim() || "Untitled";
  Object.assign(lead, { textContent: summary.value, hidden: summary.value.trim() === "" });
  cover.hidden = !large;
  if (large && cover.getAttribute("src") !== large) cover.src = large;
}

export function startPreview() {
  const refreshSoon = throttled(refresh, () => 500 + body.value.length / 200);
  refreshSoon();
  for (const field of [body, format]) field.addEventListener("input", refreshSoon);
  form.addEventListener("input", showHeading);
  // Beside the text, the preview has a scroll bar of its own.
  addEventListener("scroll", () => {
    const share = scrollY / (document.documentElement.scrollHeight - innerHeight);
    pane.scrollTop = share * (pane.scrollHeight - pane.clientHeight);
  });
}
