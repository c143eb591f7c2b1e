// Twenty posts from a random cursor, with no response cache on either side.

import { checkSameAnswers, loadFeed, warmUp } from "../pages.js";
import { NO_RESPONSE_CACHE, startBlogmaker, startPeer } from "../processes.js";
import { alternate, atLeast, medianRatio, throughput } from "../report.js";

export async function* feed(datasets, { rounds, seconds }) {
  const dataset = await datasets.full();
  const server = await startBlogmaker(dataset, NO_RESPONSE_CACHE);
  const rival = await startPeer(dataset);
  await checkSameAnswers(server, rival, dataset.cursors);
  for (const each of [server, rival]) await warmUp(each, dataset);

  const { ours, peer } = await alternate(rounds, {
    ours: () => loadFeed(server, dataset.cursors, seconds),
    peer: () => loadFeed(rival, dataset.cursors, seconds),
  });
  yield {
    work: "20 posts from a random cursor, response cache off",
    ours: throughput(ours, server),
    peer: throughput(peer, rival),
    ...atLeast(medianRatio(ours, peer, "rate"), 1.25),
  };
}
