// A network link in front of a server, which can go silent.

import { once } from "node:events";
import { connect, createServer } from "node:net";

/**
 * `silence` makes the connections so far lose all that is sent, without closing them, as when a
 * phone changes networks. Later connections work.
 *
 * @param {import("node:test").TestContext} t
 * @param {{ url: string }} server
 * @returns {Promise<{ url: string, silence: () => void }>}
 */
export async function startProxy(t, server) {
  /** @type {import("node:net").Socket[]} */
  const sockets = [];
  const proxy = createServer((near) => {
    const far = connect(Number(new URL(server.url).port), "127.0.0.1");
    near.pipe(far).pipe(near);
    for (const socket of [near, far]) sockets.push(socket.on("error", () => socket.destroy()));
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  t.after(() => {
    proxy.close();
    for (const socket of sockets) socket.destroy();
  });
  return {
    url: `http://127.0.0.1:${proxy.address().port}`,
    silence: () => sockets.forEach((socket) => socket.unpipe()),
  };
}
