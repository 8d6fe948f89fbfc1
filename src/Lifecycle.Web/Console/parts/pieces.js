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

/** What changed in an entry. The states of regions that stayed put are left out. @param {Entry} entry */
export function move({ from, to }) {
  const [left, entered] = [from.filter(state => !to.includes(state)), to.filter(state => !from.includes(state))];
  return left.length + entered.length > 0 && h('span', { class: 'move' }, left.join(', '), ' → ', h('b', {}, entered.join(', ')));
}

/** A table that scrolls sideways where it must. A heading that begins with # is over numbers. @param {string[]} headings @param {HTMLElement} body */
export const table = (headings, body) => h('div', { class: 'wide' }, h('table', {},
  h('thead', {}, h('tr', {}, headings.map(text => h('th', { scope: 'col', class: text[0] === '#' && 'figure' }, text.replace('#', ''))))), body));

/** One thing that is wrong, with what can be done about it. @param {Tone} tone @param {Child[]} title @param {Child} reason @param {Child[]} [actions] */
export const trouble = (tone, title, reason, actions = []) =>
  h('li', { class: `trouble ${tone}` }, h('div', {}, h('p', {}, title), h('p', { class: 'muted' }, reason)), h('div', { class: 'actions' }, actions));
