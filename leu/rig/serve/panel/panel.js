// The page shows what the server says and decides nothing. Names reach it only through textContent.
const site = JSON.parse(document.getElementById("site").textContent);
const $ = (selector, within = document) => within.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const LOG_LENGTH = 300;
const SILENCE_MS = 3000;
const COLOURS = [
  [/red|červen|cerven/i, "#ff3b30"],
  [/green|zelen/i, "#2fd058"],
  [/yellow|amber|žlut|zlut/i, "#ffcc00"],
  [/blue|modr/i, "#3d8bff"],
];

let state, socket, silence, shownTelegram, complaint;
let picked = $(".output")?.dataset.output;
const flashers = new Map();

const send = (...words) => socket.send(JSON.stringify(words));
const seconds = (ms, digits) => `${(ms / 1000).toFixed(digits)} s`;
const pressed = (button) => button.getAttribute("aria-pressed") === "true";

function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

function setText(node, text) {
  if (node.textContent !== text) node.textContent = text; // keeps a selection, and a screen reader quiet
}

function badge(node, text, tone) {
  setText(node, text);
  node.className = `badge ${tone}`;
}

function stopFlashing(lamp) {
  clearTimeout(flashers.get(lamp));
  return flashers.delete(lamp);
}

const actions = {
  toggle({ dataset: { input } }) {
    send("set", input, stopFlashing(input) || state.on.includes(input) ? "off" : "on");
  },
  pulse: ({ dataset: { input } }) => send("set", input, "on", input, "off"),
  flash({ dataset: { lamp, on, off } }) {
    if (stopFlashing(lamp)) return send("set", lamp, "off");
    const phase = (lit) => {
      send("set", lamp, lit ? "on" : "off");
      flashers.set(lamp, setTimeout(phase, lit ? on : off, !lit));
    };
    phase(true);
  },
  power: (button) => send("power", pressed(button) ? "on" : "off"),
  lose: (button) => send("inputs", pressed(button) ? "watched" : "lost"),
  cut: (button, output) => send(pressed(button) ? "mend" : "cut", output),
  c4: (_, output) => send("c4", output),
  step: (button) => send("step", button.dataset.duration),
  pick(_, output) {
    picked = output;
    show();
  },
};

// A hidden page's timers are slowed, and a lamp left lit would turn into a steady aspect.
function darkenFlashers() {
  for (const lamp of [...flashers.keys()]) if (stopFlashing(lamp)) send("set", lamp, "off");
}

function showInputs() {
  for (const node of all("[data-input]")) {
    const on = state.on.includes(node.dataset.input);
    node.classList.toggle("on", on);
    if (node.hasAttribute("aria-pressed")) node.setAttribute("aria-pressed", on);
  }
  for (const node of all("[data-lamp]")) node.setAttribute("aria-pressed", flashers.has(node.dataset.lamp));
  $("#power").setAttribute("aria-pressed", !state.powered);
  $("#lost").setAttribute("aria-pressed", state.lost);
  const aspects = new Map(state.aspects);
  for (const node of all("[data-aspect]")) {
    const aspect = aspects.get(node.dataset.aspect);
    badge(node, aspect === "none" ? "no aspect" : aspect, aspect === "none" ? "default" : "quiet");
  }
  const causes = new Map(state.latches);
  for (const node of all("[data-latch]")) {
    const set = causes.get(node.dataset.latch) !== null;
    badge(node, set ? "set" : "clear", set ? "restrictive" : "permissive");
  }
  for (const node of all("[data-cause]")) setText(node, causes.get(node.dataset.cause) ?? "");
}

function showOutputs() {
  state.outputs.forEach(([name, sending, entry], index) => {
    for (const node of all("#plan [data-output]")) {
      if (node.dataset.output === name) node.setAttribute("class", sending);
    }
    const row = all(".output")[index];
    row.classList.toggle("picked", name === picked);
    badge($(".badge", row), sending, sending);
    setText($(".entry", row), entry === sending ? "" : entry);
    $("[data-do=cut]", row).setAttribute("aria-pressed", state.cut.includes(name));
    if (name === picked) showTelegram(name, site.telegrams[index].find((t) => t.entry === entry));
  });
}

function showTelegram(name, telegram) {
  if (telegram === shownTelegram) return;
  shownTelegram = telegram;
  const open = new Set(all("#telegram details[open] summary").map((node) => node.textContent));
  const parts = telegram.parts.map(({ title, fields }) => {
    const rows = fields.map((cells) => element("tr", ...cells.map((cell) => element("td", cell))));
    const part = element("details", element("summary", title), element("table", ...rows));
    part.open = open.has(title);
    return part;
  });
  $("#telegram-title").textContent = `Telegram at ${name}: ${telegram.entry}`;
  $("#telegram").replaceChildren(element("code", telegram.shaped), ...parts);
}

function addToLog(entries) {
  const log = $("#log");
  for (const [ms, tone, text] of entries) {
    const line = element("li", element("time", seconds(ms, 2)), element("span", text));
    line.className = tone;
    log.prepend(line);
  }
  while (log.children.length > LOG_LENGTH) log.lastChild.remove();
}

function alarm(lines) {
  setText($("#alarm"), lines.join("\n"));
  $("#alarm").hidden = !lines.length;
}

function show() {
  document.body.classList.remove("offline");
  if (!state.powered) badge($("#status"), "no power", "default");
  else if (state.doubts.length) badge($("#status"), "inputs lost", "restrictive");
  else badge($("#status"), state.ready ? "running" : "starting", state.ready ? "permissive" : "default");
  $("#time").textContent = seconds(state.t_ms, 2);
  alarm(complaint ? [...state.doubts, complaint] : state.doubts);
  showInputs();
  showOutputs();
}

function showOffline() {
  document.body.classList.add("offline");
  badge($("#status"), "no connection", "restrictive");
  alarm(["The server does not answer. What this page shows is out of date."]);
}

// A new server has a new token and perhaps another site, so the page is loaded again.
function reloadWhenBack() {
  setTimeout(() => fetch("/").then((page) => (page.ok ? location.reload() : reloadWhenBack()), reloadWhenBack), 1000);
}

for (const node of all("#plan [data-input]")) {
  if (site.inputs.includes(node.dataset.input)) node.dataset.do = "toggle";
}
for (const node of all("#plan [data-output]")) node.dataset.do = "pick";
for (const node of all(".lamp, #plan [data-signal] [data-input]")) {
  node.style.setProperty("--lit", COLOURS.find(([name]) => name.test(node.dataset.input))?.[1] ?? "#fff");
}

document.addEventListener("click", ({ target }) => {
  const control = target.closest("[data-do]");
  if (!control || document.body.classList.contains("offline")) return;
  complaint = null;
  actions[control.dataset.do](control, control.closest("[data-output]")?.dataset.output);
});
document.addEventListener("visibilitychange", darkenFlashers);
addEventListener("pagehide", darkenFlashers);

socket = new WebSocket(`ws://${location.host}/socket?token=${site.token}`);
socket.onmessage = ({ data }) => {
  const message = JSON.parse(data);
  clearTimeout(silence);
  silence = setTimeout(showOffline, SILENCE_MS);
  if (message.error) complaint = message.error;
  else addToLog((state = message).log);
  show();
};
socket.onclose = () => {
  showOffline();
  reloadWhenBack();
};
