// What is in view: the text or its preview, the drawer with the settings, and the place where the writer was.

import { body, form, title } from "./page.js";

const drawer = document.getElementById("editor_settings");
const tabs = [...form.querySelectorAll("button[data-view]")];

/** @param {string} view "write" or "preview" */
export function showView(view) {
  form.dataset.view = view;
  for (const tab of tabs) tab.setAttribute("aria-pressed", String(tab.dataset.view === view));
}

/**
 * Lets a field grow with its text in a browser that has no `field-sizing`.
 *
 * @param {HTMLTextAreaElement} field
 */
function growWithText(field) {
  const fit = () => {
    const { scrollX, scrollY } = window;
    field.style.height = "0";
    field.style.height = `${field.scrollHeight}px`;
    scrollTo(scrollX, scrollY);
  };
  field.addEventListener("input", fit);
  new ResizeObserver(() => requestAnimationFrame(fit)).observe(field.parentElement);
}

/** @param {HTMLDetailsElement} details */
function close(details) {
  if (details.contains(document.activeElement)) details.querySelector("summary").focus();
  details.open = false;
}

function startPanels() {
  const menu = document.getElementById("editor_insert");
  addEventListener("keydown", ({ key, target }) => {
    const open = [menu, drawer].find((details) => details.open);
    if (key === "Escape" && open && !target.closest("dialog")) close(open);
  });
  for (const type of ["click", "focusin"])
    addEventListener(type, ({ target }) => menu.contains(target) || (menu.open = false));
  menu.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    menu.open = true;
    const items = [...menu.querySelectorAll("button:not([hidden])")];
    items.at((items.indexOf(event.target) + step) % items.length).focus();
  });
  drawer.querySelector("[data-close]").onclick = () => close(drawer);
  // The browser can point only at a mistake that is in view.
  drawer.addEventListener("invalid", () => (drawer.open = true), true);
}

/** A button that loads another page does not cost the writer their place. */
function keepPlace() {
  const key = () => `place:${form.dataset.post}`;
  const withStorage = (/** @type {(storage: Storage) => void} */ use) => {
    try {
      use(sessionStorage);
    } catch {
      // Storage is turned off.
    }
  };
  let wasInBody = false;
  body.addEventListener("focus", () => (wasInBody = true));
  addEventListener("pagehide", () => {
    const place = [body.selectionStart, body.selectionEnd, scrollY];
    if (form.dataset.post && wasInBody) withStorage((storage) => storage.setItem(key(), JSON.stringify(place)));
  });
  if (!form.dataset.post && !title.value) title.focus();
  withStorage((storage) => {
    const place = JSON.parse(storage.getItem(key()));
    storage.removeItem(key());
    if (!place) return;
    body.setSelectionRange(place[0], place[1]);
    if (drawer.open || form.querySelector("[aria-invalid]")) return;
    body.focus({ preventScroll: true });
    requestAnimationFrame(() => requestAnimationFrame(() => scrollTo(0, place[2])));
  });
}

export function startView() {
  form.querySelectorAll("[data-needs-script]").forEach((part) => (part.hidden = false));
  form.querySelectorAll("[data-without-script]").forEach((part) => (part.hidden = true));
  for (const tab of tabs) {
    tab.type = "button";
    tab.addEventListener("click", () => showView(tab.dataset.view));
  }
  if (!CSS.supports("field-sizing", "content")) [title, body].forEach(growWithText);
  title.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    body.focus();
  });
  // The bar's height changes with its messages, and the preview and the drawer start below it.
  const bar = form.querySelector(".editor-top");
  new ResizeObserver(() => document.documentElement.style.setProperty("--bar", `${bar.offsetHeight}px`)).observe(bar);
  startPanels();
  keepPlace();
}
