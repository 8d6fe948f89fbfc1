import { assign, cancel, createActor, createMachine, raise } from "xstate";
import { translate } from "./translate.js";

const spread = (run) => ({ context, event }, params) => run(context, event, params);

const verbs = {
  assign: (changes) => assign(spread(changes)),
  raise: ({ delay, id }, event) => raise(spread(event), { delay, id }),
  cancel,
  run: spread,
  guard: spread,
  delay: spread,
};

// When the earlier of two timers with one id fires, XState loses its hold on the later, and cannot cancel it.
function watchCancels(scheduler, host) {
  const latest = new Map();
  const { schedule, cancel } = scheduler;
  scheduler.schedule = (source, target, event, delay, id) => {
    schedule(source, target, event, delay, id);
    latest.set(id, host.clock.lastId());
  };
  scheduler.cancel = (source, id) => {
    cancel(source, id);
    if (host.clock.isPending(latest.get(id))) host.giveUp("lost cancel");
  };
}

// XState looks for eventless rules from each leaf upwards, and takes the leaves in the order in which it entered them.
// Returns whether document order would give the same rules in the same order.
function isInDocumentOrder(snapshot, event, guards) {
  const holds = (rule) => guards[rule.guard]({ context: snapshot.context, event });
  const sourceAbove = (state) => (!state || state.always?.some(holds) ? state : sourceAbove(state.parent));
  const leaves = snapshot._nodes.filter((state) => state.type === "atomic" || state.type === "final");
  const sourcesOf = (states) => [...new Set(states.map(sourceAbove).filter(Boolean))];
  const found = sourcesOf(leaves);
  const expected = sourcesOf(leaves.toSorted((a, b) => a.order - b.order));
  return found.every((state, i) => state === expected[i]);
}

export function start5(chart, host) {
  const [config, implementations] = translate(chart, verbs, host);
  function inspect({ type, snapshot, event }) {
    if (type !== "@xstate.microstep") return;
    host.count();
    if (!isInDocumentOrder(snapshot, event, implementations.guards)) host.giveUp("order of regions");
  }

  const actor = createActor(createMachine(config, implementations), { clock: host.clock, inspect });
  watchCancels(actor.system.scheduler, host);
  actor.subscribe({ error: (error) => host.giveUp(`error: ${error.message}`) });
  actor.start();
  return {
    send: (event) => actor.getSnapshot().status === "active" && actor.send(event),
    snapshot: () => actor.getSnapshot(),
  };
}
