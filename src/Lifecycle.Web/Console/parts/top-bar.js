// @ts-check
// The bar at the top: the machine, the views, the search and the settings.
import { attentionAddress, currentPlace, fleetAddress, lifecycleAddress } from '../lib/address.js';
import { hasKey } from '../lib/api.js';
import { focusOn, h, list, setAttribute, setText } from '../lib/dom.js';
import { short } from '../lib/format.js';
import { form } from './pieces.js';
import { themeButton } from './theme.js';

/** @import { Overview } from '../lib/overview.js' */

/**
 * @param {Overview | null} overview Null if the caller may not read.
 * @param {Scope[]} scopes
 * @param {() => void} signOut
 * @param {AbortSignal} signal
 */
export function topBar(overview, scopes, signOut, signal) {
  const skipToView = () => focusOn(document.getElementById('view'));
  const logo = h('img', { src: 'console/icon.svg', alt: '', width: 24, height: 24 });
  const waysAround = overview ? navigation(overview, signal) : [];
  return [
    h('button', { class: 'skip', onclick: skipToView }, 'Skip to the view'),
    h('a', { class: 'brand', href: '#/' }, logo, 'Lifecycle'),
    ...waysAround,
    settings(scopes, signOut),
  ];
}

/**
 * @param {Scope[]} scopes
 * @param {() => void} signOut
 */
function settings(scopes, signOut) {
  const isAdmitted = scopes.length > 0;
  const isLimited = isAdmitted && !scopes.includes('admin');
  return h('div', { class: 'actions settings' },
    isLimited && h('span', { class: 'hint' }, `May ${scopes.join(' and ')}`),
    isAdmitted && hasKey() && h('button', { onclick: signOut }, 'Forget key'),
    themeButton());
}

/**
 * @param {Overview} overview
 * @param {AbortSignal} signal
 */
function navigation(overview, signal) {
  const machines = h('select', { 'aria-label': 'Machine' });
  machines.addEventListener('change', () => {
    location.hash = fleetAddress(machines.value);
  });
  const troubles = h('span', { class: 'badge bad', hidden: true });
  const fleet = h('a', {}, 'Fleet');
  const attention = h('a', { href: attentionAddress }, 'Needs attention ', troubles);
  const search = searchForm(overview, signal);

  function updateMachines() {
    const names = overview.machines?.map(machine => machine.name) ?? [];
    list(machines, names, name => name, name => h('option', { value: name }, name));
    if (machines.value !== overview.current) {
      machines.value = overview.current;
    }
    machines.hidden = names.length === 0;
    search.hidden = names.length === 0;
  }

  function updateLinks() {
    const isAttention = currentPlace().view === 'attention';
    fleet.href = overview.current ? fleetAddress(overview.current) : '#/';
    setAttribute(fleet, 'aria-current', !isAttention && 'page');
    setAttribute(attention, 'aria-current', isAttention && 'page');
    troubles.hidden = overview.troubles === 0;
    setText(troubles, short(overview.troubles));
  }

  function update() {
    updateMachines();
    updateLinks();
  }

  overview.follow(update, signal);
  addEventListener('hashchange', update, { signal });
  return [machines, h('nav', { 'aria-label': 'Views' }, fleet, attention), search];
}

/**
 * @param {Overview} overview
 * @param {AbortSignal} signal
 */
function searchForm(overview, signal) {
  const id = h('input', {
    type: 'search',
    'aria-label': 'Find a lifecycle by its id',
    'aria-keyshortcuts': '/',
    placeholder: 'Find by id',
    required: true,
    autocomplete: 'off',
    spellcheck: 'false',
  });

  function find() {
    location.hash = lifecycleAddress(overview.current, id.value);
    id.value = '';
  }

  addEventListener('keydown', event => {
    if (isSearchShortcut(event)) {
      event.preventDefault();
      id.focus();
    }
  }, { signal });
  return form({ role: 'search' }, find, id, h('kbd', { 'aria-hidden': 'true' }, '/'));
}

/** @param {KeyboardEvent} event */
function isSearchShortcut(event) {
  const isTyping = event.target instanceof Element && event.target.matches('input, textarea');
  return event.key === '/' && !event.ctrlKey && !event.metaKey && !isTyping;
}
