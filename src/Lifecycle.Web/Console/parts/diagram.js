// @ts-check
// A machine's diagram, as the server draws it, with counts, lit states and links laid over it.
import { fleetAddress } from '../lib/address.js';
import { get, path } from '../lib/api.js';
import { countOf } from '../lib/counts.js';
import { fill, h, setAttribute, setText } from '../lib/dom.js';
import { plural, short } from '../lib/format.js';
import { poll } from '../lib/poll.js';
import { Drawing } from './drawing.js';
import { card, empty } from './pieces.js';
import { Viewport } from './viewport.js';

const READ_EVERY_MS = 1000;
const MAX_MISSING = 1000;
const FLASH_MS = 900;
const FLASH_KEYFRAMES = [{ color: 'var(--accent)', strokeWidth: 2.6, offset: 0.15 }];

/** The causes of entries whose transitions are the machine's own. */
const DECIDED_CAUSES = ['event', 'deadline', 'retry'];

const OBSERVED_NOTE = 'This machine is C#, so it is drawn from the transitions seen so far. '
  + 'More appear as they happen.';

const reducedMotion = matchMedia('(prefers-reduced-motion: reduce)');

export class Diagram {
  /**
   * The server's last answer.
   * @type {Picture | null}
   */
  #picture = null;

  /**
   * Transitions and states that the picture lacked. A transition has the id of a lifecycle that shows it, and a state
   * an empty id. Each has null once the server has been asked about it.
   * @type {Map<string, string | null>}
   */
  #missing = new Map();

  #note = h('p', { class: 'note', hidden: true });
  #version = 0;
  #machine;
  #drawing;
  #viewport;
  #readNow;

