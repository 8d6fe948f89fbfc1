// @ts-check
// Needs attention: what waits for an operator in every machine, and the connectors and silos.
import { get, path } from '../lib/api.js';
import { ticking } from '../lib/clock.js';
import { h, list, setText } from '../lib/dom.js';
import { eventName, lag, number, plural } from '../lib/format.js';
import { poll } from '../lib/poll.js';
import { commandActions, connectorActions, failureActions } from '../parts/actions.js';
import { connectorTable, healthTone, siloTable } from '../parts/cluster.js';
import { badge, card, lifecycleLink, trouble } from '../parts/pieces.js';
import { HELD_ADVICE } from '../parts/standing.js';

const PAGE = 25;
const MAX_SHOWN = 1000;

/** @type {{kind: AttentionKind, title: string, hint: string}[]} */
const KINDS = [
  { kind: 'parked', title: 'Parked commands', hint: 'A connector refused each for good. The later ones wait behind it.' },
  { kind: 'failed', title: 'Failed events', hint: 'The machine threw, and nothing changed.' },
  { kind: 'held', title: 'Held lifecycles', hint: `The machine has no place for their mode. ${HELD_ADVICE}` },
];

const HEALTH_ADVICE = {
  healthy: '',
  failing: 'Its last attempt failed.',
  broken: 'So many attempts failed that it now tries only one at a time.',
  stopped: 'Its commands wait until it is started.',
  absent: 'No silo runs it. Configure it again, or start a silo with its label.',
};

/** @param {import('../lib/overview.js').Overview} overview @param {(typeof KINDS)[number]} about @param {AbortSignal} signal */
function queue(overview, { kind, title, hint }, signal) {
  let [limit, counted] = [PAGE, ''];
  const [rows, total] = [h('ul', { 'data-empty': 'Loading…' }), h('span', { class: 'badge plain' })];
  const more = h('button', { class: 'more', hidden: true, onclick: () => (limit = Math.min(MAX_SHOWN, limit * 2), read()) }, 'Show more');
  const element = card(title, [total, h('span', { class: 'hint' }, hint)], rows, more);
  const affected = () => [...overview.counts].filter(([, counts]) => counts.attention[kind] > 0).map(([machine, counts]) => ({ machine, count: counts.attention[kind] }));

  /** @param {AttentionItem & {machine: string}} item */
  function draw({ machine, subject, name, time, version, reason, commandId = '', connector }) {
    const done = () => (read(), overview.refresh(machine));
    const actions = !overview.may('admin') || kind === 'held' ? []
      : kind === 'failed' ? failureActions(machine, subject, version, done) : commandActions(machine, subject, { id: commandId, name, connector, status: kind }, done);
    return trouble(kind === 'held' ? 'warn' : 'bad', [
      lifecycleLink(machine, subject, kind === 'failed' ? version : undefined), h('b', {}, eventName(name)),
      h('span', { class: 'muted' }, [machine, ...connector ? [connector] : [], ''].join(' · '), ticking('ago', time)),
    ], reason, actions);
  }

  const read = poll(async () => {
    const items = [];
    let hasMore = false;
    for (const { machine } of affected()) {
      /** @type {Page<AttentionItem>} */
      const page = await get(path`machines/${machine}/attention/${kind}`, { limit }, signal);
      items.push(...page.items.map(item => ({ ...item, machine })));
      hasMore ||= page.next !== null;
    }
    more.hidden = !hasMore || limit === MAX_SHOWN;
    if (counted !== '[]') rows.dataset.empty = 'None is left.';
    list(rows, items, item => JSON.stringify([item.machine, item.subject, item.version, item.commandId, item.connector]), draw);
  }, 3000, signal);

  overview.follow(() => {
    const count = affected().reduce((sum, one) => sum + one.count, 0);
    if (count === 0 && element.contains(document.activeElement)) document.getElementById('view')?.focus({ preventScroll: true });
    element.hidden = count === 0;
    setText(total, plural(count, 'lifecycle'));
    if (counted !== (counted = JSON.stringify(affected()))) read();
  }, signal);
  return element;
}

/** @type {import('../main.js').View} */
export function attentionView(overview, _, signal) {
  const [summary, calm] = [h('p', { class: 'muted' }), h('p', { class: 'calm' }, h('b', {}, 'All clear.'), ' No event has failed, no command is parked, the connectors are healthy and deadlines fire on time.')];
  const [connectors, silent, late] = [0, 1, 2].map(() => h('ul'));
  const cluster = card('In the cluster', [], connectors, silent, late);
  overview.follow(() => {
    const { troubles, unhealthy, isComplete } = overview;
    setText(summary, troubles > 0 ? `${number(troubles)} ${troubles === 1 ? 'thing waits' : 'things wait'} for an operator.${overview.may('admin') ? '' : ' Acting on them needs the admin scope.'}`
      : isComplete ? 'Nothing waits for an operator.' : 'Looking at every machine…');
    calm.hidden = troubles > 0 || !isComplete;
    const told = unhealthy.map(({ name, health, waiting, instances }) => ({ name, health, waiting, errors: [...new Set(instances.flatMap(one => one.error ?? []))] }));
    list(connectors, told, connector => connector.name, ({ name, health, waiting, errors }) => trouble(healthTone(health),
      [h('b', {}, name), badge(health, healthTone(health)), waiting > 0 && h('span', { class: 'muted' }, `${plural(waiting, 'lifecycle')} waiting`)],
      [HEALTH_ADVICE[health], ...errors].join(' '), overview.may('admin') ? connectorActions({ name, health }, () => overview.refresh()) : []));
    list(silent, overview.cluster?.silent ?? [], address => address, address => trouble('bad', [h('b', {}, address), badge('silent', 'bad')], 'This silo did not answer. If it is dead, the others take over its lifecycles.'));
    list(late, overview.lag ? [lag(overview.lag)] : [], () => '', text => trouble('warn', [h('b', {}, `Deadlines are up to ${text} late`)],
      'That is expected for a while after an outage. If it lasts, look at the store and the silos\' load, or raise MaxWakesPerSecond.'));
    cluster.hidden = !cluster.querySelector('li');
  }, signal);
  return {
    title: 'Needs attention',
    element: h('div', { class: 'attention' }, h('div', { class: 'head' }, h('div', {}, h('h1', {}, 'Needs attention'), summary)),
      calm, KINDS.map(about => queue(overview, about, signal)), cluster, connectorTable(overview, signal), siloTable(overview, signal)),
  };
}
