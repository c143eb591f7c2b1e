// Uploads the images that are chosen, pasted or dropped, and puts them in the body.

import { placeholders, setValue } from "./fields.js";
import {
  Refusal,
  askIn,
  body,
  element,
  escapeHtml,
  form,
  format,
  messages,
  replace,
  replaceQuietly,
  resultOf,
  tell,
} from "./page.js";

const UPLOAD = `mutation($blogId: ID!, $file: Upload!, $alt: String!) {
  uploadImage(blogId: $blogId, file: $file, alt: $alt) { image { id url forPost: url(maxWidth: 1280) small: url(maxWidth: 160) } userErrors { message } }
}`;

/** Whether the file that is being chosen is for the cover, and not for the body. */
let isForCover = false;
let waiting = 0;
let queue = Promise.resolve();

/** The alternative text, or null if the writer cancels. */
async function askForAlt(file) {
  const picture = document.querySelector("#editor_image img");
  picture.src = URL.createObjectURL(file);
  const answer = await askIn("editor_image", { alt: "" });
  URL.revokeObjectURL(picture.src);
  return answer && answer.alt;
}

/** `fetch` tells nothing of an upload's progress. */
function upload(file, alt, bar) {
  const data = new FormData();
  data.set("operations", JSON.stringify({ query: UPLOAD, variables: { blogId: form.dataset.blog, file: null, alt } }));
  data.set("map", JSON.stringify({ 0: ["variables.file"] }));
  data.set("0", file);
  const request = Object.assign(new XMLHttpRequest(), { responseType: "json" });
  request.upload.onprogress = ({ loaded, total }) => (bar.value = loaded / total);
  request.open("POST", "/graphql");
  request.send(data);
  return new Promise((resolve, reject) =>
    Object.assign(request, { onload: () => resolve(request.response), onerror: reject }),
  );
}

/** Only the file at its full width is animated. */
async function mayMove(file) {
  return file.type === "image/gif" || /ANIM|acTL/.test(await file.slice(0, 65_536).text());
}

function markup(url, alt) {
  const { pathname } = new URL(url);
  if (format.value === "MARKDOWN") return `![${alt.replace(/[\\[\]<>*_`$&~]/g, "\\$&")}](${pathname})`;
  return format.value === "HTML" ? `<img src="${pathname}" alt="${escapeHtml(alt)}">` : url;
}

function refuse(file, cause) {
  tell("error", `${file.name} was not added. ${cause}`);
}

async function add(file, isCover) {
  if (file.type && !/^image\/(jpeg|png|apng|webp|gif)$/.test(file.type))
    return refuse(file, "It is not a JPEG, PNG, WebP or GIF image.");
  if (file.size > 20 * 2 ** 20) return refuse(file, "An image is at most 20 MiB.");
  const at = body.selectionEnd;
  const alt = await askForAlt(file);
  if (alt === null) return;
  // This holds the image's place while the writer goes on typing.
  const placeholder = `(Uploading ${file.name})`;
  placeholders.add(placeholder);
  const gap = at === 0 || body.value.slice(0, at).endsWith("\n\n") ? "" : "\n\n";
  if (!isCover) replace(body, `${gap}${placeholder}\n\n`, at, at);
  const withPlaceholder = body.value;
  const bar = element("progress", { value: 0 });
  const row = element("label", { className: "notice info" }, `Uploading ${file.name} `, bar);
  messages.append(row);
  try {
    const { image } = resultOf(await upload(file, alt, bar));
    if (!isCover) replaceQuietly(placeholder, markup((await mayMove(file)) ? image.url : image.forPost, alt));
    const choice = element("input", { type: "radio", name: "coverId", value: image.id });
    choice.dataset.large = new URL(image.forPost).pathname;
    const picture = element("img", { src: new URL(image.small).pathname, alt: alt || file.name });
    form.querySelector(".covers > label").after(element("label", {}, choice, picture));
    if (isCover) setValue("coverId", image.id);
  } catch (error) {
    // The gap may by now be before words that the writer has added.
    replaceQuietly(`${body.value === withPlaceholder ? gap : ""}${placeholder}\n\n`, "");
    refuse(file, error instanceof Refusal ? error.message : "The server cannot be reached.");
  }
  placeholders.delete(placeholder);
  row.remove();
}

function addAll(files, isCover = false) {
  for (const file of files) {
    waiting++;
    queue = queue.then(() => add(file, isCover)).finally(() => waiting--);
  }
}

export function chooseImages(isCover = false) {
  [isForCover, form.elements.file.multiple] = [isCover, !isCover];
  form.elements.file.click();
}

export function startImages() {
  const { file } = form.elements;
  document.getElementById("editor_cover_upload").onclick = () => chooseImages(true);
  file.addEventListener("change", () => {
    addAll([...file.files], isForCover);
    [file.value, isForCover] = ["", false];
  });
  const take = (event, { files }) => {
    if (files.length === 0) return;
    event.preventDefault();
    addAll([...files]);
  };
  // A word processor copies a picture of the text along with it.
  body.addEventListener(
    "paste",
    (event) => event.clipboardData.getData("text/rtf") || take(event, event.clipboardData),
  );
  form.addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  form.addEventListener("drop", (event) => take(event, event.dataTransfer));
  form.addEventListener("submit", (event) => {
    // Saving now would leave the image out.
    if (event.defaultPrevented || waiting === 0) return;
    event.preventDefault();
    queue.then(() => form.requestSubmit(event.submitter));
  });
}
