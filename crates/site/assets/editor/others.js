// Says so when somebody else changes the post that is open.

import { follow } from "../live.js";
import { element, form, messages } from "./page.js";

const QUERY = `subscription($id: ID!) { live { post(id: $id) {
  version
  stagedChanges { version editor { username displayName } }
  revisions(first: 1) { nodes { editor { username displayName } } }
} } }`;

const notice = element("p", { className: "notice warning", id: "editor_others", role: "status" });
/** The post as the server has it now. Null if it is gone. */
let newest;
let isFollowing = false;

function words() {
  if (!newest?.revisions) return "This post has been deleted, or you may no longer edit it.";
  const { version, editor } = newest.stagedChanges ?? { ...newest, ...newest.revisions.nodes[0] };
  if (version <= Number(form.elements.version.value)) return null;
  const isOwn = editor?.username === form.dataset.user;
  const who = isOwn ? "You have" : `Somebody else${editor ? `, ${editor.displayName},` : ""} has`;
  return `${who} changed this post${isOwn ? " in another window" : ""}. Those changes come in with your next save.`;
}

/**
 * Call this whenever the form may have moved to another version. `afterSaves` runs its argument once no save is
 * under way, so that the writer's own is not taken for somebody else's.
 */
export function showOthers(afterSaves) {
  if (form.dataset.post && !isFollowing) {
    isFollowing = true;
    follow(
      QUERY,
      () => ({ id: form.dataset.post }),
      ({ live }) => {
        newest = live.post;
        afterSaves(() => showOthers(afterSaves));
      },
    );
  }
  // A conflict has a notice of its own.
  const isInConflict = !document.getElementById("editor_conflict").hidden || form.elements.conflict.value !== "";
  const text = newest === undefined || isInConflict ? null : words();
  if (!text) return notice.remove();
  notice.replaceChildren(`${text} `, element("a", { href: location.pathname }, "Reload"));
  messages.append(notice);
}
