version: 1
title: One cut, under no, standby and local protection
description: |
  Three LSPs run from A over B to C. At 2 s the link from B to C is cut, 100 ms away from A.

  With local protection, B itself turns the packets onto a bypass through D. With a standby, the
  route server turns A onto the way through E, and what A had sent by then is lost. The LSP without
  protection has nothing reserved for it. No path has room, so it goes down, and its flow gets only
  what best effort can find until the link is back at 5 s.
network:
  nodes:
    - {name: A, x: 0, y: 1}
    - {name: B, x: 2, y: 1}
    - {name: C, x: 4, y: 1}
    - {name: D, x: 3, y: 2}
    - {name: E, x: 2, y: 0}
  links:
    - {source: A, target: B, capacity: 20, delay: 100}
    - {source: B, target: C, capacity: 20, delay: 1}
    - {source: B, target: D, capacity: 2, delay: 10}
    - {source: D, target: C, capacity: 2, delay: 10}
    - {source: A, target: E, capacity: 6, delay: 80, cost: 2}
    - {source: E, target: C, capacity: 6, delay: 80, cost: 2}
algorithm: sp
delay: true
duration: 7

lsps:  # without max_delay, the bypass would run back to A, to share what is reserved through E
  - {name: local, source: A, target: C, bandwidth: 2, protection: local, max_delay: 200}
  - {name: standby, source: A, target: C, bandwidth: 3, protection: standby}
  - {name: bare, source: A, target: C, bandwidth: 6}

flows:  # small packets time an outage more closely
  - {name: local, lsp: local, rate: 2, packet_size: 500}
  - {name: standby, lsp: standby, rate: 3, packet_size: 500}
  - {name: no protection, lsp: bare, rate: 6}

events:
  - {at: 2, fail: [B, C]}
  - {at: 5, restore: [B, C]}

expect:
  - {lsp: local, at: 3, path: [A, B, D, C]}
  - {flow: local, from: 1.5, to: 2.5, max_outage: 80 ms}
  - {flow: local, from: 2.5, min_rate: 1.98}
  - {lsp: standby, at: 3, path: [A, E, C]}
  - {flow: standby, from: 1.5, to: 2.5, min_outage: 80 ms, max_outage: 300 ms}
  - {flow: standby, from: 2.5, min_rate: 2.97}
  - {lsp: bare, at: 3, up: false}
  - {flow: no protection, from: 3, to: 4.8, max_rate: 5}
  - {flow: no protection, from: 6, min_rate: 5.94}
