// @ts-check
// One lifecycle: where it stands on the diagram, how it came there, and what it waits for.
import { fleetAddress, lifecycleAddress } from '../lib/address.js';
import { Problem, get, lifecycleRoute } from '../lib/api.js';
import { ticking } from '../lib/clock.js';
import { fill, h, show } from '../lib/dom.js';
import { number } from '../lib/format.js';
import { Journal } from '../lib/journal.js';
import { poll } from '../lib/poll.js';
import { Diagram } from '../parts/diagram.js';
import { card, empty, stateLink } from '../parts/pieces.js';
import { SendForm } from '../parts/send-form.js';
import { Standing } from '../parts/standing.js';
import { Timeline } from '../parts/timeline.js';

/** @import { Overview } from '../lib/overview.js' */

const READ_EVERY_MS = 1000;
const ENTRY_VERSION = /^[1-9]\d{0,14}$/;

/** The statuses by which the server says that no lifecycle has this id, or can have it. */
const MISSING_STATUSES = [400, 404, 413];

/** @type {import('../router.js').View} */
export function lifecycleView(overview, { machine, id }, signal) {
  return new LifecycleView(overview, machine, id, signal);
}

class LifecycleView {
  /** @type {Lifecycle | null} */
  #lifecycle = null;

  /**
   * The version of the entry that is being looked at, or null for the present.
   * @type {number | null}
   */
  #at = null;

  #where = h('div', { class: 'where' });
  #when = h('div', { class: 'past' });
  #body = h('div', { class: 'contents' }, empty('Loading…'));
  #cards = h('div', { class: 'cards' });

  /**
   * Null if the caller may not send.
   * @type {SendForm | null}
   */
  #sendForm = null;

  /** @type {HTMLElement | null} */
  #sendCard = null;

  #overview;
  #machine;
  #id;
  #route;
  #journal;
  #diagram;
  #timeline;
  #standing;
  #readNow;

