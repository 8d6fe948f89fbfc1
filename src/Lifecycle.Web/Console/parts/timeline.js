// @ts-check
// A journal as a timeline, newest first, with the means to step through it.
import { moment } from '../lib/clock.js';
import { focusOn, h, hasFocusWithin, list, setText, show } from '../lib/dom.js';
import { eventName, json, lag, number } from '../lib/format.js';
import { badge, card, code, move, outcomeBadge } from './pieces.js';

/** @import { Child } from '../lib/dom.js' */
/** @import { Journal } from '../lib/journal.js' */

/** The causes that are too ordinary for a badge. */
const ORDINARY_CAUSES = ['event', 'start'];

const BEGUN_AGAIN = 'This lifecycle was erased and has begun again. These entries are those of its new journal.';

export class Timeline {
  #rows = h('ol', { class: 'timeline' });
  #later = h('div');
  #earlier = h('div');
  #gap = h('div');
  #frame = h('div', { class: 'scrolls' }, this.#gap, this.#later, this.#rows, this.#earlier);
  #position = h('span', { class: 'hint' });

  #backButton = h('button', {
    'aria-label': 'Step back',
    title: 'Step back (↓ or ←)',
    onclick: () => this.#moveBy(-1),
  }, '←');

  #forwardButton = h('button', {
    'aria-label': 'Step forward',
    title: 'Step forward (↑ or →)',
    onclick: () => this.#moveBy(1),
  }, '→');

  #nowButton = h('button', { title: 'Follow the present (Home)', onclick: () => this.#goTo(null) }, 'Now');

  /** @type {Record<string, () => void>} */
  #keys = {
    ArrowDown: () => this.#moveBy(-1),
    ArrowLeft: () => this.#moveBy(-1),
    ArrowUp: () => this.#moveBy(1),
    ArrowRight: () => this.#moveBy(1),
    Home: () => this.#goTo(null),
    End: () => this.#goTo(this.#journal.earliest),
  };

  /**
   * The version of the entry that is being looked at, or null for the present.
   * @type {number | null}
   */
  #at = null;

  /**
   * The place that was last scrolled into sight.
   * @type {number | null}
   */
  #revealed = null;

  #journal;
  #goTo;

  /**
   * @param {Journal} journal
   * @param {(version: number | null) => void} goTo Moves to an entry, or with null to the present.
   */
  constructor(journal, goTo) {
    this.#journal = journal;
    this.#goTo = goTo;
    const buttons = h('div', { class: 'actions' }, this.#backButton, this.#forwardButton, this.#nowButton);
    this.element = card('Journal', [this.#position, buttons], this.#frame);
    this.element.addEventListener('keydown', event => this.#pressKey(event));
  }

  /** @param {number | null} at */
  update(at) {
    this.#at = at;
    const { entries, first, last, earliest, latest, hasBegunAgain } = this.#journal;
    const current = at ?? last;
    const hadFocus = hasFocusWithin(this.#rows);

    const rows = entries.toReversed().map(entry => ({
      entry,
      isOpen: entry.version === at,
      isCurrent: entry.version === current,
    }));
    list(this.#rows, rows, row => row.entry.version, row => this.#drawRow(row));

    const next = last < latest ? last + 1 : null;
    show(this.#gap, hasBegunAgain, () => hasBegunAgain && h('p', { class: 'note' }, BEGUN_AGAIN));
    show(this.#later, next, () => next !== null && this.#moreButton('Later entries', next));
    show(this.#earlier, { first, earliest }, () => this.#drawEarlier(first, earliest));

    const isLive = at === null;
    setText(this.#position, isLive ? 'Live' : `${number(at)} of ${number(latest)}`);
    setDisabled(this.#backButton, current <= earliest);
    setDisabled(this.#forwardButton, isLive);
    setDisabled(this.#nowButton, isLive);
    this.#revealCurrent(hadFocus);
  }

  /** @param {number} entries How many to go forward, or if negative, back. */
  #moveBy(entries) {
    const { earliest, latest } = this.#journal;
    const target = (this.#at ?? latest) + entries;
    if (target > latest) {
      this.#goTo(null);
    } else {
      this.#goTo(Math.max(earliest, target));
    }
  }

  /** @param {KeyboardEvent} event */
  #pressKey(event) {
    const act = this.#keys[event.key];
    const isForBrowser = event.altKey || event.metaKey || event.target instanceof HTMLPreElement;
    if (act && !isForBrowser) {
      event.preventDefault();
      act();
    }
  }

  /**
   * Only the current row can be reached by Tab, so that the whole list is one stop for that key.
   * @param {{entry: Entry, isOpen: boolean, isCurrent: boolean}} row
   */
  #drawRow({ entry, isOpen, isCurrent }) {
    const toggle = () => this.#goTo(isOpen ? null : entry.version);
    return h('li', { class: entry.outcome, 'aria-current': isCurrent && 'step', 'data-version': entry.version },
      h('button', { tabindex: isCurrent ? 0 : -1, 'aria-expanded': `${isOpen}`, onclick: toggle }, summary(entry)),
      isOpen && details(entry));
  }

  /**
   * What stands below the oldest row.
   * @param {number} first
   * @param {number} earliest
   */
  #drawEarlier(first, earliest) {
    if (first > earliest) {
      return this.#moreButton('Earlier entries', first - 1);
    }
    if (earliest > 1) {
      return h('p', { class: 'note' }, `Retention has dropped the entries before ${number(earliest)}.`);
    }
    return null;
  }

  /**
   * @param {string} text
   * @param {number} version
   */
  #moreButton(text, version) {
    return h('button', { class: 'more', onclick: () => this.#goTo(version) }, text);
  }

  /**
   * Scrolls to the current row, once for each place that is gone to.
   * @param {boolean} takeFocus
   */
  #revealCurrent(takeFocus) {
    const row = this.#rows.querySelector('[aria-current]');
    if (!row || this.#revealed === this.#at) {
      return;
    }

    this.#revealed = this.#at;
    const box = row.getBoundingClientRect();
    const sight = this.#frame.getBoundingClientRect();
    const toShowTop = box.top - sight.top;
    const toShowBottom = Math.max(0, box.bottom - sight.bottom);
    this.#frame.scrollBy(0, Math.min(toShowTop, toShowBottom));
    if (takeFocus) {
      focusOn(row.querySelector('button'), { preventScroll: true });
    }
  }
}

/**
 * @param {HTMLElement} button
 * @param {boolean} isDisabled
 */
function setDisabled(button, isDisabled) {
  button.ariaDisabled = isDisabled ? 'true' : null;
}

/**
 * What every row shows of its entry.
 * @param {Entry} entry
 */
function summary(entry) {
  const showsCause = !ORDINARY_CAUSES.includes(entry.cause);
  const showsOutcome = entry.outcome !== 'transitioned' && entry.cause !== 'operator';
  return [
    h('span', { class: 'what' },
      h('b', {}, eventName(entry.event.type)),
      showsCause && badge(entry.cause, 'info'),
      showsOutcome && outcomeBadge(entry.outcome)),
    h('span', { class: 'when' }, moment(entry.time), ` · ${number(entry.version)}`),
    move(entry),
    entry.commands.length > 0 && h('span', { class: 'muted' }, `emitted ${entry.commands.join(', ')}`),
    entry.reason && h('span', { class: 'reason' }, entry.reason),
  ];
}

/**
 * What an open row adds.
 * @param {Entry} entry
 */
function details({ event, commands, commandData, firedAt, time, machineVersion }) {
  const facts = h('dl');

  /**
   * @param {string} name
   * @param {Child} value Nothing is added if there is none.
   */
  function add(name, value) {
    if (value) {
      facts.append(h('dt', {}, name), h('dd', {}, value));
    }
  }

  if (event.data !== undefined) {
    add('Data', code(json(event.data)));
  }
  for (const [i, name] of commands.entries()) {
    const data = commandData?.[i];
    if (data != null) {
      add(name, code(json(data)));
    }
  }
  add('Time', time);
  if (firedAt) {
    const secondsLate = (Date.parse(firedAt) - Date.parse(time)) / 1000;
    add('Fired', `${lag(secondsLate)} after it was due`);
  }
  add('Source', event.source);
  add('Event id', event.id);
  add('Machine', `version ${machineVersion}`);
  return facts;
}
