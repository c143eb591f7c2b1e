// What the editor's modules share: the form, its text, and the API.

export const form = document.querySelector("form.editor");
export const { title, body, format } = form.elements;
export const messages = document.getElementById("editor_messages");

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
  if (document.execCommand(text ? "insertText" : "delete", false, text)) return;
  field.setRangeText(text, start, end, "end");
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
