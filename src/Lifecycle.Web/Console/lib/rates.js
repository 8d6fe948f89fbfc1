// @ts-check
// Journal entries a second for each machine, worked out from the silos' running totals.
import { countOf, sum } from './counts.js';

const WINDOW_MS = 3000;
const RATES_KEPT = 60;

export class Rates {
  /** @type {Map<string, number[]>} */
  #byMachine = new Map();

  /** @type {{time: number, silos: Silo[]}[]} */
  #samples = [];

  /**
   * A machine's recent rates, the latest last.
   * @param {string} machine
   */
  of(machine) {
    return this.#byMachine.get(machine) ?? [];
  }

  /**
   * Takes the silos' latest totals, which give each machine one more rate.
   * @param {Silo[]} silos
   * @param {Machine[]} machines
   */
  add(silos, machines) {
    const time = performance.now();

    // The latest sample stays however old it is, so that there is one to compare with.
    const latest = this.#samples.at(-1);
    this.#samples = this.#samples.filter(sample => time - sample.time < WINDOW_MS || sample === latest);
    const earlier = this.#samples.at(0);
    this.#samples.push({ time, silos });
    if (!earlier) {
      return;
    }

    for (const { name } of machines) {
      const perSecond = 1000 * entriesBetween(earlier.silos, silos, name) / (time - earlier.time);
      this.#byMachine.set(name, [...this.of(name), perSecond].slice(-RATES_KEPT));
    }
  }
}

/**
 * A silo counts from its own start, so only those in both samples are compared.
 * @param {Silo[]} earlier
 * @param {Silo[]} later
 * @param {string} machine
 */
function entriesBetween(earlier, later, machine) {
  return sum(later.map(silo => {
    const before = earlier.find(one => one.address === silo.address) ?? silo;
    return countOf(silo.entries, machine) - countOf(before.entries, machine);
  }));
}
