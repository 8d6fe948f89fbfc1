// @ts-check
// Needs attention: what waits for an operator in every machine, and the connectors and silos.
import { h, setText } from '../lib/dom.js';
import { number } from '../lib/format.js';
import { attentionQueues } from '../parts/attention-queue.js';
import { clusterTroubles } from '../parts/cluster-troubles.js';
import { connectorTable, siloTable } from '../parts/cluster.js';

/** @import { Overview } from '../lib/overview.js' */

/** @type {import('../router.js').View} */
export function attentionView(overview, _place, signal) {
  const summary = h('p', { class: 'muted' });
  const allClear = h('p', { class: 'calm' },
    h('b', {}, 'All clear.'),
    ' No event has failed, no command is stuck, the connectors are healthy and deadlines fire on time.');

  overview.follow(() => {
    setText(summary, summarize(overview));
    allClear.hidden = overview.troubles > 0 || !overview.isComplete;
  }, signal);

  const inCluster = clusterTroubles(overview, signal);
  const element = h('div', { class: 'attention' },
    h('div', { class: 'head' },
      h('div', {}, h('h1', {}, 'Needs attention'), summary)),
    allClear,
    attentionQueues(overview, signal),
    inCluster,
    connectorTable(overview, signal),
    siloTable(overview, signal));
  return { title: 'Needs attention', element };
}

/** @param {Overview} overview */
function summarize(overview) {
  const { troubles } = overview;
  if (troubles === 0) {
    return overview.isComplete ? 'Nothing waits for an operator.' : 'Looking at every machine…';
  }
  const wait = troubles === 1 ? 'thing waits' : 'things wait';
  const caveat = overview.may('admin') ? '' : ' Acting on them needs the admin scope.';
  return `${number(troubles)} ${wait} for an operator.${caveat}`;
}
