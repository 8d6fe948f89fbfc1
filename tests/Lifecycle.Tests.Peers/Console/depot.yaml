# Forty states, nested and parallel, for looking at the console with.
id: depot
type: parallel
context: { attempts: 0 }
states:
  session:
    initial: idle
    states:
      idle:
        on: { reserve: reserved, plugIn: active }
      reserved:
        after: { 15m: idle }
        on: { plugIn: active }
      active:
        initial: authorizing
        on: { unplug: billing, fault: faulted }
        states:
          authorizing:
            initial: card
            on: { accepted: charging }
            states:
              card: { on: { unknownCard: remote } }
              remote: { after: { 30s: declined } }
              declined: { on: { swipe: card } }
          charging:
            initial: ramping
            entry: startPower
            exit: stopPower
            on: { pause: suspended, full: complete }
            states:
              ramping: { on: { steady: bulk } }
              bulk: { on: { nearlyFull: tapering } }
              tapering: {}
          suspended:
            on: { resume: charging }
          complete: {}
      billing:
        entry: bill
        on: { paid: idle }
      faulted:
        initial: cooling
        on: { reset: idle }
        states:
          cooling: { after: { 5m: lockedOut } }
          lockedOut: { entry: callTechnician }
  link:
    initial: online
    states:
      online:
        initial: ethernet
        on: { drop: retrying }
        states:
          ethernet: { on: { failOver: cellular } }
          cellular: { on: { failBack: ethernet } }
      retrying:
        after: { 10m: offline }
        on: { connect: online }
      offline:
        entry: alert
        on: { connect: online }
  firmware:
    initial: current
    states:
      current:
        on: { update: updating }
      updating:
        initial: downloading
        on: { abort: rolledBack, booted: current }
        states:
          downloading: { on: { downloaded: verifying } }
          verifying: { on: { verified: installing } }
          installing: { on: { installed: rebooting } }
          rebooting: {}
      rolledBack:
        on: { update: updating }
  cabinet:
    type: parallel
    states:
      door:
        initial: shut
        states:
          shut: { on: { open: ajar } }
          ajar: { on: { close: shut } }
      fan:
        initial: still
        states:
          still: { on: { hot: spinning } }
          spinning: { on: { cool: still, stall: seized } }
          seized: { type: final }
