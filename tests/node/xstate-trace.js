// Reads [{ chart, steps }] from a file, and prints for each what XState does: { reports, stop }.
// The arguments are XState's version, 4 or 5, and the file. A step is { type, x } or { wait }.
// There is a report for the start and for each step, until XState is no guide any more. `stop` then says why.
import { readFileSync } from "node:fs";
import { start4 } from "./xstate/version4.js";
import { start5 } from "./xstate/version5.js";
import { virtualClock } from "./xstate/clock.js";

// XState has no limit of its own on what one step sets off.
const maxCallsPerStep = 600;

function leaves(value, path = []) {
  if (typeof value === "string") return [[...path, value].join(".")];
  const children = Object.entries(value);
  return children.length ? children.flatMap(([key, child]) => leaves(child, [...path, key])) : [path.join(".")];
}

function trace(start, { chart, steps }) {
  const reports = [];
  const clock = virtualClock();
  let commands = [];
  let calls = 0;
  let stop;
  const host = {
    clock,
    giveUp: (why) => (stop ??= why),
    emit(command) {
      host.count();
      commands.push(command);
    },
    count() {
      if (++calls <= maxCallsPerStep) return;
      host.giveUp("loop");
      throw new Error("loop");
    },
  };

  let actor;
  for (const step of [null, ...steps]) {
    commands = [];
    calls = 0;
    try {
      if (step === null) actor = start(chart, host);
      else if (step.type) actor.send({ type: step.type, payload: { x: step.x } });
      else clock.advance(step.wait);
    } catch (error) {
      host.giveUp(`error: ${error.message}`);
    }

    if (stop) break;
    const { value, context } = actor.snapshot();
    reports.push({ states: leaves(value).sort(), commands, context });
  }

  return { reports, stop };
}

const [version, file] = process.argv.slice(2);
const cases = JSON.parse(readFileSync(file, "utf8"));
console.log(JSON.stringify(cases.map((one) => trace(version === "4" ? start4 : start5, one))));
