// @ts-check
// The lifecycles in one state, those longest there first, a page at a time.
import { fleetAddress } from '../lib/address.js';
import { Problem, get, path } from '../lib/api.js';
import { ticking } from '../lib/clock.js';
import { h, list, setText } from '../lib/dom.js';
import { plural } from '../lib/format.js';
import { countOf } from '../lib/overview.js';
import { poll } from '../lib/poll.js';
import { card, lifecycleLink } from './pieces.js';

const PAGE = 50;

/**
 * @param {import('../lib/overview.js').Overview} overview
 * @param {string} machine
 * @param {string} state Or * for all.
 * @param {string} longerThan
 * @param {AbortSignal} signal
 */
export function roster(overview, machine, state, longerThan, signal) {
  const isAll = state === '*';
  const rows = h('ul', { class: 'rows roster scrolls', 'data-empty': 'Loading…' });
  const total = h('span', { class: 'hint' });
  const input = h('input', { value: longerThan, placeholder: '30s, 5m, 2h, 7d', autocomplete: 'off', spellcheck: 'false' });

  /** The cursor of each page up to this one. @type {string[]} */
  const cursors = [''];
  /** @type {string | null} */
  let next = null;
  const [back, on] = [h('button', { onclick: () => turn(() => cursors.pop()) }, 'Previous'), h('button', { onclick: () => turn(() => next && cursors.push(next)) }, 'Next')];
  const pager = h('footer', { class: 'actions', hidden: true }, back, on);

  const read = poll(async () => {
    const after = cursors.at(-1);

    /** @type {Page<Summary>} */
    let page = { items: [], next: null };
    let nobody = `No lifecycle ${isAll ? 'is here' : longerThan ? `has been in ${state} for longer than ${longerThan}` : `is in ${state} now`}.`;
    try {
      page = await get(path`machines/${machine}/lifecycles`, { state: isAll ? null : state, longerThan, after, limit: PAGE }, signal);
    } catch (error) {
      if (!(error instanceof Problem && error.status === 400)) throw error;
      nobody = error.message;
    }
    if (after !== cursors.at(-1)) return;
    [rows.dataset.empty, next] = [nobody, page.next];
    [back.disabled, on.disabled, pager.hidden] = [cursors.length === 1, !next, cursors.length === 1 && !next];
    list(rows, page.items, item => item.subject, ({ subject, states, since }) => {
      const inner = states.filter(leaf => leaf.startsWith(`${state}.`)).map(leaf => leaf.slice(state.length + 1));
      const where = (inner.length > 0 ? inner : states.includes(state) ? [] : states).join(', ');
      return h('li', {}, lifecycleLink(machine, subject), h('span', { class: 'muted', title: where }, where), ticking('age', since));
    });
  }, 2000, signal);

  /** @param {() => unknown} move */
  function turn(move) {
    move();
    if (cursors.length === 0) cursors.push('');
    [next, rows.scrollTop] = [null, 0];
    read();
  }

  overview.follow(() => {
    const counts = overview.counts.get(machine);
    setText(total, counts ? plural(isAll ? counts.total : countOf(counts.states, state), 'lifecycle') : '');
  }, signal);
  return card(isAll ? 'All lifecycles' : `In ${state}`, [total, h('a', { class: 'button', href: fleetAddress(machine), 'aria-label': 'Close the list' }, '×')],
    !isAll && h('form', {
      class: 'filter',
      onsubmit(/** @type {Event} */ event) {
        event.preventDefault();
        location.hash = fleetAddress(machine, { state, longerThan: input.value.trim() });
      },
    }, h('label', {}, 'Longer than', input), h('button', {}, 'Filter')),
    h('p', { class: 'columns' }, h('span', {}, 'Id'), h('span', {}, isAll ? 'In its states for' : 'Here for, longest first')), rows, pager);
}
