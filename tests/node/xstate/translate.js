// Turns a chart file into what createMachine takes. Only `setup` and the verbs are translated, each into XState's own
// action of that name. States, rules and targets go to XState as they are.
const compiled = new Map();

function expression(source) {
  if (!compiled.has(source)) compiled.set(source, new Function("context", "event", "params", `return (${source});`));
  const run = compiled.get(source);
  return (context, event, params) => run(context, { type: event.type, data: event.payload ?? {} }, params);
}

function mapValues(object, map) {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, map(value, key)]));
}

// Every string in data is an expression.
function computed(data) {
  if (typeof data === "string") return expression(data);
  if (typeof data !== "object") return () => data;
  const members = mapValues(data, computed);
  return (context, event) => mapValues(members, (member) => member(context, event));
}

// `verbs` makes one version's actions, guards and delays from functions of the context and the event.
export function translate({ setup = {}, ...chart }, verbs, host) {
  function action(written) {
    if (typeof written === "string") return setup.actions?.[written] ? actions(setup.actions[written]) : action({ emit: written });
    if (written.assign) return verbs.assign(computed(written.assign));
    if (written.cancel) return verbs.cancel(written.cancel);
    const data = computed(written.data);
    if (written.raise) return verbs.raise(written, (context, event) => ({ type: written.raise, payload: data(context, event) }));
    return verbs.run((context, event) => host.emit(`${written.emit} ${JSON.stringify(data(context, event)) ?? ""}`.trim()));
  }

  function actions(written) {
    return [written].flat().flatMap(action);
  }

  function config(node) {
    if (Array.isArray(node)) return node.map(config);
    if (typeof node !== "object" || node === null) return node;
    return mapValues(node, (value, key) => (["entry", "exit", "actions"].includes(key) ? actions(value) : config(value)));
  }

  function guard(source) {
    const test = expression(source);
    return verbs.guard((...given) => (host.count(), test(...given)));
  }

  const guards = mapValues(setup.guards ?? {}, guard);
  const delays = mapValues(setup.delays ?? {}, (source) => verbs.delay(expression(source)));
  return [config(chart), { guards, delays }];
}
