// Building the page. Text is only ever set as text, so nothing that a user typed can become markup.

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/**
 * @param {string} id
 * @param {string} text
 */
export function setText(id, text) {
  // A screen reader would announce the same text again at each poll.
  const target = byId(id);
  if (target.textContent !== text) target.textContent = text;
}

/**
 * Replaces an element's children unless they would look the same, which would lose a tap under way.
 * @param {string} id
 * @param {HTMLElement[]} children
 */
export function fill(id, children) {
  const parent = byId(id);
  const markup = children.map((child) => child.outerHTML).join("");
  if (parent.innerHTML !== markup) parent.replaceChildren(...children);
}

/**
 * One entry of a description list.
 * @param {string} label
 * @param {string} value
 */
export function definition(label, value) {
  return element("div", "", element("dt", "", label), element("dd", "", value));
}

/**
 * @param {(Node | string)[]} cells
 * @param {string} [tag]
 */
export function row(cells, tag = "td") {
  return element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
}
