// Names reach the page only as text.
export const $ = (selector, within = document) => within.querySelector(selector);
export const all = (selector, within = document) => [...within.querySelectorAll(selector)];
export const seconds = (ms) => `${(ms / 1000).toFixed(2)} s`;
export const isPressed = (button) => button.getAttribute("aria-pressed") === "true";

// Of the station in view.
export const here = (selector) => all(`[data-station]:not([hidden]) :is(${selector})`);

export function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text; // keeps a selection, and a screen reader quiet
}

// The style sheet gives each tone a colour and a sign.
export function setState(node, text, tone) {
  setText(node, text);
  node.title = text;
  node.dataset.tone = tone;
}

export function setList(list, tag, texts) {
  while (list.children.length > texts.length) list.lastChild.remove();
  texts.forEach((text, index) => setText(list.children[index] ?? list.appendChild(element(tag(index))), text));
}

export function selectTab(tab) {
  for (const other of tab.parentNode.children) {
    other.setAttribute("aria-selected", other === tab);
    other.tabIndex = other === tab ? 0 : -1;
  }
}
