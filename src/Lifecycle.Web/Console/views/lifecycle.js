// @ts-check
// One lifecycle: where it stands on the diagram, how it came there, and what it waits for.
import { fleetAddress, lifecycleAddress } from '../lib/address.js';
import { Problem, get, path } from '../lib/api.js';
import { ticking } from '../lib/clock.js';
import { fill, h, show } from '../lib/dom.js';
import { number } from '../lib/format.js';
import { Journal } from '../lib/journal.js';
import { poll } from '../lib/poll.js';
import { Diagram } from '../parts/diagram.js';
import { card, empty, stateLink } from '../parts/pieces.js';
import { sendForm } from '../parts/send-form.js';
import { standing } from '../parts/standing.js';
import { timeline } from '../parts/timeline.js';

/** @type {import('../main.js').View} */
export function lifecycleView(overview, { machine, id }, signal) {
  const route = path`machines/${machine}/lifecycles/${id}`;
  const journal = new Journal(`${route}/journal`, signal);

  /** @type {Lifecycle | null} */
  let lifecycle = null;
  /** The entry that is being looked at, or null for the present. @type {number | null} */
  let at = null;
  const diagram = new Diagram(machine, '', update, signal);
  const steps = timeline(journal, version => location.replace(lifecycleAddress(machine, id, version)));
  const facts = standing(machine, id, overview.may('admin'), changed);
  const form = overview.may('send') ? sendForm({ machine, subject: id }, () => (location.replace(lifecycleAddress(machine, id)), changed())) : null;
  const [where, past, body] = [h('div', { class: 'where' }), h('div', { class: 'past' }), h('div', { class: 'contents' }, empty('Loading…'))];
  const cards = h('div', { class: 'cards' });
  const split = h('div', { class: 'split' }, diagram.element, h('div', { class: 'side' }, steps.element), cards);
  const sending = form && card('Send an event', [], form.element);
  diagram.element.querySelector('.hint')?.replaceWith(past);

  const read = poll(async () => {
    try {
      // A browser would take these two for steps in the path.
      if (id === '.' || id === '..') throw new Problem(400, 'invalid', 'A lifecycle id is never . or ..');

      /** @type {Lifecycle} */
      const latest = await get(route, {}, signal);
      await journal.cover(latest.version, at);
      if (!lifecycle) {
        fill(cards, facts.cards, sending);
        fill(body, facts.troubles, split);
      }
      lifecycle = latest;
    } catch (error) {
      if (!(error instanceof Problem && (error.status === 400 || error.status === 404 || error.status === 413))) throw error;
      return showMissing(error);
    }
    journal.entries.forEach(entry => diagram.learn(entry));
    if (at !== null && !journal.at(at)) keepInJournal(at);
    update();
  }, 1000, signal);

  function changed() {
    read();
    overview.refresh(machine);
  }

  /** An address may name an entry that retention has dropped, or that is yet to come. @param {number} wanted */
  function keepInJournal(wanted) {
    if (wanted < journal.earliest || wanted > journal.latest) location.replace(lifecycleAddress(machine, id, wanted < journal.earliest ? journal.earliest : null));
  }

  /** @param {Problem} problem */
  function showMissing(problem) {
    if (!lifecycle && body.querySelector('.missing')) return;
    const [wasErased, canStart] = [lifecycle !== null, problem.code === 'not_found'];
    [lifecycle, journal.entries, journal.earliest] = [null, [], 1];
    form?.offer(overview.machine(machine)?.events ?? []);
    fill(where);
    fill(body, h('div', { class: 'missing' },
      card(wasErased ? 'This lifecycle was erased' : 'No such lifecycle', [], h('p', { class: 'prose' },
        canStart ? 'It has never had an event, or it was erased. Ids are compared exactly, capitals and spaces too.' : problem.message, ' ',
        h('a', { href: fleetAddress(machine, { state: '*' }) }, 'List the lifecycles'), canStart && form ? ', or start this one with its first event.' : '.')),
      canStart && sending));
  }

  function update() {
    if (!lifecycle) return;
    const [entry, described] = [journal.at(at ?? lifecycle.version), overview.machine(machine)];
    const shown = at !== null && entry ? entry : null;

    // An older entry is shown on the chart that decided it.
    diagram.setVersion(described?.format ? (shown ?? lifecycle).machineVersion : described?.version ?? 0);
    if (shown || at === null) diagram.light(shown?.to ?? lifecycle.states, entry);
    steps.update(at);
    facts.update(lifecycle, journal);
    form?.offer(lifecycle.accepts);
    const { states, since, machineVersion } = lifecycle;
    show(where, { states, since, behind: machineVersion < (described?.version ?? 0) && machineVersion }, ({ behind }) => [
      h('span', { class: 'muted' }, 'now in'), ...states.map(state => stateLink(machine, state)), h('span', { class: 'muted' }, 'for ', ticking('age', since), behind !== false && ` · on version ${behind} of the machine`),
    ]);
    show(past, shown?.version ?? 0, version => version ? h('span', { class: 'badge warn' }, `As it was after entry ${number(version)}`) : h('span', { class: 'hint' }, 'Where it stands now'));
  }

  overview.follow(update, signal);
  return {
    title: `${id} · ${machine}`,
    element: h('div', { class: 'lifecycle' },
      h('div', { class: 'head' }, h('div', { class: 'crumbs' }, h('a', { href: fleetAddress(machine) }, machine), h('span', { 'aria-hidden': 'true' }, '/'), h('h1', {}, id)), where), body),
    navigate(query) {
      at = /^[1-9]\d{0,14}$/.test(query.get('at') ?? '') ? Number(query.get('at')) : null;
      update();
      if (lifecycle && !journal.at(at ?? lifecycle.version)) read();
    },
  };
}
