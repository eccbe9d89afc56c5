version: 1
title: "Pre-emption: a stronger LSP takes a weaker one's place"
description: |
  The direct link from A to B carries 10 Mbit/s, and the way through C carries 6. A weak LSP holds
  5 on the direct link. At 1 s an equally weak request for 8 is rejected.

  At 2 s the same request comes with priority 0. It takes the direct link, and the weak LSP is
  moved, make-before-break, to the longer way. At 4 s an LSP of priority 3 needs that way too. The
  weak one goes down, and its flow falls back to best effort on what the direct link has left.
  At 6 s room is freed, and it returns.
network:
  links:
    - {source: A, target: B, capacity: 10, delay: 5}
    - {source: A, target: C, capacity: 6, delay: 10}
    - {source: C, target: B, capacity: 6, delay: 10}
algorithm: min-hop
delay: true
duration: 8

lsps:
  - {name: weak, source: A, target: B, bandwidth: 5, setup_priority: 7}

flows:
  - {name: weak, lsp: weak, rate: 5}
  - {name: strong, lsp: strong, rate: 8, start: 2.5}
  - {name: middling, lsp: middling, rate: 4, start: 4.5, stop: 5.8}

events:
  - {at: 1, add: {name: equal, source: A, target: B, bandwidth: 8, setup_priority: 7}}
  - {at: 2, add: {name: strong, source: A, target: B, bandwidth: 8, setup_priority: 0}}
  - {at: 4, add: {name: middling, source: A, target: B, bandwidth: 4, setup_priority: 3}}
  - {at: 6, delete: middling}

expect:
  - {lsp: equal, rejected: true}
  - {lsp: strong, path: [A, B]}
  - {lsp: weak, at: 3, path: [A, C, B]}
  - {flow: weak, to: 3.8, max_loss: 1%}
  - {lsp: weak, at: 5, up: false}
  - {flow: weak, from: 4.8, to: 5.8, max_rate: 4}
  - {flow: strong, from: 3, min_rate: 7.92}
  - {flow: weak, from: 7, min_rate: 4.95}
