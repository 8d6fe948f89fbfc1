// @ts-check
// The tables of connectors and silos.
import { ticking } from '../lib/clock.js';
import { sum } from '../lib/counts.js';
import { h, list, setText, show } from '../lib/dom.js';
import { json, lag, number } from '../lib/format.js';
import { connectorActions } from './actions.js';
import { badge, card, code, empty } from './pieces.js';

/** @import { Overview } from '../lib/overview.js' */

const CONNECTOR_FIGURES = ['Running', 'Queued', 'Waiting', 'Delivered', 'Failed', 'Received'];
const SILO_FIGURES = ['Awake', 'Queued events', 'Entries written', 'Deadline lag', 'Memory'];
const MEBIBYTE = 2 ** 20;

const NO_CONNECTORS = 'There are no connectors, so commands are only journalled. '
  + 'Start the server with --webhook URL to send them somewhere.';

/** @param {Connector['health']} health */
export function healthTone(health) {
  switch (health) {
    case 'healthy':
      return 'good';
    case 'broken':
    case 'absent':
      return 'bad';
    default:
      return 'warn';
  }
}

/**
 * @param {Overview} overview
 * @param {AbortSignal} signal
 */
export function connectorTable(overview, signal) {
  const body = h('tbody');
  const placeholder = h('div');
  const rightHeads = overview.may('admin') ? [...CONNECTOR_FIGURES, 'Control'] : CONNECTOR_FIGURES;
  const grid = table(['Name', 'Health'], rightHeads, body);

  overview.follow(() => {
    const connectors = overview.connectors ?? [];
    grid.hidden = connectors.length === 0;
    const notice = overview.connectors ? NO_CONNECTORS : 'Loading…';
    show(placeholder, connectors.length === 0 && notice, text => text && empty(text));

    list(body, connectors.map(connectorOutline), outline => outline.name, outline => connectorRow(overview, outline));
    for (const [i, connector] of connectors.entries()) {
      const row = body.children[i];
      writeFigures(row, connectorFigures(connector));
      writeState(row, connector.instances);
    }
  }, signal);
  return card('Connectors', [], grid, placeholder);
}

/**
 * What a connector's row is drawn from: all but its figures and its state.
 * @param {Connector} connector
 */
function connectorOutline({ name, health, instances }) {
  return { name, health, hasState: instances.some(instance => instance.state !== undefined) };
}

/**
 * @param {Overview} overview
 * @param {ReturnType<typeof connectorOutline>} outline
 */
function connectorRow(overview, { name, health, hasState }) {
  const heading = hasState ? h('details', {}, h('summary', {}, name), code('')) : name;
  const row = h('tr', {},
    h('th', { scope: 'row' }, heading),
    h('td', {}, badge(health, healthTone(health))),
    figureCells(CONNECTOR_FIGURES));
  if (overview.may('admin')) {
    const actions = connectorActions({ name, health }, () => overview.refreshConnectors());
    row.append(h('td', {}, h('div', { class: 'actions' }, actions)));
  }
  return row;
}

/** @param {Connector} connector */
function connectorFigures({ instances, waiting }) {
  /** @param {'running' | 'queued' | 'delivered' | 'failed' | 'received'} figure */
  const total = figure => sum(instances.map(instance => instance[figure]));

  const figures = [total('running'), total('queued'), waiting, total('delivered'), total('failed'), total('received')];
  return figures.map(number);
}

/**
 * @param {Element} row
 * @param {Instance[]} instances
 */
function writeState(row, instances) {
  const element = row.querySelector('pre');
  if (element) {
    const stateBySilo = Object.fromEntries(instances.map(instance => [instance.silo, instance.state]));
    setText(element, json(stateBySilo));
  }
}

/**
 * @param {Overview} overview
 * @param {AbortSignal} signal
 */
export function siloTable(overview, signal) {
  const body = h('tbody');
  overview.follow(() => {
    const silos = overview.cluster?.silos ?? [];
    const outlines = silos.map(({ address, labels, started }) => ({ address, labels, started }));
    list(body, outlines, outline => outline.address, siloRow);
    for (const [i, silo] of silos.entries()) {
      writeFigures(body.children[i], siloFigures(silo));
    }
  }, signal);
  return card('Silos', [], table(['Address', 'Up for'], SILO_FIGURES, body));
}

/** @param {Pick<Silo, 'address' | 'labels' | 'started'>} outline */
function siloRow({ address, labels, started }) {
  const withoutGeneration = address.replace(/@\d+$/, '');
  const badges = labels.flatMap(label => [' ', badge(label, 'plain')]);
  return h('tr', {},
    h('th', { scope: 'row', title: address }, withoutGeneration, badges),
    h('td', { 'data-label': 'Up for' }, ticking('age', started)),
    figureCells(SILO_FIGURES));
}

/** @param {Silo} silo */
function siloFigures(silo) {
  return [
    number(silo.lifecycles),
    number(silo.queuedEvents),
    number(sum(Object.values(silo.entries))),
    lag(silo.deadlineLagSeconds),
    `${number(Math.round(silo.memoryBytes / MEBIBYTE))} MiB`,
  ];
}

/**
 * @param {string[]} leftHeads The heads of the columns that are aligned left.
 * @param {string[]} rightHeads The heads of those that are aligned right, as figures are.
 * @param {HTMLElement} body
 */
function table(leftHeads, rightHeads, body) {
  const heads = h('tr', {},
    leftHeads.map(text => h('th', { scope: 'col' }, text)),
    rightHeads.map(text => h('th', { scope: 'col', class: 'figure' }, text)));
  return h('div', { class: 'wide' }, h('table', {}, h('thead', {}, heads), body));
}

/** @param {string[]} labels */
function figureCells(labels) {
  return labels.map(label => h('td', { class: 'figure', 'data-label': label }));
}

/**
 * Figures change at every poll, so they are written into their row, whose buttons then stay under the pointer.
 * @param {Element} row
 * @param {string[]} figures
 */
function writeFigures(row, figures) {
  for (const [i, cell] of row.querySelectorAll('.figure').entries()) {
    setText(cell, figures[i]);
  }
}
