// @ts-check
// The form that sends an event.
import { Problem, path, post } from '../lib/api.js';
import { fill, h, list } from '../lib/dom.js';
import { field, form, outcomeBadge } from './pieces.js';

// The choice that lets the operator type a type. No event's type is empty.
const OTHER = '';

export class SendForm {
  #machine = textInput();
  #subject = textInput();
  #typed = textInput();
  #choice = h('select', { onchange: () => this.#chosen() });
  #data = h('textarea', { rows: 1, placeholder: 'Optional JSON', spellcheck: 'false', oninput: () => this.#touch() });
  #choiceField = field('Event', this.#choice);
  #typedField = field('Event type', this.#typed);
  #button = h('button', { class: 'primary' }, 'Send');
  #answer = h('output');

  /** Whether the operator has chosen an event or typed data since the last was sent. */
  #isTouched = false;

  /**
   * An event that got no answer is sent again under the same id, so that it takes effect once.
   * @type {{content: string, id: string} | null}
   */
  #inDoubt = null;

  #fixed;
  #sent;

  /**
   * @param {{machine?: string, subject?: string}} fixed What the form does not ask for.
   * @param {(result: Result) => void} sent
   */
  constructor(fixed, sent) {
    this.#fixed = fixed;
    this.#sent = sent;
    this.element = form({ class: 'send' }, () => this.#submit(),
      fixed.machine === undefined && field('Machine', this.#machine),
      fixed.subject === undefined && field('Lifecycle id', this.#subject),
      this.#choiceField,
      this.#typedField,
      field('Data', this.#data),
      h('div', { class: 'submit' }, this.#button, this.#answer));
    this.offer([]);
  }

  /**
   * Sets the events to choose from. What the operator chose stays chosen, even if the lifecycle moves on meanwhile.
   * @param {string[]} types
   */
  offer(types) {
    let chosen = this.#choice.value;
    if (!this.#isTouched && !types.includes(chosen)) {
      chosen = types[0] ?? OTHER;
    }
    const options = [...new Set([...types, chosen, OTHER])];
    list(this.#choice, options, type => type, type => h('option', { value: type }, type || 'Another type…'));
    this.#choice.value = chosen;
    this.#showFieldsInUse();
  }

  #touch() {
    this.#isTouched = true;
  }

  #chosen() {
    this.#touch();
    this.#showFieldsInUse();
  }

  #showFieldsInUse() {
    const isListed = this.#choice.value !== OTHER;
    this.#choiceField.hidden = this.#choice.options.length <= 1;
    this.#typed.disabled = isListed;
    this.#typedField.hidden = isListed;
  }

  async #submit() {
    if (this.#button.ariaDisabled) {
      return;
    }
    this.#button.ariaDisabled = 'true';
    try {
      await this.#send();
    } catch (error) {
      fill(this.#answer, errorNote(/** @type {Error} */ (error)));
    }
    this.#button.ariaDisabled = null;
  }

  async #send() {
    const data = this.#data.value.trim();
    checkData(data);
    const route = path`machines/${this.#fixed.machine ?? this.#machine.value}/events`;
    const event = {
      subject: this.#fixed.subject ?? this.#subject.value,
      type: this.#choice.value || this.#typed.value,
      source: 'console',
    };

    const content = JSON.stringify([route, event, data]);
    if (!this.#inDoubt || this.#inDoubt.content !== content) {
      this.#inDoubt = { content, id: newId() };
    }

    /** @type {Result} */
    const result = await post(route, {}, withData({ ...event, id: this.#inDoubt.id }, data));
    this.#inDoubt = null;
    this.#isTouched = false;
    fill(this.#answer, outcomeBadge(result.outcome), ' ', result.reason ?? `Now in ${result.states.join(', ')}.`);
    this.#sent(result);
  }
}

function textInput() {
  return h('input', { required: true, autocomplete: 'off', spellcheck: 'false' });
}

/** randomUUID exists only on HTTPS and loopback. */
function newId() {
  const numbers = crypto.getRandomValues(new Uint32Array(3));
  const digits = [...numbers].map(n => n.toString(36)).join('');
  return `console-${digits}`;
}

/** @param {string} data */
function checkData(data) {
  if (data === '') {
    return;
  }
  try {
    JSON.parse(data);
  } catch {
    throw new Error('The data must be JSON, such as {"code": "Hot"}.');
  }
}

/**
 * An event as JSON. The data goes as it was typed, since parsing would round a long number.
 * @param {object} event
 * @param {string} data
 */
function withData(event, data) {
  const json = JSON.stringify(event);
  if (data === '') {
    return json;
  }
  const unclosed = json.slice(0, -1);
  return `${unclosed},"data":${data}}`;
}

/** @param {Error} error */
function errorNote(error) {
  const mayRetry = error instanceof Problem && error.isTransient;
  return h('span', { class: 'error' }, error.message, mayRetry && ' It is safe to send it again.');
}
