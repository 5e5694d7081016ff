// The telegrams, and every change to them. Changes run one after the other, each on the result of the one
// before, and the page is drawn only when none is left: so no answer can overtake another.

import { busy, notify } from "./dom.js";
import { insist } from "./server.js";

const MOST_UNDONE = 500;

// A draft is never changed, only replaced. `first` is its source as it was opened.
export const work = {
  drafts: [],
  current: null, // the id of a draft
  shown: null, // the server's view of it
  undone: [],
  redone: [],
  ondraw: () => {},
  onchange: () => {},
};

const queue = [];
const saved = new Map(); // by id: the source that a file or a template has
let lastId = 0;
let typingIn = null; // typing on in one field is one step to undo
let reshaping = false; // the form on screen is about to be replaced, and its paths with it

export const draftOf = (id) => work.drafts.find((draft) => draft.id === id);
export const current = () => draftOf(work.current);
export const nameOf = (draft) => draft.summary.label;
export const forServer = ({ source, opened, origin }) => ({ source, opened, origin });

const same = (a, b) => a === b || JSON.stringify(a) === JSON.stringify(b);
export const isEdited = (draft) => !same(draft.source, draft.first);
export const isUnsaved = (draft) => !saved.has(draft.id) || !same(draft.source, saved.get(draft.id));
export const pendingEdits = () => queue.filter((job) => job.edit);
export const hasUnsaved = () => work.drafts.some(isUnsaved) || pendingEdits().length > 0;

export function markSaved(drafts) {
  for (const draft of drafts) saved.set(draft.id, draft.source);
  typingIn = null;
  return refresh();
}

function enqueue(job) {
  const done = new Promise((resolve) => queue.push({ ...job, resolve }));
  reshaping ||= job.edit?.do !== "set";
  if (queue.length === 1) busy(runAll);
  work.onchange();
  return done;
}

async function runAll() {
  const ran = [];
  let focus = null;
  while (queue.length) {
    const job = queue[0];
    job.begun = true;
    try {
      if (!job.edit) job.run();
      focus = job.edit ? await apply(job) : null;
      if (queue.length === 1) await showCurrent();
    } catch (error) {
      job.edit = null; // so that the form shows what holds, not what was typed
      notify("error", error.message);
    }
    ran.push(queue.shift());
  }
  reshaping = false;
  work.ondraw(ran.at(-1).edit, focus);
  work.onchange();
  for (const job of ran) job.resolve();
}

async function apply({ id, edit }) {
  const draft = draftOf(id);
  const view = await insist("show", { draft: forServer(draft), edit });
  const field = edit.do === "set" && edit.typed ? `${id} ${edit.path}` : null;
  if (!same(view.source, draft.source)) {
    if (field === null || field !== typingIn) remember();
    typingIn = field;
  }
  take(draft, view);
  return view.focus;
}

async function showCurrent() {
  const draft = current();
  if (work.shown?.draft === draft) return;
  work.shown = null; // if the server refuses, no other telegram's form may stand for this one
  if (draft) take(draft, await insist("show", { draft: forServer(draft) }));
}

function take(before, view) {
  const draft = { ...before, source: view.source, summary: view.summary };
  work.drafts = work.drafts.map((one) => (one === before ? draft : one));
  work.shown = { ...view, draft };
}

function remember() {
  work.undone = [...work.undone.slice(1 - MOST_UNDONE), { drafts: work.drafts, current: work.current }];
  work.redone = [];
  typingIn = null;
}

/** An edit of the form on screen: `do`, `path`, `value`, and whether that was `typed`. */
export function edit(change) {
  if (reshaping || !work.shown) return;
  const last = queue.at(-1);
  if (last && !last.begun && change.typed && last.edit.path === change.path) last.edit = change;
  else enqueue({ id: work.shown.draft.id, edit: change });
}

export const refresh = () => enqueue({ run() {} });

export function select(choose) {
  return enqueue({
    run() {
      work.current = choose() ?? work.current;
      typingIn = null;
    },
  });
}

function travel(from, to) {
  const run = () => {
    if (!work[from].length) return;
    const state = work[from].pop();
    const present = new Map(work.drafts.map((draft) => [draft.id, draft.source]));
    const changed = state.drafts.find((draft) => !same(draft.source, present.get(draft.id)));
    work[to].push({ drafts: work.drafts, current: work.current });
    Object.assign(work, { drafts: state.drafts, current: changed?.id ?? state.current });
    typingIn = null;
  };
  return enqueue({ run });
}

export const undo = () => travel("undone", "redone");
export const redo = () => travel("redone", "undone");

/** `unsaved`: no file has them. `stay`: the current telegram remains so. */
export function add(drafts, { replace = false, unsaved = false, stay = false } = {}) {
  const run = () => {
    const added = drafts.map((draft) => ({ first: draft.source, ...draft, id: ++lastId }));
    if (replace) {
      Object.assign(work, { drafts: [], undone: [], redone: [] });
      saved.clear();
    } else remember();
    for (const draft of added) {
      if (!(draft.unsaved ?? unsaved)) saved.set(draft.id, draft.source);
    }
    work.drafts = [...work.drafts, ...added];
    if (!stay) work.current = (added.find((draft) => draft.unsaved) ?? added[0]).id;
  };
  return enqueue({ run });
}

export function duplicate() {
  const run = () => {
    const draft = current();
    if (!draft) return;
    remember();
    const origin = `copy of ${draft.origin}`.slice(0, 200);
    work.drafts = work.drafts.toSpliced(work.drafts.indexOf(draft) + 1, 0, {
      ...draft,
      origin,
      id: ++lastId,
    });
    work.current = lastId;
  };
  return enqueue({ run });
}

export function remove() {
  const run = () => {
    const index = work.drafts.indexOf(current());
    if (index < 0) return;
    remember();
    work.drafts = work.drafts.toSpliced(index, 1);
    work.current = (work.drafts[index] ?? work.drafts.at(-1))?.id ?? null;
  };
  return enqueue({ run });
}
