// @ts-check
// Numbers, durations and values as words.

const whole = new Intl.NumberFormat('en');
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

/** @param {number} n */
export const number = n => whole.format(n);

/** At most five characters. @param {number} n */
export const short = n => (n < 10_000 ? whole : compact).format(n);

/** @param {number} n @param {string} noun */
export const plural = (n, noun) => `${number(n)} ${noun}${n === 1 ? '' : 's'}`;

/** Its two largest units, such as "3h 20m". @param {number} milliseconds */
export function duration(milliseconds) {
  const seconds = Math.max(0, Math.floor(milliseconds / 1000));
  const [m, h, d] = [60, 3600, 86_400].map(unit => Math.floor(seconds / unit));
  return d ? `${number(d)}d ${h % 24}h` : h ? `${h}h ${m % 60}m` : m ? `${m}m ${seconds % 60}s` : `${seconds}s`;
}

/** @param {number} seconds */
export const lag = seconds => seconds < 1 ? `${Math.round(seconds * 1000)}ms` : duration(seconds * 1000);

/** @param {unknown} value */
export const json = value => JSON.stringify(value, null, 2);

/** An entry's event, without the names that charts and the runtime make up for their own. @param {string} type */
export function eventName(type) {
  const delay = /^xstate\.after\.([^.]+)\./.exec(type)?.[1];
  return delay ? `after ${/^\d+$/.test(delay) ? lag(+delay / 1000) : delay}` : OWN_EVENTS.get(type) ?? type;
}

const OWN_EVENTS = new Map([
  ['lifecycle.start', 'started'],
  ['lifecycle.migrate', 'migrated'],
  ['lifecycle.override', 'mode overridden'],
  ['lifecycle.command.retry', 'command retried'],
  ['lifecycle.command.discard', 'command discarded'],
  ['lifecycle.failure.discard', 'failure discarded'],
]);
