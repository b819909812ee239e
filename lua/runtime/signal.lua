-- One value of the model as a Wireshark field: a broadcast signal, or a part of a diagnostic reply.
-- Its "bytes" are an array that also has their length, their tvb, and their offset in that.
local bits = require("bits")
local protocol = require("protocol")

local signal = {}

local format = string.format

local function is_integer(s)
    return not s.float and not s.scale
end

local function new_field(s)
    local description = s.comment and table.concat(s.comment, " ")
    if not is_integer(s) then
        return ProtoField.double(s.field, s.name, nil, description)
    elseif s.bits.length > 32 then
        return ProtoField[s.bits.signed and "int64" or "uint64"](s.field, s.name, base.DEC, nil, nil, description)
    end
    local lowest, names = s.bits.signed and -2 ^ 31 or 0, nil
    for raw, name in pairs(s.state_names) do
        if tonumber(raw) >= lowest and tonumber(raw) < 2 ^ 31 then
            names = names or {}
            names[tonumber(raw)] = name
        end
    end
    return ProtoField[s.bits.signed and "int32" or "uint32"](s.field, s.name, base.DEC, names, nil, description)
end

-- Adds to a signal of the model what is needed to read and show it.
function signal.prepare(s)
    s.first, s.count = bits.span(s.bits)
    s.needs = s.first + s.count
    s.read = s.float and bits.float_reader(s.bits) or bits.reader(s.bits)
    s.read_wide = not s.float and s.bits.length > 32 and bits.wide_reader(s.bits)
    s.suffix = s.unit and " " .. s.unit or ""
    s.state_names = {}
    for _, state in ipairs(s.states or {}) do
        s.state_names[state[1]] = state[2]
    end
    for _, condition in ipairs(s.when or {}) do
        local first, count = bits.span(condition.bits)
        condition.read, s.needs = bits.reader(condition.bits), math.max(s.needs, first + count)
    end
    s.proto_field = protocol.field(new_field(s))
end

local function in_ranges(value, ranges)
    for _, range in ipairs(ranges or {}) do
        if value >= range[1] and value <= range[2] then
            return true
        end
    end
    return false
end

-- Tells whether a payload is long enough for the signal, and its multiplexers select it.
function signal.is_present(s, bytes)
    if bytes.length < s.needs then
        return false
    end
    for i = 1, s.when and #s.when or 0 do
        if not in_ranges(s.when[i].read(bytes), s.when[i].ranges) then
            return false
        end
    end
    return true
end

local function physical(s, bytes)
    if s.scale then
        return (s.read(bytes) * s.scale + s.offset) / s.divisor
    end
    return (s.read_wide or s.read)(bytes)
end

-- Gives the state's name or the value with its unit, and the raw value.
local function describe(s, bytes)
    local raw = s.read_wide and tostring(s.read_wide(bytes)) or format("%.10g", s.read(bytes))
    return s.state_names[raw] or (s.scale and format("%.10g", physical(s, bytes)) or raw) .. s.suffix, raw
end

-- Gives "name=value" for the Info column.
function signal.summary(s, bytes)
    return s.name .. "=" .. describe(s, bytes)
end

-- Puts lines of text, if there are any, below an item.
function signal.add_comment(item, lines)
    for i = 1, lines and #lines or 0 do
        item:add(lines[i])
    end
end

-- Adds the signal to a tree and returns its item.
function signal.add(s, tree, bytes, with_label)
    local item = tree:add(s.proto_field, bytes.tvb(bytes.offset + s.first, s.count), physical(s, bytes))
    if with_label then
        item:set_text(format("%s: %s (raw %s)", s.name, describe(s, bytes)))
        signal.add_comment(item, s.comment)
    end
    return item
end

return signal
