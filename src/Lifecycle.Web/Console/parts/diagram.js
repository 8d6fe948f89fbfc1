// @ts-check
// A machine's diagram, as the server draws it, with counts, lit states and links laid over it.
import { fleetAddress } from '../lib/address.js';
import { get, path } from '../lib/api.js';
import { fill, h, setAttribute, setText, svg } from '../lib/dom.js';
import { eventName, plural, short } from '../lib/format.js';
import { countOf } from '../lib/overview.js';
import { poll } from '../lib/poll.js';
import { card, empty } from './pieces.js';
import { Viewport } from './viewport.js';

const MAX_NOVELTIES = 1000;
const TITLE_HEIGHT = 20;

// The page's policy lets no other code turn a string into elements. This string is the server's XML, in which names are escaped.
const policy = /** @type {any} */ (window).trustedTypes?.createPolicy('diagram', { createHTML: (/** @type {string} */ text) => text });

/** @param {string} text */
const parsed = text => /** @type {SVGSVGElement} */ (document.importNode(new DOMParser().parseFromString(policy?.createHTML(text) ?? text, 'image/svg+xml').children[0], true));

const calm = matchMedia('(prefers-reduced-motion: reduce)');

export class Diagram {
  /** @type {Map<string, {link: SVGAElement, shape: SVGElement, box: SVGRectElement, count: SVGTextElement}>} */
  #states = new Map();
  /** The lines and their labels. @type {SVGElement[]} */
  #arrows = [];
  /** @type {Picture | null} */
  #picture = null;
  /** Transitions and states that the picture lacked, each with a lifecycle that shows it until the server has been asked. @type {Map<string, string | null>} */
  #novelties = new Map();
  #note = h('p', { class: 'note', hidden: true });
  #version = 0;
  #machine;
  #viewport;
  #load;

