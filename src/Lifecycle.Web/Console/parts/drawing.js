// @ts-check
// The SVG that the server draws of a machine, made ready for the page, with its states and arrows picked out.
import { fleetAddress } from '../lib/address.js';
import { svg } from '../lib/dom.js';
import { eventName } from '../lib/format.js';
import { changeIn } from './pieces.js';

/**
 * @typedef {object} DrawnState
 * @property {SVGAElement} link
 * @property {SVGElement} shape
 * @property {SVGRectElement} box
 * @property {SVGTextElement} count
 */

const TITLE_HEIGHT = 20;

// The page's policy lets no other code turn a string into elements.
// This string is the server's XML, in which names are escaped.
const policy = /** @type {any} */ (window).trustedTypes?.createPolicy('diagram', {
  createHTML: (/** @type {string} */ text) => text,
});

export class Drawing {
  /**
   * Null if nothing is drawn.
   * @type {SVGSVGElement | null}
   */
  root = null;

  /** @type {Map<string, DrawnState>} */
  states = new Map();

  /**
   * The lines and their labels.
   * @type {SVGElement[]}
   */
  arrows = [];

  /**
   * @param {string} machine
   * @param {string} [text] The SVG. With none, the drawing is empty.
   */
  constructor(machine, text) {
    if (!text) {
      return;
    }

    this.root = parseSvg(text);
    replaceTitle(this.root, machine);
    for (const shape of findAll(this.root, '[data-state]')) {
      const name = shape.dataset.state ?? '';
      this.states.set(name, addLinkAndCount(shape, machine, name));
    }
    this.arrows = findAll(this.root, '[data-from]');
  }

  /**
   * Whether one state is another, or lies in it. SCXML's names are no paths, so only the picture can tell.
   * @param {string | undefined} outer
   * @param {string} inner
   */
  contains(outer, inner) {
    const outerBox = this.states.get(outer ?? '')?.box;
    const innerBox = this.states.get(inner)?.box;
    if (!outerBox || !innerBox) {
      return false;
    }
    return isWithin(innerBox.x, outerBox.x, outerBox.width) && isWithin(innerBox.y, outerBox.y, outerBox.height);
  }

  /**
   * The arrows from a state that was left to one that was entered. Of several, those that name the event.
   * @param {Entry} entry
   */
  arrowsOf(entry) {
    const { left, entered } = changeIn(entry);
    const between = this.arrows.filter(({ dataset }) =>
      left.some(state => this.contains(dataset.from, state))
      && entered.some(state => this.contains(dataset.to, state)));
    const labels = between.filter(arrow => arrow.textContent?.includes(eventName(entry.event.type)));
    if (labels.length === 0) {
      return between;
    }
    return between.filter(arrow => labels.some(label => haveSameEnds(label, arrow)));
  }

  /**
   * Whether an entry's transition is drawn, with its event in the label.
   * @param {Entry} entry
   */
  hasTransition(entry) {
    const lines = this.arrowsOf(entry).flatMap(arrow => [...arrow.children]);
    return lines.some(line => line.textContent === entry.event.type);
  }
}

/** @param {string} text */
function parseSvg(text) {
  const parsed = new DOMParser().parseFromString(policy?.createHTML(text) ?? text, 'image/svg+xml');
  return /** @type {SVGSVGElement} */ (document.importNode(parsed.children[0], true));
}

/**
 * @param {SVGSVGElement} root
 * @param {string} selector
 */
function findAll(root, selector) {
  return /** @type {SVGElement[]} */ ([...root.querySelectorAll(selector)]);
}

/**
 * Names the picture for a screen reader, in place of its own title.
 * @param {SVGSVGElement} root
 * @param {string} machine
 */
function replaceTitle(root, machine) {
  root.setAttribute('role', 'group');
  root.setAttribute('aria-label', `The states of ${machine}`);
  const title = root.querySelector('title');
  if (title) {
    title.remove();
  }

  // The page has the machine's name, so its place is cut off unless the machine's own rules stand there too.
  if (!root.querySelector('.chart .line')) {
    const { width, height } = root.viewBox.baseVal;
    root.setAttribute('viewBox', `0 ${TITLE_HEIGHT} ${width} ${height - TITLE_HEIGHT}`);
  }
}

/**
 * Wraps a state in a link to its lifecycles, and gives it a pill for their count.
 * @param {SVGElement} shape
 * @param {string} machine
 * @param {string} name
 * @returns {DrawnState}
 */
function addLinkAndCount(shape, machine, name) {
  const count = svg('text', { x: 23, y: 13.2 });
  const pill = shape.querySelector('.count');
  if (pill) {
    pill.append(svg('rect', { width: 46, height: 18, rx: 9 }), count);
  }

  const link = svg('a', { href: fleetAddress(machine, { state: name }), 'aria-label': name });
  shape.replaceWith(link);
  link.append(svg('title', {}, name), shape);
  return { link, shape, box: /** @type {SVGRectElement} */ (shape.firstElementChild), count };
}

/**
 * @param {SVGAnimatedLength} point
 * @param {SVGAnimatedLength} start
 * @param {SVGAnimatedLength} size
 */
function isWithin(point, start, size) {
  const at = point.baseVal.value;
  const from = start.baseVal.value;
  return from <= at && at < from + size.baseVal.value;
}

/**
 * @param {SVGElement} one
 * @param {SVGElement} other
 */
function haveSameEnds(one, other) {
  return one.dataset.from === other.dataset.from && one.dataset.to === other.dataset.to;
}
