// Runs the real binary on a free port, with a database of its own.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";

export const BINARY = resolve(process.env.BLOGMAKER_BIN ?? join(import.meta.dirname, "../../target/debug/blogmaker"));

export const PASSWORD = "correct horse";

/** A server that lasts as long as the test `t`. `settings` are its environment variables. */
export async function startServer(t, settings = {}) {
  const server = new Server(await mkdtemp(join(tmpdir(), "blogmaker-")), settings);
  t.after(async () => {
    await server.kill();
    await rm(server.folder, { recursive: true });
  });
  await server.start(0);
  return server;
}

class Server {
  /** What it wrote to standard error, mail included. */
  log = "";
  #settings;
  #child;

  constructor(folder, settings) {
    this.folder = folder;
    this.#settings = settings;
  }

  get endpoint() {
    return `${this.url}/graphql`;
  }

  get socketUrl() {
    return this.endpoint.replace("http", "ws");
  }

  /** Not the caller's environment, whose settings could name a real database or mail server. */
  get #env() {
    return { DATABASE_URL: `sqlite://${join(this.folder, "blogmaker.db")}`, ...this.#settings };
  }

  async start(port) {
    const child = spawn(BINARY, ["serve", "--listen", `127.0.0.1:${port}`], { env: this.#env });
    await once(child, "spawn");
    this.#child = child;
    child.stderr.setEncoding("utf8").on("data", (text) => (this.log += text));
    this.url = await new Promise((resolve, reject) => {
      createInterface(child.stdout).on("line", (line) => {
        const address = line.match(/^Listening on (\S+)/);
        if (address) resolve(address[1]);
      });
      child.once("close", () => reject(new Error(`The server did not start:\n${this.log}`)));
    });
  }

  /** As `kill -9` does. */
  async kill() {
    if (this.#child?.kill("SIGKILL")) await once(this.#child, "exit");
  }

  /**
   * Kills it, and starts it again on the same port. In between, `whileAway` runs with the server on
   * another port, so that no client that is trying to reconnect can see those writes live.
   */
  async restart(whileAway) {
    const { port } = new URL(this.url);
    await this.kill();
    if (whileAway) {
      await this.start(0);
      await whileAway();
      await this.kill();
    }
    await this.start(port);
  }

  /**
   * The first match in its log, once there is one.
   *
   * @param {RegExp} pattern
   */
  async logged(pattern) {
    while (!pattern.test(this.log)) await once(this.#child.stderr, "data", { signal: AbortSignal.timeout(30_000) });
    return this.log.match(pattern);
  }

  /** The `data` of an operation that must not fail. */
  async run(query, variables, token) {
    const response = await fetch(this.endpoint, {
      method: "POST",
      headers: {
        "content-type": "application/json",
        // A pooled connection could outlive the process at its other end.
        connection: "close",
        ...(token && { authorization: `Bearer ${token}` }),
      },
      body: JSON.stringify({ query, variables }),
    });
    const { data, errors } = await response.json();
    assert.equal(errors, undefined);
    return data;
  }

  async liveCursor() {
    return (await this.run("{ liveCursor }")).liveCursor;
  }

  /** A new user with one blog. */
  async writer(username = "ada") {
    const { token } = await this.mutate("register", "RegisterInput", "token", {
      username,
      password: PASSWORD,
      session: "TOKEN",
    });
    const { blog } = await this.mutate("createBlog", "CreateBlogInput", "blog { id }", { title: "Notes" }, token);
    const publish = async (title, more) => {
      const input = { blogId: blog.id, title, body: "Some *text*.", ...more };
      return (await this.mutate("createPost", "CreatePostInput", "post { id url }", input, token)).post;
    };
    return { token, blogId: blog.id, publish };
  }

  /** Runs one of the binary's other commands on this server's database. */
  command(args, input = "") {
    return execFileSync(BINARY, args, { env: this.#env, input, stdio: "pipe", encoding: "utf8" });
  }

  createAdmin(username) {
    this.command(["user", "create", username, "--admin", "--password-stdin"], PASSWORD);
  }

  /** The payload of a mutation that must not be refused. */
  async mutate(mutation, type, fields, input, token) {
    const query = `mutation($input: ${type}!) { ${mutation}(input: $input) { ${fields} userErrors { message } } }`;
    const payload = (await this.run(query, { input }, token))[mutation];
    assert.deepEqual(payload.userErrors, []);
    return payload;
  }
}
