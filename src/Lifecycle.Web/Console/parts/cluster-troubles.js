// @ts-check
// What is wrong in the cluster: unhealthy connectors, silent silos and late deadlines.
import { h, list } from '../lib/dom.js';
import { lag, plural } from '../lib/format.js';
import { connectorActions } from './actions.js';
import { healthTone } from './cluster.js';
import { badge, card, trouble } from './pieces.js';

/** @import { Overview } from '../lib/overview.js' */

const HEALTH_ADVICE = {
  healthy: '',
  failing: 'Its last attempt failed.',
  broken: 'So many attempts failed that it now tries only one at a time.',
  stopped: 'Its commands wait until it is started.',
  absent: 'No silo runs it. Configure it again, or start a silo with its label.',
};

/**
 * @param {Overview} overview
 * @param {AbortSignal} signal
 */
export function clusterTroubles(overview, signal) {
  const connectors = h('ul');
  const silos = h('ul');
  const deadlines = h('ul');
  const element = card('In the cluster', [], connectors, silos, deadlines);

  overview.follow(() => {
    const unhealthy = overview.unhealthy.map(symptomsOf);
    list(connectors, unhealthy, symptoms => symptoms.name, symptoms => unhealthyConnector(overview, symptoms));

    const silent = overview.cluster?.silent ?? [];
    list(silos, silent, address => address, silentSilo);

    const lateBy = overview.lag ? [lag(overview.lag)] : [];
    list(deadlines, lateBy, () => '', lateDeadlines);

    element.hidden = !element.querySelector('li');
  }, signal);
  return element;
}

/**
 * Only what a connector's row shows, so that a change in its other figures does not draw the row again.
 * @param {Connector} connector
 */
function symptomsOf({ name, health, waiting, instances }) {
  const errors = new Set(instances.flatMap(instance => instance.error ?? []));
  return { name, health, waiting, errors: [...errors] };
}

/**
 * @param {Overview} overview
 * @param {ReturnType<typeof symptomsOf>} symptoms
 */
function unhealthyConnector(overview, { name, health, waiting, errors }) {
  const tone = healthTone(health);
  const title = [
    h('b', {}, name),
    badge(health, tone),
    waiting > 0 && h('span', { class: 'muted' }, `${plural(waiting, 'lifecycle')} waiting`),
  ];
  const reason = [HEALTH_ADVICE[health], ...errors].join(' ');
  const done = () => overview.refreshConnectors();
  const actions = overview.may('admin') ? connectorActions({ name, health }, done) : [];
  return trouble(tone, title, reason, actions);
}

/** @param {string} address */
function silentSilo(address) {
  const title = [h('b', {}, address), badge('silent', 'bad')];
  return trouble('bad', title, 'This silo did not answer. If it is dead, the others take over its lifecycles.');
}

/** @param {string} lateBy */
function lateDeadlines(lateBy) {
  const title = [h('b', {}, `Deadlines are up to ${lateBy} late`)];
  const advice = 'That is expected for a while after an outage. '
    + 'If it lasts, look at the store and the silos\' load, or raise MaxWakesPerSecond.';
  return trouble('warn', title, advice);
}
