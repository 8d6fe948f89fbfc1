// @ts-check
// The views for a caller who cannot see a fleet: one with no key, one who may only send,
// and one on a server with no machine.
import { h } from '../lib/dom.js';
import { blank, card, code, field, form } from '../parts/pieces.js';
import { SendForm } from '../parts/send-form.js';

const KEY_ADVICE = 'Give the value of LIFECYCLE_API_KEY, or another key or token that the server accepts. '
  + 'It is kept until this tab closes. If the host has its own sign-in, sign in there and reload.';

/**
 * @param {string} complaint What was wrong with the last try.
 * @param {(key: string) => void} submit
 */
export function keyView(complaint, submit) {
  // It has no name, so no submission could ever put it into an address.
  const key = h('input', {
    type: 'password',
    required: true,
    pattern: '\\s*[!-~]+\\s*',
    title: 'Printable ASCII with no spaces',
    autocomplete: 'current-password',
  });
  const submitKey = () => submit(key.value.trim());
  return blank('This server needs a key',
    h('p', {}, KEY_ADVICE),
    form({ class: 'send' }, submitKey,
      field('API key', key),
      h('div', { class: 'submit' },
        h('button', { class: 'primary' }, 'Open the console'),
        h('span', { class: 'error', role: 'alert' }, complaint))));
}

export function sendOnlyView() {
  const sendForm = new SendForm({}, () => {});
  return blank('You may only send events',
    h('p', {}, 'Seeing the fleet needs the read or the admin scope.'),
    card('Send an event', [], sendForm.element));
}

export function noMachinesView() {
  return blank('No machines yet',
    h('p', {}, 'A machine is the rules that a fleet follows. Deploy a chart, and it appears here:'),
    code('lifecycle deploy charger.json'),
    h('p', {}, 'Or look around a simulated fleet first:'),
    code('lifecycle serve --demo'));
}

/** @param {string} title */
export function notFoundView(title) {
  return blank(title, h('p', {}, h('a', { href: '#/' }, 'Go to the fleet'), '.'));
}
