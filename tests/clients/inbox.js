// Collects what a client is handed, so that a test can wait for it.

import { EventEmitter, once } from "node:events";
import { inspect } from "node:util";

/** Only so that a failure says what did arrive. */
const PATIENCE_MS = 30_000;

export class Inbox {
  items = [];
  #failure;
  #changes = new EventEmitter();

  // With these three, an inbox is the observer that GraphQL clients take.
  next = (item) => {
    this.items.push(item);
    this.#changes.emit("change");
  };

  error = (failure) => {
    this.#failure ??= failure;
    this.#changes.emit("change");
  };

  complete = () => this.error("it ended");

  /** Everything so far, once there are at least `count` items. */
  async atLeast(count) {
    await this.find((_, index) => index === count - 1);
    return this.items;
  }

  /** The first item that passes `test`, once there is one. */
  async find(test) {
    const timer = setTimeout(this.error, PATIENCE_MS, "nothing more came");
    while (!this.items.some(test) && !this.#failure) await once(this.#changes, "change");
    clearTimeout(timer);
    if (this.items.some(test)) return this.items.find(test);
    throw new Error(`After ${inspect(this.items, { depth: 5 })}: ${inspect(this.#failure)}`);
  }
}
