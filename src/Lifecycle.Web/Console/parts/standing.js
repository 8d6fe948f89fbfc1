// @ts-check
// What a lifecycle holds now: what it is stuck on, its deadlines, its pending commands and its context.
import { lifecycleAddress } from '../lib/address.js';
import { ticking } from '../lib/clock.js';
import { h, list, setText } from '../lib/dom.js';
import { eventName, json, number, plural } from '../lib/format.js';
import { commandActions, failureActions } from './actions.js';
import { badge, card, code, trouble } from './pieces.js';

export const HELD_ADVICE = 'Deploy a version with a place for it, or override its mode.';

/** @param {Command} command */
const statusOf = ({ status, attempts, activity }) =>
  status === 'parked' ? badge('parked', 'bad') : status === 'waiting' ? badge('waiting', 'warn') : attempts > 0 ? badge('retrying', 'warn') : badge(activity ? 'running' : 'pending', 'info');

/** @param {string} machine @param {string} id @param {boolean} mayAct @param {() => void} acted */
export function standing(machine, id, mayAct, acted) {
  const [held, parked, failed] = [0, 1, 2].map(() => h('ul'));
  const deadlines = h('ul', { class: 'rows facts scrolls', 'data-empty': 'None. Only an event will move it.' });
  const commands = h('ul', { class: 'rows facts scrolls', 'data-empty': 'None waits for a connector.' });
  const context = code('');
  return {
    troubles: h('section', { class: 'troubles', 'aria-label': 'What it is stuck on', tabindex: -1 }, held, parked, failed),
    cards: [card('Deadlines', [], deadlines), card('Pending commands', [], commands), card('Context', [], context)],

    /** @param {Lifecycle} lifecycle @param {import('../lib/journal.js').Journal} journal */
    update(lifecycle, journal) {
      /** @param {Command} command */
      const keyOf = command => `${command.id} ${command.connector}`;
      list(held, lifecycle.held ? [lifecycle.held] : [], () => '', reason => trouble('warn', [h('b', {}, 'Held.'), ` ${HELD_ADVICE}`], reason));
      list(parked, lifecycle.pendingCommands.filter(command => command.status === 'parked'), keyOf, command => trouble(
        'bad', ['The command ', h('b', {}, command.name), ` is parked, and holds up the later ones for ${command.connector}.`], command.error, mayAct ? commandActions(machine, id, command, acted) : []));
      list(failed, lifecycle.failures.map(version => ({ version, entry: journal.at(version) })), failure => failure.version, ({ version, entry }) => trouble(
        'bad', ['The machine failed on ', entry && h('b', {}, eventName(entry.event.type)), entry && ', ', h('a', { href: lifecycleAddress(machine, id, version) }, `entry ${number(version)}`), '.'],
        entry?.reason, mayAct ? failureActions(machine, id, version, acted) : []));
      list(deadlines, lifecycle.deadlines, deadline => `${deadline.name} ${deadline.due}`, ({ event, state, due }) =>
        h('li', {}, h('b', {}, eventName(event)), ticking('due', due), h('p', { class: 'muted' }, state ? `Unless it leaves ${state} first` : 'In whatever state')));
      list(commands, lifecycle.pendingCommands, keyOf, command => h('li', {}, h('b', {}, command.name), statusOf(command),
        h('p', { class: 'muted' }, `For ${command.connector}, `, ticking('ago', command.time), command.attempts > 0 && `, ${plural(command.attempts, 'failed attempt')}`),
        command.status !== 'parked' && [
          command.error && h('p', { class: 'error' }, command.error),
          mayAct && (command.attempts > 0 || command.status === 'waiting') && h('p', {}, commandActions(machine, id, command, acted)),
        ],
        command.data !== undefined && code(JSON.stringify(command.data))));
      setText(context, json(lifecycle.context));
    },
  };
}
