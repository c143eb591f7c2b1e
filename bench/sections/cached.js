// The feed's fifty newest pages, read anonymously with default settings.

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";

import { ask } from "../client.js";
import { checkSameAnswers, floodFeed, loadFeed, popularCursors, walk } from "../pages.js";
import { startBlogmaker, startPeer } from "../processes.js";
import { alternate, atLeast, medianRatio, throughput, times } from "../report.js";
import { withWriter } from "../writer.js";

export async function* cached(datasets, { rounds, seconds }) {
  const dataset = await datasets.full();
  const popular = popularCursors(dataset);
  yield* await withWriter(dataset, async (writer) => {
    const server = await startBlogmaker(dataset);
    const rival = await startPeer(dataset);
    const cachingRival = await startPeer(dataset, "--response-cache");
    for (const each of [server, rival, cachingRival]) {
      await assert.rejects(floodFeed(each, ["no-cursor"], 1), /sent errors/);
      await walk(each, popular);
      await loadFeed(each, popular, Math.min(2, seconds));
    }
    for (const each of [rival, cachingRival]) await checkSameAnswers(server, each, popular);

    const read = (from) => floodFeed(from, popular, seconds);
    const publishEachSecond = async () => {
      const publishAt = (ms) => sleep(ms).then(() => ask(server, writer.createPost()));
      await Promise.all(Array.from({ length: seconds }, (_, second) => publishAt(500 + 1000 * second)));
    };
    const { quiet, peer, publishing, cachingPeer } = await alternate(rounds, {
      cachingPeer: () => read(cachingRival),
      quiet: () => read(server),
      peer: () => read(rival),
      publishing: async () => (await Promise.all([read(server), publishEachSecond()]))[0],
    });
    return [
      {
        work: `20 posts from ${popular.length} popular cursors, anonymous`,
        ours: throughput(quiet, server),
        peer: throughput(peer, rival),
        ...atLeast(medianRatio(quiet, peer, "rate"), 12),
      },
      {
        work: "The same, while blogmaker publishes a post each second",
        ours: throughput(publishing, server),
        peer: throughput(peer, rival),
        ...atLeast(medianRatio(publishing, peer, "rate"), 10),
      },
      {
        work: "The same, with no writes, against the peer with a response cache",
        ours: throughput(quiet, server),
        peer: throughput(cachingPeer, cachingRival),
        ratio: times(medianRatio(quiet, cachingPeer, "rate")),
      },
    ];
  });
}
