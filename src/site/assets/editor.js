// The editor works without this. With it, previews and uploads do not leave the page, and the
// time zone is the browser's own.

const form = document.querySelector("form.editor");
const { body, file, publishAt, timeZone } = form.elements;
const messages = document.getElementById("editor_messages");

function useOwnZone() {
  const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
  if (timeZone.value !== "UTC" || ![...timeZone.options].some(({ value }) => value === own)) return;
  const instant = new Date(`${publishAt.value}Z`);
  if (!Number.isNaN(instant.getTime())) {
    publishAt.value = new Date(instant - instant.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
  }
  timeZone.value = own;
}

function paragraph(className, textContent) {
  return Object.assign(document.createElement("p"), { className, textContent });
}

/** Posts the form as the button `action` would, shows what went wrong, and returns the new page. */
async function ask(action) {
  const data = new FormData(form);
  data.set("action", action);
  let problems = ["The server cannot be reached. Your text is still here."];
  let page = null;
  try {
    const response = await fetch(location.pathname, { method: "POST", body: data });
    page = new DOMParser().parseFromString(await response.text(), "text/html");
    problems = [...page.querySelectorAll(".error, .heading .lead")].map((problem) => problem.textContent);
  } catch {
    // The message above stands.
  }
  messages.replaceChildren(...problems.map((problem) => paragraph("error", problem)));
  if (problems.length > 0) messages.scrollIntoView({ block: "center" });
  return problems.length > 0 ? null : page;
}

async function preview() {
  const fresh = (await ask("preview"))?.getElementById("editor_preview");
  if (!fresh) return;
  document.getElementById("editor_preview").replaceWith(fresh);
  fresh.scrollIntoView({ behavior: "smooth" });
}

async function upload() {
  const answer = ask("upload");
  const progress = paragraph("hint", "Uploading…");
  file.value = "";
  file.after(progress);
  // Saving now would leave the image out.
  const buttons = form.querySelectorAll("button, [type=file]");
  buttons.forEach((button) => (button.disabled = true));
  const markup = (await answer)?.querySelector("[data-uploaded]")?.dataset.uploaded;
  buttons.forEach((button) => (button.disabled = false));
  progress.remove();
  if (!markup) return;
  body.setRangeText(`\n\n${markup}\n\n`, body.selectionEnd, body.selectionEnd, "end");
  body.focus();
  isUnsaved = true;
}

// A form that came back from the server with an answer holds text that is not saved.
let isUnsaved = Boolean(form.querySelector(".error"));

useOwnZone();
file.addEventListener("change", upload);
form.querySelector("[value=upload]").hidden = true;
form.addEventListener("input", () => (isUnsaved = true));
form.addEventListener("submit", (event) => {
  if (event.submitter?.value === "preview") {
    event.preventDefault();
    preview();
  } else {
    isUnsaved = false;
  }
});
addEventListener("beforeunload", (event) => isUnsaved && event.preventDefault());
