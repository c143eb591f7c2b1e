// The peer's reads: one prepared join on blogmaker's own file and indexes.

import Database from "better-sqlite3";

const JOIN = `
  SELECT printf('post_%016x', post.id), post.title, post.excerpt, post.listed_at,
         printf('blog_%016x', blog.id), blog.title, owner.username
  FROM blog_post post
  JOIN blog ON blog.id = post.blog_id
  JOIN user owner ON owner.id = blog.owner_id
  WHERE post.status = 'published'`;
const LARGEST = 2n ** 63n - 1n;

export function openPosts(file) {
  const db = new Database(file, { readonly: true });
  db.pragma(`mmap_size = ${2 ** 31}`);
  db.pragma("cache_size = -65536");
  // With a bare parameter as its limit, SQLite plans the statement again for every call.
  const order = "ORDER BY post.listed_at DESC, post.id DESC LIMIT CAST(? AS integer)";
  const page = db.prepare(`${JOIN} AND (post.listed_at, post.id) < (?, ?) ${order}`).raw();
  const one = db.prepare(`${JOIN} AND post.id = ?`).raw();
  return {
    page(size, cursor) {
      if (!cursor) return page.all(LARGEST, LARGEST, size).map(toPost);
      const key = Buffer.from(cursor, "base64url");
      return page.all(key.readBigInt64BE(1), key.readBigInt64BE(9), size).map(toPost);
    },
    one: (id) => toPost(one.get(BigInt(id.replace("post_", "0x")))),
  };
}

function toPost(row) {
  return {
    id: row[0],
    title: row[1],
    excerpt: firstWords(row[2], 40),
    publishedAt: rfc3339(row[3]),
    blog: { id: row[4], title: row[5], owner: { username: row[6] } },
  };
}

function firstWords(text, words) {
  let end = -1;
  while (words-- > 0) {
    end = text.indexOf(" ", end + 1);
    if (end < 0) return text;
  }
  return text.slice(0, end);
}

/** With no, three or six decimals, whichever is the shortest that is exact. */
function rfc3339(micros) {
  const text = new Date(Math.floor(micros / 1000)).toISOString();
  if (micros % 1e6 === 0) return `${text.slice(0, -5)}Z`;
  if (micros % 1000 === 0) return text;
  return `${text.slice(0, -1)}${String(micros % 1000).padStart(3, "0")}Z`;
}
