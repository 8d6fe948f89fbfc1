// @ts-check
// The figures at the head of a fleet.
import { attentionAddress, fleetAddress } from '../lib/address.js';
import { h, setText, svg } from '../lib/dom.js';
import { duration, number } from '../lib/format.js';
import { attentionIn } from '../lib/overview.js';

const [WIDTH, HEIGHT] = [96, 30];

/** From so many seconds on, a count's age is shown. */
const NOTABLE_AGE = 3;

/** @param {import('../lib/overview.js').Overview} overview @param {string} machine @param {AbortSignal} signal */
export function stats(overview, machine, signal) {
  const [total, rate, troubles] = ['total', 'rate', 'troubles'].map(name => h('b', { 'data-figure': name }, '–'));
  const [area, line] = [svg('polygon'), svg('polyline')];
  const totalLabel = h('span', {}, 'Lifecycles');
  const attention = h('a', { class: 'stat', href: attentionAddress }, h('span', {}, 'Need attention'), troubles);
  overview.follow(() => {
    const [counts, rates] = [overview.counts.get(machine), overview.rates.get(machine) ?? []];
    if (counts) {
      const age = overview.countAges.get(machine) ?? 0;
      setText(totalLabel, age < NOTABLE_AGE ? 'Lifecycles' : `Lifecycles, counted ${duration(1000 * age)} ago`);
      setText(total, number(counts.total));
      setText(troubles, number(attentionIn(counts)));
      attention.classList.toggle('bad', attentionIn(counts) > 0);
    }
    const latest = rates.at(-1);
    if (latest === undefined) return;
    setText(rate, number(latest < 10 ? +latest.toFixed(1) : Math.round(latest)));
    const [most, shown] = [Math.max(1, ...rates), rates.length > 1 ? rates : [latest, latest]];
    const points = shown.map((value, i) => `${WIDTH * i / (shown.length - 1)},${HEIGHT - 1 - (HEIGHT - 4) * value / most}`).join(' ');
    line.setAttribute('points', points);
    area.setAttribute('points', `0,${HEIGHT} ${points} ${WIDTH},${HEIGHT}`);
  }, signal);
  return h('div', { class: 'stats' },
    h('a', { class: 'stat', href: fleetAddress(machine, { state: '*' }) }, totalLabel, total),
    h('div', { class: 'stat', title: 'Journal entries a second: events, and deadlines that fired' },
      h('span', {}, 'Events a second'), rate, svg('svg', { class: 'spark', viewBox: `0 0 ${WIDTH} ${HEIGHT}`, 'aria-hidden': 'true' }, area, line)),
    attention);
}
