version: 1
title: Policing, and priority over best effort
description: |
  Two LSPs reserve 3 Mbit/s each on a link of 10. One flow keeps to that. The other sends 6, and
  the meter at its first switch drops the excess, even while the link has room.

  At 2 s a TCP download starts as best effort. It takes what is left and fills its own queue, but
  the LSPs' packets go first, and neither their rate nor their delay changes. At 6 s the greedy LSP
  is resized to 6 Mbit/s, and the download gives way.
network:
  links:
    - {source: A, target: B, capacity: 100, delay: 1}
    - {source: B, target: C, capacity: 10, delay: 5}
algorithm: min-hop
delay: true
duration: 10

lsps:
  - {name: gold, source: A, target: C, bandwidth: 3}
  - {name: silver, source: A, target: C, bandwidth: 3}

flows:
  - {name: polite, lsp: gold, rate: 2.8}
  - {name: greedy, lsp: silver, rate: 6}
  - {name: download, source: A, target: C, protocol: tcp, start: 2}

events:
  - {at: 6, resize: {lsp: silver, bandwidth: 6}}

expect:
  - {flow: polite, max_loss: 1%}
  - {flow: polite, from: 3, max_delay: 15}
  - {flow: greedy, from: 1, to: 5.8, min_rate: 2.97, max_rate: 3.5}
  - {flow: download, from: 3, to: 5.8, min_rate: 3.5, max_rate: 5.5}
  - {flow: greedy, from: 7, min_rate: 5.94}
  - {flow: download, from: 7, min_rate: 1, max_rate: 2.8}
