// @ts-check
// The latest changes of state in a fleet. It holds still while it is pointed at or has the focus.
import { moment } from '../lib/clock.js';
import { h, list } from '../lib/dom.js';
import { eventName } from '../lib/format.js';
import { card, lifecycleLink, move, outcomeBadge } from './pieces.js';

const KEPT = 20;

/** @param {string} machine @param {AbortSignal} signal */
export function feed(machine, signal) {
  /** @type {Entry[]} */
  let entries = [];
  const rows = h('ul', { class: 'rows feed scrolls', 'data-empty': 'Changes of state appear here as they happen.' });
  const timer = setInterval(() => rows.matches(':hover:not(:empty), :focus-within') || list(rows, entries, entry => `${entry.version} ${entry.subject}`, entry => h('li', {},
    lifecycleLink(machine, entry.subject, entry.version),
    h('span', { class: 'muted', title: eventName(entry.event.type) }, move(entry) || [eventName(entry.event.type), ' ', outcomeBadge(entry.outcome)]),
    moment(entry.time))), 1000);
  signal.addEventListener('abort', () => clearInterval(timer));
  return {
    element: card('Just now', [h('span', { class: 'hint' }, 'A live sample')], rows),

    /** @param {Entry} entry */
    add(entry) {
      if (entry.cause !== 'start' && !['stayed', 'ignored'].includes(entry.outcome)) entries = [entry, ...entries].slice(0, KEPT);
    },
  };
}
