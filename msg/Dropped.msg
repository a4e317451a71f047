# Messages refused since the node started, by cause.

uint64 invalid       # NaN, infinite, out of range or too large
uint64 stale         # too old, stamped in the future, or part of a flood
uint64 out_of_order  # not newer than the last from the same source
