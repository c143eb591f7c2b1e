// The box that selects every row of the table of posts.

const all = document.querySelector("[data-select-all]");
if (all) {
  const boxes = [...all.form.querySelectorAll("[name=post]")];
  all.hidden = false;
  all.form.addEventListener("change", ({ target }) => {
    if (target === all) boxes.forEach((box) => (box.checked = all.checked));
    all.checked = boxes.every((box) => box.checked);
    all.indeterminate = !all.checked && boxes.some((box) => box.checked);
  });
}
