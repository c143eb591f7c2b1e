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
