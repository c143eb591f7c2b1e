// A crowd of WebSocket subscribers, which counts and checks every delivery.

import assert from "node:assert/strict";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";

import WebSocket from "ws";

import { FIELDS } from "./pages.js";

/** What each socket subscribes to, and how it gets a new post. */
export const NEW_POSTS = {
  subscription: () => ({ query: `subscription { postPublished { post { ${FIELDS} } } }` }),
  dataOf: (post) => ({ postPublished: { post } }),
};
const PATIENCE_MS = 30_000;

class Crowd {
  #server;
  #kind;
  #sockets = [];
  #delivery;
  #fail;
  #failure = new Promise((_, reject) => (this.#fail = reject));

  constructor(server, kind) {
    this.#server = server;
    this.#kind = kind;
    this.#failure.catch(() => {});
  }

  async join(count) {
    let left = count;
    const open = async () => {
      while (left-- > 0) await this.#within(this.#open(), () => "A socket could not subscribe.");
    };
    await Promise.all(Array.from({ length: 100 }, open));
    // The protocol does not confirm a subscription, but a server at rest has set them all up.
    for (let tries = 0, cpu; tries < 50 && cpu !== this.#server.cpuSeconds(); tries++) {
      cpu = this.#server.cpuSeconds();
      await sleep(100);
    }
  }

  async #open() {
    const url = `${this.#server.url.replace("http", "ws")}/graphql`;
    const number = this.#sockets.length;
    const { query, token } = this.#kind.subscription(number);
    // One address may have only 100 live queries.
    const localAddress = `127.0.${1 + Math.floor(number / 25_000)}.${1 + (Math.floor(number / 100) % 250)}`;
    const socket = new WebSocket(url, "graphql-transport-ws", { perMessageDeflate: false, localAddress });
    const send = (message) => socket.send(JSON.stringify(message));
    this.#sockets.push(socket);
    socket.on("error", this.#fail);
    socket.on("close", (code) => this.#fail(new Error(`A socket was closed with ${code}.`)));
    socket.on("message", (bytes) => {
      if (this.#delivery?.bytes?.equals(bytes)) return this.#count(socket);
      const { type } = JSON.parse(bytes);
      if (type === "ping") send({ type: "pong" });
      else if (type === "connection_ack" || type === "pong") socket.emit(`graphql ${type}`);
      else if (type === "next" && this.#kind.isLive && !this.#delivery) socket.emit("graphql result");
      else if (type === "next" && this.#delivery && !this.#delivery.bytes) {
        this.#delivery.bytes = bytes;
        this.#count(socket);
      } else this.#fail(new Error(`An unexpected message: ${bytes}`));
    });
    await once(socket, "open");
    send({ type: "connection_init", payload: token && { authorization: `Bearer ${token}` } });
    await once(socket, "graphql connection_ack");
    send({ type: "subscribe", id: "1", payload: { query } });
    if (this.#kind.isLive) return once(socket, "graphql result");
    send({ type: "ping" });
    await once(socket, "graphql pong");
  }

  #count(socket) {
    const { reached, finish } = this.#delivery;
    if (reached.has(socket)) this.#fail(new Error("A post was delivered twice."));
    if (reached.add(socket).size === this.#sockets.length) finish(performance.now());
  }

  async #within(promise, describe) {
    const timer = setTimeout(() => this.#fail(new Error(describe())), PATIENCE_MS);
    try {
      return await Promise.race([this.#failure, promise]);
    } finally {
      clearTimeout(timer);
    }
  }

  /** Sends a mutation whose payload has a `post`, and waits until everybody has that post. */
  async deliver(connection, mutation) {
    const delivery = { reached: new Set() };
    const finished = new Promise((resolve) => (delivery.finish = resolve));
    this.#delivery = delivery;
    const [{ data, sentAt, answeredAt }, deliveredAt] = await this.#within(
      Promise.all([connection.ask(mutation), finished]),
      () => `A post reached only ${delivery.reached.size} of ${this.#sockets.length} sockets.`,
    );
    const [{ post }] = Object.values(data);
    assert.deepEqual(JSON.parse(delivery.bytes).payload, { data: this.#kind.dataOf(post) });
    return { sinceSent: deliveredAt - sentAt, sinceAnswered: deliveredAt - answeredAt };
  }

  leave() {
    this.#fail(new Error("The crowd has left."));
    for (const socket of this.#sockets) socket.terminate();
  }
}

export async function withCrowd(server, count, work, kind = NEW_POSTS) {
  const crowd = new Crowd(server, kind);
  try {
    await crowd.join(count);
    return await work(crowd);
  } finally {
    crowd.leave();
  }
}
