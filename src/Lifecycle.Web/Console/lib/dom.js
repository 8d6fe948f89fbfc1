// @ts-check
// Makes and updates elements. A string is only ever text or an attribute's value.

/** @typedef {Node | string | false | null | undefined} Child */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes */

const FOCUSABLE = 'a[href], button, summary';

/** @type {WeakMap<Element, {key: string, drawnFrom: string}>} */
const rows = new WeakMap();

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes A function is a listener, named like onclick.
 * @param {(Child | Child[])[]} children
 */
function made(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? '' : `${value}`);
  }
  return fill(element, ...children);
}

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag
 * @param {Attributes} [attributes]
 * @param {...(Child | Child[])} children
 */
export const h = (tag, attributes = {}, ...children) => made(document.createElement(tag), attributes, children);

/**
 * @template {keyof SVGElementTagNameMap} T
 * @param {T} tag
 * @param {Attributes} [attributes]
 * @param {...(Child | Child[])} children
 */
export const svg = (tag, attributes = {}, ...children) => made(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

/**
 * @template {Element} E
 * @param {E} element
 * @param {...(Child | Child[])} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat().filter(child => typeof child === 'string' || child instanceof Node));
  return element;
}

/** Leaves equal text alone, so that a selection in it survives a poll. @param {Element} element @param {string} text */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @param {Element} element @param {string} name @param {string | false} value */
export const setAttribute = (element, name, value) => value === false ? element.removeAttribute(name) : element.setAttribute(name, value);

/**
 * Makes an element's children match a list. A row is drawn again only if its item changed, and the keyboard's focus stays where it was.
 * @template T
 * @param {HTMLElement} parent
 * @param {T[]} items
 * @param {(item: T) => string | number} keyOf
 * @param {(item: T) => Element} draw
 */
export function list(parent, items, keyOf, draw) {
  const old = new Map([...parent.children].map(row => [rows.get(row)?.key, row]));
  const focused = document.activeElement;
  const focusedRow = [...parent.children].find(row => row.contains(focused));
  const place = focusedRow ? [...focusedRow.querySelectorAll(FOCUSABLE)].findIndex(control => control === focused) : -1;
  const wanted = items.map(item => {
    const [key, drawnFrom] = [`${keyOf(item)}`, JSON.stringify(item)];
    const kept = old.get(key);
    const row = kept && rows.get(kept)?.drawnFrom === drawnFrom ? kept : draw(item);
    old.delete(key);
    rows.set(row, { key, drawnFrom });
    return row;
  });
  const staying = new Set(wanted);
  [...parent.children].forEach(row => staying.has(row) || row.remove());
  wanted.forEach((row, i) => parent.children[i] === row || parent.insertBefore(row, parent.children[i] ?? null));
  if (focusedRow && document.activeElement !== focused) {
    const successor = wanted.find(row => rows.get(row)?.key === rows.get(focusedRow)?.key)?.querySelectorAll(FOCUSABLE)[place];
    /** @type {HTMLElement | null} */ (successor ?? parent.closest('[tabindex]'))?.focus({ preventScroll: true });
  }
}

/**
 * Draws one value into an element, again only when it has changed.
 * @template T
 * @param {HTMLElement} parent
 * @param {T} value
 * @param {(value: T) => Child | Child[]} draw
 */
export const show = (parent, value, draw) => list(parent, [value], () => '', () => h('div', { class: 'contents' }, draw(value)));
