// Sends the form's fields to the server, and takes in what others have saved meanwhile.

import { keep, noteSending, tab } from "./copies.js";
import { NAMES, confirmed, setValue, unsaved, values } from "./fields.js";
import { Refusal, ask, form, tell, title } from "./page.js";

const CREATE = `mutation($input: CreatePostInput!, $key: String) {
  createPost(input: $input, idempotencyKey: $key) { post { id version } userErrors { message } }
}`;
const REFUSALS = {
  401: "Your login has expired. Press a button to log in and save.",
  403: "You may no longer edit this post.",
  404: "This post has been deleted, or you may no longer edit it.",
  413: "This is too long to be saved.",
  429: "You are saving too often.",
};

const { conflict, idempotencyKey, kind, recovered, shown, version } = form.elements;
/** A request that may have arrived though its answer did not. */
let unanswered = null;

/** What the last answer said. */
export const state = { isStaged: "staged" in form.dataset, isConflict: false, refused: [] };

/** A new post becomes a draft, and this page its editor. The draft's first save takes the place of this one. */
async function createDraft() {
  const input = {
    blogId: form.dataset.blog,
    title: [...title.value.trim()].slice(0, 500).join("") || "Untitled",
    body: "",
    kind: kind.value,
    draft: true,
  };
  const { post } = await ask(CREATE, { input, key: tab });
  form.dataset.post = post.id;
  version.value = post.version;
  keep();
  history.replaceState(null, "", `/posts/${post.id}/edit/`);
  form.setAttribute("action", location.pathname);
  form.querySelectorAll("[data-needs-post]").forEach((part) => (part.hidden = false));
  form.querySelectorAll("a[data-path]").forEach((link) => (link.href = `/posts/${post.id}/${link.dataset.path}`));
}

async function post(fields) {
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) body.set(name, value);
  const response = await fetch(`/posts/${form.dataset.post}/edit/`, {
    method: "POST",
    body,
    signal: AbortSignal.timeout(30_000),
  });
  if (response.status >= 500) throw new Error(`The status is ${response.status}.`);
  if (response.headers.get("Content-Type")?.includes("json")) return response.json();
  return { problem: REFUSALS[response.redirected ? 401 : response.status] ?? "The server refused to save this." };
}

/** Puts the fields that others have changed into the form, and moves it to the version that has them. */
function merge(answer, sent) {
  const ofOthers = Object.entries(answer.ofOthers);
  // Otherwise the form stays at its version, so that its next save meets the conflict.
  if (version.value !== sent.version || unsaved().some((name) => name in answer.ofOthers)) return;
  [version.value, shown.value] = [answer.version, answer.shown];
  for (const [name, { value }] of ofOthers) {
    confirmed[name] = value;
    setValue(name, value);
  }
  if (ofOthers.length === 0) return;
  const labels = ofOthers.map(([, { label }]) => label).join(" and ");
  document.getElementById("editor_merged")?.remove();
  const words = `Somebody has changed ${labels} meanwhile. The form now has those changes too.`;
  tell("notice", words).id = "editor_merged";
}

async function send(sent, mayMerge) {
  // The writer may change their mind, so giving way is sent again only if they press its button again.
  unanswered = sent.action === "keep_theirs" ? null : sent;
  noteSending(sent);
  const answer = await post(sent);
  unanswered = null;
  if (answer.problem) throw new Refusal(answer.problem);
  state.isConflict = answer.isConflict;
  if (!answer.version) return;
  Object.assign(state, { isStaged: answer.isStaged, refused: Object.values(answer.refused) });
  for (const name of NAMES.filter((name) => !(name in answer.refused))) confirmed[name] = sent[name];
  if (answer.isConflict) return;
  conflict.value = "";
  if (!answer.refused.title && !answer.refused.body) recovered.value = "";
  if (mayMerge || Object.keys(answer.ofOthers).length === 0) merge(answer, sent);
}

export const hasWork = () => unanswered !== null || unsaved().length > 0;

/**
 * Saves what is unsaved. `action` may also settle a conflict. Without `mayMerge`, the form does not take in
 * others' changes, so that a button which is pressed next cannot publish them unseen.
 */
export async function save({ action = "autosave", mayMerge = true } = {}) {
  // A newer text would conflict with that request, while a repeat of it only tells us the version.
  if (unanswered && action !== "keep_theirs") await send(unanswered, mayMerge);
  if (state.isConflict || (action === "autosave" && !hasWork())) return;
  if (!form.dataset.post) await createDraft();
  const base = Object.fromEntries([conflict, kind, recovered, shown, version].map(({ name, value }) => [name, value]));
  // An autosave that is repeated changes nothing, but giving way would set the same text aside twice.
  if (action === "keep_theirs") base.idempotencyKey = idempotencyKey.value;
  await send({ ...values(), ...base, action, reply: "json" }, mayMerge);
}
