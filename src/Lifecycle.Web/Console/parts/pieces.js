// @ts-check
// The small pieces that views are made of.
import { fleetAddress, lifecycleAddress } from '../lib/address.js';
import { h } from '../lib/dom.js';

/** @typedef {import('../lib/dom.js').Child} Child */
/** @typedef {'good' | 'warn' | 'bad' | 'info' | 'plain'} Tone */

/** @param {string} title @param {Child[]} beside What stands at the right of the title. @param {...Child} content */
export const card = (title, beside, ...content) =>
  h('section', { class: 'card', 'aria-label': title, tabindex: -1 }, h('header', {}, h('h2', {}, title), beside), ...content);

/** @param {string} text @param {Tone} tone */
export const badge = (text, tone) => h('span', { class: `badge ${tone}` }, text);

/** @param {string} outcome */
export const outcomeBadge = outcome => badge(outcome, outcome === 'failed' ? 'bad' : ['denied', 'rejected', 'late'].includes(outcome) ? 'warn' : 'plain');

/** @param {...Child} words */
export const empty = (...words) => h('p', { class: 'empty' }, ...words);

/** What takes a whole view's place. @param {string} title @param {...Child} content */
export const blank = (title, ...content) => h('div', { class: 'blank' }, h('h1', {}, title), ...content);

/** @param {string} text */
export const code = text => h('pre', { tabindex: 0 }, text);

/** @param {string} machine @param {string} state */
export const stateLink = (machine, state) => h('a', { class: 'chip', href: fleetAddress(machine, { state }) }, state);

/** @param {string} machine @param {string} id @param {number} [at] */
export const lifecycleLink = (machine, id, at) => h('a', { class: 'id', href: lifecycleAddress(machine, id, at) }, id);

/** @param {string} label @param {HTMLElement} control */
export const field = (label, control) => h('label', { class: 'field' }, h('span', {}, label), control);

/** What changed in an entry. Regions that stayed put are left out, and so are the parents that all the rest share. @param {Entry} entry */
export function move({ from, to }) {
  const [left, entered] = [from.filter(state => !to.includes(state)), to.filter(state => !from.includes(state))];
  const paths = [...left, ...entered].map(state => state.split('.'));
  const shared = left.length === 0 ? 0 : paths[0].findIndex((key, i) => paths.some(parts => parts[i] !== key || i === parts.length - 1));
  const words = (/** @type {string[]} */ states) => states.map(state => state.split('.').slice(shared).join('.')).join(', ');
  return paths.length > 0 && h('span', { class: 'move', title: `${left.join(', ')} → ${entered.join(', ')}` }, words(left), ' → ', h('b', {}, words(entered)));
}

/** One thing that is wrong, with what can be done about it. @param {Tone} tone @param {Child[]} title @param {Child} reason @param {Child[]} [actions] */
export const trouble = (tone, title, reason, actions = []) =>
  h('li', { class: `trouble ${tone}` }, h('div', {}, h('p', {}, title), h('p', { class: 'muted' }, reason)), h('div', { class: 'actions' }, actions));
