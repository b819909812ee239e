-- Checks counters and checksums, by the same rules as "actt-pcap verify".
local bits = require("bits")
local checksum = require("checksum")
local protocol = require("protocol")

local integrity = {}

local format = string.format

local bad_checksum = protocol.expert("bad_checksum", "Bad checksum", "CHECKSUM", "ERROR")
local bad_counter = protocol.expert("bad_counter", "Counter out of step", "SEQUENCE", "WARN")
local dropped_frames = protocol.expert("dropped_frames", "Counter gap that dropped frames explain", "SEQUENCE", "NOTE")

-- A counter's check needs the frame before, which only the first pass sees: so faults are kept by frame number.
local counters = {}
protocol.on_start(function()
    for _, counter in ipairs(counters) do
        counter.last, counter.faults = {}, {}
    end
end)

local function checksum_check(s, read)
    local compute = checksum.compile(s.checksum)
    return function(frame)
        local got, want = read(frame), compute(frame)
        if want and got ~= want then
            return {expert = bad_checksum, text = format("%s is 0x%02X, should be 0x%02X", s.name, got, want)}
        end
    end
end

local function advance(counter, raw, steps)
    return counter.first + (raw - counter.first + steps * counter.step) % counter.modulus
end

local JITTER, DRIFT = 0.75, 0.1 -- of a frame's time, in cycles; and of the cycle time, as a share
local SILENT_CYCLES, SILENT_SECONDS = 5, 1

-- Tells whether the counter gets from one value to the other in about as many steps as cycles have passed.
-- After a silence it may start anywhere.
local function is_gap(counter, from, to, elapsed, cycle)
    if elapsed > math.max(SILENT_SECONDS, SILENT_CYCLES * cycle) then
        return true
    elseif cycle <= 0 then
        return false
    end
    local cycles = elapsed / cycle
    local slack = JITTER + DRIFT * cycles
    local fewest = math.max(2, math.ceil(cycles - slack))
    for steps = fewest, math.min(cycles + slack, fewest + counter.modulus) do
        if advance(counter, from, steps) == to then
            return true
        end
    end
    return false
end

local function counter_fault(s, last, raw, elapsed)
    local text = format("%s is %.0f, should be %.0f", s.name, raw, advance(s.counter, last.raw, 1))
    if is_gap(s.counter, last.raw, raw, elapsed, last.cycle) then
        return {expert = dropped_frames, text = text .. ": frames were dropped"}
    end
    return {expert = bad_counter, text = text}
end

local function counter_check(s, read, cycle)
    local counter = s.counter
    counters[#counters + 1] = counter
    -- Without a cycle time, the last regular step tells how long one takes.
    local cycle_is_known = cycle > 0 and not s.when
    return function(frame)
        local pinfo, bus = frame.pinfo, frame.bus
        if frame.visited then
            return counter.faults[pinfo.number]
        end
        local raw, time, last, fault = read(frame), pinfo.rel_ts, counter.last[bus], nil
        if not last then
            last = {cycle = cycle}
            counter.last[bus] = last
        elseif raw ~= advance(counter, last.raw, 1) then
            fault = counter_fault(s, last, raw, time - last.time)
            counter.faults[pinfo.number] = fault
        elseif not cycle_is_known then
            last.cycle = time - last.time
        end
        last.raw, last.time = raw, time
        return fault
    end
end

-- Makes a function that gives a frame's fault as {expert, text}, or nil if there is none.
-- There is no function for a signal that is neither a counter nor a checksum.
function integrity.check_for(s, message)
    local read = bits.reader({low = s.bits.low, length = s.bits.length, intel = s.bits.intel})
    return s.checksum and checksum_check(s, read) or s.counter and counter_check(s, read, message.cycle)
end

return integrity
