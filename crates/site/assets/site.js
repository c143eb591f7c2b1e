// What every page gains from script: times in the reader's zone, lists that keep themselves current, and
// notifications that are counted as they come and read when they are opened. Also gives forms fresh
// idempotency keys.

const NOTIFICATIONS = "subscription($after: String) { event: notificationAdded(after: $after) { cursor } }";

function localise(time) {
  const style = { dateStyle: "long", timeStyle: "withTime" in time.dataset ? "short" : undefined };
  time.textContent = new Date(time.dateTime).toLocaleString("en-GB", style);
}

const localiseAll = (part) => part.querySelectorAll("time[datetime]:not([data-fixed])").forEach(localise);

function renewKey(field) {
  const bytes = crypto.getRandomValues(new Uint8Array(18));
  field.value = btoa(String.fromCharCode(...bytes))
    .replaceAll("+", "-")
    .replaceAll("/", "_");
}

// A page that readers share comes with blank keys.
document.querySelectorAll("[name=idempotencyKey][value='']").forEach(renewKey);
// Whoever goes back to a form and types a password again wants a new login, not the first one's answer.
document.addEventListener("input", ({ target }) => {
  const key = target.type === "password" && target.form?.elements.idempotencyKey;
  if (key) renewKey(key);
});
// A button that only previews would put a kept file into its URL.
document.addEventListener("submit", ({ target, submitter }) => {
  const { keptFile } = target.elements;
  if (!keptFile || submitter?.formMethod !== "get") return;
  keptFile.disabled = true;
  setTimeout(() => (keptFile.disabled = false));
});

localiseAll(document);
for (const section of document.querySelectorAll("[data-live]")) {
  import("./live.js").then(({ keepCurrent }) => keepCurrent(section, localiseAll));
}
const unread = document.getElementById("page_unread");
if (unread) {
  let after = unread.dataset.liveCursor;
  const count = ({ event }) => {
    after = event.cursor;
    unread.hidden = false;
    if (!unread.textContent.endsWith("+")) unread.textContent = Number(unread.textContent) + 1;
  };
  import("./live.js").then(({ follow }) => follow(NOTIFICATIONS, () => ({ after }), count));
}
for (const link of document.querySelectorAll("a[data-unread]")) {
  const markRead = () => navigator.sendBeacon("/notifications/", new URLSearchParams({ id: link.dataset.unread }));
  link.addEventListener("click", markRead);
  link.addEventListener("auxclick", ({ button }) => button === 1 && markRead());
}

const openMenus = () => document.querySelectorAll("details.menu[open]");
for (const type of ["click", "focusin"]) {
  document.addEventListener(type, ({ target }) => openMenus().forEach((menu) => (menu.open = menu.contains(target))));
}
document.addEventListener("keydown", ({ key }) => {
  if (key !== "Escape") return;
  for (const menu of openMenus()) {
    menu.open = false;
    menu.querySelector("summary").focus();
  }
});
