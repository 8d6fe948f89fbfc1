// @ts-check
// A journal as a timeline, newest first, with the means to step through it.
import { moment } from '../lib/clock.js';
import { h, list, setText, show } from '../lib/dom.js';
import { eventName, json, lag, number } from '../lib/format.js';
import { badge, card, code, move, outcomeBadge } from './pieces.js';

/** @param {Entry} entry */
function details({ event, commands, commandData, firedAt, time, machineVersion }) {
  /** @type {[string, import('../lib/dom.js').Child][]} */
  const facts = [
    ['Data', event.data !== undefined && code(json(event.data))],
    ...commands.map((name, i) => /** @type {[string, HTMLElement | false]} */ ([name, commandData?.[i] != null && code(json(commandData[i]))])),
    ['Time', time],
    ['Fired', firedAt && `${lag((Date.parse(firedAt) - Date.parse(time)) / 1000)} after it was due`],
    ['Source', event.source],
    ['Event id', event.id],
    ['Machine', `version ${machineVersion}`],
  ];
  return h('dl', {}, facts.flatMap(([name, value]) => value ? [h('dt', {}, name), h('dd', {}, value)] : []));
}

/** @param {import('../lib/journal.js').Journal} journal @param {(version: number | null) => void} go Moves to an entry, or with null to the present. */
export function timeline(journal, go) {
  /** @type {number | null} */
  let at = null;
  /** @type {number | null} */
  let revealed = null;
  const step = (/** @type {number} */ by) => (at ?? journal.latest) + by > journal.latest ? go(null) : go(Math.max(journal.earliest, (at ?? journal.latest) + by));
  const [rows, later, earlier, place] = [h('ol', { class: 'timeline' }), h('div'), h('div'), h('span', { class: 'hint' })];
  const [back, on, now] = [
    h('button', { 'aria-label': 'Step back', title: 'Step back (↓ or ←)', onclick: () => step(-1) }, '←'),
    h('button', { 'aria-label': 'Step forward', title: 'Step forward (↑ or →)', onclick: () => step(1) }, '→'),
    h('button', { title: 'Follow the present (Home)', onclick: () => go(null) }, 'Now'),
  ];
  const frame = h('div', { class: 'scrolls' }, later, rows, earlier);
  const element = card('Journal', [place, h('div', { class: 'actions' }, back, on, now)], frame);

  /** @type {Record<string, () => void>} */
  const keys = { ArrowDown: () => step(-1), ArrowLeft: () => step(-1), ArrowUp: () => step(1), ArrowRight: () => step(1), Home: () => go(null), End: () => go(journal.earliest) };
  element.addEventListener('keydown', event => {
    if (!keys[event.key] || event.altKey || event.metaKey || event.target instanceof HTMLPreElement) return;
    event.preventDefault();
    keys[event.key]();
  });

  /** The list is one stop for the Tab key. @param {{entry: Entry, isOpen: boolean, isCurrent: boolean}} row */
  const draw = ({ entry, isOpen, isCurrent }) => h('li', { class: entry.outcome, 'aria-current': isCurrent && 'step', 'data-version': entry.version },
    h('button', { tabindex: isCurrent ? 0 : -1, 'aria-expanded': `${isOpen}`, onclick: () => go(isOpen ? null : entry.version) },
      h('span', { class: 'what' }, h('b', {}, eventName(entry.event.type)),
        !['event', 'start'].includes(entry.cause) && badge(entry.cause, 'info'), entry.outcome !== 'transitioned' && entry.cause !== 'operator' && outcomeBadge(entry.outcome)),
      h('span', { class: 'when' }, moment(entry.time), ` · ${number(entry.version)}`),
      move(entry),
      entry.commands.length > 0 && h('span', { class: 'muted' }, `emitted ${entry.commands.join(', ')}`),
      entry.reason && h('span', { class: 'reason' }, entry.reason)),
    isOpen && details(entry));

  /** @param {number | null} version */
  function update(version) {
    at = version;
    const current = at ?? journal.last;
    const hadFocus = rows.contains(document.activeElement);
    list(rows, journal.entries.toReversed().map(entry => ({ entry, isOpen: entry.version === at, isCurrent: entry.version === current })), row => row.entry.version, draw);
    show(later, journal.last < journal.latest && journal.last + 1, next => next !== false && h('button', { class: 'more', onclick: () => go(next) }, 'Later entries'));
    show(earlier, { first: journal.first, earliest: journal.earliest }, ({ first, earliest }) => first > earliest
      ? h('button', { class: 'more', onclick: () => go(first - 1) }, 'Earlier entries')
      : earliest > 1 && h('p', { class: 'note' }, `Retention has dropped the entries before ${number(earliest)}.`));
    setText(place, at === null ? 'Live' : `${number(at)} of ${number(journal.latest)}`);
    back.ariaDisabled = current <= journal.earliest ? 'true' : null;
    on.ariaDisabled = now.ariaDisabled = at === null ? 'true' : null;
    const row = rows.querySelector('[aria-current]');
    if (row && revealed !== at) {
      revealed = at;
      const [box, sight] = [row.getBoundingClientRect(), frame.getBoundingClientRect()];
      frame.scrollBy(0, Math.min(box.top - sight.top, Math.max(0, box.bottom - sight.bottom)));
      if (hadFocus) row.querySelector('button')?.focus({ preventScroll: true });
    }
  }

  return { element, update };
}
