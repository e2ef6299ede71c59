// Conveniences only: every page works without this file.
"use strict";

// A file keeps its folders in its name, since a folder can give an empty file its day.
async function* filesIn(entry) {
  const called = (method) => new Promise(method);
  if (entry instanceof File) yield entry;
  else if (entry.isFile) yield new File([await called(entry.file.bind(entry))], entry.fullPath.slice(1));
  else {
    const reader = entry.createReader();
    for (let some; (some = await called(reader.readEntries.bind(reader))).length; ) {
      for (const inner of some) yield* filesIn(inner);
    }
  }
}

const picker = document.querySelector("[data-drop]");
if (picker) {
  const dragging = (on) => document.body.classList.toggle("dragging", on);
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    dragging(true);
  });
  document.addEventListener("dragleave", () => dragging(false));
  document.addEventListener("drop", async (event) => {
    event.preventDefault();
    dragging(false);
    const dropped = [...event.dataTransfer.items]
      .filter((item) => item.kind === "file")
      .map((item) => item.webkitGetAsEntry() ?? item.getAsFile());
    const chosen = new DataTransfer();
    for (const each of dropped) for await (const file of filesIn(each)) chosen.items.add(file);
    picker.files = chosen.files;
    if (chosen.files.length) picker.form.requestSubmit();
  });
}

for (const all of document.querySelectorAll("[data-all]")) {
  all.addEventListener("change", () => {
    for (const box of all.closest("table").querySelectorAll("tbody [type=checkbox]")) {
      box.checked = all.checked;
    }
  });
}

for (const button of document.querySelectorAll("[data-back]")) {
  button.hidden = history.length < 2;
  button.addEventListener("click", () => history.back());
}

function moveRow(by) {
  const rows = [...document.querySelectorAll("tbody tr:has(a)")];
  const row = rows[rows.indexOf(document.activeElement.closest("tr")) + by];
  (row?.querySelector("a[href^='/breaks/']") ?? row?.querySelector("a"))?.focus();
}

document.addEventListener("keydown", (event) => {
  const typing = event.target.matches("input:not([type=checkbox]), select");
  if (typing && event.key === "Escape") event.target.blur();
  if (typing || event.ctrlKey || event.metaKey || event.altKey) return;
  const target = document.querySelector(`[data-key="${CSS.escape(event.key)}"]`);
  if (target?.matches("input")) {
    target.focus();
    target.select();
  } else if (target) target.click();
  else if (event.key === "j") moveRow(1);
  else if (event.key === "k") moveRow(-1);
  else if (event.key === "x") event.target.closest("tr")?.querySelector("[type=checkbox]")?.click();
  else return;
  event.preventDefault();
});
