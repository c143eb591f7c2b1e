// What every page gains from script: times in the reader's zone, and on the home page, new posts.

const NEW_POSTS = `subscription($after: String) {
  postPublished(after: $after) { cursor post { id title url summary excerpt byline publishedAt blog { title url } } }
}`;

function localise(time) {
  const style = { dateStyle: "long", timeStyle: "withTime" in time.dataset ? "short" : undefined };
  time.textContent = new Date(time.dateTime).toLocaleString("en-GB", style);
}

function addPost(section, post) {
  // The page may be newer than its cursor, and a post may be published twice.
  if (document.getElementById(post.id)) return;
  const card = section.querySelector("template").content.firstElementChild.cloneNode(true);
  const fill = (selector, values) => Object.assign(card.querySelector(selector), values);
  card.id = post.id;
  fill("[data-slot=title]", { textContent: post.title, href: post.url });
  fill("[data-slot=blog]", { textContent: post.blog.title, href: post.blog.url });
  fill("[data-slot=byline]", { textContent: post.byline });
  fill(".excerpt", { textContent: post.summary ?? post.excerpt });
  localise(fill("time", { dateTime: post.publishedAt }));
  section.querySelector(".empty")?.remove();
  section.querySelector(".posts").prepend(card);
}

/** Follows the feed, and after any break goes on from the last cursor. */
function follow(section, pause = 500) {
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
    setTimeout(() => follow(section, Math.min(pause * 2, 10_000)), pause * (0.5 + Math.random()));
  }
  socket.onclose = reconnect;
  socket.onopen = () => send({ type: "connection_init" });
  socket.onmessage = ({ data }) => {
    const { type, payload } = JSON.parse(data);
    isAnswered = true;
    if (type === "connection_ack") {
      send({ type: "subscribe", id: "1", payload: { query: NEW_POSTS, variables: { after: section.dataset.liveCursor } } });
    } else if (type === "next" && payload.data) {
      addPost(section, payload.data.postPublished.post);
      section.dataset.liveCursor = payload.data.postPublished.cursor;
      pause = 500;
    } else if (type === "error") {
      if (payload[0].extensions.code === "CURSOR_EXPIRED") location.reload();
      else reconnect();
    }
  };
}

document.querySelectorAll("time[datetime]").forEach(localise);
document.querySelectorAll("[data-live-cursor]").forEach((section) => follow(section));

try {
  // The editor's form has arrived, so the browser's copy of it is no longer needed.
  localStorage.removeItem(sessionStorage.getItem("submitted"));
  sessionStorage.removeItem("submitted");
} catch {
  // Storage is turned off.
}