  /** @param {string} machine @param {string} hint @param {() => void} drawn Called for each new picture, which is bare. @param {AbortSignal} signal */
  constructor(machine, hint, drawn, signal) {
    this.#machine = machine;
    this.#viewport = new Viewport(signal);
    fill(this.#viewport.element, empty('Drawing the machine…'));
    this.element = card('Diagram', [h('span', { class: 'hint' }, hint), this.#viewport.controls], this.#viewport.element, this.#note);
    this.element.classList.add('diagram');
    this.#load = poll(async () => await this.#read(signal) && drawn(), 1000, signal);
  }

  /** @param {number} version */
  setVersion(version) {
    if (this.#version !== (this.#version = version)) this.#load();
  }

  /** @param {Counts} counts @param {string | null} selected @param {string | null} longerThan */
  showCounts(counts, selected, longerThan) {
    const most = Math.max(1, ...[...this.#states].filter(([, { shape }]) => shape.classList.contains('leaf')).map(([name]) => countOf(counts.states, name)));
    for (const [name, { link, shape, count }] of this.#states) {
      const here = countOf(counts.states, name);
      const isNewlySelected = name === selected && !link.hasAttribute('aria-current');
      setText(count, short(here));
      shape.classList.add('counted');
      shape.classList.toggle('vacant', here === 0);
      shape.style.setProperty('--share', `${Math.sqrt(Math.min(1, here / most))}`);
      link.setAttribute('aria-label', `${name}: ${plural(here, 'lifecycle')}`);
      link.setAttribute('href', fleetAddress(this.#machine, { state: name, longerThan }));
      setAttribute(link, 'aria-current', name === selected && 'true');
      if (isNewlySelected) this.#viewport.reveal(shape);
    }
    Object.keys(counts.states).filter(name => !this.#states.has(name)).forEach(name => this.#lacks(name, ''));
  }

  /** Lights some leaves and their parents, and the arrows by which an entry came to them. @param {string[]} leaves @param {Entry} [entry] */
  light(leaves, entry) {
    let arrived;
    for (const [name, { link, shape }] of this.#states) {
      const isLit = leaves.some(leaf => this.#holds(name, leaf));
      if (leaves.includes(name) && !shape.classList.contains('lit') && !(arrived && entry?.from.includes(name))) arrived = shape;
      shape.classList.toggle('lit', isLit);
      shape.classList.toggle('left', !isLit && Boolean(entry?.from.includes(name)));
      link.setAttribute('aria-label', isLit ? `${name}, active` : name);
    }
    const taken = entry ? this.#arrowsOf(entry) : [];
    this.#arrows.forEach(arrow => arrow.classList.toggle('taken', taken.includes(arrow)));
    if (arrived) this.#viewport.reveal(arrived);
  }

  /** @param {Entry} entry */
  flash(entry) {
    for (const arrow of calm.matches ? [] : this.#arrowsOf(entry)) {
      if (arrow.getAnimations().length === 0) arrow.animate([{ color: 'var(--accent)', strokeWidth: 2.6, offset: 0.15 }], 900);
    }
  }

  /** Has the picture of a C# machine grow by a transition that it lacks. @param {Entry} entry */
  learn(entry) {
    const isKnown = () => this.#arrowsOf(entry).some(arrow => [...arrow.children].some(line => line.textContent === entry.event.type));
    if (this.#picture?.observed && entry.outcome === 'transitioned' && ['event', 'deadline', 'retry'].includes(entry.cause) && !isKnown()) {
      this.#lacks(JSON.stringify([entry.from, entry.event.type, entry.to]), entry.subject);
    }
  }

  /** @param {string} what @param {string} subject */
  #lacks(what, subject) {
    if (this.#picture?.observed && !this.#novelties.has(what) && this.#novelties.size < MAX_NOVELTIES) this.#novelties.set(what, subject);
  }

  /** SCXML's names are no paths, so the picture is what says which state lies in which. @param {string | undefined} outer @param {string} inner */
  #holds(outer, inner) {
    const [a, b] = [outer ?? '', inner].map(name => this.#states.get(name)?.box);
    return Boolean(a && b && /** @type {const} */ ([['x', 'width'], ['y', 'height']]).every(([at, size]) =>
      a[at].baseVal.value <= b[at].baseVal.value && b[at].baseVal.value < a[at].baseVal.value + a[size].baseVal.value));
  }

  /** The arrows from a state that was left to one that was entered. Of several, those that name the event. @param {Entry} entry */
  #arrowsOf({ from, to, event }) {
    const [left, entered] = [from.filter(state => !to.includes(state)), to.filter(state => !from.includes(state))];
    const between = this.#arrows.filter(({ dataset }) => left.some(state => this.#holds(dataset.from, state)) && entered.some(state => this.#holds(dataset.to, state)));
    const named = between.filter(arrow => arrow.textContent?.includes(eventName(event.type)));
    return named.length === 0 ? between : between.filter(({ dataset }) => named.some(label => label.dataset.from === dataset.from && label.dataset.to === dataset.to));
  }

  /** Returns whether there is a new picture. @param {AbortSignal} signal */
  async #read(signal) {
    const subject = [...this.#novelties.values()].find(one => one !== null);
    if (this.#version === 0 || (this.#version === this.#picture?.version && subject === undefined)) return false;
    const answered = [...this.#novelties].filter(([, one]) => one === subject);
    const before = this.#picture;

    /** @type {Picture} */
    const picture = this.#picture = await get(path`machines/${this.#machine}/diagram`, { chartVersion: this.#version, subject }, signal);
    answered.forEach(([what]) => this.#novelties.set(what, null));
    if (before && before.svg === picture.svg) return false;
    this.#draw(picture);
    return true;
  }

  /** @param {Picture} picture */
  #draw({ svg: text, observed, reason }) {
    this.#note.hidden = !observed;
    setText(this.#note, 'This machine is C#, so it is drawn from the transitions seen so far. More appear as they happen.');
    this.#states.clear();
    this.#arrows = [];
    this.#viewport.controls.hidden = !text;
    if (!text) return void fill(this.#viewport.element, empty(`There is no diagram: ${reason}`));
    const root = parsed(text);
    root.setAttribute('role', 'group');
    root.setAttribute('aria-label', `The states of ${this.#machine}`);
    root.querySelector('title')?.remove();

    // The page has the machine's name, so its place is cut off unless the machine's own rules stand there too.
    const { width, height } = root.viewBox.baseVal;
    if (!root.querySelector('.chart .line')) root.setAttribute('viewBox', `0 ${TITLE_HEIGHT} ${width} ${height - TITLE_HEIGHT}`);
    for (const shape of /** @type {NodeListOf<SVGElement>} */ (root.querySelectorAll('[data-state]'))) {
      const name = shape.dataset.state ?? '';
      const [link, count] = [svg('a', { href: fleetAddress(this.#machine, { state: name }), 'aria-label': name }), svg('text', { x: 23, y: 13.2 })];
      shape.querySelector('.count')?.append(svg('rect', { width: 46, height: 18, rx: 9 }), count);
      shape.replaceWith(link);
      link.append(svg('title', {}, name), shape);
      this.#states.set(name, { link, shape, box: /** @type {SVGRectElement} */ (shape.firstElementChild), count });
    }
    this.#arrows = [.../** @type {NodeListOf<SVGElement>} */ (root.querySelectorAll('[data-from]'))];
    this.#viewport.show(root);

    // The corner of a large picture may have nothing in it.
    const first = root.querySelector('.leaf');
    if (first) this.#viewport.reveal(first);
  }
}
