// What a new post to many WebSocket subscribers costs the server, in CPU and in memory.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

import { withConnection } from "../client.js";
import { FIELDS, pick } from "../pages.js";
import { startBlogmaker, startPeer } from "../processes.js";
import { alternate, atLeast, medianOf, medianRatio, milliseconds, progress, target, whole } from "../report.js";
import { withCrowd } from "../subscribers.js";
import { withWriter } from "../writer.js";

export async function* fanout(datasets, { rounds, subscribers }) {
  const limit = Number(readFileSync("/proc/self/limits", "utf8").match(/^Max open files\s+(\d+)/m)[1]);
  assert(limit >= subscribers + 200, `Only ${limit} files may be open. Raise \`ulimit -Hn\`, or lower --subscribers.`);
  const dataset = await datasets.full();
  const announce = () => ({
    query: `mutation($id: ID!) { announce(id: $id) { post { ${FIELDS} } } }`,
    variables: { id: pick(dataset.postIds) },
  });
  const { ours, peer } = await withWriter(dataset, (writer) =>
    alternate(rounds, {
      ours: async () => measure(await startBlogmaker(dataset), writer.createPost, subscribers),
      peer: async () => measure(await startPeer(dataset), announce, subscribers),
    }),
  );

  const cost = (results) =>
    `${medianOf(results, "micros").toFixed(1)} µs of CPU a delivery, all in ${milliseconds(medianOf(results, "ms"))}`;
  const size = (results) => `${medianOf(results, "kibibytes").toFixed(1)} KiB`;
  yield {
    work: `A new post to ${whole(subscribers)} WebSocket subscribers`,
    ours: cost(ours),
    peer: cost(peer),
    ...atLeast(medianRatio(peer, ours, "micros"), 3.5),
  };
  yield {
    work: "Resident memory for each socket",
    ours: size(ours),
    peer: size(peer),
    target: target("at most 16 KiB", medianOf(ours, "kibibytes") <= 16),
  };
}

/** Needs a fresh server: one that has had sockets before would reuse their memory. */
export async function measure(server, nextMutation, subscribers, kind) {
  const publish = (crowd, posts) =>
    withConnection(server, async (connection) => {
      const deliveries = [];
      while (deliveries.length < posts) deliveries.push(await crowd.deliver(connection, nextMutation()));
      return deliveries;
    });
  // What the first subscriber and the first posts cost is not a socket's cost.
  await withCrowd(server, 1, (crowd) => publish(crowd, 3), kind);
  const residentBefore = server.heapKiB();

  const result = await withCrowd(
    server,
    subscribers,
    async (crowd) => {
      await publish(crowd, 2);
      // Enough to dwarf the 10 ms steps in which Linux counts CPU time.
      const posts = Math.min(100, Math.max(5, Math.ceil(50_000 / subscribers)));
      const cpuBefore = server.cpuSeconds();
      const deliveries = await publish(crowd, posts);
      return {
        micros: (1e6 * (server.cpuSeconds() - cpuBefore)) / (posts * subscribers),
        kibibytes: (server.heapKiB() - residentBefore) / subscribers,
        ms: medianOf(deliveries, "sinceSent"),
      };
    },
    kind,
  );
  await server.stop();
  progress(`${result.micros.toFixed(1)} µs a delivery, ${result.kibibytes.toFixed(1)} KiB a socket`);
  return result;
}
