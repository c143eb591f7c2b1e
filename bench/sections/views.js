// Cached pages of posts, each of whose views is counted with its referrer.

import { startBlogmaker } from "../processes.js";
import { alternate, atLeast, medianRatio, throughput } from "../report.js";
import { floodPages } from "../wrk.js";

/** A server saves its view counts this often. A round lasts as long, so that it pays for that. */
const SAVE_SECONDS = 5;
const HEADERS = [
  "accept-encoding: gzip",
  "referer: https://news.example.com/item?id=1",
  "user-agent: Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
];

/** The comparison is with the same pages for a bot, whose views are not counted. */
export async function* views(datasets, { rounds }) {
  const dataset = await datasets.full();
  const server = await startBlogmaker(dataset);
  const read = (headers) => floodPages(server, dataset.postPaths.slice(0, 50), SAVE_SECONDS, headers);
  await read(HEADERS);
  const { counted, uncounted } = await alternate(rounds, {
    counted: () => read(HEADERS),
    uncounted: () => read(HEADERS.map((header) => header.replace("Mozilla", "Somebot"))),
  });
  await server.stop();
  yield {
    work: "50 cached pages of posts whose views are counted, against the same uncounted",
    ours: `${throughput(counted)}; uncounted ${throughput(uncounted)}`,
    ...atLeast(medianRatio(counted, uncounted, "rate"), 0.95),
  };
}
