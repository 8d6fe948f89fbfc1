// @ts-check
// The form that sends an event.
import { Problem, path, post } from '../lib/api.js';
import { fill, h, list } from '../lib/dom.js';
import { field, outcomeBadge } from './pieces.js';

// No event's type is empty.
const OTHER = '';

// randomUUID exists only on HTTPS and loopback.
const newId = () => `console-${[...crypto.getRandomValues(new Uint32Array(3))].map(n => n.toString(36)).join('')}`;

/**
 * @param {{machine?: string, subject?: string}} fixed What the form does not ask for.
 * @param {(result: Result) => void} sent
 */
export function sendForm(fixed, sent) {
  const [machine, subject, typed] = [0, 1, 2].map(() => h('input', { required: true, autocomplete: 'off', spellcheck: 'false' }));
  const choice = h('select', { onchange: () => (isTouched = true, arrange()) });
  const data = h('textarea', { rows: 1, placeholder: 'Optional JSON', spellcheck: 'false' });
  const [choiceField, typedField] = [field('Event', choice), field('Event type', typed)];
  const [button, answer] = [h('button', { class: 'primary' }, 'Send'), h('output')];
  let isTouched = false;

  /** An event that got no answer is sent again under the same id, so that it takes effect once. @type {{what: string, id: string} | null} */
  let inDoubt = null;

  function arrange() {
    choiceField.hidden = choice.options.length <= 1;
    typedField.hidden = typed.disabled = choice.value !== OTHER;
  }

  async function send() {
    const text = data.value.trim();
    try {
      if (text) JSON.parse(text);
    } catch {
      throw new Error('The data must be JSON, such as {"code": "Hot"}.');
    }
    const route = path`machines/${fixed.machine ?? machine.value}/events`;
    const event = { subject: fixed.subject ?? subject.value, type: choice.value || typed.value, source: 'console' };
    const what = JSON.stringify([route, event, text]);
    inDoubt = inDoubt?.what === what ? inDoubt : { what, id: newId() };

    // The data goes as it was typed, since parsing would round a long number.
    /** @type {Result} */
    const result = await post(route, {}, `${JSON.stringify({ ...event, id: inDoubt.id }).slice(0, -1)}${text && `,"data":${text}`}}`);
    [inDoubt, isTouched] = [null, false];
    fill(answer, outcomeBadge(result.outcome), ' ', result.reason ?? `Now in ${result.states.join(', ')}.`);
    sent(result);
  }

  const element = h('form', {
    class: 'send',
    async onsubmit(/** @type {Event} */ event) {
      event.preventDefault();
      if (button.ariaDisabled) return;
      button.ariaDisabled = 'true';
      await send().catch(error => fill(answer, h('span', { class: 'error' }, error.message, error instanceof Problem && error.passes && ' It is safe to send it again.')));
      button.ariaDisabled = null;
    },
  }, fixed.machine === undefined && field('Machine', machine), fixed.subject === undefined && field('Lifecycle id', subject), choiceField, typedField, field('Data', data), h('div', { class: 'submit' }, button, answer));

  /** What the operator chose stays chosen, even if the lifecycle moves on meanwhile. @param {string[]} types */
  function offer(types) {
    const chosen = isTouched || types.includes(choice.value) ? choice.value : types[0] ?? OTHER;
    list(choice, [...new Set([...types, chosen, OTHER])], type => type, type => h('option', { value: type }, type || 'Another type…'));
    choice.value = chosen;
    arrange();
  }

  data.addEventListener('input', () => isTouched = true);
  offer([]);
  return { element, offer };
}
