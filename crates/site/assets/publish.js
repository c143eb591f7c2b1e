// What script adds to the publishing step: the writer's own time zone, and a button that copies the link.

import { useOwnZone } from "./editor/zone.js";

const form = document.getElementById("publish_form");
if (form) useOwnZone(form);

const copy = document.getElementById("publish_copy");
if (copy && navigator.clipboard) {
  copy.hidden = false;
  copy.onclick = async () => {
    await navigator.clipboard.writeText(document.getElementById("publish_url").value);
    copy.textContent = "Copied";
  };
}
