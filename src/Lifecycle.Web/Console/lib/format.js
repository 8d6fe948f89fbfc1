// @ts-check
// Numbers, durations and values as words.

const WHOLE = new Intl.NumberFormat('en');
const COMPACT = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });
const COMPACT_FROM = 10_000;

const OWN_EVENTS = new Map([
  ['lifecycle.start', 'started'],
  ['lifecycle.migrate', 'migrated'],
  ['lifecycle.override', 'mode overridden'],
  ['lifecycle.command.retry', 'command retried'],
  ['lifecycle.command.discard', 'command discarded'],
  ['lifecycle.failure.discard', 'failure discarded'],
]);

/** @param {number} n */
export function number(n) {
  return WHOLE.format(n);
}

/**
 * At most five characters.
 * @param {number} n
 */
export function short(n) {
  const format = n < COMPACT_FROM ? WHOLE : COMPACT;
  return format.format(n);
}

/**
 * @param {number} n
 * @param {string} noun
 */
export function plural(n, noun) {
  const ending = n === 1 ? '' : 's';
  return `${number(n)} ${noun}${ending}`;
}

/**
 * Its two largest units, such as "3h 20m".
 * @param {number} milliseconds
 */
export function duration(milliseconds) {
  const seconds = Math.max(0, Math.floor(milliseconds / 1000));
  const minutes = Math.floor(seconds / 60);
  const hours = Math.floor(minutes / 60);
  const days = Math.floor(hours / 24);
  if (days > 0) {
    return `${number(days)}d ${hours % 24}h`;
  }
  if (hours > 0) {
    return `${hours}h ${minutes % 60}m`;
  }
  if (minutes > 0) {
    return `${minutes}m ${seconds % 60}s`;
  }
  return `${seconds}s`;
}

/**
 * A duration that may be shorter than a second.
 * @param {number} seconds
 */
export function lag(seconds) {
  const milliseconds = seconds * 1000;
  return seconds < 1 ? `${Math.round(milliseconds)}ms` : duration(milliseconds);
}

/** @param {unknown} value */
export function json(value) {
  return JSON.stringify(value, null, 2);
}

/**
 * An entry's event, without the names that charts and the runtime make up for their own.
 * @param {string} type
 */
export function eventName(type) {
  const delay = /^xstate\.after\.([^.]+)\./.exec(type)?.[1];
  if (!delay) {
    return OWN_EVENTS.get(type) ?? type;
  }
  const isMilliseconds = /^\d+$/.test(delay);
  return isMilliseconds ? `after ${lag(Number(delay) / 1000)}` : `after ${delay}`;
}
