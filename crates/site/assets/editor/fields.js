// The post's fields in the form, and which of them the server has confirmed.

import { form } from "./page.js";

export const NAMES = form.dataset.fields.split(" ");

/** The texts that hold the places of uploads in the body. They are never saved. */
export const placeholders = new Set();

function valueOf(name) {
  if (name === "coverId") return form.querySelector("[name=coverId]:checked")?.value ?? "";
  const { type, checked, value } = form.elements[name];
  if (type === "checkbox") return checked ? "on" : "";
  if (name !== "body") return value;
  return [...placeholders].reduce((text, held) => text.replace(`${held}\n\n`, "").replace(held, ""), value);
}

export const values = () => Object.fromEntries(NAMES.map((name) => [name, valueOf(name)]));

/** Each field's text that the server is known to have. Null if the page came with one that it does not have. */
export const confirmed = values();
for (const name of form.dataset.unsaved.split(" ").filter(Boolean)) confirmed[name] = null;

export const unsaved = () => NAMES.filter((name) => valueOf(name) !== confirmed[name]);

function coverChoice(id) {
  const choices = [...form.querySelectorAll("[name=coverId]")];
  const listed = choices.find(({ value }) => value === id);
  if (listed) return listed;
  const choice = Object.assign(choices[0].cloneNode(), { value: id, checked: false });
  const label = document.createElement("label");
  label.append(choice, " Another");
  choices[0].closest("label").after(label);
  return choice;
}

/** Leaves the focus and the cursor where they are. */
export function setValue(name, value) {
  const field = name === "coverId" ? coverChoice(value) : form.elements[name];
  if (field.type === "radio" || field.type === "checkbox") {
    field.checked = field.type === "radio" || value !== "";
  } else {
    const { selectionStart, selectionEnd } = field;
    field.value = value;
    if (field === document.activeElement) field.setSelectionRange?.(selectionStart, selectionEnd);
  }
  for (const type of ["input", "change"]) field.dispatchEvent(new Event(type, { bubbles: true }));
}
