// @ts-check
// The buttons by which an operator changes something. Each says what came of it, and asks first if it cannot be undone.
import { path, post } from '../lib/api.js';
import { h } from '../lib/dom.js';

/** @param {string} text @param {'good' | 'bad'} tone */
function toast(text, tone) {
  const note = h('p', { class: `toast ${tone}` }, text);
  document.getElementById('toasts')?.append(note);
  setTimeout(() => note.remove(), tone === 'bad' ? 12_000 : 5000);
}

/** @param {string} question @param {string} verb @returns {Promise<boolean>} */
const confirmed = (question, verb) => new Promise(resolve => {
  /** @type {HTMLDialogElement} */
  const dialog = h('dialog', { 'aria-label': question, onclose: () => (dialog.remove(), resolve(dialog.returnValue === verb)) },
    h('p', {}, question),
    h('div', { class: 'actions' }, h('button', { onclick: () => dialog.close() }, 'Cancel'), h('button', { class: 'danger', onclick: () => dialog.close(verb) }, verb)));
  document.body.append(dialog);
  dialog.showModal();
});

/**
 * @param {string} verb
 * @param {() => Promise<string>} act Returns what to tell the operator.
 * @param {() => void} done
 * @param {string} [question]
 */
function action(verb, act, done, question) {
  // A disabled button would lose the keyboard's focus.
  const button = h('button', {
    async onclick() {
      if (button.ariaDisabled || (question && !await confirmed(question, verb))) return;
      button.ariaDisabled = 'true';
      await act().then(text => toast(text, 'good'), error => toast(error.message, 'bad'));
      button.ariaDisabled = null;
      done();
    },
  }, verb);
  return button;
}

/** @param {string} machine @param {string} subject @param {{id: string, name: string, connector?: string, status: string}} command @param {() => void} done */
export function commandActions(machine, subject, { id, name, connector, status }, done) {
  const send = (/** @type {string} */ verb) => post(path`machines/${machine}/lifecycles/${subject}/commands/${id}/${verb}`, { connector });
  return [
    status === 'parked' && action('Retry', () => send('retry').then(() => `${name} for ${subject} is on its way again.`), done),
    action('Discard', () => send('discard').then(() => `${name} for ${subject} was discarded.`), done, `Discard ${name} for ${subject}? It will not be sent again, and the later commands go on.`),
  ];
}

/** @param {string} machine @param {string} subject @param {number} version @param {() => void} done */
export function failureActions(machine, subject, version, done) {
  const send = (/** @type {string} */ verb) => post(path`machines/${machine}/lifecycles/${subject}/journal/${version}/${verb}`);
  const told = (/** @type {Result} */ result) => result.outcome === 'failed' ? Promise.reject(new Error(`It failed again: ${result.reason}`)) : `${subject} took it: ${result.outcome}.`;
  return [
    action('Retry', () => send('retry').then(told), done),
    action('Discard', () => send('discard').then(() => `The failure of ${subject} was discarded.`), done, `Discard entry ${version} of ${subject}? It stays in the journal, but can no longer be retried.`),
  ];
}

/** @param {Pick<Connector, 'name' | 'health'>} connector @param {() => void} done */
export function connectorActions({ name, health }, done) {
  /** @param {string} verb @param {string} [question] */
  const control = (verb, question) =>
    action(verb, () => post(path`connectors/${name}/${verb.toLowerCase()}`).then((/** @type {Connector} */ after) => `${name} is now ${after.health}.`), done, question);
  return health === 'absent' ? [] : health === 'stopped' ? [control('Start')] : [
    control('Stop', `Stop ${name}? It finishes what it is doing, and its commands then wait until it is started.`),
    control('Restart'),
    control('Kill', `Kill ${name}? What it is doing is cancelled at once, and its commands wait until it is started.`),
  ];
}
