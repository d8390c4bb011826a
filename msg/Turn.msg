# Lockstep only. The simulator gives each node its turn, and the node answers when it is done.
int64 time  # ns of simulated time; JOIN or LEAVE in a node's unasked message
int64 JOIN=-1
int64 LEAVE=-2
string node
string[] topics  # to a node: the messages to wait for. From a node: those that it sent
int64[] stamps  # ns, one for each topic
