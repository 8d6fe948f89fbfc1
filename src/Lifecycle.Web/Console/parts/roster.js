// @ts-check
// The lifecycles in one state, those longest there first, a page at a time.
import { fleetAddress } from '../lib/address.js';
import { Problem, get, path } from '../lib/api.js';
import { ticking } from '../lib/clock.js';
import { countOf } from '../lib/counts.js';
import { h, list, setText } from '../lib/dom.js';
import { plural } from '../lib/format.js';
import { poll } from '../lib/poll.js';
import { card, form, lifecycleLink } from './pieces.js';

/** @import { Overview } from '../lib/overview.js' */

const PAGE = 50;
const READ_EVERY_MS = 2000;

export class Roster {
  #rows = h('ul', { class: 'rows roster scrolls', 'data-empty': 'Loading…' });
  #total = h('span', { class: 'hint' });
  #previousButton = h('button', { onclick: () => this.#toPreviousPage() }, 'Previous');
  #nextButton = h('button', { onclick: () => this.#toNextPage() }, 'Next');
  #pager = h('footer', { class: 'actions', hidden: true }, this.#previousButton, this.#nextButton);

  /** The cursor of each page up to this one. */
  #cursors = [''];

  /** @type {string | null} */
  #nextCursor = null;

  #machine;
  #state;
  #isAll;
  #longerThan;
  #readNow;

  /**
   * @param {Overview} overview
   * @param {string} machine
   * @param {string} state Or * for all.
   * @param {string} longerThan
   * @param {AbortSignal} signal
   */
  constructor(overview, machine, state, longerThan, signal) {
    this.#machine = machine;
    this.#state = state;
    this.#isAll = state === '*';
    this.#longerThan = longerThan;
    this.#readNow = poll(() => this.#read(signal), READ_EVERY_MS, signal);
    overview.follow(() => this.#showTotal(overview.counts.get(machine)), signal);

    const title = this.#isAll ? 'All lifecycles' : `In ${state}`;
    const timeHead = this.#isAll ? 'In its states for' : 'Here for, longest first';
    const close = h('a', { class: 'button', href: fleetAddress(machine), 'aria-label': 'Close the list' }, '×');
    this.element = card(title, [this.#total, close],
      !this.#isAll && filterForm(machine, state, longerThan),
      h('p', { class: 'columns' }, h('span', {}, 'Id'), h('span', {}, timeHead)),
      this.#rows,
      this.#pager);
  }

  /** @param {Counts | undefined} counts */
  #showTotal(counts) {
    if (!counts) {
      setText(this.#total, '');
      return;
    }
    const total = this.#isAll ? counts.total : countOf(counts.states, this.#state);
    setText(this.#total, plural(total, 'lifecycle'));
  }

  #toPreviousPage() {
    if (this.#cursors.length > 1) {
      this.#cursors.pop();
    }
    this.#startPage();
  }

  #toNextPage() {
    if (this.#nextCursor) {
      this.#cursors.push(this.#nextCursor);
    }
    this.#startPage();
  }

  #startPage() {
    this.#nextCursor = null;
    this.#rows.scrollTop = 0;
    this.#readNow();
  }

  /** @param {AbortSignal} signal */
  async #read(signal) {
    const after = this.#cursors.at(-1);
    const { page, emptyText } = await this.#readPage(after, signal);
    const isStillWanted = after === this.#cursors.at(-1);
    if (!isStillWanted) {
      return;
    }

    const isFirstPage = this.#cursors.length === 1;
    const isLastPage = !page.next;
    this.#nextCursor = page.next;
    this.#previousButton.disabled = isFirstPage;
    this.#nextButton.disabled = isLastPage;
    this.#pager.hidden = isFirstPage && isLastPage;
    this.#rows.dataset.empty = emptyText;
    list(this.#rows, page.items, item => item.subject, item => this.#drawRow(item));
  }

  /**
   * A filter that the server refuses gives an empty page, with the server's reason as its text.
   * @param {string | undefined} after
   * @param {AbortSignal} signal
   * @returns {Promise<{page: Page<Summary>, emptyText: string}>}
   */
  async #readPage(after, signal) {
    const state = this.#isAll ? null : this.#state;
    const query = { state, longerThan: this.#longerThan, after, limit: PAGE };
    try {
      const page = await get(path`machines/${this.#machine}/lifecycles`, query, signal);
      return { page, emptyText: this.#emptyText() };
    } catch (error) {
      if (error instanceof Problem && error.status === 400) {
        return { page: { items: [], next: null }, emptyText: error.message };
      }
      throw error;
    }
  }

  #emptyText() {
    if (this.#isAll) {
      return 'No lifecycle is here.';
    }
    if (this.#longerThan) {
      return `No lifecycle has been in ${this.#state} for longer than ${this.#longerThan}.`;
    }
    return `No lifecycle is in ${this.#state} now.`;
  }

  /** @param {Summary} summary */
  #drawRow({ subject, states, since }) {
    const where = leavesToName(states, this.#state).join(', ');
    return h('li', {},
      lifecycleLink(this.#machine, subject),
      h('span', { class: 'muted', title: where }, where),
      ticking('age', since));
  }
}

/**
 * What a row adds to the name of the listed state: the leaves within it, or nothing if it is itself a leaf.
 * @param {string[]} leaves
 * @param {string} state
 */
function leavesToName(leaves, state) {
  const prefix = `${state}.`;
  const inner = leaves.filter(leaf => leaf.startsWith(prefix)).map(leaf => leaf.slice(prefix.length));
  if (inner.length > 0) {
    return inner;
  }
  return leaves.includes(state) ? [] : leaves;
}

/**
 * @param {string} machine
 * @param {string} state
 * @param {string} longerThan
 */
function filterForm(machine, state, longerThan) {
  const input = h('input', {
    value: longerThan,
    placeholder: '30s, 5m, 2h, 7d',
    autocomplete: 'off',
    spellcheck: 'false',
  });

  function applyFilter() {
    location.hash = fleetAddress(machine, { state, longerThan: input.value.trim() });
  }

  return form({ class: 'filter' }, applyFilter,
    h('label', {}, 'Longer than', input),
    h('button', {}, 'Filter'));
}