  /**
   * @param {Overview} overview
   * @param {string} machine
   * @param {string} id
   * @param {AbortSignal} signal
   */
  constructor(overview, machine, id, signal) {
    this.#overview = overview;
    this.#machine = machine;
    this.#id = id;
    this.#route = lifecycleRoute(machine, id);
    this.#journal = new Journal(lifecycleRoute(machine, id, '/journal'), signal);
    this.#diagram = new Diagram(machine, this.#when, () => this.#update(), signal);
    this.#timeline = new Timeline(this.#journal, version => this.#goTo(version));
    this.#standing = new Standing(machine, id, overview.may('admin'), () => this.#refresh());
    if (overview.may('send')) {
      this.#sendForm = new SendForm({ machine, subject: id }, () => this.#afterSending());
      this.#sendCard = card('Send an event', [], this.#sendForm.element);
    }

    this.#readNow = poll(() => this.#read(signal), READ_EVERY_MS, signal);
    overview.follow(() => this.#update(), signal);

    this.title = `${id} · ${machine}`;
    this.element = h('div', { class: 'lifecycle' },
      h('div', { class: 'head' }, crumbs(machine, id), this.#where),
      this.#body);
  }

  /** @param {URLSearchParams} query */
  navigate(query) {
    const at = query.get('at') ?? '';
    this.#at = ENTRY_VERSION.test(at) ? Number(at) : null;
    this.#update();
    if (this.#lifecycle && !this.#entryInView(this.#lifecycle)) {
      this.#readNow();
    }
  }

  /** @param {number | null} version An entry, or null for the present. */
  #goTo(version) {
    location.replace(lifecycleAddress(this.#machine, this.#id, version));
  }

  #afterSending() {
    this.#goTo(null);
    this.#refresh();
  }

  #refresh() {
    this.#readNow();
    this.#overview.refreshCounts(this.#machine);
  }

  /** @param {AbortSignal} signal */
  async #read(signal) {
    let lifecycle;
    try {
      lifecycle = await this.#readWithJournal(signal);
    } catch (error) {
      if (error instanceof Problem && MISSING_STATUSES.includes(error.status)) {
        this.#showMissing(error);
        return;
      }
      throw error;
    }

    if (!this.#lifecycle) {
      this.#layOut();
    }
    this.#lifecycle = lifecycle;
    for (const entry of this.#journal.entries) {
      this.#diagram.learn(entry);
    }
    this.#keepInJournal();
    this.#update();
  }

  /** @param {AbortSignal} signal */
  async #readWithJournal(signal) {
    // A browser would take these two for steps in the path.
    if (this.#id === '.' || this.#id === '..') {
      throw new Problem(400, 'invalid', 'A lifecycle id is never . or ..');
    }

    /** @type {Lifecycle} */
    const lifecycle = await get(this.#route, {}, signal);
    await this.#journal.cover(lifecycle, this.#at);
    return lifecycle;
  }

  #layOut() {
    fill(this.#cards, this.#standing.cards, this.#sendCard);
    const side = h('div', { class: 'side' }, this.#timeline.element);
    const split = h('div', { class: 'split' }, this.#diagram.element, side, this.#cards);
    fill(this.#body, this.#standing.troubles, split);
  }

  /** An address may name an entry that retention has dropped, or that is yet to come. */
  #keepInJournal() {
    if (this.#at === null || this.#journal.at(this.#at)) {
      return;
    }
    if (this.#at < this.#journal.earliest) {
      this.#goTo(this.#journal.earliest);
    } else if (this.#at > this.#journal.latest) {
      this.#goTo(null);
    }
  }

  /** @param {Problem} problem */
  #showMissing(problem) {
    const wasErased = this.#lifecycle !== null;
    if (!wasErased && this.#body.querySelector('.missing')) {
      return;
    }

    this.#lifecycle = null;
    this.#journal.forget();
    this.#offer(this.#overview.machine(this.#machine)?.events ?? []);
    fill(this.#where);
    fill(this.#body, missingNotice(this.#machine, problem, wasErased, this.#sendCard));
  }

  /** @param {string[]} events */
  #offer(events) {
    if (this.#sendForm) {
      this.#sendForm.offer(events);
    }
  }

  /**
   * The entry that is being looked at, or else the latest. Undefined until the journal has read it.
   * @param {Lifecycle} lifecycle
   */
  #entryInView(lifecycle) {
    return this.#journal.at(this.#at ?? lifecycle.version);
  }

  #update() {
    const lifecycle = this.#lifecycle;
    if (!lifecycle) {
      return;
    }

    const described = this.#overview.machine(this.#machine);
    const currentVersion = described?.version ?? 0;
    const entry = this.#entryInView(lifecycle);
    const pastEntry = this.#at === null ? undefined : entry;

    // An older entry is shown on the chart that decided it.
    const decidedBy = (pastEntry ?? lifecycle).machineVersion;
    const isChart = Boolean(described?.format);
    this.#diagram.setVersion(isChart ? decidedBy : currentVersion);
    if (pastEntry) {
      this.#diagram.light(pastEntry.to, pastEntry);
    } else if (this.#at === null) {
      this.#diagram.light(lifecycle.states, entry);
    }

    this.#timeline.update(this.#at);
    this.#standing.update(lifecycle, this.#journal);
    this.#offer(lifecycle.accepts);
    this.#showWhere(lifecycle, currentVersion);
    show(this.#when, pastEntry?.version ?? 0, whenHint);
  }

  /**
   * @param {Lifecycle} lifecycle
   * @param {number} currentVersion The machine's.
   */
  #showWhere({ states, since, machineVersion }, currentVersion) {
    const isBehind = machineVersion < currentVersion;
    const versionNote = isBehind && ` · on version ${machineVersion} of the machine`;
    show(this.#where, { states, since, versionNote }, () => [
      h('span', { class: 'muted' }, 'now in'),
      ...states.map(state => stateLink(this.#machine, state)),
      h('span', { class: 'muted' }, 'for ', ticking('age', since), versionNote),
    ]);
  }
}

/**
 * @param {string} machine
 * @param {string} id
 */
function crumbs(machine, id) {
  return h('div', { class: 'crumbs' },
    h('a', { href: fleetAddress(machine) }, machine),
    h('span', { 'aria-hidden': 'true' }, '/'),
    h('h1', {}, id));
}

/** @param {number} version The entry that the diagram shows, or 0 for the present. */
function whenHint(version) {
  if (version === 0) {
    return h('span', { class: 'hint' }, 'Where it stands now');
  }
  return h('span', { class: 'badge warn' }, `As it was after entry ${number(version)}`);
}

/**
 * @param {string} machine
 * @param {Problem} problem
 * @param {boolean} wasErased
 * @param {HTMLElement | null} sendCard
 */
function missingNotice(machine, problem, wasErased, sendCard) {
  const isValidId = problem.code === 'not_found';
  const canStart = isValidId && sendCard !== null;
  const title = wasErased ? 'This lifecycle was erased' : 'No such lifecycle';
  const reason = isValidId
    ? 'It has never had an event, or it was erased. Ids are compared exactly, capitals and spaces too.'
    : problem.message;
  const link = h('a', { href: fleetAddress(machine, { state: '*' }) }, 'List the lifecycles');
  const ending = canStart ? ', or start this one with its first event.' : '.';
  return h('div', { class: 'missing' },
    card(title, [], h('p', { class: 'prose' }, reason, ' ', link, ending)),
    canStart && sendCard);
}
