// @ts-check
// The tables of connectors and silos.
import { ticking } from '../lib/clock.js';
import { h, list, setText, show } from '../lib/dom.js';
import { json, lag, number } from '../lib/format.js';
import { connectorActions } from './actions.js';
import { badge, card, code, empty } from './pieces.js';

/** @param {Connector['health']} health */
export const healthTone = health => health === 'healthy' ? 'good' : health === 'broken' || health === 'absent' ? 'bad' : 'warn';

const CONNECTOR_FIGURES = ['Running', 'Queued', 'Waiting', 'Delivered', 'Failed', 'Received'];
const SILO_FIGURES = ['Awake', 'Queued events', 'Entries written', 'Deadline lag', 'Memory'];

/** @param {string[]} left @param {string[]} right @param {HTMLElement} body */
const table = (left, right, body) => h('div', { class: 'wide' }, h('table', {},
  h('thead', {}, h('tr', {}, [...left, ...right].map((text, i) => h('th', { scope: 'col', class: i >= left.length && 'figure' }, text)))), body));

/** @param {string[]} labels */
const figureCells = labels => labels.map(label => h('td', { class: 'figure', 'data-label': label }));

/** Figures change at every poll, so they are written into their rows, whose buttons stay under the pointer. @param {HTMLElement} body @param {string[][]} figures */
const write = (body, figures) => figures.forEach((row, i) => body.children[i].querySelectorAll('.figure').forEach((cell, j) => setText(cell, row[j])));

/** @param {import('../lib/overview.js').Overview} overview @param {AbortSignal} signal */
export function connectorTable(overview, signal) {
  const [body, none] = [h('tbody'), h('div')];
  const grid = table(['Name', 'Health'], [...CONNECTOR_FIGURES, ...overview.may('admin') ? ['Control'] : []], body);
  overview.follow(() => {
    const connectors = overview.connectors ?? [];
    grid.hidden = connectors.length === 0;
    show(none, overview.connectors?.length ?? -1, count => count < 1 && empty(count ? 'Loading…' : 'There are no connectors, so commands are only journalled. Start the server with --webhook URL to send them somewhere.'));
    list(body, connectors.map(({ name, health, instances }) => ({ name, health, hasState: instances.some(one => one.state !== undefined) })), row => row.name, ({ name, health, hasState }) => h('tr', {},
      h('th', { scope: 'row' }, hasState ? h('details', {}, h('summary', {}, name), code('')) : name), h('td', {}, badge(health, healthTone(health))), figureCells(CONNECTOR_FIGURES),
      overview.may('admin') && h('td', {}, h('div', { class: 'actions' }, connectorActions({ name, health }, () => overview.refresh())))));
    write(body, connectors.map(({ instances, waiting }) => {
      const sum = (/** @type {'running' | 'queued' | 'delivered' | 'failed' | 'received'} */ what) => instances.reduce((total, one) => total + one[what], 0);
      return [sum('running'), sum('queued'), waiting, sum('delivered'), sum('failed'), sum('received')].map(number);
    }));
    connectors.forEach(({ instances }, i) => body.children[i].querySelectorAll('pre').forEach(state => setText(state, json(Object.fromEntries(instances.map(one => [one.silo, one.state]))))));
  }, signal);
  return card('Connectors', [], grid, none);
}

/** @param {import('../lib/overview.js').Overview} overview @param {AbortSignal} signal */
export function siloTable(overview, signal) {
  const body = h('tbody');
  overview.follow(() => {
    const silos = overview.cluster?.silos ?? [];
    list(body, silos.map(({ address, labels, started }) => ({ address, labels, started })), silo => silo.address, ({ address, labels, started }) => h('tr', {},
      h('th', { scope: 'row', title: address }, address.replace(/@\d+$/, ''), labels.flatMap(label => [' ', badge(label, 'plain')])), h('td', { 'data-label': 'Up for' }, ticking('age', started)), figureCells(SILO_FIGURES)));
    write(body, silos.map(silo => [
      ...[silo.lifecycles, silo.queuedEvents, Object.values(silo.entries).reduce((sum, entries) => sum + entries, 0)].map(number),
      lag(silo.deadlineLagSeconds), `${number(Math.round(silo.memoryBytes / 2 ** 20))} MiB`,
    ]));
  }, signal);
  return card('Silos', [], table(['Address', 'Up for'], SILO_FIGURES, body));
}
