"""Decodes a candump log on standard input with canmatrix.

Prints "time,id,signal,value" for each value, given the path of a DBC file.
"""
import contextlib
import math
import sys

import canmatrix.formats

with contextlib.redirect_stdout(sys.stderr):
    database = canmatrix.formats.loadp_flat(sys.argv[1])
messages = {(m.arbitration_id.id, m.arbitration_id.extended): m
            for m in database.frames}

for line in sys.stdin:
    time, _, frame = line.split()[:3]
    digits, data = frame.split("#", 1)
    payload = bytes.fromhex(data[2:] if data.startswith("#") else data)
    message = messages[int(digits, 16), len(digits) == 8]
    for name, decoded in message.decode(payload).items():
        if math.isfinite(decoded.phys_value):
            print(time.strip("()"), digits, name, decoded.phys_value, sep=",")
