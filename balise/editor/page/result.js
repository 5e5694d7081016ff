// What the form comes to: its bits, linked to its fields both ways, its findings and its hex.

import { $, SIGNS, busy, h, notify, patch } from "./dom.js";
import { elementAt, goTo } from "./form.js";
import { refresh } from "./work.js";

const STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1, End: Infinity, Home: -Infinity };

let view = null;
let nodes = new Map(); // by path
let chosen = null; // the path that has the keyboard; it shows again when the pointer leaves

function everyNode(node) {
  return [node, ...(node.children ?? []).flatMap(everyNode)];
}

function contentOf({ raw, meaning, value, width, children }) {
  if (raw !== undefined) return meaning === raw ? raw : `${meaning}, raw ${raw}`;
  return children ? `${width} bits` : value;
}

function told(path) {
  const thing = nodes.get(path);
  if (!thing?.width) return "Point at a field or at its bits.";
  const { bit, width, children } = thing;
  const range = width > 1 ? `bits ${bit} to ${bit + width - 1}` : `bit ${bit}`;
  const name = thing.told ?? (children ? thing.label : path);
  const content = contentOf(thing);
  return [h("b", {}, name), ` · ${range}`, content && ` · ${content}`];
}

function point(path, { scroll = false } = {}) {
  const thing = nodes.get(path);
  for (const element of document.querySelectorAll(".pointed")) element.classList.remove("pointed");
  patch($("pointed"), [told(path)]);
  if (!thing?.width) return;
  view.bits.segments.forEach(({ bit }, index) => {
    if (bit >= thing.bit && bit < thing.bit + thing.width) $("bits").children[index].classList.add("pointed");
  });
  const element = elementAt(path);
  element?.classList.add("pointed");
  if (scroll) element?.scrollIntoView({ block: "nearest" });
}

function segment({ path, bit, width, broken }, index, bits) {
  const digits = bits.digits.slice(bit, bit + width) || "·".repeat(Math.min(width, bits.room));
  const kinds = [
    index % 2 ? "odd" : "even",
    broken && "broken",
    bit + width > bits.room && "over",
    bit >= bits.used && "spare",
  ];
  return h("span", { key: index, class: kinds.filter(Boolean).join(" "), "data-path": path }, digits);
}

function finding({ severity, message, path, at, empty }) {
  const sign = h(
    "span",
    { class: severity, role: "img", "aria-label": severity },
    empty ? "○" : SIGNS[severity],
  );
  return h(
    "li",
    {},
    h("button", { "data-go": at }, sign, h("span", {}, path && h("code", {}, path, ": "), message)),
  );
}

export function drawResult(shown) {
  view = shown;
  const { bits, findings } = view;
  nodes = new Map([...bits.segments, ...everyNode(view.form)].map((node) => [node.path, node]));
  $("bits-title").textContent = bits.title;
  $("size").textContent = bits.size;
  $("size").className = bits.used > bits.room ? "error" : "";
  Object.assign($("meter"), { max: Math.max(bits.room, bits.used), high: bits.room + 0.5, value: bits.used });
  patch(
    $("bits"),
    bits.segments.map((one, index) => segment(one, index, bits)),
  );
  const worst = findings[0]?.severity ?? "ok";
  $("verdict").textContent = `${SIGNS[worst]} ${view.verdict}`;
  $("verdict").className = worst;
  patch($("findings"), findings.map(finding));
  for (const key of ["user", "shaped"]) {
    $(key).textContent = view[key] ?? "none";
    $("result").querySelector(`[data-copy=${key}]`).disabled = !view[key];
  }
  $("shaping").textContent = view.shaping;
  point(chosen);
}

function stepThroughBits(event) {
  const paths = view.bits.segments.map((one) => one.path);
  if (event.key === "Enter" && chosen) goTo(chosen);
  else if (event.key in STEPS) {
    chosen = paths[Math.max(0, Math.min(paths.length - 1, paths.indexOf(chosen) + STEPS[event.key]))];
    point(chosen, { scroll: true });
  } else return;
  event.preventDefault();
}

export function startResult() {
  const pathOf = (event) => event.target.closest("[data-path]")?.dataset.path;
  $("form").onmouseover = (event) => point(pathOf(event));
  $("bits").onmouseover = (event) => point(pathOf(event), { scroll: true });
  $("form").onmouseleave = $("bits").onmouseleave = () => point(chosen);
  $("form").addEventListener("focusin", (event) => point((chosen = pathOf(event))));
  $("bits").onclick = (event) => elementAt(pathOf(event)) && goTo(pathOf(event));
  $("bits").onkeydown = stepThroughBits;
  $("result").onclick = async ({ target }) => {
    const { go, copy } = target.closest("button")?.dataset ?? {};
    if (go !== undefined) goTo(go);
    if (!copy) return;
    try {
      await busy(async () => {
        await refresh(); // or it would be the bits from before what was just typed
        await navigator.clipboard.writeText(view[copy] ?? "");
      });
      target.textContent = view[copy] ? "Copied" : "No bits";
      setTimeout(() => (target.textContent = "To clipboard"), 1200);
    } catch {
      notify("warning", "The browser forbids copying. Select the digits, and copy them yourself.");
    }
  };
}
