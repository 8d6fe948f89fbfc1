// @ts-check
// The fleet: a machine's diagram with a count on each state, and beside it the states or the lifecycles in one.
import { hasKey, path } from '../lib/api.js';
import { fill, focusOn, h, hasFocusWithin, setText, show } from '../lib/dom.js';
import { plural } from '../lib/format.js';
import { sample } from '../lib/sample.js';
import { Diagram } from '../parts/diagram.js';
import { feed } from '../parts/feed.js';
import { card, code } from '../parts/pieces.js';
import { Roster } from '../parts/roster.js';
import { SendForm } from '../parts/send-form.js';
import { stateTable } from '../parts/state-table.js';
import { stats } from '../parts/stats.js';

/** @import { Overview } from '../lib/overview.js' */

/** @type {import('../router.js').View} */
export function fleetView(overview, { machine }, signal) {
  return new FleetView(overview, machine, signal);
}

class FleetView {
  #about = h('p', { class: 'muted' });
  #side = h('div', { class: 'side' });
  #firstSteps = h('div', { class: 'contents' });
  #query = new URLSearchParams();

  /** Ends the list of lifecycles that is at the side. */
  #listing = new AbortController();

  #overview;
  #machine;
  #signal;
  #diagram;
  #summary;

  /**
   * @param {Overview} overview
   * @param {string} machine
   * @param {AbortSignal} signal
   */
  constructor(overview, machine, signal) {
    this.#overview = overview;
    this.#machine = machine;
    this.#signal = signal;
    const hint = h('span', { class: 'hint' }, 'How many are in each state now. Choose one to list them.');
    this.#diagram = new Diagram(machine, hint, () => this.#update(), signal);
    const live = feed(machine, signal);
    this.#summary = h('div', { class: 'contents' }, stateTable(overview, machine, signal), live.element);

    overview.follow(() => this.#update(), signal);
    sample(machine, entry => {
      this.#diagram.flash(entry);
      this.#diagram.learn(entry);
      live.add(entry);
    }, signal);

    this.title = machine;
    this.element = h('div', { class: 'fleet' },
      h('div', { class: 'head' },
        h('div', {}, h('h1', {}, machine), this.#about),
        stats(overview, machine, signal)),
      h('div', { class: 'split' }, this.#diagram.element, this.#side));
  }

  /** @param {URLSearchParams} query */
  navigate(query) {
    const state = query.get('state');
    const filter = this.#side.querySelector('.filter');
    const wasFiltering = filter !== null && hasFocusWithin(filter);
    const hadFocus = hasFocusWithin(this.#side) || hasFocusWithin(this.#diagram.element);

    this.#query = query;
    this.#fillSide(state, query.get('longerThan') ?? '');
    this.#update();

    // On a narrow screen the list is below the diagram, and the focus brings it into sight.
    if (hadFocus) {
      const target = wasFiltering && state ? 'input' : 'section';
      focusOn(this.#side.querySelector(target));
    }
  }

  /**
   * @param {string | null} state The state whose lifecycles to list, if any.
   * @param {string} longerThan
   */
  #fillSide(state, longerThan) {
    this.#listing.abort();
    this.#listing = new AbortController();
    if (!state) {
      fill(this.#side, this.#firstSteps, this.#summary);
      return;
    }
    const signal = AbortSignal.any([this.#signal, this.#listing.signal]);
    const roster = new Roster(this.#overview, this.#machine, state, longerThan, signal);
    fill(this.#side, roster.element);
  }

  #update() {
    const described = this.#overview.machine(this.#machine);
    if (described) {
      setText(this.#about, describe(described));
      this.#diagram.setVersion(described.version);
    }

    const counts = this.#overview.counts.get(this.#machine);
    if (counts) {
      this.#diagram.showCounts(counts, this.#query.get('state'), this.#query.get('longerThan'));
    }

    const isEmpty = counts?.total === 0;
    this.#summary.hidden = isEmpty;
    show(this.#firstSteps, isEmpty, () => isEmpty && firstSteps(this.#overview, this.#machine));
  }
}

/** @param {Machine} machine */
function describe({ version, versions = [], format, swept }) {
  const kind = format ? `${format.toUpperCase()} chart` : 'C# machine';
  const among = versions.length > 1 ? `, the latest of ${versions.length}` : '';
  const parts = [kind, `version ${version}${among}`];
  if (swept !== undefined) {
    parts.push(`migrating: ${plural(swept, 'lifecycle')} done`);
  }
  return parts.join(' · ');
}

/**
 * What a machine with no lifecycles shows.
 * @param {Overview} overview
 * @param {string} machine
 */
function firstSteps(overview, machine) {
  const events = overview.machine(machine)?.events ?? [];
  let sendForm;
  if (overview.may('send')) {
    sendForm = new SendForm({ machine }, () => overview.refreshCounts(machine));
    sendForm.offer(events);
  }
  return card('No lifecycles yet', [],
    h('p', { class: 'prose' },
      'A lifecycle is one device or session that follows this machine. It starts with its first event:'),
    code(curlCommand(machine, events[0] ?? 'start')),
    sendForm?.element);
}

/**
 * A command that sends a first event. An apostrophe would end the shell's quotes, so the URL and the JSON escape it.
 * @param {string} machine
 * @param {string} type
 */
function curlCommand(machine, type) {
  const url = new URL(path`v1/machines/${machine}/events`, location.href).href.replaceAll("'", '%27');
  const body = JSON.stringify({ subject: 'device-1', type }).replaceAll("'", '\\u0027');
  const lines = [`curl '${url}'`];
  if (hasKey()) {
    lines.push('  -H "Authorization: Bearer $LIFECYCLE_API_KEY"');
  }
  lines.push(`  -d '${body}'`);
  return lines.join(' \\\n');
}
