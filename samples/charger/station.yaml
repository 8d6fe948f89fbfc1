# A charger whose session and network link run side by side, with guards on event data.
id: station
type: parallel
context: { kWh: 0, faults: 0 }
setup:
  guards:
    full: event.data.kWh >= 12
    groundFault: event.data.code == 'GroundFailure'
  delays:
    coolDown: 5 * 60000 * context.faults
  actions:
    meter: { assign: { kWh: event.data.kWh } }
    countFault: { assign: { faults: context.faults + 1 } }
    bill:
      - { emit: bill, data: { kWh: context.kWh } }
      - { assign: { kWh: 0 } }
states:
  session:
    initial: working
    states:
      working:
        initial: available
        on:
          fault:
            - { guard: groundFault, target: lockedOut }
            - { target: cooling, actions: countFault }
        states:
          available:
            on: { plugIn: plugged }
          plugged:
            initial: preparing
            on: { unplug: { target: available, actions: bill } }
            states:
              preparing:
                on: { authorize: charging }
              charging:
                entry: startPower
                exit: stopPower
                on:
                  meter:
                    - { guard: full, target: full, actions: meter }
                    - { actions: meter }
              full: {}
          resume: { type: history, history: deep }
      cooling:
        after: { coolDown: working.resume }
      lockedOut:
        entry: callTechnician
        on: { reset: working }
  link:
    initial: online
    states:
      online:
        after: { 2h: offline }
        on: { heartbeat: { target: online, reenter: true } }
      offline:
        entry: alert
        on: { heartbeat: online }
