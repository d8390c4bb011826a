"""The path follower in the graph: paths in wire format, and what it publishes when."""
