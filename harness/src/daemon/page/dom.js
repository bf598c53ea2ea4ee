// Builds elements. A string only ever becomes a text node, so users' text stays text.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * Puts a sign in place of each character that would be unseen, or would reorder its neighbours.
 * @param {string} text
 */
export function visible(text) {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (sign) => {
    const code = sign.charCodeAt(0);
    if (sign === "\n" || sign === "\t") return sign;
    if (code < 0x20) return String.fromCharCode(0x2400 + code);
    return code === 0x7f ? "␡" : `\\u{${code.toString(16)}}`;
  });
}

/** @param {Child[]} children */
const nodes = (children) =>
  children.flatMap((it) => (typeof it === "string" ? it && new Text(visible(it)) : it) || []);

/**
 * @param {string} name a tag, and then classes, as in `span.badge.pass`
 * @param {Record<string, string | boolean>} attributes
 * @param {Child[]} children
 */
export function element(name, attributes, ...children) {
  const [tag, ...classes] = name.split(".");
  const made = document.createElement(tag);
  if (classes.length > 0) made.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes)) {
    if (value !== false) made.setAttribute(key, value === true ? "" : value);
  }
  made.append(...nodes(children));
  return made;
}

/**
 * @param {string} name
 * @param {Child[]} children
 */
export const tag = (name, ...children) => element(name, {}, ...children);

/** @param {string} selector */
export const find = (selector) => charts.find(document, selector);

/**
 * Changes only what differs, so that an update takes away no click, focus or selection. A button
 * is never turned into another: that would give a click a meaning that nobody chose.
 * @param {Element} parent
 * @param {Child[]} children
 */
export function show(parent, ...children) {
  const wanted = nodes(children);
  for (const [index, next] of wanted.entries()) {
    const old = parent.childNodes[index];
    if (!old) parent.append(next);
    else if (old.isEqualNode(next)) continue;
    else if (old instanceof Element && next instanceof Element && isHolderLike(old, next)) {
      show(old, ...next.childNodes);
    } else old.replaceWith(next);
  }
  while (parent.childNodes.length > wanted.length) parent.lastChild?.remove();
}

/**
 * @param {Element} old
 * @param {Element} next
 */
const isHolderLike = (old, next) => old.cloneNode().isEqualNode(next.cloneNode());
