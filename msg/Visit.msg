# A visit that an aircraft means to make.
string site
float64 after  # seconds from the stamp
