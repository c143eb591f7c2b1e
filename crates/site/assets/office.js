// What the back office gains from script: dialogs that hold the focus, and strips that show the current link.

// Without script, a dialog opens as a popover.
document.addEventListener("click", (event) => {
  const dialog = event.target.closest("[popovertarget]")?.popoverTargetElement;
  if (!(dialog instanceof HTMLDialogElement)) return;
  event.preventDefault();
  if (dialog.open) dialog.close();
  else dialog.showModal();
});

for (const link of document.querySelectorAll(":is(.sidebar, .tabs) [aria-current]")) {
  const strip = link.closest("nav");
  strip.scrollLeft = link.getBoundingClientRect().left - (strip.clientWidth - link.clientWidth) / 2;
}

// A colour is typed or picked. The text is what is sent, since a picker cannot be empty.
for (const picker of document.querySelectorAll(".colour [type=color]")) {
  const text = picker.nextElementSibling;
  const follow = () => /^#[\da-f]{6}$/i.test(text.value) && (picker.value = text.value);
  picker.hidden = false;
  picker.addEventListener("input", () => (text.value = picker.value));
  text.addEventListener("input", follow);
  follow();
}

for (const button of document.querySelectorAll(".link-row button")) {
  button.hidden = false;
  button.addEventListener("click", () => {
    const inputs = button.parentElement.querySelectorAll("input");
    inputs[0].focus();
    inputs.forEach((input) => (input.value = ""));
  });
}
