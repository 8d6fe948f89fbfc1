// @ts-check
// The fleet: a machine's diagram with a count on each state, and beside it the states or the lifecycles in one.
import { hasKey, path } from '../lib/api.js';
import { fill, h, setText, show } from '../lib/dom.js';
import { plural } from '../lib/format.js';
import { sample } from '../lib/sample.js';
import { Diagram } from '../parts/diagram.js';
import { feed } from '../parts/feed.js';
import { card, code } from '../parts/pieces.js';
import { roster } from '../parts/roster.js';
import { sendForm } from '../parts/send-form.js';
import { stateTable } from '../parts/state-table.js';
import { stats } from '../parts/stats.js';

/** @param {Machine} machine */
const describe = ({ version, versions = [], format, swept }) => [
  format ? `${format.toUpperCase()} chart` : 'C# machine',
  `version ${version}${versions.length > 1 ? `, the latest of ${versions.length}` : ''}`,
  ...swept === undefined ? [] : [`migrating: ${plural(swept, 'lifecycle')} done`],
].join(' · ');

/** @param {import('../lib/overview.js').Overview} overview @param {string} machine */
function firstSteps(overview, machine) {
  const url = new URL(path`v1/machines/${machine}/events`, location.href).href.replaceAll("'", '%27');
  const events = overview.machine(machine)?.events ?? [];
  const form = overview.may('send') ? sendForm({ machine }, () => overview.refresh(machine)) : null;
  form?.offer(events);
  return card('No lifecycles yet', [],
    h('p', { class: 'prose' }, 'A lifecycle is one device or session that follows this machine. It starts with its first event:'),
    code(`curl '${url}' \\\n${hasKey() ? '  -H "Authorization: Bearer $LIFECYCLE_API_KEY" \\\n' : ''}  -d '${JSON.stringify({ subject: 'device-1', type: events[0] ?? 'start' }).replaceAll("'", '\\u0027')}'`), form?.element);
}

/** @type {import('../main.js').View} */
export function fleetView(overview, { machine }, signal) {
  let query = new URLSearchParams();
  let listing = new AbortController();
  const diagram = new Diagram(machine, 'How many are in each state now. Choose one to list them.', update, signal);
  const [about, side, start, live] = [h('p', { class: 'muted' }), h('div', { class: 'side' }), h('div', { class: 'contents' }), feed(machine, signal)];
  const summary = h('div', { class: 'contents' }, stateTable(overview, machine, signal), live.element);

  function update() {
    const [described, counts] = [overview.machine(machine), overview.counts.get(machine)];
    if (described) {
      setText(about, describe(described));
      diagram.setVersion(described.version);
    }
    if (counts) diagram.showCounts(counts, query.get('state'), query.get('longerThan'));
    summary.hidden = counts?.total === 0;
    show(start, counts?.total === 0, isEmpty => isEmpty && firstSteps(overview, machine));
  }

  overview.follow(update, signal);
  sample(machine, entry => {
    diagram.flash(entry);
    diagram.learn(entry);
    live.add(entry);
  }, signal);
  return {
    title: machine,
    element: h('div', { class: 'fleet' },
      h('div', { class: 'head' }, h('div', {}, h('h1', {}, machine), about), stats(overview, machine, signal)),
      h('div', { class: 'split' }, diagram.element, side)),
    navigate(next) {
      const [state, wasFiltering] = [next.get('state'), side.querySelector('.filter')?.contains(document.activeElement)];
      const hadFocus = side.contains(document.activeElement) || diagram.element.contains(document.activeElement);
      query = next;
      listing.abort();
      listing = new AbortController();
      fill(side, state ? roster(overview, machine, state, next.get('longerThan') ?? '', AbortSignal.any([signal, listing.signal])) : [start, summary]);
      update();

      // On a narrow screen the list is below the diagram, and the focus brings it into sight.
      if (hadFocus) /** @type {HTMLElement | null} */ (side.querySelector(wasFiltering && state ? 'input' : 'section'))?.focus();
    },
  };
}
