// The dialog for saving. The server says what must be agreed to first.

import { $, busy, counted, download, h, notify, options, patch } from "./dom.js";
import { ask } from "./server.js";
import { current, draftOf, forServer, markSaved, nameOf, refresh, work } from "./work.js";

let suffixes = {}; // by format
let pathFor = null; // the telegram for which the dialog was last open

const suffixOf = (path) => /\.[^./\\]*$/.exec(path.trim())?.[0].toLowerCase();
const formatOf = (path) => Object.keys(suffixes).find((name) => suffixes[name] === suffixOf(path));

function question({ text, lines, answer, key }) {
  const box = h("input", { type: "checkbox", "data-key": key });
  const list = h(
    "ul",
    {},
    lines.map((line) => h("li", {}, line)),
  );
  return h(
    "div",
    { key, class: "question" },
    h("p", {}, `▲ ${text}`),
    list,
    h("label", {}, box, ` ${answer}`),
  );
}

function forget() {
  patch($("questions"), []);
  $("save-error").textContent = "";
}

async function save(toFile) {
  await refresh(); // so that what was just typed is in it
  const drafts = $("scope").value === "all" ? work.drafts : [current()];
  const [format, path] = [$("format").value, $("save-path").value];
  const agreed = [...$("questions").querySelectorAll(":checked")].map((box) => box.dataset.key);
  const request = {
    drafts: drafts.map(forServer),
    format,
    path: toFile ? path : null,
    user_only: $("user-only").checked,
    agreed,
  };
  $("save-error").textContent = "";
  const { questions, saved, content } = await ask("save", request);
  if (questions) {
    patch($("questions"), questions.map(question));
    $("questions").querySelector("input:not(:checked)").focus();
    return;
  }
  const stem = /[^/\\]*$/.exec(path.trim())[0] || "telegrams";
  const name = formatOf(stem) === format ? stem : stem + suffixes[format];
  if (!toFile)
    download(
      name,
      Uint8Array.from(atob(content), (character) => character.charCodeAt(0)),
    );
  $("save-dialog").close();
  notify(
    "ok",
    `${counted(drafts.length, "telegram")} ${toFile ? `saved to ${saved}` : `handed to the browser as ${name}`}`,
  );
  await markSaved(drafts);
}

function trySaving(toFile) {
  busy(() => save(toFile)).catch((error) => ($("save-error").textContent = `✖ ${error.message}`));
}

/** As the telegram came, if that can be written. */
function suggestFormat() {
  const { origin, opened } = current();
  $("format").value = formatOf(origin.replace(/:\d+$/, "")) ?? (opened ? "hex" : "source");
  $("user-only").checked = work.drafts.every((draft) => draft.summary.user_only);
  $("user-only").disabled = $("format").value === "source";
}

/** It opens at once, also while an edit is under way, since the next keys are meant for it. */
export function showSaveDialog() {
  if (!current()) return;
  if (!draftOf(pathFor)) $("save-path").value = ""; // that was the file of another list
  pathFor = work.current;
  if (!$("save-path").value) suggestFormat();
  if ($("notice").querySelector(".ok")) notify("ok", ""); // it must not seem to speak of this saving
  forget();
  $("save-dialog").showModal();
  busy(async () => {
    await refresh();
    if (!current()) return $("save-dialog").close();
    const own = ["one", `only ${nameOf(current())}`];
    patch(
      $("scope"),
      options(
        work.drafts.length > 1
          ? [["all", `all ${work.drafts.length} telegrams`], own]
          : [["all", nameOf(current())]],
      ),
    );
  });
}

/** The path and the format follow each other. What was agreed to was for the choice before. */
function chosen({ target }) {
  const path = $("save-path").value;
  if (target.id === "save-path") $("format").value = formatOf(path) ?? $("format").value;
  if (target.id === "format" && formatOf(path))
    $("save-path").value = path.trim().replace(/\.[^.]*$/, suffixes[target.value]);
  $("user-only").disabled = $("format").value === "source";
  forget();
}

export function startSaving(offers) {
  suffixes = offers.formats;
  patch(
    $("format"),
    options(Object.entries(suffixes).map(([name, suffix]) => [name, `${name} (${suffix})`])),
  );
  $("save").onclick = showSaveDialog;
  $("save-file").onclick = () => trySaving(true);
  $("save-download").onclick = () => trySaving(false);
  $("save-path").onkeydown = (event) => {
    if (event.key === "Enter") trySaving(true);
  };
  $("save-path").oninput = $("format").onchange = $("scope").onchange = $("user-only").onchange = chosen;
}
