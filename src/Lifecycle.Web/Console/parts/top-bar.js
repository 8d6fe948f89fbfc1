// @ts-check
// The bar at the top: the machine, the views, the search and the settings.
import { attentionAddress, currentPlace, fleetAddress, lifecycleAddress } from '../lib/address.js';
import { hasKey } from '../lib/api.js';
import { h, list, setAttribute, setText } from '../lib/dom.js';
import { short } from '../lib/format.js';
import { themeButton } from './theme.js';

/** @param {import('../lib/overview.js').Overview | null} overview Null if the caller may not read. @param {Scope[]} scopes @param {() => void} signOut @param {AbortSignal} signal */
export function topBar(overview, scopes, signOut, signal) {
  return [
    h('button', { class: 'skip', onclick: () => document.getElementById('view')?.focus() }, 'Skip to the view'),
    h('a', { class: 'brand', href: '#/' }, h('img', { src: 'console/icon.svg', alt: '', width: 24, height: 24 }), 'Lifecycle'),
    ...overview ? navigation(overview, signal) : [],
    h('div', { class: 'actions settings' },
      scopes.length > 0 && !scopes.includes('admin') && h('span', { class: 'hint' }, `May ${scopes.join(' and ')}`),
      scopes.length > 0 && hasKey() && h('button', { onclick: signOut }, 'Forget key'),
      themeButton()),
  ];
}

/** @param {import('../lib/overview.js').Overview} overview @param {AbortSignal} signal */
function navigation(overview, signal) {
  /** @type {HTMLSelectElement} */
  const machines = h('select', { 'aria-label': 'Machine', onchange: () => location.hash = fleetAddress(machines.value) });
  const troubles = h('span', { class: 'badge bad', hidden: true });
  const [fleet, attention] = [h('a', {}, 'Fleet'), h('a', { href: attentionAddress }, 'Needs attention ', troubles)];
  const id = h('input', { type: 'search', 'aria-label': 'Find a lifecycle by its id', 'aria-keyshortcuts': '/', placeholder: 'Find by id', required: true, autocomplete: 'off', spellcheck: 'false' });
  const search = h('form', {
    role: 'search',
    onsubmit(/** @type {Event} */ event) {
      event.preventDefault();
      location.hash = lifecycleAddress(overview.current, id.value);
      id.value = '';
    },
  }, id, h('kbd', { 'aria-hidden': 'true' }, '/'));

  function update() {
    const names = overview.machines?.map(machine => machine.name) ?? [];
    list(machines, names, name => name, name => h('option', { value: name }, name));
    if (machines.value !== overview.current) machines.value = overview.current;
    machines.hidden = search.hidden = names.length === 0;
    fleet.href = overview.current ? fleetAddress(overview.current) : '#/';
    const isAttention = currentPlace().view === 'attention';
    setAttribute(fleet, 'aria-current', !isAttention && 'page');
    setAttribute(attention, 'aria-current', isAttention && 'page');
    troubles.hidden = overview.troubles === 0;
    setText(troubles, short(overview.troubles));
  }

  overview.follow(update, signal);
  addEventListener('hashchange', update, { signal });
  addEventListener('keydown', event => {
    if (event.key !== '/' || event.ctrlKey || event.metaKey || (event.target instanceof Element && event.target.matches('input, textarea'))) return;
    event.preventDefault();
    id.focus();
  }, { signal });
  return [machines, h('nav', { 'aria-label': 'Views' }, fleet, attention), search];
}
