// The browser's own copies of unsaved work. One goes only when the server is seen to have its text, or when
// its writer discards it.

import { NAMES, confirmed, setValue, unsaved, values } from "./fields.js";
import { ask, element, form, messages } from "./page.js";
import { newTime, setTime } from "./time.js";

const EDITABLE = `query($ids: [ID!]!) {
  nodes(ids: $ids) { ... on Post { hasEditor: viewerCanEdit } ... on Blog { hasEditor: viewerCanPost } }
}`;
const NEWEST = `{ viewer {
  published: posts(first: 3) { nodes { title body } }
  drafts: posts(first: 3, status: DRAFT) { nodes { title body } }
  scheduled: posts(first: 3, status: SCHEDULED) { nodes { title body } }
} }`;

const ofUser = `unsaved:${form.dataset.user}:`;
const prefix = () => `${ofUser}${form.dataset.post ?? form.dataset.blog}:`;
const newName = () => crypto.getRandomValues(new Uint32Array(4)).join("-");
/** Each tab has its own copy, so that none replaces another's. */
export const tab = newName();
let ownKey = null;
/** A digest of each field in this tab's last save, whether or not that was answered. */
let lastSent = {};

/** FNV-1a. It stands for a text, so that a copy need not hold that twice. */
function digest(text) {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return `${text.length}:${hash}`;
}

/** Returns whether it worked: storage may be full, or turned off. */
function withStorage(use) {
  try {
    use(localStorage);
    return true;
  } catch {
    return false;
  }
}

const store = (key, copy) => withStorage((storage) => storage.setItem(key, JSON.stringify(copy)));
export const forget = (key = ownKey) => withStorage((storage) => storage.removeItem(key));

function snapshot() {
  const { conflict, version } = form.elements;
  const base = { version: conflict.value || version.value, lastSent };
  return { ...values(), ...base, changed: unsaved(), schedule: newTime(), time: Date.now() };
}

/** Brings this tab's copy up to date. Returns false if there is unsaved work that could not be stored. */
export function keep({ withTime = true } = {}) {
  const [copy, key] = [snapshot(), prefix() + tab];
  if (!withTime) copy.schedule = null;
  if (copy.changed.length === 0 && !copy.schedule) return forget() || true;
  if (!store(key, copy)) return false;
  // The key changes when a new post becomes a draft.
  if (ownKey !== key) forget();
  ownKey = key;
  return true;
}

export function noteSending(fields) {
  lastSent = Object.fromEntries(NAMES.map((name) => [name, digest(fields[name])]));
  keep();
}

/** The fields in which the copy has work that the form lacks. */
function lacking(copy) {
  const now = values();
  return (copy.changed ?? NAMES).filter((name) => name in copy && copy[name] !== now[name]);
}

const lacksTime = ({ schedule }) => schedule && JSON.stringify(schedule) !== JSON.stringify(newTime());

function restore(copy) {
  const displaced = snapshot();
  // The writer's own last save is no conflict, although they left before its answer came.
  const isOwn = (name) => confirmed[name] !== null && copy.lastSent?.[name] === digest(confirmed[name]);
  // Saving then merges the copy with what was saved after it, or tells of a conflict.
  if (copy.version && form.dataset.post && !lacking(copy).every(isOwn)) form.elements.version.value = copy.version;
  for (const name of lacking(copy)) setValue(name, copy[name]);
  if (copy.schedule) setTime(copy.schedule);
  if (lacking(displaced).length === 0) return;
  const key = prefix() + newName();
  store(key, displaced);
  offer(key, displaced, "This is the text that was here before.");
}

function offer(key, copy, words) {
  const button = (textContent, act) => {
    const onclick = () => {
      notice.remove();
      act();
    };
    return element("button", { type: "button", className: "plain", textContent, onclick });
  };
  const onRestore = () => {
    restore(copy);
    // The new copy may need the room of the old one.
    forget(key);
    if (!keep()) store(key, copy);
  };
  const text = element("pre", { className: "source", dir: "auto" }, `${copy.title}\n\n${copy.body}`);
  const choices = element(
    "p",
    {},
    `${words} `,
    button("Restore it", onRestore),
    " ",
    button("Discard it", () => forget(key)),
  );
  const notice = element("div", { className: "notice warning" }, choices);
  if (lacking(copy).length > 0) notice.append(element("details", {}, element("summary", {}, "Read it"), text));
  messages.append(notice);
}

const timeOf = (copy) => new Date(copy.time).toLocaleString("en-GB", { dateStyle: "long", timeStyle: "short" });

function review(key, copy) {
  if (lacking(copy).length > 0) {
    offer(key, copy, `This browser has changes from ${timeOf(copy)} that are not in the form below.`);
  } else if (lacksTime(copy)) {
    const { local, zone } = copy.schedule;
    offer(key, copy, `This browser has a time of publication that is not saved: ${local.replace("T", " ")}, ${zone}.`);
  } else if (keep()) {
    // What the form has is either saved, or now in this tab's copy.
    forget(key);
  }
}

/** A new post may have been saved by a page without this script, such as the one for logging in again. */
async function reviewNew(copies) {
  const lists = Object.values((await ask(NEWEST).catch(() => null)) ?? {});
  const saved = lists.flatMap((list) => list?.nodes ?? []);
  for (const [key, copy] of copies) {
    if (saved.some(({ title, body }) => title === copy.title.trim() && body === copy.body)) forget(key);
    else review(key, copy);
  }
}

/** The editor of a post or a blog that is gone never opens again, so a new post's editor offers its copies. */
async function offerOrphans(copies) {
  const ids = copies.map(([key]) => key.slice(ofUser.length).split(":")[0]);
  const posts = await ask(EDITABLE, { ids }).catch(() => null);
  copies.forEach(([key, copy], index) => {
    if (!posts || copy.changed?.length === 0 || posts[index]?.hasEditor) return;
    const words = `This browser has changes from ${timeOf(copy)} to a post that you can no longer edit.`;
    offer(key, { ...copy, changed: NAMES, version: "" }, words);
  });
}

export function offerCopies() {
  let copies = [];
  withStorage((storage) => {
    const keys = Object.keys(storage).filter((key) => key.startsWith(ofUser));
    copies = keys.map((key) => [key, JSON.parse(storage.getItem(key))]);
  });
  const own = copies.filter(([key]) => key.startsWith(prefix()));
  if (form.dataset.post) return own.forEach(([key, copy]) => review(key, copy));
  if (own.length > 0) reviewNew(own);
  const others = copies.filter((copy) => !own.includes(copy)).slice(0, 100);
  if (others.length > 0) offerOrphans(others);
}
