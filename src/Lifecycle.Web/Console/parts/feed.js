// @ts-check
// The latest changes of state in a fleet. It keeps still while it is pointed at or has the focus.
import { moment } from '../lib/clock.js';
import { h, list } from '../lib/dom.js';
import { eventName } from '../lib/format.js';
import { card, lifecycleLink, move, outcomeBadge } from './pieces.js';

const KEPT = 20;
const DRAW_EVERY_MS = 1000;
const UNEVENTFUL_OUTCOMES = ['stayed', 'ignored'];

/**
 * @param {string} machine
 * @param {AbortSignal} signal
 */
export function feed(machine, signal) {
  /** @type {Entry[]} */
  let entries = [];
  const rows = h('ul', { class: 'rows feed scrolls', 'data-empty': 'Changes of state appear here as they happen.' });

  function draw() {
    const isInUse = rows.matches(':hover:not(:empty), :focus-within');
    if (!isInUse) {
      list(rows, entries, entry => `${entry.version} ${entry.subject}`, entry => feedRow(machine, entry));
    }
  }

  /** @param {Entry} entry */
  function add(entry) {
    if (entry.cause !== 'start' && !UNEVENTFUL_OUTCOMES.includes(entry.outcome)) {
      entries = [entry, ...entries].slice(0, KEPT);
    }
  }

  const timer = setInterval(draw, DRAW_EVERY_MS);
  signal.addEventListener('abort', () => clearInterval(timer));
  const element = card('Just now', [h('span', { class: 'hint' }, 'A live sample')], rows);
  return { element, add };
}

/**
 * @param {string} machine
 * @param {Entry} entry
 */
function feedRow(machine, entry) {
  const event = eventName(entry.event.type);
  const what = move(entry) ?? [event, ' ', outcomeBadge(entry.outcome)];
  return h('li', {},
    lifecycleLink(machine, entry.subject, entry.version),
    h('span', { class: 'muted', title: event }, what),
    moment(entry.time));
}
