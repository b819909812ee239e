-- Reassembles ISO-TP, by the same rules as the Go package isotp.
local protocol = require("protocol")

local isotp = {}

local SINGLE, FIRST, CONSECUTIVE, FLOW_CONTROL = 0, 1, 2, 3
local CLASSIC_LENGTH, MAX_LENGTH, TIMEOUT = 8, 65536, 1

-- Only the first pass sees the frames in order, so what a consecutive frame did is kept by its number.
local unfinished, outcomes
protocol.on_start(function()
    unfinished, outcomes = {}, {}
end)

local function single(payload, sender, pinfo)
    local length, header = payload:byte(1), 1
    if length == 0 and #payload > CLASSIC_LENGTH then
        length, header = payload:byte(2), 2
    elseif length >= CLASSIC_LENGTH then
        return nil
    end
    if length == 0 or header + length > #payload then
        return nil
    end
    if not pinfo.visited then
        unfinished[sender] = nil
    end
    return {text = "Single frame", message = payload:sub(header + 1, header + length), header = header}
end

local function first(payload, sender, pinfo)
    if #payload < CLASSIC_LENGTH - 1 then
        return nil
    end
    local a, b, c, d, e, f = payload:byte(1, 6)
    local length, data = a % 16 * 256 + b, payload:sub(3)
    if length == 0 then
        length, data = ((c * 256 + d) * 256 + e) * 256 + f, payload:sub(7)
    end
    if length > MAX_LENGTH or length <= #data then
        return nil
    end
    if not pinfo.visited then
        unfinished[sender] = {data, missing = length - #data, heard = pinfo.rel_ts}
    end
    return {text = string.format("First frame of %d bytes", length)}
end

local function continue(payload, sender, time)
    local parts, sequence = unfinished[sender], payload:byte(1) % 16
    unfinished[sender] = nil
    if not parts or sequence ~= #parts % 16 or time - parts.heard > TIMEOUT then
        return {text = "Consecutive frame out of turn"}
    end
    parts[#parts + 1] = payload:sub(2, parts.missing + 1)
    parts.missing, parts.heard = parts.missing - #parts[#parts], time
    if parts.missing == 0 then
        return {text = "Last frame", message = table.concat(parts)}
    end
    unfinished[sender] = parts
    return {text = string.format("Consecutive frame %d", sequence)}
end

local function consecutive(payload, sender, pinfo)
    if not pinfo.visited then
        outcomes[pinfo.number] = continue(payload, sender, pinfo.rel_ts)
    end
    return outcomes[pinfo.number]
end

local function flow_control(payload)
    return #payload >= 3 and payload:byte(1) % 16 <= 2 and {text = "Flow control"} or nil
end

local kinds = {[SINGLE] = single, [FIRST] = first, [CONSECUTIVE] = consecutive, [FLOW_CONTROL] = flow_control}

-- Takes a frame's payload without its address byte. Gives nil if it is not ISO-TP, and else a table of
--   text: what kind of frame it is,
--   message: the message that it completes, if any, and
--   header: the number of bytes before the message, if all of it is in this frame.
function isotp.add(payload, sender, pinfo)
    local kind = #payload >= 2 and kinds[math.floor(payload:byte(1) / 16)]
    return kind and kind(payload, sender, pinfo) or nil
end

return isotp
