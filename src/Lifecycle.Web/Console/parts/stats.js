// @ts-check
// The figures at the head of a fleet.
import { attentionAddress, fleetAddress } from '../lib/address.js';
import { attentionIn } from '../lib/counts.js';
import { h, setText, svg } from '../lib/dom.js';
import { duration, number } from '../lib/format.js';

/** @import { Overview } from '../lib/overview.js' */

// The sparkline's size. Its line keeps clear of the edges, so that the stroke is not cut off.
const WIDTH = 96;
const HEIGHT = 30;
const BASELINE = HEIGHT - 1;
const TALLEST = HEIGHT - 4;

/** From so many seconds on, a count's age is shown. */
const NOTABLE_AGE = 3;

/** From this rate on, no decimal is shown. */
const WHOLE_RATE_FROM = 10;

/**
 * @param {Overview} overview
 * @param {string} machine
 * @param {AbortSignal} signal
 */
export function stats(overview, machine, signal) {
  return h('div', { class: 'stats' },
    totalStat(overview, machine, signal),
    rateStat(overview, machine, signal),
    attentionStat(overview, machine, signal));
}

/**
 * @param {Overview} overview
 * @param {string} machine
 * @param {AbortSignal} signal
 */
function totalStat(overview, machine, signal) {
  const label = h('span', {}, 'Lifecycles');
  const total = figure('total');
  overview.follow(() => {
    const counts = overview.counts.get(machine);
    if (counts) {
      const age = overview.countAges.get(machine) ?? 0;
      setText(label, age < NOTABLE_AGE ? 'Lifecycles' : `Lifecycles, counted ${duration(1000 * age)} ago`);
      setText(total, number(counts.total));
    }
  }, signal);
  return h('a', { class: 'stat', href: fleetAddress(machine, { state: '*' }) }, label, total);
}

/**
 * @param {Overview} overview
 * @param {string} machine
 * @param {AbortSignal} signal
 */
function rateStat(overview, machine, signal) {
  const rate = figure('rate');
  const area = svg('polygon');
  const line = svg('polyline');
  overview.follow(() => {
    const rates = overview.rates.of(machine);
    const latest = rates.at(-1);
    if (latest === undefined) {
      return;
    }
    const rounded = latest < WHOLE_RATE_FROM ? Number(latest.toFixed(1)) : Math.round(latest);
    setText(rate, number(rounded));
    const points = sparkPoints(rates.length > 1 ? rates : [latest, latest]);
    line.setAttribute('points', points);
    area.setAttribute('points', `0,${HEIGHT} ${points} ${WIDTH},${HEIGHT}`);
  }, signal);
  return h('div', { class: 'stat', title: 'Journal entries a second: events, and deadlines that fired' },
    h('span', {}, 'Events a second'),
    rate,
    svg('svg', { class: 'spark', viewBox: `0 0 ${WIDTH} ${HEIGHT}`, 'aria-hidden': 'true' }, area, line));
}

/**
 * @param {Overview} overview
 * @param {string} machine
 * @param {AbortSignal} signal
 */
function attentionStat(overview, machine, signal) {
  const troubles = figure('troubles');
  const element = h('a', { class: 'stat', href: attentionAddress }, h('span', {}, 'Need attention'), troubles);
  overview.follow(() => {
    const counts = overview.counts.get(machine);
    if (counts) {
      const waiting = attentionIn(counts);
      setText(troubles, number(waiting));
      element.classList.toggle('bad', waiting > 0);
    }
  }, signal);
  return element;
}

/** @param {string} name */
function figure(name) {
  return h('b', { 'data-figure': name }, '–');
}

/** @param {number[]} rates At least two. */
function sparkPoints(rates) {
  const most = Math.max(1, ...rates);
  const points = rates.map((rate, i) => {
    const x = WIDTH * i / (rates.length - 1);
    const y = BASELINE - TALLEST * rate / most;
    return `${x},${y}`;
  });
  return points.join(' ');
}
