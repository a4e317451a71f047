# A named number. The name ends in its unit, if it has one.

string name
float64 value
