import xstate from "xstate4";
import { translate } from "./translate.js";

const { actions, createMachine, interpret } = xstate;

const verbs = {
  assign: actions.assign,

  // Without an id, a delayed event goes by its type, as one does that the machine sends to itself.
  raise: ({ raise, delay, id = raise }, event) => actions.raise(event, { delay, id }),
  cancel: actions.cancel,
  run: (run) => run,
  guard: (test) => (context, event, { cond }) => test(context, event, cond.params),
  delay: (delay) => delay,
};

// XState asks first the regions that its last transition led into, where we go by document order.
function watchOrder(machine, host) {
  const resolve = machine.resolveTransition;
  machine.resolveTransition = (chosen, ...rest) => {
    const orders = chosen.transitions.map((rule) => rule.source.order);
    if (orders.some((order, i) => order < orders[i - 1])) host.giveUp("order of regions");
    return resolve.call(machine, chosen, ...rest);
  };
}

export function start4(chart, host) {
  const machine = createMachine(...translate(chart, verbs, host));
  watchOrder(machine, host);
  const service = interpret(machine, { clock: host.clock }).start();
  return {
    send: (event) => service.getSnapshot().done || service.send(event),
    snapshot: () => service.getSnapshot(),
  };
}
