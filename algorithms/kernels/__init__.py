"""The compiled parts that algorithms share: graph arrays, searches and the request loop."""
