// The time of publication. The server stores it only by scheduling the post, so until then the browser's
// copy keeps it.

import { form } from "./page.js";
import { inZone } from "./zone.js";

const { publishAt, shownPublishAt, timeZone } = form.elements;

/** The time in the form, unless it is empty or the one that the post is scheduled for. */
export function newTime() {
  const isSaved = shownPublishAt.value !== "" && inZone(shownPublishAt.value, timeZone.value) === publishAt.value;
  return publishAt.value === "" || isSaved ? null : { local: publishAt.value, zone: timeZone.value };
}

export function setTime({ local, zone }) {
  [publishAt.value, timeZone.value] = [local, zone];
  publishAt.dispatchEvent(new Event("input", { bubbles: true }));
}
