// Shows a time of publication in the writer's own time zone.

/** The value of the input for an instant in a zone. Null for a zone that this browser does not know. */
export function inZone(instant, zone) {
  try {
    return new Date(instant).toLocaleString("sv-SE", { timeZone: zone }).replace(" ", "T").slice(0, 16);
  } catch {
    return null;
  }
}

/**
 * Leaves the zone alone if the blog has one, or if the writer has chosen one.
 * @param {HTMLFormElement} form
 */
export function useOwnZone(form) {
  const { publishAt, timeZone } = form.elements;
  const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
  if (timeZone.value !== "UTC" || ![...timeZone.options].some(({ value }) => value === own)) return;
  const instant = new Date(`${publishAt.value}Z`);
  if (!Number.isNaN(instant.getTime())) publishAt.value = inZone(instant, own);
  timeZone.value = own;
}
