// How much longer each page takes in a large blog than in one of the usual size.

import { ask, timePages, withConnection } from "../client.js";
import { SITES, siteOfSize } from "../large-blog.js";
import { pick } from "../pages.js";
import { NO_RESPONSE_CACHE, startBlogmaker } from "../processes.js";
import { alternate, median, medianOf, medianRatio, milliseconds, target, times, whole } from "../report.js";
import { mutate } from "../writer.js";

const BUDGET_MS = 40;
/** Long enough for each connection to PostgreSQL to prepare its statements. */
const WARM_UP_MS = 250;

export async function* large(_, options) {
  for (const database of options.postgres ? ["SQLite", "PostgreSQL"] : ["SQLite"]) {
    const [usual, large] = [await side("usual", database, options), await side("large", database, options)];
    const label = `${database}, a blog of ${whole(SITES.usual.posts)} → ${whole(SITES.large.posts)} posts`;
    for (const name of Object.keys(large.pages)) {
      yield { work: `${label}: ${name}`, ...(await compare([usual, large], name, options.rounds)) };
    }
    for (const { server } of [usual, large]) await server.stop();
  }
}

async function side(size, database, options) {
  const site = await siteOfSize(size, database, options);
  const server = await startBlogmaker(site, NO_RESPONSE_CACHE);
  const pages = await pagesOf(server, site.login);
  await server.jobsDone();
  return { server, pages };
}

/** For each page: the paths to choose from, and the token of whoever opens it. */
async function pagesOf(server, login) {
  const { token } = await mutate(server, "login", "LoginInput", { ...login, session: "TOKEN" }, "token");
  const { user } = await ask(server, {
    query: `{ user(username: "${login.username}") { blogs(first: 1) { nodes { id slug
      newest: posts(first: 50) { nodes { id url } } oldest: posts(last: 50) { nodes { id url } } } } } }`,
  });
  const [blog] = user.blogs.nodes;
  const { tags, categories } = await ask(server, {
    query: `{ tags(blogId: "${blog.id}", first: 1) { term { slug } }
      categories(blogId: "${blog.id}", first: 1) { term { slug } } }`,
  });
  const posts = [...blog.newest.nodes, ...blog.oldest.nodes];
  const postPaths = posts.map(({ url }) => new URL(url).pathname);
  const [base, settings] = [`/blogs/${blog.slug}/`, `/edit_blog/${blog.slug}/`];
  const tag = `${base}-/tags/${tags[0].term.slug}/`;
  const anonymous = (...paths) => ({ paths });
  const signedIn = (...paths) => ({ paths, token });
  return {
    "a post": anonymous(...postPaths),
    "a post, signed in": signedIn(...postPaths),
    "the front page": anonymous(base),
    "its last page": anonymous(`${base}?before=`),
    "the archive": anonymous(`${base}-/archive/`),
    "the archive, most read first": anonymous(`${base}-/archive/?order=read`),
    "the archive of the newest month": anonymous(`${base}-/archive/?month=`),
    "the largest tag": anonymous(tag),
    "the largest category": anonymous(`${base}-/categories/${categories[0].term.slug}/`),
    "a search for a word that every post has": anonymous(`${base}-/search/?q=the`),
    "a search for a word that no post has": anonymous(`${base}-/search/?q=zeppelin`),
    "the feed": anonymous(`${base}feed.atom`),
    "the largest tag's feed": anonymous(`${tag}feed.atom`),
    "the owner's page": anonymous(`/users/${login.username}/`),
    "the dashboard": signedIn("/dashboard/"),
    "the list of posts": signedIn("/dashboard/posts/"),
    "the list of one blog's published posts": signedIn(`/dashboard/posts/?status=published&blog=${blog.slug}`),
    "the list of posts with a word that every post has": signedIn("/dashboard/posts/?q=the"),
    "the list of posts with a word that no post has": signedIn("/dashboard/posts/?q=zeppelin"),
    "the blog's table of posts": signedIn(`/edit_blog/${blog.slug}/posts/`),
    "the trash": signedIn("/dashboard/trash/"),
    "a new post": signedIn(`/new_post/${blog.slug}/`),
    "the editor": signedIn(...posts.map(({ id }) => `/posts/${id}/edit/`)),
    "the blog's settings": signedIn(settings),
    "their other tabs": signedIn(
      ...["look", "newsletter", "fediverse", "webhooks", "domain", "import"].map((tab) => `${settings}${tab}/`),
    ),
    "the account's settings": signedIn("/accounts/settings/"),
    "the question before deleting the blog": signedIn(`${settings}delete/`),
    "the question before deleting the account": signedIn("/accounts/delete/"),
  };
}

/** The first request is shown apart, since some figures stay in memory once they have been read. */
async function compare(sides, name, rounds) {
  const [usual, large] = sides.map(({ server, pages: { [name]: page } }) => async (budgetMs = BUDGET_MS) => ({
    ms: median(await timePages(server, () => pick(page.paths), page.token, budgetMs)),
  }));
  const { paths, token } = sides[1].pages[name];
  const first = await withConnection(sides[1].server, (connection) => connection.open(paths[0], token));
  for (const warmUp of [usual, large]) await warmUp(WARM_UP_MS);
  const results = await alternate(rounds, { usual, large });
  const ratio = medianRatio(results.large, results.usual, "ms");
  const medians = [results.usual, results.large].map((each) => milliseconds(medianOf(each, "ms")));
  return {
    ours: `${medians.join(" → ")}, and ${milliseconds(first.answeredAt - first.sentAt)} at first`,
    ratio: times(ratio),
    target: target("at most 2 ×", ratio <= 2),
  };
}
