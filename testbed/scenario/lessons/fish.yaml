version: 1
title: "The fish: shortest paths congest, and an explicit path cures it"
description: |
  A and B each send 7 Mbit/s to G. Both follow the shortest path, through D, whose links carry 10.
  The queue at C fills and packets are lost, while the way through E and F stays idle.

  At 3 s an LSP takes B's traffic along that longer way. Routing by destination cannot do this:
  at C, it would treat both flows alike.
network:
  nodes:
    - {name: A, x: 0, y: 2}
    - {name: B, x: 0, y: 0}
    - {name: C, x: 1, y: 1}
    - {name: D, x: 2.5, y: 2}
    - {name: E, x: 2, y: 0}
    - {name: F, x: 3, y: 0}
    - {name: G, x: 4, y: 1}
  links:
    - {source: A, target: C, capacity: 10, delay: 2}
    - {source: B, target: C, capacity: 10, delay: 2}
    - {source: C, target: D, capacity: 10, delay: 5}
    - {source: D, target: G, capacity: 10, delay: 5}
    - {source: C, target: E, capacity: 10, delay: 5}
    - {source: E, target: F, capacity: 10, delay: 5}
    - {source: F, target: G, capacity: 10, delay: 5}
algorithm: min-hop
delay: true
duration: 6

flows:
  - {name: from A, source: A, target: G, rate: 7}
  - {name: from B, lsp: detour, rate: 7}  # best effort, until its LSP is up

events:
  - at: 3
    add: {name: detour, source: B, target: G, bandwidth: 7, hops: [C, E, F]}

expect:
  - {flow: from A, from: 1, to: 2.8, min_loss: 10%, min_delay: 80}
  - {flow: from B, from: 1, to: 2.8, min_loss: 10%, min_delay: 80}
  - {lsp: detour, path: [B, C, E, F, G]}
  - {flow: from A, from: 4, min_rate: 6.93, min_delay: 12, max_delay: 25}
  - {flow: from B, from: 4, min_rate: 6.93, min_delay: 17, max_delay: 30}
