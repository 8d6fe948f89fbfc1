// @ts-check
// The small pieces that views are made of.
import { fleetAddress, lifecycleAddress } from '../lib/address.js';
import { h } from '../lib/dom.js';

/** @import { Attributes, Child } from '../lib/dom.js' */
/** @typedef {'good' | 'warn' | 'bad' | 'info' | 'plain'} Tone */

const WARNING_OUTCOMES = ['denied', 'rejected', 'late'];

/**
 * @param {string} title
 * @param {Child[]} beside What stands at the right of the title.
 * @param {...Child} content
 */
export function card(title, beside, ...content) {
  return h('section', { class: 'card', 'aria-label': title, tabindex: -1 },
    h('header', {}, h('h2', {}, title), beside),
    ...content);
}

/**
 * @param {string} text
 * @param {Tone} tone
 */
export function badge(text, tone) {
  return h('span', { class: `badge ${tone}` }, text);
}

/** @param {string} outcome */
export function outcomeBadge(outcome) {
  if (outcome === 'failed') {
    return badge(outcome, 'bad');
  }
  return badge(outcome, WARNING_OUTCOMES.includes(outcome) ? 'warn' : 'plain');
}

/** @param {...Child} words */
export function empty(...words) {
  return h('p', { class: 'empty' }, ...words);
}

/**
 * What takes a whole view's place.
 * @param {string} title
 * @param {...Child} content
 */
export function blank(title, ...content) {
  return h('div', { class: 'blank' }, h('h1', {}, title), ...content);
}

/** @param {string} text */
export function code(text) {
  return h('pre', { tabindex: 0 }, text);
}

/**
 * @param {string} machine
 * @param {string} state
 */
export function stateLink(machine, state) {
  return h('a', { class: 'chip', href: fleetAddress(machine, { state }) }, state);
}

/**
 * @param {string} machine
 * @param {string} id
 * @param {number} [at] A journal entry's version.
 */
export function lifecycleLink(machine, id, at) {
  return h('a', { class: 'id', href: lifecycleAddress(machine, id, at) }, id);
}

/**
 * A form that calls a function, and that the browser never submits itself.
 * @param {Attributes} attributes
 * @param {() => unknown} submit
 * @param {...Child} content
 */
export function form(attributes, submit, ...content) {
  const element = h('form', attributes, ...content);
  element.addEventListener('submit', event => {
    event.preventDefault();
    submit();
  });
  return element;
}

/**
 * @param {string} label
 * @param {HTMLElement} control
 */
export function field(label, control) {
  return h('label', { class: 'field' }, h('span', {}, label), control);
}

/**
 * The states that an entry left and entered. Regions that stayed put are in neither.
 * @param {Entry} entry
 */
export function changeIn({ from, to }) {
  return {
    left: from.filter(state => !to.includes(state)),
    entered: to.filter(state => !from.includes(state)),
  };
}

/**
 * What changed in an entry, without the parents that all those states share. Null if no state changed.
 * @param {Entry} entry
 */
export function move(entry) {
  const { left, entered } = changeIn(entry);
  if (left.length === 0 && entered.length === 0) {
    return null;
  }

  const shared = left.length === 0 ? 0 : countSharedParents([...left, ...entered]);

  /** @param {string[]} states */
  const shortNames = states => states.map(state => state.split('.').slice(shared).join('.')).join(', ');

  return h('span', { class: 'move', title: `${left.join(', ')} → ${entered.join(', ')}` },
    shortNames(left),
    ' → ',
    h('b', {}, shortNames(entered)));
}

/**
 * How many parts of their paths some states share from the start. The last part of a path never counts.
 * @param {string[]} states
 */
function countSharedParents(states) {
  const paths = states.map(state => state.split('.'));
  const [first] = paths;
  let shared = 0;
  while (paths.every(parts => shared < parts.length - 1 && parts[shared] === first[shared])) {
    shared++;
  }
  return shared;
}

/**
 * One thing that is wrong, with what can be done about it.
 * @param {Tone} tone
 * @param {Child[]} title
 * @param {Child} reason
 * @param {Child[]} [actions]
 */
export function trouble(tone, title, reason, actions = []) {
  return h('li', { class: `trouble ${tone}` },
    h('div', {},
      h('p', {}, title),
      h('p', { class: 'muted' }, reason)),
    h('div', { class: 'actions' }, actions));
}
