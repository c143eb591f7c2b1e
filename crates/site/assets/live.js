// Subscriptions, for the pages that have any.

/** Follows a subscription through any break. `variables` is called at each connect. */
export function follow(query, variables, onData, pause = 500) {
  const socket = new WebSocket(`${location.origin.replace("http", "ws")}/graphql`, "graphql-transport-ws");
  const send = (message) => socket.send(JSON.stringify(message));
  // A connection can die without closing, as when a laptop sleeps.
  let isAnswered = true;
  const watch = setInterval(() => {
    if (!isAnswered) return reconnect();
    isAnswered = false;
    if (socket.readyState === WebSocket.OPEN) send({ type: "ping" });
  }, 20_000);
  function reconnect() {
    clearInterval(watch);
    socket.onclose = socket.onmessage = null;
    socket.close();
    const again = () => follow(query, variables, onData, Math.min(pause * 2, 10_000));
    setTimeout(again, pause * (0.5 + Math.random()));
  }
  // With 4403 the server says that the session has ended.
  socket.onclose = ({ code }) => (code === 4403 ? clearInterval(watch) : reconnect());
  socket.onopen = () => send({ type: "connection_init" });
  socket.onmessage = ({ data }) => {
    const { type, payload } = JSON.parse(data);
    isAnswered = true;
    if (type === "connection_ack") {
      send({ type: "subscribe", id: "1", payload: { query, variables: variables() } });
    } else if (type === "next" && payload.data) {
      onData(payload.data);
      pause = 500;
    } else if (type === "error") {
      if (["CURSOR_EXPIRED", "UNAUTHENTICATED"].includes(payload[0].extensions.code)) socket.close(4403);
      else reconnect();
    }
  };
}

const itemsOf = (section) => Array.from(section.querySelectorAll("article[id]"));

/** Replaces the section with the one that a reload would show. Returns whether that differed. */
async function reload(section, onNew) {
  const response = await fetch(location.href, { cache: "no-cache" });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const fresh = page.getElementById(section.id);
  if (!fresh) return false;
  onNew(fresh);
  const [before, after] = [section, fresh].map((it) => itemsOf(it).map(({ id }) => id));
  if (fresh.textContent === section.textContent && `${before}` === `${after}`) return false;
  const controls = (item) => Array.from(item?.querySelectorAll("a, button") ?? []);
  const focused = itemsOf(section).find((item) => item.contains(document.activeElement));
  const place = controls(focused).indexOf(document.activeElement);
  for (const item of itemsOf(fresh)) item.classList.toggle("fresh", !before.includes(item.id));
  section.replaceChildren(...fresh.childNodes);
  if (focused) controls(document.getElementById(focused.id))[place]?.focus({ preventScroll: true });
  return true;
}

/**
 * Keeps a section current. Its `data-live` is a query that changes whenever the section does, and that selects
 * the `id` of each item. The server renders the section again, so no markup is repeated here.
 */
export function keepCurrent(section, onNew) {
  const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
  let [isFirst, isStale, isLoading] = [true, false, false];
  async function catchUp() {
    if (isLoading || document.hidden) return;
    isLoading = true;
    while (isStale) {
      isStale = false;
      try {
        // The page may come from another node, which can be up to a second behind.
        if (!(await reload(section, onNew))) await pause(1000).then(() => reload(section, onNew));
      } catch {
        isStale = true;
        await pause(3000);
      }
    }
    isLoading = false;
  }
  document.addEventListener("visibilitychange", catchUp);
  follow(`subscription { live { ${section.dataset.live} } }`, Object, (data) => {
    const told = Array.from(JSON.stringify(data).matchAll(/"id":"(\w+)"/g), ([, id]) => id);
    const shown = itemsOf(section).map(({ id }) => id);
    isStale ||= !isFirst || `${told.sort()}` !== `${shown.sort()}`;
    isFirst = false;
    catchUp();
  });
}
