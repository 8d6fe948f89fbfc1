// @ts-check
// The lists of what waits for an operator across all machines, one for each kind of trouble.
import { get, path } from '../lib/api.js';
import { ticking } from '../lib/clock.js';
import { sum } from '../lib/counts.js';
import { focusOn, h, hasFocusWithin, list, setText } from '../lib/dom.js';
import { eventName, plural } from '../lib/format.js';
import { poll } from '../lib/poll.js';
import { commandActions, failureActions } from './actions.js';
import { card, lifecycleLink, trouble } from './pieces.js';
import { HELD_ADVICE } from './standing.js';

/** @import { Overview } from '../lib/overview.js' */
/** @typedef {{kind: AttentionKind, title: string, hint: string}} Topic */
/** @typedef {AttentionItem & {machine: string}} Item */

const PAGE = 25;
const MAX_SHOWN = 1000;
const READ_EVERY_MS = 3000;

/** @type {Topic[]} */
const TOPICS = [
  {
    kind: 'parked',
    title: 'Parked commands',
    hint: 'A connector refused each for good. The later ones wait behind it.',
  },
  {
    kind: 'failed',
    title: 'Failed events',
    hint: 'The machine threw, and nothing changed.',
  },
  {
    kind: 'held',
    title: 'Held lifecycles',
    hint: `The machine has no place for their mode. ${HELD_ADVICE}`,
  },
  {
    kind: 'blocked',
    title: 'Long backlogs',
    hint: 'Their commands pile up for a connector. They go on meanwhile, and nothing is lost.',
  },
  {
    kind: 'broken',
    title: 'Waiting for a broken connector',
    hint: 'Their commands go once it works again.',
  },
  {
    kind: 'ahead',
    title: 'Ahead of the clock',
    hint: 'The clock has been set back since they were last written.',
  },
];

/**
 * A card for each kind, which is hidden while it has nothing to list.
 * @param {Overview} overview
 * @param {AbortSignal} signal
 */
export function attentionQueues(overview, signal) {
  return TOPICS.map(topic => new Queue(overview, topic, signal).element);
}

class Queue {
  #rows = h('ul', { 'data-empty': 'Loading…' });
  #total = h('span', { class: 'badge plain' });
  #more = h('button', { class: 'more', hidden: true, onclick: () => this.#showMore() }, 'Show more');
  #limit = PAGE;

  /** The affected machines and their counts at the last update, as JSON. */
  #lastAffected = '';

  #overview;
  #kind;
  #readNow;

  /**
   * @param {Overview} overview
   * @param {Topic} topic
   * @param {AbortSignal} signal
   */
  constructor(overview, { kind, title, hint }, signal) {
    this.#overview = overview;
    this.#kind = kind;
    this.element = card(title, [this.#total, h('span', { class: 'hint' }, hint)], this.#rows, this.#more);
    this.#readNow = poll(() => this.#read(signal), READ_EVERY_MS, signal);
    overview.follow(() => this.#update(), signal);
  }

  /** Whether each item is something that an operator retries or discards. */
  get #hasActions() {
    return this.#kind === 'parked' || this.#kind === 'failed';
  }

  /** The machines that have something of this kind, and in how many lifecycles. */
  #affected() {
    return [...this.#overview.counts]
      .map(([machine, counts]) => ({ machine, count: counts.attention[this.#kind] }))
      .filter(({ count }) => count > 0);
  }

  #update() {
    const affected = this.#affected();
    const total = sum(affected.map(({ count }) => count));
    if (total === 0 && hasFocusWithin(this.element)) {
      focusOn(document.getElementById('view'), { preventScroll: true });
    }
    this.element.hidden = total === 0;
    setText(this.#total, plural(total, 'lifecycle'));

    const json = JSON.stringify(affected);
    if (json !== this.#lastAffected) {
      this.#lastAffected = json;
      this.#readNow();
    }
  }

  #showMore() {
    this.#limit = Math.min(MAX_SHOWN, this.#limit * 2);
    this.#readNow();
  }

  /** @param {AbortSignal} signal */
  async #read(signal) {
    /** @type {Item[]} */
    const items = [];
    let hasMore = false;
    for (const { machine } of this.#affected()) {
      /** @type {Page<AttentionItem>} */
      const page = await get(path`machines/${machine}/attention/${this.#kind}`, { limit: this.#limit }, signal);
      items.push(...page.items.map(item => ({ ...item, machine })));
      if (page.next !== null) {
        hasMore = true;
      }
    }

    this.#more.hidden = !hasMore || this.#limit === MAX_SHOWN;
    const isAnyAffected = this.#lastAffected !== '[]';
    if (isAnyAffected) {
      this.#rows.dataset.empty = 'None is left.';
    }
    list(this.#rows, items, keyOf, item => this.#draw(item));
  }

  /** @param {Item} item */
  #draw(item) {
    const { machine, subject, name, time, version, reason, connector } = item;
    const tone = this.#hasActions ? 'bad' : 'warn';
    const failedEntry = this.#kind === 'failed' ? version : undefined;
    const origin = connector ? `${machine} · ${connector}` : machine;
    const title = [
      lifecycleLink(machine, subject, failedEntry),
      h('b', {}, eventName(name)),
      h('span', { class: 'muted' }, `${origin} · `, ticking(this.#kind === 'ahead' ? 'due' : 'ago', time)),
    ];
    return trouble(tone, title, reason, this.#actionsFor(item));
  }

  /** @param {Item} item */
  #actionsFor({ machine, subject, name, version, commandId = '', connector }) {
    if (!this.#overview.may('admin') || !this.#hasActions) {
      return [];
    }

    const done = () => {
      this.#readNow();
      this.#overview.refreshCounts(machine);
    };
    if (this.#kind === 'failed') {
      return failureActions(machine, subject, version, done);
    }
    return commandActions(machine, subject, { id: commandId, name, connector, status: 'parked' }, done);
  }
}

/** @param {Item} item */
function keyOf(item) {
  return JSON.stringify([item.machine, item.subject, item.version, item.commandId, item.connector]);
}
