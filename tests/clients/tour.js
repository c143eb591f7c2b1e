// A site with every kind of content, and a walk through every kind of page on it.

import assert from "node:assert/strict";
import { PASSWORD } from "./server.js";
import { field, follow, logIn, submit } from "./visitor.js";

const ESSAY = `The tide goes out twice a day, and *every time* it leaves [something new](/blogs/) behind.[^tide]
I have kept count since March, with a notebook and a pair of boots that leak.

## Counting

> Stand still for long enough, and the marsh forgets that you are there.

| Bird | Where | Seen |
| --- | :-: | --: |
| Grey heron | Reeds | 12 |
| Curlew | Mud | 140 |

### The script

Each evening \`total\` adds up the day:

\`\`\`python
def total(sightings):
    # Gulls are not counted.
    return sum(n for bird, n in sightings if bird != "gull") + 0
\`\`\`

> [!WARNING]
> The mud is deeper than it looks: $d = \\sqrt{t^2 + 1}$.

$$\\sum_{i=1}^n \\frac{x_i}{n} \\\\ = \\bar x$$

<details><summary>Boots</summary>They leak. <font>Badly.</font></details>

## Still to do

- [x] Mend the hide
- [ ] Buy **new** boots

1. Check the tide table
2. Leave before dawn

[^tide]: Roughly every twelve hours and twenty-five minutes.
`;

const LONG = "Donaudampfschiff".repeat(6);
const ARABIC = "هذه فقرة مكتوبة باللغة العربية، وتُقرأ من اليمين إلى اليسار.";
const AWKWARD = `${LONG.repeat(3)} \`${LONG}\` <https://example.com/${LONG}>

## ${LONG}

${"| Column ".repeat(20)}|
${"| --- ".repeat(20)}|
${"| 1234567 ".repeat(20)}|

\`\`\`
${LONG.repeat(3)}
\`\`\`

## مقدمة

${ARABIC}

- ${ARABIC}

> ${ARABIC}
`;

export async function fill(server) {
  server.createAdmin("root");
  const ada = await server.writer("ada");
  const other = await server.writer(LONG.slice(0, 40));
  const comment = async ({ token }, input) =>
    (await server.mutate("addComment", "AddCommentInput", "comment { id }", input, token)).comment.id;
  const createBlog = async (input) =>
    (await server.mutate("createBlog", "CreateBlogInput", "blog { id }", input, ada.token)).blog.id;

  await server.run(
    `mutation { updateBlog(id: "${ada.blogId}", input: { hasNewsletter: true, allowsGuestComments: true }) { __typename } }`,
    {},
    ada.token,
  );
  // More than one page of them.
  for (let day = 1; day <= 20; day++) await ada.publish(`Day ${day}`);
  const blogId = await createBlog({ title: LONG, description: LONG, slug: "long", commentPolicy: "MODERATED" });
  const awkward = await ada.publish(LONG, { blogId, body: AWKWARD, category: LONG, tags: [LONG, "عربي"] });
  await comment(other, { postId: awkward.id, body: `${LONG} is waiting.` });
  const arabic = await ada.publish("رسالة من المستنقع", { body: `${ARABIC}\n\n- ${ARABIC}\n\n> ${ARABIC}` });
  const essay = await ada.publish("A year on the marsh", { body: ESSAY, category: "Nature", tags: ["birds", "tides"] });
  const draft = await ada.publish("Unfinished", { body: ESSAY, draft: true });
  await ada.publish("Next century", { publishAt: "2100-01-01T00:00:00Z" });
  let replyToId;
  for (const [index, body] of ["Lovely. *Which* marsh?", "The one past the weir.", ARABIC, LONG, "Quite."].entries()) {
    replyToId = await comment(index % 2 ? ada : other, { postId: essay.id, body, replyToId });
  }
  return { ada, blogId, draft, essay, awkward, arabic, commentId: replyToId };
}

