// @ts-check
// The buttons by which an operator changes something.
// Each says what came of it, and asks first if it cannot be undone.
import { lifecycleRoute, path, post } from '../lib/api.js';
import { h } from '../lib/dom.js';

const TOAST_MS = { good: 5000, bad: 12_000 };

/**
 * @param {string} machine
 * @param {string} subject
 * @param {{id: string, name: string, connector?: string, status: string}} command
 * @param {() => void} done
 */
export function commandActions(machine, subject, { id, name, connector, status }, done) {
  /** @param {string} verb */
  const send = verb => post(lifecycleRoute(machine, subject, path`/commands/${id}/${verb}`), { connector });

  async function retry() {
    await send('retry');
    return `${name} for ${subject} is on its way again.`;
  }

  async function discard() {
    await send('discard');
    return `${name} for ${subject} was discarded.`;
  }

  const question = `Discard ${name} for ${subject}? It will not be sent again, and the later commands go on.`;
  return [
    status === 'parked' && actionButton('Retry', retry, done),
    actionButton('Discard', discard, done, question),
  ];
}

/**
 * @param {string} machine
 * @param {string} subject
 * @param {number} version
 * @param {() => void} done
 */
export function failureActions(machine, subject, version, done) {
  /** @param {string} verb */
  const send = verb => post(lifecycleRoute(machine, subject, path`/journal/${version}/${verb}`));

  async function retry() {
    /** @type {Result} */
    const result = await send('retry');
    if (result.outcome === 'failed') {
      throw new Error(`It failed again: ${result.reason}`);
    }
    return `${subject} took it: ${result.outcome}.`;
  }

  async function discard() {
    await send('discard');
    return `The failure of ${subject} was discarded.`;
  }

  const question = `Discard entry ${version} of ${subject}? It stays in the journal, but can no longer be retried.`;
  return [
    actionButton('Retry', retry, done),
    actionButton('Discard', discard, done, question),
  ];
}

/**
 * @param {Pick<Connector, 'name' | 'health'>} connector
 * @param {() => void} done
 */
export function connectorActions({ name, health }, done) {
  /** @param {string} verb */
  async function send(verb) {
    /** @type {Connector} */
    const after = await post(path`connectors/${name}/${verb.toLowerCase()}`);
    return `${name} is now ${after.health}.`;
  }

  /**
   * @param {string} verb
   * @param {string} [question]
   */
  const control = (verb, question) => actionButton(verb, () => send(verb), done, question);

  if (health === 'absent') {
    return [];
  }
  if (health === 'stopped') {
    return [control('Start')];
  }
  return [
    control('Stop', `Stop ${name}? It finishes what it is doing, and its commands then wait until it is started.`),
    control('Restart'),
    control('Kill', `Kill ${name}? What it is doing is cancelled at once, and its commands wait until it is started.`),
  ];
}

/**
 * @param {string} verb
 * @param {() => Promise<string>} act Returns what to tell the operator.
 * @param {() => void} done
 * @param {string} [question] What to ask first.
 */
function actionButton(verb, act, done, question) {
  const button = h('button', { onclick: press }, verb);

  async function press() {
    if (button.ariaDisabled) {
      return;
    }
    if (question) {
      const isConfirmed = await askToConfirm(question, verb);
      if (!isConfirmed) {
        return;
      }
    }

    // A button that is really disabled would lose the keyboard's focus.
    button.ariaDisabled = 'true';
    try {
      toast(await act(), 'good');
    } catch (error) {
      toast(/** @type {Error} */ (error).message, 'bad');
    }
    button.ariaDisabled = null;
    done();
  }

  return button;
}

/**
 * @param {string} question
 * @param {string} verb
 * @returns {Promise<boolean>}
 */
function askToConfirm(question, verb) {
  /** @type {HTMLDialogElement} */
  const dialog = h('dialog', { 'aria-label': question },
    h('p', {}, question),
    h('div', { class: 'actions' },
      h('button', { onclick: () => dialog.close() }, 'Cancel'),
      h('button', { class: 'danger', onclick: () => dialog.close(verb) }, verb)));

  return new Promise(resolve => {
    dialog.addEventListener('close', () => {
      dialog.remove();
      resolve(dialog.returnValue === verb);
    });
    document.body.append(dialog);
    dialog.showModal();
  });
}

/**
 * @param {string} text
 * @param {'good' | 'bad'} tone
 */
function toast(text, tone) {
  const toasts = /** @type {HTMLElement} */ (document.getElementById('toasts'));
  const note = h('p', { class: `toast ${tone}` }, text);
  toasts.append(note);
  setTimeout(() => note.remove(), TOAST_MS[tone]);
}
