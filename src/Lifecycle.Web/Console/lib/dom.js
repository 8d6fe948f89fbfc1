// @ts-check
// Makes and updates elements. A string is only ever text or an attribute's value.

/**
 * What is neither a node nor a string is left out, so `condition && h(...)` is a child that may be absent.
 * @typedef {Node | string | false | null | undefined} Child
 */

/**
 * A function is a listener, named like onclick. An attribute that is false, null or undefined is left out.
 * @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes
 */

const FOCUSABLE = 'a[href], button, summary';
const SVG_NAMESPACE = 'http://www.w3.org/2000/svg';

/**
 * The item behind each row that `list` has drawn.
 * @type {WeakMap<Element, {key: string, json: string}>}
 */
const drawnFrom = new WeakMap();

/**
 * Makes an HTML element.
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag
 * @param {Attributes} [attributes]
 * @param {...(Child | Child[])} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  addAttributes(element, attributes);
  fill(element, ...children);
  return element;
}

/**
 * Makes an SVG element.
 * @template {keyof SVGElementTagNameMap} T
 * @param {T} tag
 * @param {Attributes} [attributes]
 * @param {...(Child | Child[])} children
 */
export function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS(SVG_NAMESPACE, tag);
  addAttributes(element, attributes);
  fill(element, ...children);
  return element;
}

/**
 * @param {Element} element
 * @param {Attributes} attributes
 */
function addAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') {
      element.addEventListener(name.slice('on'.length), value);
    } else if (value !== false && value != null) {
      element.setAttribute(name, value === true ? '' : `${value}`);
    }
  }
}

/**
 * Replaces an element's children.
 * @param {Element} element
 * @param {...(Child | Child[])} children
 */
export function fill(element, ...children) {
  const present = children.flat().filter(child => typeof child === 'string' || child instanceof Node);
  element.replaceChildren(...present);
}

/**
 * Leaves equal text alone, so that a selection in it survives a poll.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) {
    element.textContent = text;
  }
}

/**
 * @param {Element} element
 * @param {string} name
 * @param {string | false} value False removes it.
 */
export function setAttribute(element, name, value) {
  if (value === false) {
    element.removeAttribute(name);
  } else {
    element.setAttribute(name, value);
  }
}

/** @param {Element} element */
export function hasFocusWithin(element) {
  return element.contains(document.activeElement);
}

/**
 * Gives an element the keyboard's focus, if there is such an element.
 * @param {Element | null | undefined} element
 * @param {FocusOptions} [options]
 */
export function focusOn(element, options) {
  if (element) {
    /** @type {HTMLElement} */ (element).focus(options);
  }
}

/**
 * Makes an element's children match a list.
 * A row is drawn again only if its item changed, and the keyboard's focus stays where it was.
 * @template T
 * @param {HTMLElement} parent
 * @param {T[]} items
 * @param {(item: T) => string | number} keyOf
 * @param {(item: T) => Element} draw
 */
export function list(parent, items, keyOf, draw) {
  const focus = findFocus(parent);
  const rows = rowsFor(parent, items, keyOf, draw);
  arrange(parent, rows);
  if (focus && document.activeElement !== focus.element) {
    const row = rows.find(one => drawnFrom.get(one)?.key === focus.key);
    const successor = row?.querySelectorAll(FOCUSABLE)[focus.place];
    focusOn(successor ?? parent.closest('[tabindex]'), { preventScroll: true });
  }
}

/**
 * The focused element, with its row's key and its place among the row's controls. Null if no row has the focus.
 * @param {HTMLElement} parent
 */
function findFocus(parent) {
  const element = document.activeElement;
  const row = [...parent.children].find(hasFocusWithin);
  if (!row) {
    return null;
  }
  const place = [...row.querySelectorAll(FOCUSABLE)].findIndex(control => control === element);
  return { element, key: drawnFrom.get(row)?.key, place };
}

/**
 * A row for each item: the one that is there if the item is unchanged, or else a new one.
 * @template T
 * @param {HTMLElement} parent
 * @param {T[]} items
 * @param {(item: T) => string | number} keyOf
 * @param {(item: T) => Element} draw
 */
function rowsFor(parent, items, keyOf, draw) {
  const unused = new Map([...parent.children].map(row => [drawnFrom.get(row)?.key, row]));
  const rows = [];
  for (const item of items) {
    const key = `${keyOf(item)}`;
    const json = JSON.stringify(item);
    let row = unused.get(key);
    if (!row || drawnFrom.get(row)?.json !== json) {
      row = draw(item);
    }
    unused.delete(key);
    drawnFrom.set(row, { key, json });
    rows.push(row);
  }
  return rows;
}

/**
 * Makes these rows an element's children, and moves none that is already in its place.
 * @param {HTMLElement} parent
 * @param {Element[]} rows
 */
function arrange(parent, rows) {
  const staying = new Set(rows);
  for (const child of [...parent.children]) {
    if (!staying.has(child)) {
      child.remove();
    }
  }
  for (const [i, row] of rows.entries()) {
    const occupant = parent.children[i] ?? null;
    if (occupant !== row) {
      parent.insertBefore(row, occupant);
    }
  }
}

/**
 * Draws one value into an element, again only when it has changed.
 * @template T
 * @param {HTMLElement} parent
 * @param {T} value
 * @param {(value: T) => Child | Child[]} draw
 */
export function show(parent, value, draw) {
  list(parent, [value], () => '', () => h('div', { class: 'contents' }, draw(value)));
}
