// Reads [{ chart, steps }] from a file, and prints for each what XState does: [{ states, commands }] for the start and each step.
// A step is an event's type, or a number of milliseconds by which the clock moves.
import { readFileSync } from "node:fs";
import { createActor, createMachine } from "xstate";

// XState's own simulated clock jumps to the end of a step before it fires, so chains of delays would drift.
function virtualClock() {
  let now = 0;
  let lastId = 0;
  const timers = new Map();
  return {
    setTimeout: (fire, delay) => (timers.set(++lastId, { due: now + delay, fire }), lastId),
    clearTimeout: (id) => timers.delete(id),
    advance(time) {
      const until = now + time;
      for (;;) {
        const [next] = [...timers].filter(([, timer]) => timer.due <= until).sort((a, b) => a[1].due - b[1].due || a[0] - b[0]);
        if (!next) break;
        timers.delete(next[0]);
        now = next[1].due;
        next[1].fire();
      }
      now = until;
    },
  };
}

function leaves(value, path = []) {
  if (typeof value === "string") return [[...path, value].join(".")];
  const children = Object.entries(value);
  return children.length ? children.flatMap(([key, child]) => leaves(child, [...path, key])) : [path.join(".")];
}

function trace({ chart, steps }) {
  let commands = [];
  const names = JSON.stringify(chart).match(/(?<=")[+\-!][^"]*(?=")/g) ?? [];
  const actions = Object.fromEntries(names.map((name) => [name, () => commands.push(name)]));
  const clock = virtualClock();
  const actor = createActor(createMachine(chart, { actions }), { clock });
  actor.subscribe({ error: () => commands.push("error") });
  return [null, ...steps].map((step) => {
    commands = [];
    if (step === null) actor.start();
    else if (typeof step === "number") clock.advance(step);
    else if (actor.getSnapshot().status === "active") actor.send({ type: step });
    return { states: leaves(actor.getSnapshot().value).sort(), commands };
  });
}

console.log(JSON.stringify(JSON.parse(readFileSync(process.argv[2], "utf8")).map(trace)));
