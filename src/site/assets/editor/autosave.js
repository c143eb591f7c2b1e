// Keeps the title and the body on the server, and in the browser until the server has them.

import { Refusal, ask, body, element, form, format, messages, replace, throttled, title } from "./page.js";

const CREATE = `mutation($input: CreatePostInput!, $key: String) {
  createPost(input: $input, idempotencyKey: $key) { post { id version } userErrors { message } }
}`;
const AUTOSAVE = `mutation($id: ID!, $title: String!, $body: String!, $baseVersion: Int!) {
  autosavePost(id: $id, title: $title, body: $body, baseVersion: $baseVersion) { userErrors { message } }
}`;

const status = document.getElementById("editor_status");
/** Each tab has its own copy, so that none replaces another's. */
const tab = Math.random().toString(36).slice(2);
const prefix = () => `unsaved:${form.dataset.user}:${form.dataset.post ?? form.dataset.blog}:`;
const text = () => ({ title: title.value, body: body.value });
const isCurrent = (copy) => copy?.title === title.value && copy?.body === body.value;

let onServer = "unsaved" in form.dataset ? null : text();
let sending = null;
let hasFailed = false;
let hasOtherChanges = "unsaved" in form.dataset;
let isLeaving = false;

/** Storage may be full, or turned off. */
function withStorage(use) {
  try {
    return use(localStorage) ?? true;
  } catch {
    return false;
  }
}

const forget = (key = prefix() + tab) => withStorage((storage) => storage.removeItem(key));

function keep() {
  const copy = { ...text(), version: form.elements.version?.value, time: Date.now() };
  return withStorage((storage) => storage.setItem(prefix() + tab, JSON.stringify(copy)));
}

/** A new post becomes a draft, and this page its editor. */
async function createDraft() {
  const input = { blogId: form.dataset.blog, title: title.value.trim() || "Untitled", body: "", format: format.value, draft: true };
  const { post } = await ask(CREATE, { input, key: `${form.elements.nonce.value} ${tab}` });
  forget();
  form.dataset.post = post.id;
  Object.assign(form.elements.nonce, { name: "version", value: post.version });
  keep();
  history.replaceState(null, "", `/posts/${post.id}/edit/`);
  form.setAttribute("action", location.pathname);
}

async function send() {
  try {
    if (!form.dataset.post) await createDraft();
    const sent = text();
    await ask(AUTOSAVE, { id: form.dataset.post, ...sent, baseVersion: Number(form.elements.version.value) });
    [onServer, hasFailed] = [sent, false];
    if (isCurrent(sent)) forget();
    status.textContent = "Autosaved";
  } catch (error) {
    hasFailed = true;
    const cause = error instanceof Refusal ? error.message : "The server cannot be reached.";
    status.textContent = `${cause} ${keep() ? "Your text is kept in this browser." : "Your text is not saved."}`;
    sendSoon();
  }
}

const sendSoon = throttled(
  async () => {
    if (isLeaving || isCurrent(onServer)) return;
    await (sending = send());
    sending = null;
  },
  () => (hasFailed ? 5000 : 1500),
);

function offer(key, copy) {
  const button = (textContent, act) => {
    const onclick = () => {
      act();
      forget(key);
      notice.remove();
    };
    return element("button", { type: "button", className: "plain", textContent, onclick });
  };
  const restore = () => {
    // Saving then tells of any version that is newer than the copy.
    if (copy.version) form.elements.version.value = copy.version;
    replace(title, copy.title, 0, title.value.length);
    replace(body, copy.body, 0, body.value.length);
  };
  const time = new Date(copy.time).toLocaleString("en-GB", { dateStyle: "long", timeStyle: "short" });
  const words = `This browser has text from ${time} that never reached the server. `;
  const notice = element("p", { className: "notice" }, words, button("Restore it", restore), " ", button("Discard it", () => {}));
  messages.append(notice);
}

function offerCopies(storage) {
  for (const key of Object.keys(storage).filter((own) => own.startsWith(prefix()))) {
    const copy = JSON.parse(storage.getItem(key));
    if (isCurrent(copy)) forget(key);
    else offer(key, copy);
  }
}

function onSubmit(event) {
  if (event.defaultPrevented) return;
  if (sending) {
    // The answer may turn this form into that of a draft, and a late autosave would outlive the save.
    event.preventDefault();
    sending.then(() => setTimeout(() => form.requestSubmit(event.submitter)));
    return;
  }
  isLeaving = true;
  // A form that is refused comes back with its text.
  if (navigator.onLine && !hasFailed) forget();
}

export function startAutosave() {
  withStorage(offerCopies);
  if (!onServer && form.dataset.post) sendSoon();
  form.addEventListener("input", ({ target }) => {
    isLeaving = false;
    if (target !== title && target !== body) return void (hasOtherChanges ||= target.type !== "file");
    if (isCurrent(onServer)) forget();
    else keep();
    if (!hasFailed) status.textContent = "";
    sendSoon();
  });
  form.addEventListener("submit", onSubmit);
  addEventListener("beforeunload", (event) => {
    if (!isLeaving && (hasOtherChanges || !isCurrent(onServer))) event.preventDefault();
  });
}
