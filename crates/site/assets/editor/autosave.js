// Decides when to save: soon after each change, on Ctrl+S, and before a button sends the form.

import { forget, keep, offerCopies } from "./copies.js";
import { unsaved } from "./fields.js";
import { showOthers } from "./others.js";
import { Refusal, form, throttled, title } from "./page.js";
import { hasWork, save, state } from "./saving.js";
import { newTime } from "./time.js";

const QUESTIONS = {
  discard: "Discard everything that you have not saved?",
  discard_staged: "Discard these changes, for everybody who edits this post?",
};
/** The buttons that leave a conflict as it is. */
const UNDECIDED = ["share", "unshare", "test", "upload"];
/** The buttons that act on the time of publication, or overrule it. If one is refused, the form comes back with it. */
const USE_TIME = ["review", "publish_now", "save", "withdraw_until", "draft"];
/** The buttons that only save. They need no new page, unless it has something to explain. */
const ONLY_SAVE = ["save_draft", "stage"];

const { conflict, recovered } = form.elements;
const status = document.getElementById("editor_status");
let queue = Promise.resolve();
let failure = null;
let hasTyped = false;
/** "waiting" while a pressed button waits for its save, and "sent" from then on. "leaving" sends nothing more. */
let submission = null;

const isInConflict = () => state.isConflict || conflict.value !== "";

function describe(isKept) {
  const fate = isKept ? "Your text is kept in this browser." : "Your text is not saved.";
  if (failure) return `${failure instanceof Refusal ? failure.message : "The server cannot be reached."} ${fate}`;
  if (isInConflict()) return `Nothing more is saved until the conflict is settled. ${fate}`;
  const exceptions = state.refused.map(({ label, message }) => `${label}. ${message}`);
  if (exceptions.length > 0) return `Autosaved, except ${exceptions.join(" And except ")}`;
  if (unsaved().length > 0) return "";
  if (newTime()) return "Autosaved, except the time of publication";
  return state.isStaged ? "Autosaved, and waiting for “Save changes”" : "Autosaved";
}

/** @param {boolean} isKept */
function showStatus(isKept) {
  status.textContent = describe(isKept);
  // On a phone the bar has no room for more than a few words.
  const hidden = !failure && state.refused.length === 0;
  Object.assign(document.getElementById("editor_problem"), { textContent: status.textContent, hidden });
}

/** Saves run one after another. The promise never fails. */
function saveInTurn(options) {
  return (queue = queue.then(async () => {
    try {
      if (options?.action || !isInConflict()) await save(options);
      failure = null;
    } catch (error) {
      failure = error;
      saveSoon();
    }
    showStatus(keep());
    document.getElementById("editor_conflict").hidden = !state.isConflict;
    document.getElementById("editor_staged").hidden = !state.isStaged;
    if (hasTyped && !failure) document.getElementById("editor_staged_by")?.remove();
    showOthers(afterSaves);
  }));
}

function afterSaves(work) {
  // A form that has been sent changes the post itself.
  queue = queue.then(() => ["sent", "leaving"].includes(submission) || work());
}

const saveSoon = throttled(
  async () => {
    if (submission) return;
    if (hasWork()) await saveInTurn();
    else failure = null;
  },
  () => (failure ? 5000 : 1500),
);

/** Saves before the form is sent, since only an answer to this script can confirm the browser's copy. */
async function submitAfterSaving(button) {
  const action = button?.value;
  submission = "waiting";
  if (action in QUESTIONS) {
    await queue;
    forget();
  } else {
    const settling = action === "keep_theirs" ? action : "keep_mine";
    const settles = conflict.value !== "" && !UNDECIDED.includes(action);
    status.textContent = "Saving…";
    await saveInTurn({ action: settles ? settling : undefined, mayMerge: false });
    // Sending the form would only put the browser's error page in the editor's place.
    if (failure && !(failure instanceof Refusal)) {
      submission = null;
      return saveSoon();
    }
    const isDone = !failure && !isInConflict() && state.refused.length === 0 && !newTime() && title.value.trim();
    const isAsExpected = action === "stage" || !state.isStaged;
    if (ONLY_SAVE.includes(action) && !settles && isDone && isAsExpected && form.dataset.post) {
      submission = null;
      status.textContent = state.isStaged ? "Saved, and waiting for “Save changes”" : "Saved";
      return saveSoon();
    }
  }
  if (action === "keep_theirs" && !isInConflict()) {
    // The form still has the text that gave way, which a second click must not save.
    [submission, form.inert] = ["leaving", true];
    return location.assign(location.pathname);
  }
  submission = "sent";
  // A form cannot be sent while its own event is still being handled.
  setTimeout(() => {
    form.requestSubmit(button);
    if (!form.checkValidity() && !button?.formNoValidate) submission = null;
    else if (USE_TIME.includes(action)) keep({ withTime: false });
  });
}

function onSubmit(event) {
  if (event.defaultPrevented || submission === "sent") return;
  event.preventDefault();
  const question = QUESTIONS[event.submitter?.value];
  if (!submission && (!question || confirm(question))) submitAfterSaving(event.submitter);
}

function onInput({ target }) {
  if (target.type === "file") return;
  // Sending the form can be stopped, and the writer can go on.
  if (submission === "sent") submission = null;
  hasTyped = true;
  document.getElementById("editor_notice")?.remove();
  const isKept = keep();
  status.textContent = failure || isInConflict() ? describe(isKept) : "";
  saveSoon();
}

function onKey(event) {
  if (!(event.ctrlKey || event.metaKey) || event.altKey || event.shiftKey || event.key.toLowerCase() !== "s") return;
  event.preventDefault();
  if (form.dataset.post || hasWork()) saveInTurn();
}

export function startAutosave() {
  // Reloading must not post an older form again, nor going back show an older page. Autosaves go to this
  // URL, which makes the browser drop what it has cached for it.
  if (form.dataset.post) history.replaceState(null, "", location.pathname);
  // Going back would otherwise put old values into a form that is based on a newer version.
  form.autocomplete = "off";
  // The server has the autosave that a form was filled from.
  const isAtRisk = () => newTime() || (hasWork() && (hasTyped || recovered.value === ""));
  offerCopies();
  showOthers(afterSaves);
  if (isAtRisk()) keep();
  form.addEventListener("input", onInput);
  form.addEventListener("submit", onSubmit);
  // A click on the button that saves leaves the focus in the text.
  form.addEventListener(
    "mousedown",
    (event) => ONLY_SAVE.includes(event.target.value) && event.target.type === "submit" && event.preventDefault(),
  );
  addEventListener("keydown", onKey);
  addEventListener("online", () => hasTyped && !submission && hasWork() && saveInTurn());
  addEventListener("pageshow", () => (submission === "leaving" ? location.reload() : (submission = null)));
  addEventListener("beforeunload", (event) => {
    if (!["sent", "leaving"].includes(submission) && isAtRisk()) event.preventDefault();
  });
}
