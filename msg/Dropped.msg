# Messages refused since the node started, by cause.

uint64 invalid       # NaN, infinite or out of range
uint64 stale         # too old, or stamped in the future
uint64 out_of_order  # not newer than the last from the same source
