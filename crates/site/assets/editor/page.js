// What the editor's modules share: the form, its text, and the API.

export const form = document.querySelector("form.editor");
wrapTitle();
export const { title, body, format } = form.elements;
export const messages = document.getElementById("editor_messages");

/** An input would hide the end of a long title. It is there without script, so that Enter adds no line. */
function wrapTitle() {
  const input = form.elements.title;
  const [area, hadFocus] = [element("textarea", { rows: 1 }), document.activeElement === input];
  for (const { name, value } of input.attributes)
    if (name !== "type" && name !== "value") area.setAttribute(name, value);
  area.value = input.value;
  area.addEventListener("input", () => area.value.includes("\n") && (area.value = area.value.replaceAll("\n", " ")));
  input.replaceWith(area);
  if (hadFocus) area.focus();
}

/** @param {string} text */
export const escapeHtml = (text) => text.replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);

/**
 * Opens a dialog with `values` in its fields.
 *
 * @param {string} id
 * @param {Record<string, string>} values
 * @returns {Promise<Record<string, string> | null>} The fields' values, or null if the writer cancels.
 */
export function askIn(id, values) {
  const dialog = document.getElementById(id);
  const { elements } = dialog.querySelector("form");
  for (const [name, value] of Object.entries(values)) elements[name].value = value;
  dialog.returnValue = "";
  dialog.showModal();
  const answer = () => Object.fromEntries(Object.keys(values).map((name) => [name, elements[name].value.trim()]));
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue ? answer() : null)));
}

export function element(name, properties = {}, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

/** The server was reached, and said no. */
export class Refusal extends Error {}

/** The one field of an answer. */
export function resultOf({ data, errors }) {
  const result = Object.values(data ?? {})[0];
  const problem = errors?.[0] ?? result?.userErrors?.[0];
  if (problem) throw new Refusal(problem.message);
  return result;
}

export async function ask(query, variables) {
  const response = await fetch("/graphql", {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ query, variables }, (_, value) => value?.toWellFormed?.() ?? value),
    signal: AbortSignal.timeout(30_000),
  });
  return resultOf(await response.json());
}

/** Replaces a part of a field as typing would, so that it can be undone. */
export function replace(field, text, start = field.selectionStart, end = field.selectionEnd) {
  field.focus();
  field.setSelectionRange(start, end);
  const expected = field.value.slice(0, start) + text + field.value.slice(end);
  // Chromium inserts text line by line, laying the field out each time, but HTML at once.
  const isLong = text.split("\n", 20).length === 20;
  // A field that is out of view takes no focus, and the text would go into the one that has it.
  if (document.activeElement === field && !(isLong && document.execCommand("insertHTML", false, escapeHtml(text))))
    document.execCommand(text ? "insertText" : "delete", false, text);
  if (field.value === expected) return;
  field.value = expected;
  field.setSelectionRange(start + text.length, start + text.length);
  field.dispatchEvent(new Event("input", { bubbles: true }));
}

/** A function that asks for `work` to be run soon. Runs never overlap, and go on during steady typing. */
export function throttled(work, milliseconds) {
  let [isWanted, isRunning] = [false, false];
  return async () => {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    try {
      while (isWanted) {
        await new Promise((resolve) => setTimeout(resolve, milliseconds()));
        isWanted = false;
        await work();
      }
    } finally {
      isRunning = false;
    }
  };
}

/** Replaces the first `old` in the body, or adds to its end, and leaves the focus and the cursor where they were. */
export function replaceQuietly(old, text) {
  const [focused, { selectionStart, selectionEnd, scrollTop }] = [document.activeElement, body];
  const found = body.value.indexOf(old);
  if (found < 0 && !text) return;
  const [start, end] = found < 0 ? [body.value.length, body.value.length] : [found, found + old.length];
  const moved = (at) => (at <= start ? at : Math.max(at, end) + text.length - (end - start));
  const { scrollX, scrollY } = window;
  replace(body, text, start, end);
  body.setSelectionRange(moved(selectionStart), moved(selectionEnd));
  body.scrollTop = scrollTop;
  focused?.focus({ preventScroll: true });
  scrollTo(scrollX, scrollY);
}

/**
 * Adds a message that the writer can dismiss.
 *
 * @param {string} className
 * @param {string} words
 */
export function tell(className, words) {
  const onclick = () => message.remove();
  const dismiss = element("button", { type: "button", className: "plain", onclick }, "Dismiss");
  const message = element("p", { className }, `${words} `, dismiss);
  messages.append(message);
  return message;
}