/** Calls `look(name)` with `page` on each kind of page in turn. */
export async function tour(server, page, look) {
  async function visit(name, address, status = 200) {
    assert.equal((await page.goto(new URL(address, server.url).href)).status(), status, name);
    await look(name);
  }
  async function refuse(name, button, values) {
    await submit(page, button, values);
    assert.notEqual(await page.locator(".error").count(), 0, name);
    await look(`${name}, refused`);
  }

  await visit("first run", (await server.logged(/\/setup\/\?token=[\w-]+/))[0]);
  await visit("empty home", "/");
  await visit("no blogs", "/blogs/");
  const { draft, essay, awkward, arabic, commentId } = await fill(server);
  await visit("home", "/");
  await visit("blogs", "/blogs/");
  await visit("blog", "/blogs/long/");
  await visit("user", "/users/ada/");
  await visit("tag", "/tags/birds/");
  await visit("category", "/categories/nature/");
  await visit("search", "/search/");
  await visit("results", "/search/?q=tide");
  await visit("no results", `/search/?q=z${LONG}`);
  await visit("post", essay.url);
  await visit("awkward post", awkward.url);
  await visit("right-to-left post", arabic.url);
  await visit("blog with a newsletter", "/blogs/notes/");
  await submit(page, "Subscribe", { "Get new posts by mail": "reader@example.com" });
  await look("subscribed");
  await visit("subscribe", "/blogs/notes/-/subscribe/");
  await visit("404", "/nowhere/", 404);
  await visit("register", "/accounts/register/");
  await refuse("register", "Register", { Username: "ada", Password: "short", "Once more": "short" });
  await visit("reset request", "/accounts/password_reset/");
  await visit("reset", "/accounts/password_reset/confirm/?token=old");
  await visit("confirm email", "/accounts/confirm_email/?token=old");
  await refuse("confirm email", "Confirm email address");
  await visit("login", "/accounts/login/");
  await refuse("login", "Log in", { Username: "ada", Password: "not this one" });

  await logIn(page, server, "ada");
  await look("dashboard");
  await visit("notifications", "/notifications/");
  await visit("follow", "/timeline/follow/notes/");
  await submit(page, "Follow");
  await look("followed blog");
  await visit("timeline", "/timeline/");
  await visit("newsletter", "/edit_blog/notes/newsletter/");
  await visit("fediverse, off", "/edit_blog/notes/fediverse/");
  await submit(page, "Turn it on");
  await visit("fediverse, on", "/edit_blog/notes/fediverse/");
  await visit("webhooks", "/edit_blog/notes/webhooks/");
  await refuse("webhooks", "Add webhook", { URL: "http://127.0.0.1:1/" });
  await visit("403", "/admin/", 403);
  await visit("new blog", "/new_blog/");
  await refuse("new blog", "Create blog", { Title: " ", URL: "notes" });
  await visit("blog settings", "/edit_blog/long/");
  await visit("team", "/edit_blog/long/team/");
  await submit(page, "Add member", { "Username or email address": LONG.slice(0, 40) });
  await refuse("blog settings", "Add member", { "Username or email address": "nobody" });
  await visit("hand over", `/edit_blog/long/members/${LONG.slice(0, 40)}/transfer/`);
  await visit("design", "/edit_blog/long/look/");
  await refuse("design", "Save", { "Accent colour": "red", "Label of link 1": LONG });
  await visit("domain", "/edit_blog/long/domain/");
  await submit(page, "Ask for this domain", { Domain: `${LONG.slice(0, 60)}.example` });
  await refuse("domain", "Ask for this domain", { Domain: "127.0.0.1" });
  await visit("import", "/edit_blog/long/import/");
  await visit("new page", "/new_post/long/?kind=page");
  await page.goto(`${server.url}/edit_blog/long/team/`);
  await follow(page, "Remove");
  await look("remove member");
  await visit("delete blog", "/edit_blog/long/delete/");
  await visit("reply", `${essay.url}?reply_to=${commentId}`);
  await refuse("reply", "Add comment", { "Your comment": " " });
  await visit("delete comment", `/comments/${commentId}/delete/`);
  await visit("delete post", `/posts/${awkward.id}/delete/`);
  await visit("revision", `/posts/${awkward.id}/revisions/1/`);
  await visit("changes", `/posts/${awkward.id}/revisions/1/?since=1`);
  await visit("desk", "/edit_blog/notes/posts/");
  await page.getByRole("checkbox", { name: "Unfinished" }).check();
  await look("desk with a selection");
  await submit(page, "Publish…");
  await look("bulk publishing");
  await visit("awkward desk", "/edit_blog/long/posts/");
  await visit("no pages", "/edit_blog/notes/pages/");
  await visit("tags", "/edit_blog/long/tags/");
  await visit("one tag", "/edit_blog/notes/tags/tag/birds/");
  await submit(page, "Rename", { Name: "tides" });
  await look("merging tags");
  await visit("no redirects", "/edit_blog/notes/redirects/");
  await submit(page, "Save redirect", { "Old path": `/${LONG}/`, Destination: "/day-1/" });
  await refuse("redirects", "Save redirect", { "Old path": "/a/", Destination: "/a/" });
  await visit("statistics", "/edit_blog/notes/statistics/");
  await visit("a post's statistics", `/posts/${essay.id}/statistics/?days=365`);
  await visit("own posts", "/dashboard/posts/?q=day");
  await visit("draft", `/posts/${draft.id}/edit/`);
  await submit(page, "Make a secret link");
  await look("shared draft's editor");
  await visit("shared draft", await page.getByRole("link", { name: "/shared/" }).getAttribute("href"));
  await page.goto(`${server.url}/posts/${draft.id}/delete/`);
  await submit(page, "Delete post");
  await visit("trash", "/dashboard/trash/");
  await visit("purge", `/posts/${draft.id}/purge/`);
  await visit("dashboard with views", "/dashboard/");
  await visit("settings", "/accounts/settings/");
  await submit(page, "Create token", { "What it is for": LONG });
  await look("new token");
  await refuse("settings", "Change email", { "New email address": "ada@example.com", "Your password": "not this one" });
  await visit("two-factor login", "/accounts/two_factor/");
  await submit(page, "Set it up", { "Your password": PASSWORD });
  await refuse("two-factor login", "Turn it on", { "One-time code": "12345" });
  await visit("report", `/accounts/report/${commentId}/`);
  await submit(page, "Send report", { "What is wrong with it?": LONG });
  await visit("password change", "/accounts/password_change/");
  const passwords = { "Current password": PASSWORD, "New password": PASSWORD, "Once more": "another one" };
  await refuse("password change", "Change password", passwords);
  await visit("delete account", "/accounts/delete/");
  await refuse("delete account", "Delete my account", { "Your password": "not this one" });
  await visit("editor", `/posts/${essay.id}/edit/`);
  await page.getByRole("button", { name: "Preview" }).click();
  await page.locator("#editor_preview .prose table").waitFor();
  await look("preview");
  await visit("new post", "/new_post/long/");
  await refuse("new post", "Publish…", { Body: "No title." });
  await page.context().clearCookies();
  await submit(page, "Publish…", { Title: "Too late" });
  await field(page, "Password").waitFor();
  await look("expired login");

  await logIn(page, server, "root");
  await visit("admin invitation", "/admin/users/invite/");
  await submit(page, "Create an invitation");
  await look("admin invitation, made");
  for (const list of ["blogs", "posts", "comments", "reports", "log", "jobs", "domains", "servers", "site", "users"])
    await visit(`admin ${list}`, `/admin/${list}/`);
  await follow(page, "ada");
  await look("admin user");
  await refuse("admin user", "Save", { "New password (optional)": "only once" });
  await visit("admin search", "/admin/users/?q=ada");
  await follow(page, "Delete");
  await look("admin delete user");
  await visit("admin new user", "/admin/users/new/");
  await refuse("admin new user", "Add user", { Username: "ada", Password: PASSWORD, "Once more": PASSWORD });
  await visit("admin comment", `/admin/comments/${commentId}/`);
  await refuse("admin comment", "Save", { Comment: " " });
}
