// XState's own simulated clock jumps to the end of a step before it fires, so chains of delays would drift.
export function virtualClock() {
  let now = 0;
  let lastId = 0;
  const timers = new Map();
  return {
    setTimeout: (fire, delay) => (timers.set(++lastId, { due: now + delay, fire }), lastId),
    clearTimeout: (id) => timers.delete(id),
    lastId: () => lastId,
    isPending: (id) => timers.has(id),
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
