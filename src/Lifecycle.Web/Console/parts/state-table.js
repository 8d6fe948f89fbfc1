// @ts-check
// A fleet's states as a list with bars, which also serves where a machine is too large to draw.
import { fleetAddress } from '../lib/address.js';
import { countOf } from '../lib/counts.js';
import { h, list, setText } from '../lib/dom.js';
import { number } from '../lib/format.js';
import { card } from './pieces.js';

/** @import { Overview } from '../lib/overview.js' */

// Past so many states, those that nobody is in are left out.
const MAX_WITH_VACANT = 12;

/**
 * @param {Overview} overview
 * @param {string} machine
 * @param {AbortSignal} signal
 */
export function stateTable(overview, machine, signal) {
  const rows = h('ul', { class: 'rows bars scrolls', 'data-empty': 'Counting…' });

  function update() {
    const counts = overview.counts.get(machine);
    if (!counts) {
      return;
    }

    const declared = overview.machine(machine)?.states ?? [];
    const known = [...new Set([...declared, ...Object.keys(counts.states)])];
    const shown = known.filter(state => known.length <= MAX_WITH_VACANT || countOf(counts.states, state) > 0);
    rows.dataset.empty = 'No state has a lifecycle in it yet.';
    list(rows, shown, state => state, state => stateRow(machine, state, known));
    for (const [i, state] of shown.entries()) {
      writeCount(rows.children[i], countOf(counts.states, state), counts.total);
    }
  }

  overview.follow(update, signal);
  return card('States', [], rows);
}

/**
 * @param {string} machine
 * @param {string} state
 * @param {string[]} known
 */
function stateRow(machine, state, known) {
  const bar = h('i');
  const figure = h('b');
  return h('li', {},
    h('a', { href: fleetAddress(machine, { state }), title: state }, label(state, known), bar, figure));
}

/**
 * A path is shown as its last part, indented under its parent.
 * @param {string} state
 * @param {string[]} known
 */
function label(state, known) {
  const parents = known.filter(other => state.startsWith(`${other}.`));
  const prefixLength = Math.max(0, ...parents.map(parent => parent.length + 1));
  const element = h('span', {}, state.slice(prefixLength));
  element.style.setProperty('--depth', `${parents.length}`);
  return element;
}

/**
 * @param {Element} row
 * @param {number} here
 * @param {number} total
 */
function writeCount(row, here, total) {
  const link = /** @type {HTMLElement} */ (row.querySelector('a'));
  const figure = /** @type {HTMLElement} */ (row.querySelector('b'));
  setText(figure, number(here));
  link.style.setProperty('--share', `${here / Math.max(1, total)}`);
}
