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
        counter.states, counter.faults = {}, {}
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

local function next_value(counter, raw)
    return counter.first + (raw - counter.first + counter.step) % counter.modulus
end

-- Gives the fewest steps, not always whole, that take a counter to a value other than its next.
local function steps_between(counter, from, to)
    local step, distance = counter.step, to - from
    if to < counter.first or to >= counter.first + counter.modulus then
        return math.huge
    elseif step > counter.modulus / 2 then
        step, distance = counter.modulus - step, -distance
    end
    distance = distance % counter.modulus
    return (distance <= step and distance + counter.modulus or distance) / step
end

local MEMORY, STRAYS, CYCLE_TOLERANCE, SILENT_CYCLES, SILENT_SECONDS = 32, 3, 0.1, 5, 1

-- A pace is a running mean of the seconds that a step takes, and of how far they stray from that.
local function add_step(pace, seconds)
    pace.steps = math.min(pace.steps + 1, MEMORY)
    pace.mean = pace.mean + (seconds - pace.mean) / pace.steps
    pace.stray = pace.stray + (math.abs(seconds - pace.mean) - pace.stray) / pace.steps
end

-- Tells whether there was time for that many steps. After a silence a counter may start anywhere.
local function explains(pace, steps, elapsed)
    return elapsed > math.max(SILENT_SECONDS, SILENT_CYCLES * pace.mean)
        or steps < math.huge
        and (steps - 0.5) * (pace.mean - pace.stray) <= elapsed * (1 + CYCLE_TOLERANCE) + STRAYS * pace.stray
end

-- Judges a counter's value by its state on that bus: its pace, and its last value and time.
local function counter_fault(s, state, raw, elapsed)
    local want = next_value(s.counter, state.raw)
    if raw == want then
        return add_step(state, elapsed)
    end
    local text = format("%s is %.0f, should be %.0f", s.name, raw, want)
    if state.unjudged > 0 or explains(state, steps_between(s.counter, state.raw, raw), elapsed) then
        -- A recorder that drops frames may stamp the others late, for a while.
        state.stray = math.max(state.stray, state.mean / 4)
        return {expert = dropped_frames, text = text .. ": frames were dropped"}
    end
    return {expert = bad_counter, text = text}
end

local function counter_check(s, read, cycle)
    local counter = s.counter
    counters[#counters + 1] = counter
    return function(frame)
        if frame.visited then
            return counter.faults[frame.pinfo.number]
        end
        local raw, time, state, fault = read(frame), frame.pinfo.rel_ts, counter.states[frame.bus], nil
        if state then
            fault = counter_fault(s, state, raw, time - state.time)
        else
            -- An adapter may begin with a frame that it had kept from earlier, and it takes some more to find a pace.
            state = {unjudged = cycle > 0 and 2 or 9, steps = cycle > 0 and 1 or 0, mean = cycle, stray = 0}
            counter.states[frame.bus] = state
        end
        state.unjudged, state.raw, state.time = state.unjudged - 1, raw, time
        if fault then
            counter.faults[frame.pinfo.number] = fault
        end
        return fault
    end
end

-- Makes a function that gives a frame's fault as {expert, text}, or nil if there is none.
-- There is no function for a signal that is neither a counter nor a checksum.
function integrity.check_for(s, message)
    local read = bits.reader({low = s.bits.low, length = s.bits.length, intel = s.bits.intel})
    return s.checksum and checksum_check(s, read) or s.counter and counter_check(s, read, s.when and 0 or message.cycle)
end

return integrity
