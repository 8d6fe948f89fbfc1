// @ts-check
// What a lifecycle has at present: what it is stuck on, its deadlines, its pending commands and its context.
import { lifecycleAddress } from '../lib/address.js';
import { ticking } from '../lib/clock.js';
import { h, list, setText } from '../lib/dom.js';
import { eventName, json, number, plural } from '../lib/format.js';
import { commandActions, failureActions } from './actions.js';
import { badge, card, code, trouble } from './pieces.js';

/** @import { Journal } from '../lib/journal.js' */

export const HELD_ADVICE = 'Deploy a version with a place for it, or override its mode.';

export class Standing {
  #held = h('ul');
  #parked = h('ul');
  #failed = h('ul');
  #deadlines = h('ul', { class: 'rows facts scrolls', 'data-empty': 'None. Only an event will move it.' });
  #commands = h('ul', { class: 'rows facts scrolls', 'data-empty': 'None waits for a connector.' });
  #backlogs = h('ul', { class: 'rows facts' });
  #context = code('');

  troubles = h('section', { class: 'troubles', 'aria-label': 'What it is stuck on', tabindex: -1 },
    this.#held,
    this.#parked,
    this.#failed);

  cards = [
    card('Deadlines', [], this.#deadlines),
    card('Pending commands', [], this.#commands, this.#backlogs),
    card('Context', [], this.#context),
  ];

  #machine;
  #id;
  #mayAct;
  #acted;

  /**
   * @param {string} machine
   * @param {string} id
   * @param {boolean} mayAct
   * @param {() => void} acted
   */
  constructor(machine, id, mayAct, acted) {
    this.#machine = machine;
    this.#id = id;
    this.#mayAct = mayAct;
    this.#acted = acted;
  }

  /**
   * @param {Lifecycle} lifecycle
   * @param {Journal} journal
   */
  update(lifecycle, journal) {
    const heldReasons = lifecycle.held ? [lifecycle.held] : [];
    const parked = lifecycle.pendingCommands.filter(command => command.status === 'parked');
    const failures = lifecycle.failures.map(version => ({ version, entry: journal.at(version) }));

    list(this.#held, heldReasons, () => '', heldRow);
    list(this.#parked, parked, commandKey, command => this.#parkedRow(command));
    list(this.#failed, failures, failure => failure.version, ({ version, entry }) => this.#failureRow(version, entry));
    list(this.#deadlines, lifecycle.deadlines, deadline => `${deadline.name} ${deadline.due}`, deadlineRow);
    list(this.#commands, lifecycle.pendingCommands, commandKey, command => this.#commandRow(command));
    list(this.#backlogs, unlisted(lifecycle), backlog => backlog.connector, backlogRow);
    setText(this.#context, json(lifecycle.context));
  }

  /** @param {Command} command */
  #parkedRow(command) {
    const title = [
      'The command ',
      h('b', {}, command.name),
      ` is parked, and holds up the later ones for ${command.connector}.`,
    ];
    const actions = this.#mayAct ? commandActions(this.#machine, this.#id, command, this.#acted) : [];
    return trouble('bad', title, command.error, actions);
  }

  /**
   * @param {number} version
   * @param {Entry | undefined} entry Undefined if it is outside the part of the journal that has been read.
   */
  #failureRow(version, entry) {
    const event = entry ? [h('b', {}, eventName(entry.event.type)), ', '] : [];
    const link = h('a', { href: lifecycleAddress(this.#machine, this.#id, version) }, `entry ${number(version)}`);
    const actions = this.#mayAct ? failureActions(this.#machine, this.#id, version, this.#acted) : [];
    return trouble('bad', ['The machine failed on ', ...event, link, '.'], entry?.reason, actions);
  }

  /** @param {Command} command */
  #commandRow(command) {
    const attempts = command.attempts > 0 && `, ${plural(command.attempts, 'failed attempt')}`;
    return h('li', {},
      h('b', {}, command.name),
      statusBadge(command),
      h('p', { class: 'muted' }, `For ${command.connector}, `, ticking('ago', command.time), attempts),
      this.#errorAndActions(command),
      command.data !== undefined && code(JSON.stringify(command.data)));
  }

  /** @param {Command} command */
  #errorAndActions(command) {
    // A parked command has both among the troubles.
    if (command.status === 'parked') {
      return [];
    }

    const isStuck = command.attempts > 0 || command.status === 'waiting';
    return [
      command.error && h('p', { class: 'error' }, command.error),
      this.#mayAct && isStuck && h('p', {}, commandActions(this.#machine, this.#id, command, this.#acted)),
    ];
  }
}

/** @param {Command} command */
function commandKey(command) {
  return `${command.id} ${command.connector}`;
}

/**
 * For each connector, how many commands wait beyond those that are listed.
 * @param {Lifecycle} lifecycle
 */
function unlisted({ pendingCommands, pendingCounts = {} }) {
  const backlogs = [];
  for (const [connector, count] of Object.entries(pendingCounts)) {
    const listed = pendingCommands.filter(command => command.connector === connector && !command.activity).length;
    if (count > listed) {
      backlogs.push({ connector, count: count - listed });
    }
  }
  return backlogs;
}

/** @param {{connector: string, count: number}} backlog */
function backlogRow({ connector, count }) {
  return h('li', {}, h('b', {}, plural(count, 'more command')), h('p', { class: 'muted' }, `For ${connector}`));
}

/** @param {string} reason */
function heldRow(reason) {
  return trouble('warn', [h('b', {}, 'Held.'), ` ${HELD_ADVICE}`], reason);
}

/** @param {Deadline} deadline */
function deadlineRow({ event, state, due }) {
  const condition = state ? `Unless it leaves ${state} first` : 'In whatever state';
  return h('li', {},
    h('b', {}, eventName(event)),
    ticking('due', due),
    h('p', { class: 'muted' }, condition));
}

/** @param {Command} command */
function statusBadge({ status, attempts, activity }) {
  if (status === 'parked') {
    return badge('parked', 'bad');
  }
  if (status === 'waiting') {
    return badge('waiting', 'warn');
  }
  if (attempts > 0) {
    return badge('retrying', 'warn');
  }
  return badge(activity ? 'running' : 'pending', 'info');
}