  /**
   * @param {string} machine
   * @param {HTMLElement} hint What stands beside the title.
   * @param {() => void} drawn Called for each new picture, which has no counts and no lit states yet.
   * @param {AbortSignal} signal
   */
  constructor(machine, hint, drawn, signal) {
    this.#machine = machine;
    this.#drawing = new Drawing(machine);
    this.#viewport = new Viewport(signal);
    fill(this.#viewport.element, empty('Drawing the machine…'));
    this.element = card('Diagram', [hint, this.#viewport.controls], this.#viewport.element, this.#note);
    this.element.classList.add('diagram');
    this.#readNow = poll(() => this.#read(drawn, signal), READ_EVERY_MS, signal);
  }

  /** @param {number} version */
  setVersion(version) {
    if (version !== this.#version) {
      this.#version = version;
      this.#readNow();
    }
  }

  /**
   * @param {Counts} counts
   * @param {string | null} selected
   * @param {string | null} longerThan
   */
  showCounts(counts, selected, longerThan) {
    const { states } = this.#drawing;
    const leaves = [...states].filter(([, { shape }]) => shape.classList.contains('leaf'));
    const most = Math.max(1, ...leaves.map(([name]) => countOf(counts.states, name)));

    for (const [name, state] of states) {
      const { link, shape } = state;
      const isSelected = name === selected;
      const wasSelected = link.hasAttribute('aria-current');
      showCount(name, state, countOf(counts.states, name), most);
      link.setAttribute('href', fleetAddress(this.#machine, { state: name, longerThan }));
      setAttribute(link, 'aria-current', isSelected && 'true');
      if (isSelected && !wasSelected) {
        this.#viewport.reveal(shape);
      }
    }

    for (const name of Object.keys(counts.states)) {
      if (!states.has(name)) {
        this.#noteMissing(name, '');
      }
    }
  }

  /**
   * Lights some leaves and their parents, and the arrows by which an entry came to them.
   * @param {string[]} leaves
   * @param {Entry} [entry]
   */
  light(leaves, entry) {
    const from = entry?.from ?? [];
    const arrival = this.#newlyLit(leaves, from);

    for (const [name, { link, shape }] of this.#drawing.states) {
      const isLit = leaves.some(leaf => this.#drawing.contains(name, leaf));
      shape.classList.toggle('lit', isLit);
      shape.classList.toggle('left', !isLit && from.includes(name));
      link.setAttribute('aria-label', isLit ? `${name}, active` : name);
    }

    const taken = entry ? this.#drawing.arrowsOf(entry) : [];
    for (const arrow of this.#drawing.arrows) {
      arrow.classList.toggle('taken', taken.includes(arrow));
    }
    if (arrival) {
      this.#viewport.reveal(arrival);
    }
  }

  /** @param {Entry} entry */
  flash(entry) {
    if (reducedMotion.matches) {
      return;
    }
    for (const arrow of this.#drawing.arrowsOf(entry)) {
      if (arrow.getAnimations().length === 0) {
        arrow.animate(FLASH_KEYFRAMES, FLASH_MS);
      }
    }
  }

  /**
   * Has the picture of a C# machine grow by a transition that it lacks.
   * @param {Entry} entry
   */
  learn(entry) {
    const isTransition = entry.outcome === 'transitioned' && DECIDED_CAUSES.includes(entry.cause);
    if (this.#picture?.observed && isTransition && !this.#drawing.hasTransition(entry)) {
      this.#noteMissing(JSON.stringify([entry.from, entry.event.type, entry.to]), entry.subject);
    }
  }

  /**
   * The shape to bring into sight, of those leaves that are not lit yet. One that has just been entered is preferred.
   * @param {string[]} leaves
   * @param {string[]} from
   */
  #newlyLit(leaves, from) {
    let chosen;
    for (const [name, { shape }] of this.#drawing.states) {
      const isNewlyLit = leaves.includes(name) && !shape.classList.contains('lit');
      if (isNewlyLit && (!chosen || !from.includes(name))) {
        chosen = shape;
      }
    }
    return chosen;
  }

  /**
   * @param {string} what
   * @param {string} subject
   */
  #noteMissing(what, subject) {
    if (this.#picture?.observed && !this.#missing.has(what) && this.#missing.size < MAX_MISSING) {
      this.#missing.set(what, subject);
    }
  }

  /**
   * Asks for the picture if another version is wanted, or if it lacks something.
   * @param {() => void} drawn
   * @param {AbortSignal} signal
   */
  async #read(drawn, signal) {
    const before = this.#picture;
    const subject = [...this.#missing.values()].find(one => one !== null);
    const isUpToDate = this.#version === before?.version && subject === undefined;
    if (this.#version === 0 || isUpToDate) {
      return;
    }

    const askedAbout = [...this.#missing.keys()].filter(what => this.#missing.get(what) === subject);
    const query = { chartVersion: this.#version, subject };

    /** @type {Picture} */
    const picture = await get(path`machines/${this.#machine}/diagram`, query, signal);
    this.#picture = picture;
    for (const what of askedAbout) {
      this.#missing.set(what, null);
    }
    if (!before || before.svg !== picture.svg) {
      this.#draw(picture);
      drawn();
    }
  }

  /** @param {Picture} picture */
  #draw({ svg, observed, reason }) {
    this.#note.hidden = !observed;
    setText(this.#note, OBSERVED_NOTE);
    this.#drawing = new Drawing(this.#machine, svg);
    const { root } = this.#drawing;
    this.#viewport.controls.hidden = !root;
    if (!root) {
      fill(this.#viewport.element, empty(`There is no diagram: ${reason}`));
      return;
    }
    this.#viewport.show(root);

    // The corner of a large picture may have nothing in it.
    const firstLeaf = root.querySelector('.leaf');
    if (firstLeaf) {
      this.#viewport.reveal(firstLeaf);
    }
  }
}

/**
 * @param {string} name
 * @param {import('./drawing.js').DrawnState} state
 * @param {number} here How many lifecycles are in it.
 * @param {number} most How many are in the fullest leaf.
 */
function showCount(name, { link, shape, count }, here, most) {
  setText(count, short(here));
  shape.classList.add('counted');
  shape.classList.toggle('vacant', here === 0);
  shape.style.setProperty('--share', `${Math.sqrt(Math.min(1, here / most))}`);
  link.setAttribute('aria-label', `${name}: ${plural(here, 'lifecycle')}`);
}
