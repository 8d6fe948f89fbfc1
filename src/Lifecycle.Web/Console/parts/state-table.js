// @ts-check
// A fleet's states as a list with bars, which also serves where a machine is too large to draw.
import { fleetAddress } from '../lib/address.js';
import { h, list, setText } from '../lib/dom.js';
import { number } from '../lib/format.js';
import { countOf } from '../lib/overview.js';
import { card } from './pieces.js';

// Past so many, the states that nobody is in are left out.
const MAX_VACANT = 12;

/** A path is shown as its last part, indented under its parent. @param {string} state @param {string[]} known */
function label(state, known) {
  const parents = known.filter(other => state.startsWith(`${other}.`));
  const element = h('span', {}, state.slice(Math.max(0, ...parents.map(parent => parent.length + 1))));
  element.style.setProperty('--depth', `${parents.length}`);
  return element;
}

/** @param {import('../lib/overview.js').Overview} overview @param {string} machine @param {AbortSignal} signal */
export function stateTable(overview, machine, signal) {
  const rows = h('ul', { class: 'rows bars scrolls', 'data-empty': 'Counting…' });
  overview.follow(() => {
    const counts = overview.counts.get(machine);
    if (!counts) return;
    const known = [...new Set([...overview.machine(machine)?.states ?? [], ...Object.keys(counts.states)])];
    const names = known.filter(name => known.length <= MAX_VACANT || countOf(counts.states, name) > 0);
    rows.dataset.empty = 'No state has a lifecycle in it yet.';
    list(rows, names, name => name, state => h('li', {}, h('a', { href: fleetAddress(machine, { state }), title: state }, label(state, known), h('i'), h('b'))));
    rows.querySelectorAll('b').forEach((figure, i) => {
      const here = countOf(counts.states, names[i]);
      setText(figure, number(here));
      figure.parentElement?.style.setProperty('--share', `${here / Math.max(1, counts.total)}`);
    });
  }, signal);
  return card('States', [], rows);
}
